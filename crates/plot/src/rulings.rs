//! Lines at uneven places, each with its label, in place of the ticks: the rulings of probability paper.

use crate::axis::Axis;
use kuva::TickFormat;
use kuva::plot::annotations::ReferenceLine;
use kuva::render::layout::Layout;
use std::sync::Arc;

/// `kuva` spaces its ticks evenly. So a label goes to the nearest of this many unseen ticks in each step of an axis.
const FINE: f64 = 32.0;
/// Labels closer than this share of their axis would overlap.
const GAPS: [f64; 2] = [0.07, 0.045];

/// For x and y, the value and the label of each ruling. Where they crowd, the earlier ones are kept.
pub(crate) type Rulings = [Vec<(f64, String)>; 2];

pub(crate) fn ruled(layout: Layout, rulings: &Rulings, axes: [Axis; 2]) -> Layout {
    let [across, up] = [0, 1].map(|side| {
        let (axis, mut kept) = (axes[side], Vec::<(f64, String)>::new());
        for (value, label) in &rulings[side] {
            let place = axis.place(*value);
            let has_room = kept.iter().all(|other| (other.0 - place).abs() >= GAPS[side] * axis.ticks);
            kept.extend((has_room && (0.0..=axis.ticks).contains(&place)).then(|| (place, label.clone())));
        }
        kept
    });
    let lines = across.iter().map(|ruling| ReferenceLine::vertical(ruling.0));
    let lines = lines.chain(up.iter().map(|ruling| ReferenceLine::horizontal(ruling.0)));
    let faint =
        |line: ReferenceLine| line.with_color("#cccccc").with_stroke_width(0.5).with_dasharray("none");
    let labels = |kept: &Vec<(f64, String)>| {
        let kept = kept.clone();
        TickFormat::Custom(Arc::new(move |tick| {
            let nearest = kept.iter().find(|ruling| (ruling.0 * FINE).round() == (tick * FINE).round());
            nearest.map(|ruling| ruling.1.clone()).unwrap_or_default()
        }))
    };
    lines
        .map(faint)
        .fold(layout, Layout::with_reference_line)
        .with_show_grid(false)
        .with_tick_length(0.0)
        .with_x_tick_step(FINE.recip())
        .with_y_tick_step(FINE.recip())
        .with_x_tick_format(labels(&across))
        .with_y_tick_format(labels(&up))
}
