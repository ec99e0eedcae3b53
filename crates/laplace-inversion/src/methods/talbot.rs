use super::method::{Method, compared, guarded, rounded_sum};
use crate::Error;
use first_passage_numerics::Estimate;
use num_complex::Complex64 as C;
use std::f64::consts::PI;

/// M nodes give about 0.6M digits and lose 0.17M to rounding, so doubles are best served near 20. The second checks.
const NODES: [u32; 2] = [20, 24];
/// Abate and Valkó's radius, per node and per unit of 1/t.
const RADIUS: f64 = 0.4;
/// A node with Re(st) below this cannot matter, and there a formula may overflow.
const LEAST_EXPONENT: f64 = -100.0;
/// The exponent of the largest term is about 8, and its rounding costs as many ulps.
const TERM_ULPS: f64 = 8.0;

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
    let radius = RADIUS * f64::from(nodes);
    let term = |k: u32| {
        let theta = PI * f64::from(k) / f64::from(nodes);
        let cot = 1.0 / theta.tan();
        let (z, slope) = if k == 0 {
            (C::from(radius), C::from(0.5))
        } else {
            (radius * theta * C::new(cot, 1.0), C::new(1.0, theta + (theta * cot - 1.0) * cot))
        };
        if z.re < LEAST_EXPONENT { C::ZERO } else { RADIUS / t * z.exp() * slope * transform(z / t) }
    };
    rounded_sum((0..nodes).map(term), TERM_ULPS)
}

impl Method for Talbot {
    fn estimate(&self, transform: &mut dyn FnMut(C) -> C, t: f64) -> Result<Estimate, Error> {
        guarded(transform, t, |f| Ok(compared(talbot(f, t, NODES[0]), &[talbot(f, t, NODES[1]).value])))
    }
}
