//! The relaxation function R(t) = 𝔼e^(−qE(t)), with G = φ/(q + φ). It is also the chance of no event at the rate q.
//!
//! For a smooth model R is a mixture of exponentials e^(−xt), none slower than e^(−γt), where −γ is the first singularity of G.
//! So R·e^(γt) is such a mixture too, and its contour keeps relative accuracy where R is tiny.

mod complex;
mod zeros;

use crate::composed::pole_distance;
use crate::counts::{Count, Events, Part, Unit};
use crate::{Error, PassageLaw, default_tolerance};
use first_passage_numerics::{Estimate, Tolerance, integrate};
use first_passage_toolkit::at_most;
use first_passage_toolkit::complex::{abs, recip};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::vector::{self, Ln};
use first_passage_toolkit::{check, share_of, tolerance, within};
use laplace_rules::contour::invert_stieltjes;
use laplace_rules::table::stieltjes_table;
use levy_measures::Complex64 as C;
use passage_engine::{
    Engine, Envelope, Expansion, Parts, Point, PowerForm, Products, Transform, finish, parallel,
};
use std::f64::consts::PI;

/// From γt this large, R underflows.
const UNDERFLOW: f64 = 746.0;
/// The spectrum counts up to this over t beyond its start, and is used only where that is nearer than 0 is.
const LOG_CUT: f64 = 50.0;
/// A table costs as much as about this many single times for each sixteenfold of time.
const TABLE_COST: f64 = 4.0;

/// Along a contour a transform is up to this many times as steep as between two points beside the vertex.
const SENSITIVITY_MARGIN: f64 = 8.0;

/// G = 1/(q + φ), so that R = 1 − q times its inverse. As a power, it has its steps from a recurrence.
struct Killed(f64);

impl Transform for Killed {
    fn parameters(&self) -> [f64; 4] {
        [self.0, 0.0, 0.0, 0.0]
    }

    fn value(&self, point: &Point) -> C {
        recip(self.0 + point.exponent)
    }

    fn accuracy(&self, _: &Point, exponent_error: f64) -> f64 {
        exponent_error + f64::EPSILON
    }

    fn envelope(&self) -> Envelope {
        Envelope::Pole { log_weight: 0.0, shift: self.0, frequency: 0.0, order: 1.0 }
    }

    fn at_zero(&self, engine: &Engine) -> Estimate {
        within(1.0 / (self.0 + engine.exponent_limit()), engine.model().exponent_error(1.0) + f64::EPSILON)
    }

    fn expansion(&self) -> Option<&dyn Expansion> {
        Some(self)
    }

    fn power_form(&self) -> Option<PowerForm> {
        Some(PowerForm { order: 1.0, shift: self.0, is_count: false })
    }
}

impl Expansion for Killed {
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products) {
        let logs = vector::mapped(&Ln, parts.iter().map(|parts| self.0 + parts.undelayed.exponent));
        terms.times_exp(logs.into_iter().map(|log| -(jumps + 1.0) * log));
    }

    fn log_coefficient(&self, jumps: f64) -> f64 {
        xsf::gammaln(jumps + 1.0)
    }
}

/// R for a smooth model, from R·e^(γt) with γ = `decay`.
fn on_shifted_contours(
    engine: &Engine,
    count: &Count,
    q: f64,
    decay: f64,
    times: &[f64],
    span: (f64, f64),
) -> Vec<Estimate> {
    let model = engine.model();
    let transform = |s: C| {
        let exponent = model.exponent(s - decay);
        s * recip(s - decay) * exponent * recip(q + exponent)
    };
    // Near the singularity, q + φ cancels and s − γ rounds.
    let accuracy = |s: f64| {
        let exponent = model.exponent((s - decay).into());
        let error = model.exponent_error(s.max(decay)) + 2.0 * f64::EPSILON;
        // At a branch point the transform is far less sensitive to that than at a pole.
        let [near, far] =
            [1.0, 2.0].map(|height| transform(C::new(s, height * s)) * recip(C::new(s, height * s)));
        let sensitivity = (SENSITIVITY_MARGIN * abs(near - far) / abs(near)).min(1.0);
        error * (1.0 + abs(exponent) / abs(q + exponent)) + f64::EPSILON * decay / s * sensitivity
    };
    let (first, last) = (span.0.max(1e-300), span.1.min(UNDERFLOW / decay));
    let pays = first <= last && times.len() as f64 > TABLE_COST * (1.0 + 0.25 * (last.log2() - first.log2()));
    let table = pays.then(|| stieltjes_table(transform, accuracy, first, last));
    let one = |&t: &f64| match table.as_ref().map(|table| table.at(t)) {
        _ if t == 0.0 => count.at_zero(engine),
        _ if decay * t >= UNDERFLOW => at_most(0.0),
        found => {
            let found = found.filter(|found| found.error.is_finite());
            let found = found.unwrap_or_else(|| invert_stieltjes(transform, t, accuracy(1.0 / t)));
            found * within((-decay * t).exp(), f64::EPSILON * (1.0 + decay * t))
        }
    };
    parallel::map(times, if pays { 16_384 } else { 64 }, one)
}

/// R from its spectrum, if that begins with a branch point −γ. Far out, the terms on a contour cancel by a power of γt.
fn along_the_cut(engine: &Engine, q: f64, t: f64, wanted: Tolerance) -> Option<Estimate> {
    let (model, decay) = (engine.model(), pole_distance(engine, q));
    (engine.is_smooth()
        && decay >= model.tail_decay().next_down().next_down()
        && (LOG_CUT..UNDERFLOW).contains(&(decay * t)))
    .then_some(())?;
    let error = model.exponent_error(decay) + 2.0 * f64::EPSILON;
    let density = |beyond: f64| {
        let exponent = model.exponent(C::new(-decay - beyond, f64::EPSILON * beyond));
        let weight = q * (-beyond * t).exp() / (PI * (decay + beyond) * (q + exponent).norm_sqr());
        let rounding = (f64::EPSILON * decay / beyond).min(1.0) + error * abs(exponent) / abs(q + exponent);
        Estimate::new(exponent.im, error * abs(exponent) + 2.0 * rounding * exponent.im.abs()) * weight
    };
    // Without a density there, the spectrum begins with a pole.
    Some(density(1.0 / t)).filter(|found| found.error < wanted.relative() * found.value)?;
    let integral = integrate(
        |point| density(point.from_start),
        0.0,
        LOG_CUT / t,
        share_of(tolerance(wanted.relative(), 0.0), 0.1),
    );
    Some(integral * within((-decay * t).exp(), f64::EPSILON * (2.0 + decay * t)))
}

fn at_times(engine: &Engine, q: f64, times: &[f64], span: (f64, f64), wanted: Tolerance) -> Vec<Estimate> {
    let count = Count::new(engine, Events::Poisson(q), Part::Exactly, 0.0);
    if engine.is_smooth() {
        return match pole_distance(engine, q) {
            0.0 => engine.invert_many(count, times, span, wanted),
            decay => on_shifted_contours(engine, &count, q, decay, times, span),
        };
    }
    if engine.atoms().is_empty() || engine.exponent_limit().is_infinite() {
        return engine.invert_many(count, times, span, wanted);
    }
    let killed = engine.invert_many(Killed(q), times, span, tolerance(0.01 * wanted.relative(), 0.0));
    killed.into_iter().map(|found| Estimate::exact(1.0) - found * q).collect()
}

/// Whether e^(−qE) has no mean for this real `q`: the wait for the first jump is then too long.
pub(crate) fn is_infinite(engine: &Engine, q: f64) -> bool {
    -q >= engine.exponent_limit()
}

pub(crate) fn check(engine: &Engine, q: C) -> Result<(), Error> {
    check::finite("the imaginary part of q", q.im)?;
    let allowed = "above minus the rate of the jumps, or the mean does not exist";
    check::that(!is_infinite(engine, check::finite("q", q.re)?), "the real part of q", q.re, allowed)?;
    Ok(())
}

/// The real and the imaginary part at each time, for a `q` that has been checked.
pub(crate) fn parts(
    law: &PassageLaw,
    times: &[f64],
    span: (f64, f64),
    q: C,
    wanted: Tolerance,
) -> Vec<[Estimate; 2]> {
    if q.im != 0.0 || q.re < 0.0 {
        return complex::parts(law, times, span, q, wanted);
    }
    decay(law, times, span, q.re, wanted).into_iter().map(|found| [found, Estimate::exact(0.0)]).collect()
}

/// R for `q` ≥ 0.
fn decay(law: &PassageLaw, times: &[f64], span: (f64, f64), q: f64, wanted: Tolerance) -> Vec<Estimate> {
    if q == 0.0 {
        return vec![Estimate::exact(1.0); times.len()];
    }
    let mut found = at_times(&law.engine, q, times, span, wanted);
    found.iter_mut().for_each(|found| found.value = found.value.clamp(0.0, 1.0));
    parallel::improve(&mut found, wanted, 1, &|row, found| {
        let unit = Unit { level: law.level_at(times[row].abs()), events: Events::Poisson(q) };
        choose(
            "relaxation",
            &wanted,
            &[
                ("transform", &|_| Some(found)),
                ("spectrum", &|_| along_the_cut(&law.engine, q, times[row], wanted)),
                ("count of 0", &|_| Some(unit.at(Part::Exactly, 0.0, wanted))),
            ],
        )
    });
    found
}

impl PassageLaw {
    /// The relaxation function 𝔼exp(−q·E(t)) for a real `q`, with relative accuracy at large `t`. It is exactly infinite if −q
    /// reaches the rate of a compound Poisson process without drift.
    ///
    /// For the stable law it is Mittag-Leffler's E_α(−q·t^α). The default tolerance is [`default_tolerance::RELAXATION`].
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::GammaJumps};
    /// let law = PassageLaw::new(GammaJumps::exponential(1.0)?);
    /// assert!(law.relaxation(90.0, 1.0)?.covers(0.5 * (-45f64).exp()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn relaxation(&self, t: f64, q: f64) -> Result<Estimate, Error> {
        Ok(self.relaxation_many(&[t], q)?[0])
    }

    /// [`relaxation`](Self::relaxation) at many times, in any order. They share their work through tables.
    pub fn relaxation_many(&self, times: &[f64], q: f64) -> Result<Vec<Estimate>, Error> {
        let (span, wanted) = (self.engine.span(times)?, self.tolerance_or(default_tolerance::RELAXATION));
        let found = match check::finite("q", q)? {
            _ if is_infinite(&self.engine, q) => vec![Estimate::exact(f64::INFINITY); times.len()],
            ..0.0 => parts(self, times, span, q.into(), wanted).into_iter().map(|parts| parts[0]).collect(),
            _ => decay(self, times, span, q, wanted),
        };
        Ok(finish(found, wanted)?)
    }

    /// The same for a complex `q`: the real and the imaginary part at each time, in turn. With q = −ik it is the characteristic
    /// function of E(t). Each part must meet the tolerance, whose default is [`default_tolerance::COMPLEX_RELAXATION`].
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] also if the mean does not exist.
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::{Complex64, Drift}};
    /// let parts = PassageLaw::new(Drift::new(1.0)?).complex_relaxation_many(&[100.0], -Complex64::I)?;
    /// assert!(parts[0].covers(100f64.cos()) && parts[1].covers(100f64.sin()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn complex_relaxation_many(&self, times: &[f64], q: C) -> Result<Vec<Estimate>, Error> {
        let (span, wanted) =
            (self.engine.span(times)?, self.tolerance_or(default_tolerance::COMPLEX_RELAXATION));
        check(&self.engine, q)?;
        Ok(finish(parts(self, times, span, q, wanted).into_flattened(), wanted)?)
    }
}
