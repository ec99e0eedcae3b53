//! Every method on the sixteen test functions of Davies and Martin (J. Comput. Phys. 33, 1979).

use crate::exact::EULER_GAMMA;
use crate::{best, markdown_table};
use first_passage::laplace_inversion::{
    self, Bromwich, DeHoog, Euler, GaverStehfest, Hyperbola, Method, PostWidder, Talbot,
};
use first_passage::{Complex64 as C, Estimate};
use std::f64::consts::PI;

const TIMES: [f64; 4] = [0.5, 2.5, 7.5, 14.5];

type Pair = (&'static str, fn(C) -> C, fn(f64) -> f64);

const PAIRS: [Pair; 16] = [
    ("1/√(s² + 1)", |s| 1.0 / (s * s + 1.0).sqrt(), xsf::bessel_j0),
    ("e^(−1/s)/√s", |s| (-1.0 / s).exp() / s.sqrt(), |t| (2.0 * t.sqrt()).cos() / (PI * t).sqrt()),
    ("1/(s + ½)", |s| 1.0 / (s + 0.5), |t| (-0.5 * t).exp()),
    ("1/((s + 0.2)² + 1)", |s| 1.0 / ((s + 0.2).powi(2) + 1.0), |t| (-0.2 * t).exp() * t.sin()),
    ("1/s", |s| 1.0 / s, |_| 1.0),
    ("1/s²", |s| 1.0 / (s * s), |t| t),
    ("1/(s + 1)²", |s| (s + 1.0).powi(-2), |t| t * (-t).exp()),
    ("1/(s² + 1)", |s| 1.0 / (s * s + 1.0), f64::sin),
    ("1/√s", |s| 1.0 / s.sqrt(), |t| 1.0 / (PI * t).sqrt()),
    ("e^(−5s)/s", |s| (-5.0 * s).exp() / s, |t| f64::from(t > 5.0)),
    ("ln(s)/s", |s| s.ln() / s, |t| -EULER_GAMMA - t.ln()),
    ("1/(s(1 + e^−s))", |s| 1.0 / (s * (1.0 + (-s).exp())), |t| f64::from(t % 2.0 < 1.0)),
    ("(s² − 1)/(s² + 1)²", |s| (s * s - 1.0) / (s * s + 1.0).powi(2), |t| t * t.cos()),
    (
        "√(s + ½) − √(s + ¼)",
        |s| (s + 0.5).sqrt() - (s + 0.25).sqrt(),
        |t| ((-0.25 * t).exp() - (-0.5 * t).exp()) / (4.0 * PI * t.powi(3)).sqrt(),
    ),
    ("e^(−4√s)", |s| (-4.0 * s.sqrt()).exp(), |t| 2.0 * (-4.0 / t).exp() / (PI * t.powi(3)).sqrt()),
    ("atan(1/s)", |s| (1.0 / s).atan(), |t| t.sin() / t),
];

/// The true and the reported error at the worst time: one that is uncovered, or else the furthest off.
fn cell(found: Option<Vec<Estimate>>, inverse: fn(f64) -> f64) -> String {
    let judged = found
        .into_iter()
        .flatten()
        .zip(TIMES)
        .map(|(found, t)| (!found.covers(inverse(t)), (found.value - inverse(t)).abs(), found.error));
    match judged.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))) {
        None => "refused".to_owned(),
        Some((true, off, error)) => format!("**{off:.0e} / {error:.0e}**"),
        Some((false, off, error)) => format!("{off:.0e} / {error:.0e}"),
    }
}

pub fn section() -> String {
    let methods: [&dyn Method; 7] = [
        &Bromwich::cosine(),
        &Euler::new(),
        &DeHoog::new(),
        &Talbot::new(),
        &Hyperbola::new(),
        &PostWidder::new(),
        &GaverStehfest::new(),
    ];
    let row = |&(name, mut transform, inverse): &Pair| {
        let automatic = cell(best(laplace_inversion::invert_many(transform, &TIMES)).ok(), inverse);
        let named = methods.map(|method| {
            cell(TIMES.iter().map(|&t| method.estimate(&mut transform, t).ok()).collect(), inverse)
        });
        [name.to_owned(), automatic].into_iter().chain(named).collect()
    };
    let header = [
        "F(s)",
        "`invert`",
        "Bromwich",
        "Euler",
        "de Hoog",
        "Talbot",
        "hyperbola",
        "Post-Widder",
        "Gaver-Stehfest",
    ];
    format!(
        "## Each method on Davies and Martin's transforms\n\n\
         True / reported absolute error at the worst of t = 0.5, 2.5, 7.5 and 14.5, for the sixteen functions of Davies and Martin\n\
         (J. Comput. Phys. 33, 1979). Named methods run alone here, with only their own error. **Bold** marks a silent failure,\n\
         which `Inverter::invert_by` and the command line would catch. \"Refused\" is an error for a non-finite sample.\n\n{}",
        markdown_table(&header, &PAIRS.iter().map(row).collect::<Vec<_>>())
    )
}
