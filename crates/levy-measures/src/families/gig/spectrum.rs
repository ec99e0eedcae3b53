//! The weight w(y) = 1/(π²y(J² + Y²)(δ√(2y))) of the GIG Lévy density (Veillette and Taqqu, `e:levymeasure`).

use crate::tabulated::gauss_nodes;
use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::{Arc, Mutex, PoisonError};

/// The width of a panel in ln z, where z = δ√(2y).
const PANEL: f64 = 0.5;
const FURTHEST_PANEL: f64 = 690.0;

/// Pairs of y and its share of w(y)dy.
type Rule = Arc<[(f64, f64)]>;

/// A quadrature rule for w(y)dy, whose panels are computed when first needed.
#[derive(Debug)]
pub(super) struct Spectrum {
    order: f64,
    delta: f64,
    panels: Mutex<HashMap<i32, Rule>>,
}

impl Spectrum {
    pub(super) fn new(order: f64, delta: f64) -> Self {
        Self { order, delta, panels: Mutex::default() }
    }

    /// Visits a rule for a function that is constant well below `finest`, or there `logarithmic`, and negligible
    /// above `largest`.
    pub(super) fn visit(
        &self,
        finest: f64,
        largest: f64,
        logarithmic: bool,
        mut visit: impl FnMut(f64, f64),
    ) {
        if self.delta == 0.0 {
            return;
        }
        let ln_z = |y: f64| self.delta.ln() + 0.5 * (2.0 * y).ln();
        let index = |ln_z: f64| (ln_z / PANEL).clamp(-FURTHEST_PANEL, FURTHEST_PANEL).floor() as i32;
        let depth = if logarithmic { (12.0 / self.order).max(20.0) } else { 20.0 };
        let first = index((ln_z(finest) - depth).min(-4.0));
        // The mass below z is the phase of the Hankel function, and sits where ln y has its mean.
        let z = (f64::from(first) * PANEL).exp();
        let mass = (-xsf::bessel_j(self.order, z) / xsf::bessel_y(self.order, z)).atan() / PI;
        if mass > 0.0 {
            visit(self.y_at(z) * (-1.0 / self.order).exp(), mass);
        }
        for panel in first..=index(ln_z(largest)) {
            self.panel(panel).iter().for_each(|&(y, weight)| visit(y, weight));
        }
    }

    fn y_at(&self, z: f64) -> f64 {
        0.5 * (z / self.delta).powi(2)
    }

    fn panel(&self, index: i32) -> Rule {
        let mut panels = self.panels.lock().unwrap_or_else(PoisonError::into_inner);
        let rule = panels.entry(index).or_insert_with(|| {
            let start = (f64::from(index) * PANEL).exp();
            // Below the turning point the weight grows like z^(2ν).
            let steepness = if start < 2.0 * self.order { 4.0 * self.order.min(500.0) } else { 0.0 };
            if self.squared_modulus(start * PANEL.exp()) == f64::INFINITY {
                return Rule::default();
            }
            let node = |(v, weight): (f64, f64)| {
                let z = start * v.exp();
                (self.y_at(z), 2.0 * weight / (PI * PI * self.squared_modulus(z)))
            };
            gauss_nodes(0.0, PANEL, steepness).map(node).collect()
        });
        Arc::clone(rule)
    }

    /// J² + Y², far out by DLMF 10.18.17. `xsf` reports an overflow of Y as NaN or as infinite.
    fn squared_modulus(&self, z: f64) -> f64 {
        if z < (3.0 * self.order).max(25.0) {
            let direct = xsf::bessel_j(self.order, z).powi(2) + xsf::bessel_y(self.order, z).powi(2);
            return direct.min(f64::INFINITY);
        }
        let (mut term, mut sum) = (1.0, 1.0);
        for k in (1..24).map(f64::from) {
            term *= (k - 0.5) / k * (self.order.powi(2) - (k - 0.5).powi(2)) / z / z;
            sum += term;
        }
        2.0 / (PI * z) * sum
    }
}
