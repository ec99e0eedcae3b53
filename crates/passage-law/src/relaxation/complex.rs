//! Relaxation at a complex or negative q, as its real and its imaginary part.
//!
//! For a smooth model the poles are taken out of G = φ/(q + φ), which leaves it analytic off the negative axis. For any other,
//! a line serves while no pole lies right of 0, the count of renewals while it is small, and the law of E(t) always.

use super::zeros::{Pole, poles};
use crate::PassageLaw;
use crate::counts::{Events, Part, Unit};
use crate::variable::expectation;
use first_passage_numerics::{Estimate, Integrand, Tolerance};
use first_passage_toolkit::complex::{abs, exp_m1, ln_1p, recip};
use first_passage_toolkit::routes::{Turn, choose};
use first_passage_toolkit::vector::{self, Exp, Ln};
use first_passage_toolkit::{UNKNOWN, at_most, share_of, tolerance, within};
use laplace_rules::table::checked_table;
use levy_measures::Complex64 as C;
use passage_engine::atoms::AtomSums;
use passage_engine::precision::UTMOST;
use passage_engine::{Engine, Envelope, Expansion, Goal, Parts, Point, Products, Transform, parallel};

/// Two powers whose logarithms are closer than this lose a digit when they are subtracted.
const CLOSE: f64 = 0.1;
/// Up to this many sums of atoms, the law of their count takes less than a millisecond.
const FEW_SUMS: f64 = 2000.0;

/// One part of G, for Re q ≥ 0.
struct Oscillation {
    q: C,
    part: usize,
}

/// Given a function at q and at its conjugate, the transform of the real or the imaginary `part` of its inverse.
fn part_of([own, mirrored]: [C; 2], part: usize) -> C {
    if part == 0 { 0.5 * (own + mirrored) } else { C::new(0.0, -0.5) * (own - mirrored) }
}

impl Oscillation {
    fn both<T>(&self, of: impl Fn(C) -> T) -> [T; 2] {
        [self.q, self.q.conj()].map(of)
    }
}

impl Transform for Oscillation {
    fn parameters(&self) -> [f64; 4] {
        [self.q.re, self.q.im, self.part as f64, 0.0]
    }

    /// Over the common denominator, neither part cancels.
    fn value(&self, point: &Point) -> C {
        let ([own, mirrored], exponent) = (self.both(|q| recip(q + point.exponent)), point.exponent);
        exponent * own * mirrored * if self.part == 0 { exponent + self.q.re } else { (-self.q.im).into() }
    }

    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64 {
        let nearest = self.both(|q| q + point.exponent).map(abs).into_iter().fold(f64::INFINITY, f64::min);
        (exponent_error + 2.0 * f64::EPSILON) * (2.0 + abs(point.exponent) / nearest)
    }

    /// |R| is at most 1, and at most the relaxation at Re q.
    fn log_size(&self, point: &Point) -> f64 {
        (point.exponent.re / (self.q.re + point.exponent.re)).ln()
    }

    fn envelope(&self) -> Envelope {
        Envelope::Pole {
            log_weight: abs(self.q).ln(),
            shift: self.q.re,
            frequency: self.q.im.abs(),
            order: 1.0,
        }
    }

    fn at_zero(&self, engine: &Engine) -> Estimate {
        at_zero(engine, self.q)[self.part]
    }

    fn range(&self) -> (f64, f64) {
        (-1.0, 1.0)
    }

    fn expansion(&self) -> Option<&dyn Expansion> {
        Some(self)
    }
}

impl Expansion for Oscillation {
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products) {
        let [own, mirrored] =
            self.both(|q| vector::mapped(&Ln, parts.iter().map(|parts| q + parts.undelayed.exponent)));
        // The greater of the two moduli is taken out.
        let least = || own.iter().zip(&mirrored).map(|(a, b)| a.re.min(b.re));
        terms.times_exp(least().map(|log| (-(jumps + 1.0) * log).into()));
        let [own, mirrored] = [&own, &mirrored].map(|logs| {
            vector::mapped(&Exp, logs.iter().zip(least()).map(|(log, least)| (jumps + 1.0) * (least - log)))
        });
        let coefficient = |((own, mirrored), parts): ((C, C), &Parts)| {
            // Far out the two all but agree, and their difference comes from the quotient of their bases.
            let step = C::new(0.0, 2.0 * self.q.im) * recip(self.q.conj() + parts.undelayed.exponent);
            let is_close = (jumps + 1.0) * step.l1_norm() < CLOSE;
            let gap =
                0.5 * if is_close { mirrored * exp_m1(-(jumps + 1.0) * ln_1p(step)) } else { own - mirrored };
            let (mean, turned) = (0.5 * (own + mirrored), C::I * gap);
            if self.part == 0 {
                -self.q.re * mean - self.q.im * turned
            } else {
                self.q.re * turned - self.q.im * mean
            }
        };
        terms.times(own.into_iter().zip(mirrored).zip(parts).map(coefficient));
    }

    fn log_coefficient(&self, jumps: f64) -> f64 {
        xsf::gammaln(jumps + 1.0)
    }
}

fn at_zero(engine: &Engine, q: C) -> [Estimate; 2] {
    let rate = engine.exponent_limit();
    if rate.is_infinite() {
        return [1.0, 0.0].map(Estimate::exact);
    }
    let value = rate * recip(rate + q);
    let error = (engine.model().exponent_error(f64::INFINITY) + 2.0 * f64::EPSILON) * (1.0 + abs(value));
    [value.re, value.im].map(|part| Estimate::new(part, error * abs(value)))
}

/// One part of e^(−qx).
struct Wave {
    q: C,
    part: usize,
}

impl Integrand for Wave {
    fn at(&self, x: f64) -> Estimate {
        let value = (-self.q * x).exp();
        let size = within(abs(value), 0.0);
        Estimate::new(
            [value.re, value.im][self.part],
            size.error + f64::EPSILON * (2.0 + self.q.l1_norm() * x) * size.value,
        )
    }

    fn ln_size(&self, x: f64) -> f64 {
        -self.q.re * x
    }

    fn landmarks(&self) -> Option<&[f64]> {
        Some(&[])
    }
}

/// A compound Poisson clock is N + 1 waits, each of which gives the factor ρ. So R = ρ + (ρ − 1)·Σ P(N ≥ n)ρⁿ over n ≥ 1.
fn over_renewals(law: &PassageLaw, t: f64, (q, part): (C, usize), wanted: Tolerance) -> Option<Estimate> {
    /// With more, the terms of an oscillation cancel, and those of a growth are slow.
    const MAX_RENEWALS: u32 = 256;
    let (engine, level) = (&law.engine, law.level_among_others(t));
    let rate = Some(engine.model().jump_rate())
        .filter(|&rate| rate == engine.exponent_limit() && rate.is_finite())?;
    (4.0 * rate * level.typical_passage() < f64::from(MAX_RENEWALS)).then_some(())?;
    let (ratio, unit) = (rate * recip(rate + q), Unit { level, events: Events::Renewals(rate) });
    let rounding = (engine.model().exponent_error(f64::INFINITY) + 4.0 * f64::EPSILON) * (1.0 + abs(ratio));
    let (step, mut power, mut size) = (-q * recip(rate + q), C::ONE, 1.0);
    let mut sum = at_zero(engine, q)[part];
    for n in (1..=MAX_RENEWALS).map(f64::from) {
        power *= ratio;
        let (term, allowed) = (step * power, wanted.allowed(sum.value) / f64::from(MAX_RENEWALS));
        let tail = unit.at(
            Part::MoreThan,
            n - 1.0,
            tolerance(0.1 * wanted.relative(), (allowed / abs(term)).min(1.0)),
        );
        sum += tail * Estimate::new([term.re, term.im][part], (n + 1.0) * rounding * abs(term));
        // P(N ≥ m + n) ≤ P(N ≥ m)·P(N ≥ n), so each later block of n terms is at most this share of the one before.
        let share = (tail.value + tail.error) * abs(power);
        size += share;
        let rest = abs(step) * size * share / (1.0 - share);
        if share < 0.5 && rest <= (4.0 * allowed).max(f64::EPSILON * size) {
            return Some(sum + at_most(rest));
        }
    }
    None
}

/// Both parts for a smooth model, as a function of a time within the `span`.
fn on_contours(
    engine: &Engine,
    q: C,
    (first, last): (f64, f64),
) -> Option<impl Fn(f64) -> [Estimate; 2] + Sync + use<>> {
    struct Poles(Option<Vec<Pole>>);
    let model = engine.model();
    let poles = engine.keep(&[q.re, q.im], || Poles(poles(&**model, q))).0.clone()?;
    let mut known: Vec<([C; 2], f64)> = Vec::new();
    let remainder = |s: C| {
        let (exponent, error) = (model.exponent(s), model.exponent_error(s.l1_norm()) + 2.0 * f64::EPSILON);
        let mut noise = 0.0;
        let both = [false, true].map(|is_mirrored| {
            let turned = |z: C| if is_mirrored { z.conj() } else { z };
            let whole = exponent * recip(turned(q) + exponent);
            noise += 0.5 * error * abs(whole) * (1.0 + abs(whole));
            poles.iter().fold(whole, |rest, pole| {
                let ratio = s * recip(s - turned(pole.place));
                let term = turned(pole.residue) * ratio;
                noise += 0.5 * abs(term) * (pole.errors[1] + pole.errors[0] * abs(ratio - 1.0));
                rest - term
            })
        });
        (both, noise)
    };
    // The second table asks for the same points in the same order.
    let real = checked_table(
        &mut |s| {
            Some(remainder(s))
                .map(|found| (known.push(found), (part_of(found.0, 0), found.1)).1)
                .unwrap_or_default()
        },
        first,
        last,
    );
    let mut known = known.into_iter().map(|(both, noise)| (part_of(both, 1), noise));
    let imaginary =
        (q.im != 0.0).then(|| checked_table(&mut |_| known.next().unwrap_or_default(), first, last));
    Some(move |t: f64| {
        let mut parts = [real.at(t), imaginary.as_ref().map_or(Estimate::exact(0.0), |table| table.at(t))];
        for pole in poles.iter().filter(|pole| pole.place.re * t > passage_engine::precision::LOG_UNDERFLOW) {
            let term = pole.residue * (pole.place * t).exp();
            let error = term.l1_norm()
                * (pole.errors[1] + (pole.errors[0] * pole.place.l1_norm() * t).min(700.0).exp_m1());
            parts[0] += Estimate::new(term.re, error);
            parts[1] += if q.im == 0.0 { Estimate::exact(0.0) } else { Estimate::new(term.im, error) };
        }
        parts
    })
}

pub(super) fn parts(
    law: &PassageLaw,
    times: &[f64],
    span: (f64, f64),
    q: C,
    wanted: Tolerance,
) -> Vec<[Estimate; 2]> {
    let engine = &law.engine;
    let contours = (engine.is_smooth() && span.1 > 0.0).then(|| on_contours(engine, q, span)).flatten();
    let lines = [0, 1].map(|part| {
        (q.re >= 0.0 && !engine.is_smooth())
            .then(|| engine.inverse(Oscillation { q, part }, span.1).prepared_at(times, span.0, wanted))
    });
    // Only a model's description rules out a resonance far up the line.
    let is_described = engine.model().detail(1.0).is_some();
    let one = |&t: &f64| {
        let smooth =
            if t == 0.0 { Some(at_zero(engine, q)) } else { contours.as_ref().map(|contours| contours(t)) };
        let is_settled = |found: &[Estimate; 2]| {
            t == 0.0 || found.iter().all(|&part| wanted.is_met_by(part) || part.value.is_infinite())
        };
        if let Some(found) =
            smooth.filter(is_settled).filter(|_| !first_passage_toolkit::examination::is_running())
        {
            return found;
        }
        [0, 1].map(|part| {
            if part == 1 && q.im == 0.0 {
                return Estimate::exact(0.0);
            }
            let by_transform = |turn: Turn, goal: Goal| {
                Some(lines[part].as_ref().filter(|_| turn.pays(is_described))?.to_goal(t, goal))
            };
            // A circle passes every point of the lattice, and the renewals only the sums.
            let has_few_sums = engine.is_staircase()
                && AtomSums::of(engine, 0.0).most_points(t) <= FEW_SUMS
                && !AtomSums::of(engine, t).is_dense();
            choose(
                "complex relaxation",
                &wanted,
                &[
                    ("contours", &|_| smooth.map(|found| found[part])),
                    ("transform", &|turn| {
                        (!has_few_sums).then(|| by_transform(turn, Goal::quick(wanted)))?
                    }),
                    ("over the renewals", &|_| over_renewals(law, t, (q, part), wanted)),
                    ("transform", &|turn| by_transform(turn, wanted.into())),
                    ("over the passage time", &|turn| {
                        // The wave cancels, and leaves errors in proportion to its own size.
                        let level = law.level_at(t);
                        let wave =
                            if q.re >= 0.0 { 0.5 * (-q.re * level.typical_passage()).exp() } else { 0.0 };
                        let known = Estimate::new(turn.best.value.abs().max(wave), turn.best.error);
                        let wanted =
                            tolerance(wanted.relative(), wanted.absolute().max(UTMOST.allowed(wave)));
                        turn.pays(t > 0.0 && level.integral_may_gain(f64::INFINITY, wanted, known)).then(
                            || {
                                expectation(&level.passage_time(), &Wave { q, part }, share_of(wanted, 0.5))
                                    .unwrap_or(UNKNOWN)
                            },
                        )
                    }),
                ],
            )
        })
    };
    parallel::map(times, if contours.is_some() { 16_384 } else { 4 }, one)
}
