use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{UNKNOWN, checked_against};
use laplace_inversion::{Bromwich, Method as _, PostWidder};
use laplace_rules::contour::invert_stieltjes;
use levy_measures::Complex64 as C;
use passage_engine::{Engine, Transform};

/// The most radians up to t of a ripple that the paper's Bromwich integral is made to pass: about a second of work.
const MAX_PHASE: f64 = 2e5;
/// About s·t at the vertex of the contour, where the terms are largest and so the error of φ counts.
const VERTEX: f64 = 5.0;

/// How U and U′ are computed.
///
/// A method asked for by name runs even where it is unsuitable. Its error is widened to reach the automatic
/// result, so it covers the damage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Chosen from the model's description: contours, split delays, a windowed line, or exact sums.
    #[default]
    Auto,
    /// A hyperbolic contour. It is wrong where U has jumps, kinks or ripples.
    Contour,
    /// The paper's Bromwich integral, with its tail accelerated. It is slow near jumps and kinks.
    Bromwich,
    /// The paper's Post-Widder formula, with ten levels at most. It smooths over jumps, kinks and ripples.
    PostWidder,
}

impl Method {
    /// This method's value at `t`, given the `automatic` one.
    pub(crate) fn run(
        self,
        engine: &Engine,
        transform: &impl Transform,
        t: f64,
        target: Tolerance,
        automatic: Estimate,
    ) -> Estimate {
        let (model, value) = (engine.model(), |s: C| transform.value(&engine.point(transform.input(), s)));
        let found = match self {
            _ if t == 0.0 => return automatic,
            Self::Auto => return automatic,
            Self::Contour => {
                // Left of the axis a delay overflows, and a table of the density has no value.
                let finite = |s| Some(value(s)).filter(|value| value.is_finite()).unwrap_or(C::ZERO);
                Ok(invert_stieltjes(finite, t, model.exponent_error(VERTEX / t)))
            }
            Self::Bromwich => Bromwich::cosine()
                .with_tolerance(target)
                .with_bandwidth(engine.bandwidth(t, MAX_PHASE / t))
                .estimate(&mut |s| value(s).fdiv(s), t),
            Self::PostWidder => {
                let series = |lambda, count| model.taylor_coefficients(lambda, count);
                let both = PostWidder::new().with_tolerance(target).estimate_reciprocal(series, t);
                both.map(|[mean, density]| if transform.is_density() { density } else { mean })
            }
        };
        checked_against(found.unwrap_or(UNKNOWN), automatic)
    }
}
