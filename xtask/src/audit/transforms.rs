//! Random transforms with known inverses.

use super::Kind;
use super::draw::{Case, Draw};
use crate::Outcome;
use crate::exact::{tail, ulps};
use first_passage::laplace_inversion::{Inversion, Inverter};
use first_passage::{Complex64 as C, Estimate, Tolerance};

pub const KINDS: [Kind; 5] = [
    ("poles on the left, ωt up to 1e4, faint ones too", 5, |draw| mixture(draw, &[stable_pole], false)),
    ("poles on both sides", 5, |draw| mixture(draw, &[any_pole, stable_pole], false)),
    ("branch points", 5, |draw| mixture(draw, &[branch], false)),
    ("all of these", 3, |draw| mixture(draw, &[any_pole, stable_pole, branch], false)),
    ("all of these with delays, near the jumps too", 2, |draw| {
        mixture(draw, &[any_pole, stable_pole, branch], true)
    }),
];

/// A transform and its inverse, for times of order 1.
struct Pair(Box<dyn Fn(C) -> C>, Box<dyn Fn(f64) -> Estimate>);

fn pole(draw: &mut Draw, real: f64) -> Pair {
    let frequency = if draw.choice("real", 3) == 0 { 0.0 } else { draw.scale("frequency", 0.1, 1e4) };
    let (pole, residue, order) = (
        C::new(real, frequency),
        C::cis(draw.uniform("phase", 0.0, 6.3)),
        draw.choice("order", 5).max(2) as i32 - 1,
    );
    let inverse = move |t: f64| {
        let value = residue * (pole * t).exp() * t.powi(order - 1) / xsf::gamma(f64::from(order));
        Estimate::new(value.re, value.norm() * f64::EPSILON * (6.0 + 3.0 * pole.norm() * t))
    };
    Pair(
        Box::new(move |s| {
            0.5 * (residue / (s - pole).powi(order) + residue.conj() / (s - pole.conj()).powi(order))
        }),
        Box::new(inverse),
    )
}

fn stable_pole(draw: &mut Draw, _: f64) -> Pair {
    let real = if draw.choice("undamped", 3) == 0 { 0.0 } else { -draw.scale("decay", 0.01, 1e3) };
    pole(draw, real)
}

fn any_pole(draw: &mut Draw, fastest: f64) -> Pair {
    let real = draw.scale("growth", 0.01, fastest);
    pole(draw, real)
}

fn branch(draw: &mut Draw, fastest: f64) -> Pair {
    let growth = draw.scale("growth", 0.01, fastest);
    let (a, nu) = (draw.scale("a", 0.01, 300.0), draw.uniform("nu", 0.05, 3.0));
    match draw.choice("branch", 6) {
        0 => Pair(
            Box::new(move |s| (s + a).powf(-nu)),
            Box::new(move |t| tail(t.powf(nu - 1.0) * (-a * t).exp() / xsf::gamma(nu), 8.0)),
        ),
        1 => Pair(
            Box::new(move |s| (s - growth).powf(-nu)),
            Box::new(move |t| {
                ulps(t.powf(nu - 1.0) * (growth * t).exp() / xsf::gamma(nu), 8.0 + 2.0 * growth)
            }),
        ),
        2 => Pair(
            Box::new(move |s| 1.0 / (s * s + a * a).sqrt()),
            Box::new(move |t| Estimate::new(xsf::bessel_j0(a * t), 1e-14)),
        ),
        3 => Pair(
            Box::new(move |s| (-(a * s).sqrt()).exp() / s),
            Box::new(move |t| tail(xsf::erfc(0.5 * (a / t).sqrt()), 8.0)),
        ),
        4 => {
            Pair(Box::new(move |s| (1.0 + a / s).ln()), Box::new(move |t| ulps(-(-a * t).exp_m1() / t, 4.0)))
        }
        _ => Pair(
            Box::new(move |s| (-a / s).exp() / s),
            Box::new(move |t| Estimate::new(xsf::bessel_j0(2.0 * (a * t).sqrt()), 1e-14)),
        ),
    }
}

fn mixture(draw: &mut Draw, sources: &[fn(&mut Draw, f64) -> Pair], has_delays: bool) -> Outcome<Case> {
    let tol = draw.tolerance.relative().max(1e-10);
    draw.tolerance = Tolerance::new(tol, tol)?;
    let scale = draw.scale("scale", 1e-9, 1e9);
    let count = 1 + draw.choice("terms", 4);
    let term = |index: usize| {
        let weight = if index > 0 && draw.choice("faint", 3) == 0 {
            draw.scale("weight", 1e-8, 0.01)
        } else {
            draw.uniform("weight", -2.0, 2.0)
        };
        let delay = match if has_delays { draw.choice("delayed", if index == 0 { 3 } else { 5 }) } else { 4 }
        {
            0 => 1.0 + draw.scale("gap", 1e-5, 0.1) * (2.0 * draw.choice("side", 2) as f64 - 1.0),
            1 | 2 => draw.scale("delay", 0.01, 5.0),
            _ => 0.0,
        };
        // Beside other terms, a growing one must not be so faint or late that doubles cannot hold its residue.
        let fastest = match count {
            1 => 300.0,
            _ if weight.abs() < 1e-5 => 3.0,
            _ if delay > 0.0 => 8.0 / delay.max(0.1),
            _ => 300.0,
        };
        (
            weight,
            delay,
            sources[if index == 0 { 0 } else { draw.choice("source", sources.len()) }](draw, fastest),
        )
    };
    let terms: Vec<_> = (0..count).map(term).collect();
    let transform = |s: C| {
        terms
            .iter()
            .map(|(weight, delay, pair)| {
                weight
                    * scale
                    * pair.0(s * scale)
                    * if *delay > 0.0 { (-s * scale * delay).exp() } else { C::ONE }
            })
            .sum()
    };
    let begun = terms.iter().filter(|term| term.1 < 1.0);
    let truth = begun
        .map(|(weight, delay, pair)| pair.1(1.0 - delay) * ulps(*weight, 1.0 + 2.0 * delay / (1.0 - delay)))
        .sum();
    let mut evaluations = 0;
    let counted = |s| {
        evaluations += 1;
        transform(s)
    };
    let found = Inverter::new()
        .with_tolerance(draw.tolerance)
        .invert(counted, &[scale])
        .map(Inversion::into_estimates);
    Ok(Case { evaluations: Some(evaluations), ..draw.case("f", found, truth)? })
}
