//! Reads a formula: its delays, its branches, and where its singularities lie.

mod branches;
mod counting;
mod delays;
mod factors;
mod graph;
mod hints;
mod infinity;
mod known;
mod node;
mod polynomial;
mod program;
mod region;
mod removable;
mod singularities;
mod translation;
mod winding;

pub use counting::LastCount;
pub use delays::{Delay, Series};
pub use graph::Graph;
pub use hints::{Hints, Verdict};
pub use infinity::SAME_ORDER;
pub use node::{Id, Node, ONE, S, Scaled};
pub use program::Program;
pub use region::{FADED, Region};
pub use singularities::{Kind, Point};
