//! Logarithms of densities and tails that keep their digits in far tails and at large shapes.

use levy_measures::InverseGaussianJumps;

/// ln √(2π).
pub(crate) const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;

/// The gamma law of a given shape and mean.
pub(crate) struct GammaLaw {
    pub(crate) shape: f64,
    pub(crate) ln_mean: f64,
    /// a ln a − a − ln Γ(a), for the shape a.
    ln_constant: f64,
}

impl GammaLaw {
    pub(crate) fn new(ln_shape: f64, ln_mean: f64) -> Self {
        /// From here on, five terms of Stirling's series are exact to rounding, while the plain form cancels.
        const LARGE_SHAPE: f64 = 16.0;
        let shape = ln_shape.exp();
        let ln_constant = if shape < LARGE_SHAPE {
            shape * (ln_shape - 1.0) - xsf::gammaln(shape)
        } else {
            let r = shape.powi(-2);
            let series =
                1.0 / 12.0 - r * (1.0 / 360.0 - r * (1.0 / 1260.0 - r * (1.0 / 1680.0 - r / 1188.0)));
            0.5 * ln_shape - LN_SQRT_TAU - series / shape
        };
        Self { shape, ln_mean, ln_constant }
    }

    pub(crate) fn ln_density(&self, ln_x: f64) -> f64 {
        let ln_ratio = ln_x - self.ln_mean;
        self.ln_constant - self.shape * (ln_ratio.exp_m1() - ln_ratio) - ln_x
    }

    pub(crate) fn ln_cdf(&self, ln_x: f64) -> f64 {
        xsf::log_gammainc(self.shape, self.shape * (ln_x - self.ln_mean).exp())
    }

    pub(crate) fn ln_survival(&self, ln_x: f64) -> f64 {
        xsf::log_gammaincc(self.shape, self.shape * (ln_x - self.ln_mean).exp())
    }
}

/// The inverse Gaussian law with these logarithms of its mean and shape, if they are in its ranges.
pub(crate) fn inverse_gaussian(ln_mean: f64, ln_shape: f64) -> Option<InverseGaussianJumps> {
    InverseGaussianJumps::new(ln_mean.exp(), ln_shape.exp()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use levy_measures::JumpLaw;

    // The expected values are from mpmath, with at least 60 digits.

    fn assert_close(found: f64, truth: f64) {
        assert!((found / truth - 1.0).abs() < 1e-11, "{found:e}, not {truth:e}");
    }

    #[test]
    fn inverse_gaussian_tails_keep_their_digits() {
        let cases: [(f64, f64, f64, f64); 6] = [
            (0.05, 1.0, 4.0, -1.8540447759831284e-17),
            (1.0, 1.0, 4.0, -0.9024140630009322),
            (500.0, 1.0, 4.0, -1006.2463440783472),
            (1000000.0, 1.0, 1.0, -500019.9490606896),
            (2.0, 1000000000.0, 1e-09, -10.933997861481295),
            (1.01, 1.0, 100000.0, -7.10439864608672),
        ];
        for (x, mean, shape, ln_survival) in cases {
            let law = inverse_gaussian(mean.ln(), shape.ln()).unwrap();
            assert_close(law.ln_sf(x), ln_survival);
        }
    }

    #[test]
    fn gamma_laws_keep_their_digits() {
        let cases: [(f64, f64, f64, f64); 5] = [
            (2000.0, 3.0, -5982.195505395472, -5983.2937843508125),
            (1e-05, 3.0, -20.423191244496074, -4.499898751215001e-15),
            (1.001, 1000000.0, 5.4881502456443245, -1.8410218990177178),
            (0.5, 20.0, -2.5950351467586352, -0.003460321990414991),
            (3.0, 1e-08, -19.519293230069003, -15.602589910444456),
        ];
        for (x, shape, ln_density, ln_survival) in cases {
            let law = GammaLaw::new(shape.ln(), 0.0);
            assert_close(law.ln_density(x.ln()), ln_density);
            assert_close(law.ln_survival(x.ln()), ln_survival);
        }
    }
}
