//! The classical methods, by name. Each chooses nodes and combines the values there.

mod bromwich;
mod de_hoog;
mod euler;
mod gaver_stehfest;
mod hyperbola;
mod method;
mod post_widder;
mod talbot;

pub use bromwich::Bromwich;
pub use de_hoog::DeHoog;
pub use euler::Euler;
pub use gaver_stehfest::GaverStehfest;
pub use hyperbola::Hyperbola;
pub use method::Method;
pub use post_widder::PostWidder;
pub use talbot::Talbot;
