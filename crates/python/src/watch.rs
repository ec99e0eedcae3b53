//! Runs the library's work without the GIL, open to Ctrl-C, and turns every way it can end into a Python exception.

use crate::bar::Bar;
use first_passage::{Interrupted, Monitor};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::any::Any;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

/// Milliseconds between looks for a signal. Each takes the GIL, for which a busy Python thread makes us wait 5 ms.
const POLL_INTERVAL: u64 = 100;

/// Input that the library refused.
pub fn refused(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Runs `work` under a [`Monitor`].
pub fn watched<T: Send>(
    py: Python<'_>,
    shows_progress: bool,
    work: impl FnOnce() -> PyResult<T> + Send,
) -> PyResult<T> {
    watched_with_advice(py, shows_progress, "", work)
}

/// The same, with some `advice` at the end of the notice of long work.
pub fn watched_with_advice<T: Send>(
    py: Python<'_>,
    shows_progress: bool,
    advice: &'static str,
    work: impl FnOnce() -> PyResult<T> + Send,
) -> PyResult<T> {
    let bar = Arc::new(Bar::new(shows_progress, advice));
    bar.show(py, Duration::ZERO)?;
    let monitor = monitor(bar.clone());
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(|| monitor.run(work))));
    bar.erase(py)?;
    match outcome {
        Ok(Ok(result)) => result,
        Ok(Err(Interrupted::Failed(error))) => Err(error.downcast().map_or_else(defect, |raised| *raised)),
        Ok(Err(other)) => Err(defect(other)),
        Err(panic) => Err(defect(message_of(&*panic))),
    }
}

/// Keeps the GIL through `work` that calls Python once a point. Python still lets its other threads run during those
/// calls, whereas taking the GIL anew for each would wait for them every time.
pub fn holding_gil<T>(work: impl FnOnce() -> T) -> T {
    Python::attach(|_| work())
}

fn monitor(bar: Arc<Bar>) -> Monitor {
    let counter = bar.clone();
    let monitor = Monitor::new().with_progress(move |done, total| counter.set(done, total));
    let (caller, start, next_poll) = (thread::current().id(), Instant::now(), AtomicU64::new(POLL_INTERVAL));
    monitor.with_poll(move || {
        let elapsed = start.elapsed().as_millis() as u64;
        if elapsed >= next_poll.load(Relaxed) && thread::current().id() == caller {
            next_poll.store(elapsed + POLL_INTERVAL, Relaxed);
            let poll = |py: Python<'_>| {
                py.check_signals()?;
                bar.show(py, start.elapsed())
            };
            Python::attach(poll).unwrap_or_else(|raised| Monitor::fail(raised));
        }
    })
}

fn message_of(panic: &(dyn Any + Send)) -> &str {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

fn defect(cause: impl Display) -> PyErr {
    PyRuntimeError::new_err(format!("a defect in first_passage stopped the work: {cause}"))
}
