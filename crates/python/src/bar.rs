//! The progress of one call: a bar on `sys.stderr`, where notebooks show it too, and a logged notice of long work.

use first_passage_toolkit::Forecast;
use pyo3::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

const CELLS: usize = 30;
/// The cells, with room for the percentage and the seconds.
const LINE_WIDTH: usize = CELLS + 20;

/// Any thread sets it, and the calling thread shows it.
#[derive(Default)]
pub struct Bar {
    is_drawn: bool,
    advice: &'static str,
    done: AtomicU64,
    total: AtomicU64,
    forecast: Mutex<Forecast>,
}

impl Bar {
    pub fn new(is_drawn: bool, advice: &'static str) -> Self {
        Self { is_drawn, advice, ..Self::default() }
    }

    pub fn set(&self, done: usize, total: usize) {
        self.done.store(done as u64, Relaxed);
        self.total.store(total as u64, Relaxed);
    }

    pub fn show(&self, py: Python<'_>, elapsed: Duration) -> PyResult<()> {
        let (done, total) = (self.done.load(Relaxed), self.total.load(Relaxed));
        let notice =
            self.forecast.lock().unwrap_or_else(PoisonError::into_inner).notice(elapsed, done, total);
        if let Some(notice) = notice {
            self.erase(py)?;
            // Not a warning: under `-W error` a slow machine would turn it into a failure.
            let logger = py.import("logging")?.call_method1("getLogger", ("first_passage",))?;
            logger.call_method1("warning", (format!("first_passage: {notice}{}", self.advice),))?;
        }
        if !self.is_drawn {
            return Ok(());
        }
        let percent = (100 * done / total.max(1)).min(100) as usize;
        let filled = "#".repeat(percent * CELLS / 100);
        write(py, &format!("\r[{filled:-<CELLS$}] {percent:3}% {} s", elapsed.as_secs()))
    }

    pub fn erase(&self, py: Python<'_>) -> PyResult<()> {
        if self.is_drawn { write(py, &format!("\r{:LINE_WIDTH$}\r", "")) } else { Ok(()) }
    }
}

fn write(py: Python<'_>, text: &str) -> PyResult<()> {
    let stream = py.import("sys")?.getattr("stderr")?;
    // A program without a console has none.
    if !stream.is_none() {
        stream.call_method1("write", (text,))?;
        stream.call_method0("flush")?;
    }
    Ok(())
}
