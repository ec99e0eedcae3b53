//! Functions with an error of their own: iterations and series that stop at a tolerance, and arithmetic of few digits.

use crate::Outcome;
use crate::audit::draw::{Case, Draw};
use crate::exact::ulps;
use first_passage::laplace_inversion::{Inversion, Inverter};
use first_passage::{Complex64 as C, Tolerance};

/// No iteration takes more steps.
const MAX_STEPS: usize = 100_000;

/// Steps from `start` until one changes the value by less than the share `stop`.
fn iterate(start: C, stop: f64, step: impl Fn(C) -> C) -> C {
    let mut value = start;
    for _ in 0..MAX_STEPS {
        let before = value;
        value = step(before);
        if (value - before).norm() < stop * value.norm() {
            break;
        }
    }
    value
}

fn with_digits(z: C, share: f64) -> C {
    let unit = (share * z.norm()).log2().floor().exp2();
    C::new((z.re / unit).round(), (z.im / unit).round()) * unit
}

/// A transform whose singularities lie on the negative axis, computed to the tolerance `stop`.
fn transform(kind: usize, stop: f64, s: C) -> C {
    // Newton's method squares its error, so it stops sooner for the same one.
    let root = |z: C| iterate(C::ONE, stop.sqrt(), |x| 0.5 * (x + z / x));
    match kind {
        0 => (-root(s)).exp() / s,
        1 => 1.0 / root(s + 1.0),
        // The busy period of a queue.
        2 => iterate(C::ZERO, stop, |x| 1.0 / (s + 2.5 - x)),
        3 => (0..)
            .map(|k| 0.5f64.powi(k) / (s + f64::from(k)))
            .take_while(|term| (term * s).norm() > stop)
            .sum(),
        _ => with_digits((-with_digits(s.sqrt(), stop)).exp() / s, stop),
    }
}

fn inverse(kind: usize, t: f64) -> f64 {
    match kind {
        1 => (-t).exp() / (std::f64::consts::PI * t).sqrt(),
        2 => (-0.5 * t).exp() * xsf::bessel_i1e(2.0 * t) / t,
        3 => 1.0 / (1.0 - 0.5 * (-t).exp()),
        _ => xsf::erfc(0.5 / t.sqrt()),
    }
}

pub fn case(draw: &mut Draw, states_sector: bool) -> Outcome<Case> {
    let tol = draw.tolerance.relative().max(1e-10);
    draw.tolerance = Tolerance::new(tol, tol)?;
    let (kind, stop, t) =
        (draw.choice("kind", 5), draw.scale("stop", 1e-13, 1e-6), draw.scale("t", 0.03, 30.0));
    let inverter = Inverter::new().with_tolerance(draw.tolerance);
    let inverter = if states_sector { inverter.with_singularities_on_negative_axis() } else { inverter };
    let mut evaluations = 0;
    let counted = |s: C| {
        evaluations += 1;
        transform(kind, stop, s)
    };
    let found = inverter.invert(counted, &[t]).map(Inversion::into_estimates);
    Ok(Case { evaluations: Some(evaluations), ..draw.case("f", found, ulps(inverse(kind, t), 64.0))? })
}
