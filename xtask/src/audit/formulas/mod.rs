//! Random formulas with known inverses. No draw is capped: a pole may be as faint, as fast and as late as doubles allow.

mod pair;
mod special;

use super::Kind;
use super::draw::{Case, Draw};
use crate::Outcome;
use crate::exact::{tail, ulps};
use first_passage::{Complex64 as C, Error, Estimate, Tolerance};
use first_passage_formula::{Formula, InvertError, InvertOptions};
use pair::{Pair, exp_of_sum, pair, wave};
use special::{bessel, gamma_and_kin, hypergeometric};
use std::f64::consts::PI;

pub const KINDS: [Kind; 15] = [
    ("poles on both sides, as faint as 1e-40", 3, |draw| mixture(draw, &[pole], Delays::None)),
    ("branch points and essential singularities", 3, |draw| mixture(draw, &[branch], Delays::None)),
    ("essential singularities of order 2 to 5, and chirps", 1, |draw| {
        mixture(draw, &[lobes_and_chirps], Delays::None)
    }),
    ("poles and branch points behind delays", 4, |draw| mixture(draw, &[pole, branch], Delays::Any)),
    ("the same, within 1e-5 to 0.1 of a jump", 2, |draw| mixture(draw, &[pole, branch], Delays::Near)),
    ("poles of order up to 60", 2, |draw| mixture(draw, &[high_order], Delays::Any)),
    ("roots and logarithms of products", 2, |draw| mixture(draw, &[product], Delays::Any)),
    ("zeros of functions that are no polynomials", 2, |draw| mixture(draw, &[transcendental], Delays::Any)),
    ("periodic signals, lines and feedback", 2, |draw| mixture(draw, &[periodic], Delays::None)),
    ("a faint pole inside a product", 1, |draw| mixture(draw, &[hidden], Delays::Any)),
    ("a sum that cannot be taken apart", 1, |draw| mixture(draw, &[inseparable], Delays::None)),
    ("complex inverses", 1, complex),
    ("Bessel functions, of orders up to 1,000", 2, |draw| mixture(draw, &[bessel], Delays::Any)),
    ("error, gamma and Lambert functions, and exponential integrals", 2, |draw| {
        mixture(draw, &[gamma_and_kin], Delays::Any)
    }),
    ("hypergeometric and parabolic cylinder functions", 1, |draw| {
        mixture(draw, &[hypergeometric], Delays::Any)
    }),
];

fn rate(draw: &mut Draw) -> f64 {
    match draw.choice("side", 5) {
        0 => 0.0,
        1 | 2 => -draw.scale("decay", 0.01, 1e3),
        _ => draw.scale("growth", 0.01, 300.0),
    }
}

fn pole(draw: &mut Draw) -> Pair {
    let (a, w) = (rate(draw), draw.scale("frequency", 0.1, 1e4));
    let turned = move |value: f64, t: f64| wave(value * (a * t).exp(), (a * t).exp(), (a.abs() + w) * t);
    match draw.choice("form", 5) {
        0 => pair(format!("1/(X-({a:?}))"), move |t| ulps((a * t).exp(), 4.0 + 2.0 * (a * t).abs())),
        1 => pair(format!("{w:?}/((X-({a:?}))^2+{w:?}^2)"), move |t| turned((w * t).sin(), t)),
        2 => pair(format!("(X-({a:?}))/(X^2-2*({a:?})*X+({a:?})^2+{w:?}^2)"), move |t| {
            turned((w * t).cos(), t)
        }),
        3 => pair(format!("2*{w:?}*(X-({a:?}))/((X-({a:?}))^2+{w:?}^2)^2"), move |t| {
            turned((w * t).sin(), t) * t
        }),
        _ => pair(format!("1/(X^2-2*({a:?})*X+({a:?})^2)"), move |t| {
            ulps(t * (a * t).exp(), 4.0 + 2.0 * (a * t).abs())
        }),
    }
}

/// t^(ν − 1)e^(at)/Γ(ν).
fn gamma_density(nu: f64, a: f64, t: f64) -> Estimate {
    exp_of_sum(&[(nu - 1.0) * t.ln(), a * t, -xsf::gammaln(nu)])
}

fn high_order(draw: &mut Draw) -> Pair {
    let (a, whole) = (rate(draw), 2.0 + draw.choice("order", 59) as f64);
    let nu = whole + if draw.choice("fractional", 3) == 0 { draw.uniform("fraction", 0.0, 1.0) } else { 0.0 };
    let factor = xsf::gamma(nu);
    // The factor cancels the Γ(ν) of the gamma density, which underflows before the product does.
    pair(format!("{factor:?}/(X-({a:?}))^{nu:?}"), move |t| exp_of_sum(&[(nu - 1.0) * t.ln(), a * t]))
}

fn branch(draw: &mut Draw) -> Pair {
    let (shift, a, nu) = (rate(draw), draw.scale("a", 0.01, 1e3), draw.uniform("nu", 0.05, 3.0));
    let j0 = move |x: f64| wave(xsf::bessel_j0(x), 1.0, x.sqrt() + 10.0);
    let Pair(text, inverse) = match draw.choice("branch", 9) {
        0 => pair(format!("Y^-{nu:?}"), move |t| gamma_density(nu, 0.0, t)),
        1 => pair(format!("1/sqrt(Y^2+{a:?}^2)"), move |t| j0(a * t)),
        2 => pair(format!("exp(-sqrt({a:?}*Y))/Y"), move |t| tail(xsf::erfc(0.5 * (a / t).sqrt()), 8.0)),
        3 => pair(format!("log(1+{a:?}/Y)"), move |t| ulps(-(-a * t).exp_m1() / t, 4.0)),
        4 => pair(format!("exp(-{a:?}/Y)/Y"), move |t| j0(2.0 * (a * t).sqrt())),
        5 => pair(format!("exp({a:?}/Y)/Y"), move |t| tail(xsf::bessel_i0(2.0 * (a * t).sqrt()), 16.0)),
        6 => pair(format!("atan({a:?}/Y)"), move |t| wave((a * t).sin() / t, 1.0 / t, a * t)),
        7 => pair(format!("2*besselk(0,sqrt({a:?}*Y))"), move |t| tail((-0.25 * a / t).exp() / t, 8.0)),
        _ => pair(format!("(sqrt(Y^2+{a:?}^2)-Y)/({a:?}*sqrt(Y^2+{a:?}^2))"), move |t| {
            wave(xsf::bessel_j1(a * t), 1.0, (a * t).sqrt() + 10.0)
        }),
    };
    pair(text.replace('Y', &format!("(X-({shift:?}))")), move |t| {
        inverse(t) * ulps((shift * t).exp(), 2.0 + 2.0 * (shift * t).abs())
    })
}

/// These are greatest far from the height of their singularity, or turn ever faster toward t = 0.
fn lobes_and_chirps(draw: &mut Draw) -> Pair {
    let (shift, a) = (rate(draw), draw.scale("a", 0.01, 1e4));
    let Pair(text, inverse) = match draw.choice("order", 6) as i32 {
        0 | 1 => pair(format!("exp(-sqrt({a:?}*Y))*cos(sqrt({a:?}*Y))/sqrt(Y)"), move |t| {
            let height = (PI * t).sqrt().recip();
            wave(height * (0.5 * a / t).cos(), height, 0.5 * a / t)
        }),
        order => {
            let a = if draw.choice("sign", 3) == 0 { a } else { -a };
            pair(format!("exp(({a:?})/Y^{order})/Y"), move |t| {
                let next = |term: &mut f64, k: i32| {
                    *term *=
                        a / f64::from(k) * (0..order).map(|j| t / f64::from(order * k - j)).product::<f64>();
                    Some(ulps(*term, f64::from(2 * (order + 1) * k)))
                };
                Estimate::exact(1.0) + (1..200).scan(1.0, next).sum::<Estimate>()
            })
        }
    };
    pair(text.replace('Y', &format!("(X-({shift:?}))")), move |t| {
        inverse(t) * ulps((shift * t).exp(), 2.0 + 2.0 * (shift * t).abs())
    })
}

/// (g·F + c/g)/g with a root g, which hides the terms F and c/g² from each other.
fn inseparable(draw: &mut Draw) -> Pair {
    let Pair(text, inverse) = [pole, branch, lobes_and_chirps][draw.choice("term", 3)](draw);
    let (b, c) = (rate(draw), draw.scale("c", 1e-6, 1e6));
    let root = format!("sqrt(X-({b:?}))");
    pair(format!("({root}*({text})+{c:?}/{root})/{root}"), move |t| {
        inverse(t) + ulps(c * (b * t).exp(), 4.0 + 2.0 * (b * t).abs())
    })
}

/// The principal branches of these jump on every vertical line.
fn product(draw: &mut Draw) -> Pair {
    let (a, b, nu) = (draw.scale("a", 0.1, 300.0), draw.scale("b", 0.1, 300.0), draw.uniform("nu", 0.2, 2.0));
    match draw.choice("product", 4) {
        0 => {
            let root = format!("1/sqrt(X^4+({a:?}^2+{b:?}^2)*X^2+({a:?}*{b:?})^2)");
            pair(format!("{a:?}*{b:?}*{root}"), move |t| {
                convolution(|u| xsf::bessel_j0(a * u), |u| xsf::bessel_j0(b * u), t) * (a * b)
            })
        }
        1 => pair(format!("((X+{a:?})^3)^-{nu:?}"), move |t| gamma_density(3.0 * nu, -a, t)),
        2 => pair(format!("log((X^2+{a:?}^2)*(X^2+{b:?}^2)*(X+{nu:?}))"), move |t| {
            wave(-(2.0 * (a * t).cos() + 2.0 * (b * t).cos() + (-nu * t).exp()) / t, 4.0 / t, (a + b) * t)
        }),
        _ => pair(format!("{a:?}^2/sqrt((X^2+{a:?}^2)^3)"), move |t| {
            wave(a * t * xsf::bessel_j1(a * t), a * t, (a * t).sqrt() + 10.0)
        }),
    }
}

/// ∫f(u)g(t − u)du for functions of size 1 with frequencies up to 300/t, by Gauss's rule on short panels.
fn convolution(f: impl Fn(f64) -> f64, g: impl Fn(f64) -> f64, t: f64) -> Estimate {
    const PANELS: usize = 100;
    let radius = 0.5 * t / PANELS as f64;
    let nodes = (0..PANELS).flat_map(|k| {
        first_passage_toolkit::gauss_legendre(24)
            .iter()
            .map(move |&(x, w)| (radius * ((2 * k + 1) as f64 + x), w))
    });
    nodes.map(|(u, w)| wave(f(u) * g(t - u), 0.1, 10.0) * (w * radius)).sum()
}

fn transcendental(draw: &mut Draw) -> Pair {
    let a = draw.scale("a", 0.05, 17.0);
    match draw.choice("zeros", 4) {
        0 => pair(format!("1/(sqrt(X)*(sqrt(X)-{a:?}))"), move |t| tail(xsf::erfcx(-a * t.sqrt()), 8.0)),
        // The pole at a² cancels.
        1 => pair(format!("(sqrt(X)-{a:?})/(sqrt(X)*(X-{a:?}^2))"), move |t| {
            ulps(xsf::erfcx(a * t.sqrt()), 8.0)
        }),
        2 => pair(format!("1/(X*cosh({a:?}*sqrt(X)))"), move |t| {
            let image = |k: i32| {
                tail(xsf::erfc(f64::from(2 * k + 1) * a / (2.0 * t.sqrt())), 8.0) * (2.0 * (-1f64).powi(k))
            };
            (0..200).map(image).sum()
        }),
        // Mittag-Leffler's E_α(−(ct)^α): a pair of poles, and an integral along the cut.
        _ => {
            let (alpha, c) = (draw.uniform("alpha", 1.2, 1.98), a.powi(3));
            pair(format!("X^({alpha:?}-1)/(X^{alpha:?}+{c:?}^{alpha:?})"), move |t| {
                let (pole, (sin, cos)) = ((c * t * C::cis(PI / alpha)).exp(), (alpha * PI).sin_cos());
                let on_cut = |k: i32| {
                    let r = (f64::from(k) / 64.0).exp();
                    let power = r.powf(alpha);
                    ulps(
                        (-r * c * t).exp() * power * sin / (PI * ((power + cos).powi(2) + sin * sin)) / 64.0,
                        64.0,
                    )
                };
                wave(2.0 / alpha * pole.re, 2.0 * pole.norm(), 2.0 * c * t) + (-3000..2600).map(on_cut).sum()
            })
        }
    }
}

fn periodic(draw: &mut Draw) -> Pair {
    let (a, r) = (draw.scale("period", 1e-3, 2.0), draw.uniform("reflection", -1.0, 1.0));
    let steps = move |t: f64| (t / a).floor();
    match draw.choice("signal", 7) {
        0 => pair(format!("tanh({a:?}*X/2)/X"), move |t| Estimate::exact(1.0 - 2.0 * (steps(t) % 2.0))),
        1 => pair(format!("tanh({a:?}*X/2)/({a:?}*X^2)"), move |t| {
            wave(1.0 - (t / a % 2.0 - 1.0).abs(), 1.0, t / a)
        }),
        2 => pair(format!("1/(X*cosh({a:?}*X))"), move |t| {
            Estimate::exact(2.0 * (((t / a + 1.0) / 2.0).floor() % 2.0))
        }),
        3 => pair(format!("1/(X*(1-({r:?})*exp(-{a:?}*X)))"), move |t| {
            (0..=steps(t) as i32).map(|k| ulps(r.powi(k), f64::from(k))).sum()
        }),
        4 => pair(format!("pi/{a:?}*coth({a:?}*X/2)/(X^2+(pi/{a:?})^2)"), move |t| {
            wave((PI * t / a).sin().abs(), 1.0, PI * t / a)
        }),
        5 => {
            let c = draw.scale("loss", 0.1, 300.0);
            pair(format!("exp(-{a:?}*sqrt(X^2+{c:?}^2))/sqrt(X^2+{c:?}^2)"), move |t| {
                match ((t - a) * (t + a)).sqrt() {
                    root if root > 0.0 => wave(xsf::bessel_j0(c * root), 1.0, 10.0 + c / root),
                    _ => Estimate::exact(0.0),
                }
            })
        }
        // y′(t) = c·y(t − a), whose series has positive terms.
        _ => {
            let c = draw.scale("gain", 0.1, 100.0);
            pair(format!("1/(X-{c:?}*exp(-{a:?}*X))"), move |t| {
                let term =
                    |k: f64| gamma_density(k + 1.0, 0.0, c * (t - k * a)) * ulps(1.0, k * t / (t - k * a));
                (0..=steps(t) as i32).map(f64::from).map(term).sum()
            })
        }
    }
}

fn hidden(draw: &mut Draw) -> Pair {
    let (weight, a, b) =
        (draw.scale("faint", 1e-40, 1e-8), draw.scale("growth", 1.0, 300.0), draw.scale("decay", 0.1, 100.0));
    pair(format!("(1/X+{weight:?}/(X-{a:?}))*{b:?}/(X+{b:?})"), move |t| {
        let rise = ulps((a * t).exp(), 2.0 + 2.0 * a) - ulps((-b * t).exp(), 2.0 + 2.0 * b);
        ulps(-(-b * t).exp_m1(), 4.0) + rise * ulps(weight * b / (a + b), 4.0)
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Delays {
    None,
    Any,
    Near,
}

fn mixture(draw: &mut Draw, sources: &[fn(&mut Draw) -> Pair], delays: Delays) -> Outcome<Case> {
    let (mut texts, mut truth) = (Vec::new(), Estimate::exact(0.0));
    for index in 0..1 + draw.choice("terms", 3) {
        let is_faint = index > 0 && draw.choice("faint", 2) == 0;
        let weight =
            if is_faint { draw.scale("weight", 1e-40, 0.01) } else { draw.uniform("weight", -2.0, 2.0) };
        let delay = match delays {
            Delays::Near if index == 0 => {
                1.0 + draw.scale("gap", 1e-5, 0.1) * (2.0 * draw.choice("after", 2) as f64 - 1.0)
            }
            Delays::Any | Delays::Near if draw.choice("delayed", 3) > 0 => draw.scale("delay", 0.01, 2.0),
            _ => 0.0,
        };
        let source = sources[draw.choice("source", sources.len())];
        let Pair(text, inverse) = source(draw);
        texts.push(format!("({weight:?})*exp(-{delay:?}*X)*({text})"));
        if delay < 1.0 {
            // The delay is read as a decimal, half a unit in its last place from this double.
            let [here, nearby] = [0.0, f64::EPSILON * delay].map(|shift| inverse(1.0 - delay + shift));
            truth +=
                Estimate::new(here.value, here.error + (nearby.value - here.value).abs()) * ulps(weight, 1.0);
        }
    }
    case(draw, &texts.join(" + "), 0, truth)
}

fn complex(draw: &mut Draw) -> Outcome<Case> {
    let (pole, nu) = (
        C::new(rate(draw), draw.scale("frequency", 0.1, 1e4)),
        [1.0, 2.0, 0.5, 1.7][draw.choice("order", 4)],
    );
    let (delay, part) = (0.25 * draw.choice("quarters", 3) as f64, draw.choice("part", 2));
    let (turn, size) = (C::cis(pole.im * (1.0 - delay) + 1.0), gamma_density(nu, pole.re, 1.0 - delay));
    let text = format!("exp(i-{delay}*X)/(X-({:?})-{:?}i)^{nu}", pole.re, pole.im);
    case(draw, &text, part, size * wave([turn.re, turn.im][part], 1.0, pole.im))
}

/// Holds one `part` of the inverse at 1 against the truth, on a random scale of time that rounds nothing.
fn case(draw: &mut Draw, text: &str, part: usize, truth: Estimate) -> Outcome<Case> {
    let tol = draw.tolerance.relative().max(1e-10);
    draw.tolerance = Tolerance::new(tol, tol)?;
    let twos = draw.choice("scale", 61) as i32 - 30;
    let text = format!("k*({})", text.replace('X', "(k*s)"));
    let formula = Formula::transform(&text, &[("k".into(), 2f64.powi(twos).into())])?;
    let times = draw.crowd(2f64.powi(twos));
    let inverse = formula.invert(&times, &InvertOptions::new().with_tolerance(draw.tolerance));
    let (real, imaginary) =
        inverse.or_else(InvertError::into_best).map_err(|error| format!("{text}: {error}"))?.into_parts();
    let found = if part == 0 { real } else { imaginary.ok_or("no imaginary part")? };
    draw.case(&format!("{text} at k = 2^{twos}"), Ok::<_, Error>(found), truth)
}
