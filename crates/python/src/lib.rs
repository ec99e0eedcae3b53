//! `first_passage._core`, the compiled part of the Python package. It is private to that package, which gives it flat
//! arrays of doubles and shapes what comes back. `first_passage/_core.pyi` declares it.
#![cfg(feature = "extension")]

mod bar;
mod callback;
mod columns;
mod draw;
mod fit;
mod found;
mod integrand;
mod invert;
mod kept;
mod law;
mod model;
mod process;
mod statistic;
mod watch;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::fit::{Fit, FitData};
    #[pymodule_export]
    use crate::found::format_estimate;
    #[pymodule_export]
    use crate::invert::Inverter;
    #[pymodule_export]
    use crate::law::Law;
    #[pymodule_export]
    use crate::model::{Model, families, files_named};
    #[pymodule_export]
    use crate::process::Process;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
