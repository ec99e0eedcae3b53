#![doc = include_str!("../README.md")]

mod cauchy;
pub mod chebyshev;
pub mod check;
pub mod complex;
mod estimates;
pub mod examination;
mod forecast;
mod gauss;
pub mod kernels;
pub mod legendre;
mod once;
pub mod pieces;
pub mod quadrature;
pub mod routes;
pub mod search;
mod sort;
pub mod vector;

pub use cauchy::taylor_by_cauchy;
pub use estimates::{
    UNKNOWN, at_most, between, checked_against, rounding_of_sum, share_of, tolerance, within, without_nan,
};
pub use first_passage_numerics::Compensated;
pub use forecast::Forecast;
pub use gauss::gauss_legendre;
pub use once::once;
pub use routes::better;
pub use sort::{sort, sort_by};
