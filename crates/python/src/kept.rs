//! What an object keeps between calls, for each process anew.
//!
//! A fork copies the locks that other threads hold, but not the threads. A child that went on with its parent's engine could
//! wait for ever.

use pyo3::prelude::*;
use std::sync::{Mutex, PoisonError};

pub struct Kept<T>(Mutex<Option<(u32, T)>>);

impl<T> Default for Kept<T> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<T: Clone> Kept<T> {
    /// The lock is held only together with the GIL, as a fork is.
    pub fn get(&self, _: Python<'_>, build: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
        let (process, slot) = (std::process::id(), || self.0.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some((_, kept)) = slot().as_ref().filter(|kept| kept.0 == process) {
            return Ok(kept.clone());
        }
        let built = build()?;
        if let Some(inherited) = slot().replace((process, built.clone())).filter(|kept| kept.0 != process) {
            std::mem::forget(inherited);
        }
        Ok(built)
    }
}
