#![doc = include_str!("../README.md")]

mod dates;
mod header;
mod lives;
mod marks;
mod note;
mod numbers;
mod readings;
mod rows;
mod source;
mod spells;
mod summaries;
mod table;
mod unread;
mod wide;

pub use lives::{LifeColumns, Lives};
pub use note::{Note, Spelling};
pub use numbers::Decimal;
pub use readings::Readings;
pub use source::Source;
pub use table::{Role, Table};
