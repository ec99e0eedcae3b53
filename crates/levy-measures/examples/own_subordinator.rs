//! A family that the crate lacks: the geometric stable subordinator, φ(s) = ln(1 + s^α).

use levy_measures::{Analyticity, Complex64, Subordinator};

struct GeometricStable {
    alpha: f64,
}

impl Subordinator for GeometricStable {
    fn exponent(&self, s: Complex64) -> Complex64 {
        (1.0 + s.powf(self.alpha)).ln()
    }

    // Optional: it selects the fast path.
    fn analyticity(&self) -> Analyticity {
        Analyticity::OffNegativeAxis
    }
}

fn main() {
    let model = GeometricStable { alpha: 0.5 };
    let slope = model.taylor_coefficients(4.0, 2)[1];
    assert!(slope.covers(1.0 / 3.0));
    println!("4φ′(4) = {slope}; total mass {}", model.total_mass());
}
