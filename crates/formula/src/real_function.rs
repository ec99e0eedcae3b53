use crate::{Formula, landmarks, subordinators::Error};
use first_passage_numerics::{Estimate, Integrand};
use laplace_formula::formula::expression;
use laplace_formula::wide::Wide;

/// A formula in x ≥ 0 whose kinks, poles and narrow peaks have been found, for the `expect_of` of a law.
///
/// ```
/// use first_passage_formula::{Formula, RealFunction};
/// use first_passage_numerics::Integrand;
///
/// let payoff = RealFunction::new(Formula::parse("max(x - 62, 0)", "x")?)?;
/// assert_eq!((payoff.landmarks(), payoff.at(70.0).value), (Some(&[62.0][..]), 8.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct RealFunction {
    formula: Formula,
    landmarks: Vec<f64>,
}

impl RealFunction {
    /// Reads the `formula`.
    ///
    /// # Errors
    ///
    /// If it has a peak too narrow for doubles.
    pub fn new(formula: Formula) -> Result<Self, Error> {
        Ok(Self { landmarks: landmarks::of_function(expression(&formula))?, formula })
    }

    fn wide(&self, x: f64) -> Wide {
        expression(&self.formula).at(x.into())
    }
}

impl Integrand for RealFunction {
    fn at(&self, x: f64) -> Estimate {
        let found = self.wide(x);
        Estimate::new(found.real().unwrap_or(f64::NAN), found.noise())
    }

    fn ln_size(&self, x: f64) -> f64 {
        // What has cancelled to its noise has no known size.
        Some(self.wide(x)).filter(|found| !found.is_negligible()).map_or(f64::NEG_INFINITY, Wide::ln_size)
    }

    fn landmarks(&self) -> Option<&[f64]> {
        Some(&self.landmarks)
    }
}
