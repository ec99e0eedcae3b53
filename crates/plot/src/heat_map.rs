use crate::literal;
use kuva::TickFormat;
use kuva::plot::Heatmap;
use kuva::render::{layout::Layout, plots::Plot};
use std::sync::Arc;

/// A larger matrix is shown by evenly spaced rows and columns.
const MAX_SIDE: usize = 150;

/// A square matrix over some times, one cell for each pair.
#[derive(Clone, Debug)]
pub struct HeatMap {
    texts: [String; 2],
    times: Vec<f64>,
    rows: Vec<Vec<f64>>,
}

impl HeatMap {
    /// `entry(i, j)` is the value for `times[i]` and `times[j]`. The times are shown in ascending order.
    pub fn new(title: &str, quantity: &str, times: &[f64], entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut order: Vec<usize> = (0..times.len()).collect();
        order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        let shown: Vec<usize> = order.into_iter().step_by(times.len().div_ceil(MAX_SIDE).max(1)).collect();
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        let rows = shown.iter().map(|&i| shown.iter().map(|&j| finite(entry(i, j))).collect()).collect();
        Self { texts: [title, quantity].map(literal), times: shown.iter().map(|&i| times[i]).collect(), rows }
    }

    pub(crate) fn draw(&self) -> (Vec<Plot>, Layout) {
        let ([title, quantity], times) = (self.texts.clone(), self.times.clone());
        let (edge, step) = (times.len().max(1) as f64 - 0.5, times.len().div_ceil(6).max(1) as f64);
        let rows = if self.rows.is_empty() { vec![vec![0.0]] } else { self.rows.clone() };
        let map = Heatmap::new()
            .with_data(rows)
            .with_legend(quantity)
            .with_x_range(-0.5, edge)
            .with_y_range(-0.5, edge)
            .with_cell_size(1.0);
        let label = move |place: f64| {
            let rounded =
                times.get(place.round() as usize).and_then(|t| format!("{t:.2e}").parse::<f64>().ok());
            rounded.map_or(String::new(), |t| {
                if t == 0.0 || (1e-3..1e5).contains(&t) { t.to_string() } else { format!("{t:e}") }
            })
        };
        let (plots, labels) = (vec![Plot::Heatmap(map)], TickFormat::Custom(Arc::new(label)));
        let layout = Layout::auto_from_plots(&plots)
            .with_title(title)
            .with_title_size(16)
            .with_x_label("t")
            .with_y_label("s")
            .with_show_grid(false)
            .with_x_axis_min(-0.5)
            .with_x_axis_max(edge)
            .with_y_axis_min(-0.5)
            .with_y_axis_max(edge)
            .with_x_tick_step(step)
            .with_y_tick_step(step)
            .with_tick_format(labels);
        (plots, layout)
    }
}
