#![doc = include_str!("../README.md")]

mod cells;
mod habits;
mod header;
mod labels;
mod marks;
mod note;
mod numbers;
mod role;
mod sheet;
mod summary_rows;
mod table;
mod text;
mod unread;
mod wide;
mod wide_header;

pub use marks::Sense;
pub use note::Note;
pub use numbers::Decimal;
pub use role::Role;
pub use table::Table;
pub use wide::{Wide, read_wide};
pub use wide_header::Unit;
