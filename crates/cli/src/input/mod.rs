//! Numbers from the command line and from files.

mod column;
mod grid;
mod numbers;
mod text;

pub use column::read_column;
pub use grid::{Grid, parse_grid};
pub use numbers::Decimal;

use crate::arguments::Times;

impl Times {
    pub fn read(&self) -> Result<Grid, String> {
        match &self.t_file {
            Some(path) => Ok(Grid {
                values: read_column(path, self.column.as_deref(), self.decimal)?,
                is_logarithmic: false,
            }),
            None => parse_grid("--t", self.t.as_deref().unwrap_or_default()),
        }
    }
}
