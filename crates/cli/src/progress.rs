use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::time::{Duration, Instant};

/// Quicker work shows nothing.
const PATIENCE: Duration = Duration::from_millis(300);

/// A bar on standard error, if that is a terminal.
#[derive(Clone)]
pub struct Progress {
    bar: ProgressBar,
    start: Instant,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            bar: ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr()).with_style(style),
            start: Instant::now(),
        }
    }

    pub fn show(&self, done: u64, total: u64) {
        if !self.bar.is_hidden() && self.start.elapsed() > PATIENCE {
            self.bar.set_length(total);
            self.bar.set_position(done);
        }
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}
