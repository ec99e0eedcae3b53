use super::{Method, compared, guarded, rounded_sum};
use crate::Error;
use first_passage_numerics::Estimate;
use num_complex::Complex64 as C;
use std::f64::consts::PI;

/// The fixed Talbot contour of Abate and Valkó, with 20 nodes, checked by 24.
///
/// It gives about twelve digits for singularities near the negative axis. It fails silently on singularities
/// outside the contour, as for sin t beyond t ≈ 15, and on branch cuts that cross it. Before a delay it blows up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Talbot;

impl Talbot {
    /// The method.
    pub fn new() -> Self {
        Self
    }
}

fn talbot(transform: &mut dyn FnMut(C) -> C, t: f64, nodes: u32) -> Estimate {
    let radius = 0.4 * f64::from(nodes);
    let term = |k: u32| {
        let theta = PI * f64::from(k) / f64::from(nodes);
        let cot = 1.0 / theta.tan();
        let (z, slope) = if k == 0 {
            (C::from(radius), C::from(0.5))
        } else {
            (radius * theta * C::new(cot, 1.0), C::new(1.0, theta + (theta * cot - 1.0) * cot))
        };
        // The last nodes lie so far left that they cannot matter, and there a formula may overflow.
        if z.re < -100.0 { C::ZERO } else { 0.4 / t * z.exp() * slope * transform(z / t) }
    };
    rounded_sum((0..nodes).map(term), 8.0)
}

impl Method for Talbot {
    fn estimate(&self, transform: &mut dyn FnMut(C) -> C, t: f64) -> Result<Estimate, Error> {
        guarded(transform, t, |f| Ok(compared(talbot(f, t, 20), &[talbot(f, t, 24).value])))
    }
}
