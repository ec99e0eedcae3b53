//! What the cross-crate tests share.

use first_passage::*;
use std::sync::Arc;

/// A model that can be used more than once.
pub type Model = Arc<dyn Subordinator>;

/// A user's law of jumps: the tail (1 + x)^−alpha, with a point mass for all that lies beyond `end`.
struct CutLomax {
    alpha: f64,
    end: f64,
}

impl JumpLaw for CutLomax {
    fn ln_pdf(&self, x: f64) -> f64 {
        self.alpha.ln() - (self.alpha + 1.0) * x.ln_1p()
    }

    fn ln_sf(&self, x: f64) -> f64 {
        if x < self.end { -self.alpha * x.ln_1p() } else { f64::NEG_INFINITY }
    }

    fn support(&self) -> (f64, f64) {
        (0.0, self.end)
    }

    fn point_masses(&self) -> Vec<Atom> {
        vec![Atom::new(self.end, (1.0 + self.end).powf(-self.alpha))]
    }
}

/// A model by the name and parameters that the reference tables give it.
pub fn model(family: &str, parameters: &[f64]) -> Model {
    fn shared(model: Result<impl Subordinator + 'static, ModelError>) -> Model {
        Arc::new(model.expect("valid parameters"))
    }
    match (family, parameters) {
        ("two_stables", &[a, b]) => sum(&[(0.5, model("stable", &[a])), (0.5, model("stable", &[b]))]),
        ("poisson_with_drift", &[rate, mu]) => {
            sum(&[(1.0, model("poisson", &[rate])), (mu, model("drift", &[1.0]))])
        }
        ("stable_mixture", &[slope]) => shared(StableMixture::new(|b| 1.0 + slope * b)),
        ("levy_density", &[alpha, theta]) => {
            shared(LevyDensity::new(|x| x.powf(-1.0 - alpha) * (-theta * x).exp()))
        }
        ("bounded_density", &[low, high]) => {
            shared(LevyDensity::with_support(|x| 1.0 / (1.0 + x), low, high))
        }
        ("exponent", &[alpha]) => shared(Exponent::new(move |s| s.powf(alpha) + s.fdiv(1.0 + s))),
        ("log_logistic_jumps", _) => model("loglogistic_jumps", parameters),
        ("own_law", &[alpha, end]) => shared(Jumps::new(CutLomax { alpha, end })),
        (_, [shift, rest @ ..]) if family.starts_with("shifted_") => {
            shared(Shifted::new(model(&family["shifted_".len()..], rest), *shift))
        }
        ("first_of", &[shape, interval]) => shared(FirstOf::new([
            model("weibull_jumps", &[shape, 1.0]),
            model("exponential_jumps", &[3.0]),
            model("fixed_jumps", &[interval]),
        ])),
        ("levy_tail", &[alpha]) => shared(LevyTail::new(|x| (1.0 + x).powf(-alpha))),
        ("observed_jumps", sizes) => shared(DiscreteJumps::observed(sizes)),
        _ => {
            let entry = CATALOGUE.iter().find(|entry| entry.name == family).expect("a family");
            (entry.build)(parameters).expect("valid parameters")
        }
    }
}

/// A sum of multiples.
pub fn sum(terms: &[(f64, Model)]) -> Model {
    Arc::new(
        terms.iter().fold(Sum::new(), |sum, (weight, model)| {
            sum.plus(*weight, model.clone()).expect("a valid weight")
        }),
    )
}

/// Every family, and sums of each kind, with jumps of order 1.
pub fn every_model() -> Vec<(String, Model)> {
    let others: &[(&str, &[f64])] = &[
        ("poisson_with_drift", &[1.0, 0.3]),
        ("two_stables", &[0.75, 0.25]),
        ("gig", &[0.5, 2.0, 6.5]),
        ("gig", &[1.0, 0.0, -0.3]),
        ("gig", &[3.0, 0.0, -1.0]),
        ("gig", &[2.0, 0.0, -2.5]),
        ("gig", &[0.0, 1.0, 1.0]),
        ("stable_mixture", &[2.0]),
        ("levy_density", &[0.3, 1.0]),
        ("bounded_density", &[0.5, 2.0]),
        ("exponent", &[0.4]),
        ("pareto_jumps", &[0.5]),
        ("pareto_jumps", &[1.0]),
        ("gamma_jumps", &[0.5, 2.0]),
        ("shifted_weibull_jumps", &[0.5, 1.5, 0.7]),
        ("shifted_observed_jumps", &[0.25, 0.0, 0.5, 1.5]),
        ("own_law", &[1.5, 2.0]),
        ("first_of", &[2.5, 1.25]),
        ("levy_tail", &[0.6]),
        ("observed_jumps", &[0.0, 0.5, 0.5, 1.25, 2.0]),
    ];
    let mixed = |a: Model, b: Model| sum(&[(0.7, a), (1.2, b)]);
    let sums = [
        ("poisson + gamma", mixed(model("poisson", &[1.0]), model("gamma", &[1.0, 2.0]))),
        ("poisson + exponential jumps", mixed(model("poisson", &[1.0]), model("gamma_jumps", &[1.0, 0.5]))),
        ("pareto + drift", mixed(model("pareto_jumps", &[1.5]), model("drift", &[0.5]))),
        ("stable + drift", mixed(model("stable", &[0.5]), model("drift", &[0.5]))),
    ];
    // A drift alone has no jumps to test.
    let listed = CATALOGUE.iter().filter(|entry| entry.name != "drift");
    let singles = listed
        .map(|entry| (entry.name, entry.parameters.iter().map(|parameter| parameter.2).collect()))
        .chain(others.iter().map(|&(family, parameters)| (family, parameters.to_vec())))
        .map(|(family, parameters)| (format!("{family}{parameters:?}"), model(family, &parameters)));
    singles.chain(sums.map(|(name, model)| (name.to_owned(), model))).collect()
}

/// The estimates, whether or not they met their tolerance.
pub fn best(result: Result<Vec<Estimate>, Error>) -> Vec<Estimate> {
    match result {
        Err(Error::ToleranceMissed(missed)) => missed.into_estimates(),
        other => other.expect("valid input"),
    }
}

/// Asserts that two estimates agree within their errors, and that those are below `accuracy` times the value.
#[track_caller]
pub fn assert_agree(a: Estimate, b: Estimate, accuracy: f64, context: &str) {
    assert!((a - b).covers(0.0) || a.covers(b.value), "{context}: {a} against {b}");
    assert!(a.error + b.error <= accuracy * b.value.abs(), "{context}: {a} or {b} is too loose");
}

/// A value of a closed form, good to a few dozen units in the last place.
pub fn formula(value: f64) -> Estimate {
    Estimate::new(value, 32.0 * f64::EPSILON * value.abs())
}

/// A quadrature to eleven digits.
pub fn integral(mut f: impl FnMut(f64) -> Estimate, start: f64, end: f64) -> Estimate {
    first_passage_numerics::integrate(
        |point| f(point.x),
        start,
        end,
        Tolerance::new(1e-11, 1e-14).expect("a valid tolerance"),
    )
}

/// The Rust examples of the manual run as doctests.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/matlab.md")]
#[doc = include_str!("../../docs/models.md")]
#[doc = include_str!("../../docs/sampling.md")]
#[doc = include_str!("../../docs/statistics.md")]
struct Manual;
