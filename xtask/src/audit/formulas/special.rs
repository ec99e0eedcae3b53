//! Transforms with every special function of the language. No inverse is computed by the function that it tests.

use super::pair::{Pair, exp_of_sum, pair, wave};
use crate::audit::draw::Draw;
use crate::exact::{tail, ulps};
use first_passage::Estimate;
use std::f64::consts::PI;
use xsf::{gamma, gammaln};

/// Whole a third of the time, since those are special cases.
fn order(draw: &mut Draw, low: f64, high: f64) -> f64 {
    let order = draw.scale("order", low, high);
    if draw.choice("whole", 3) == 0 { order.ceil() } else { order }
}

/// 1 + r(1) + r(1)r(2) + …, for ratios that take a few roundings each and soon fall.
fn series(ratio: impl Fn(f64) -> f64) -> Estimate {
    let next = |term: &mut f64, k: f64| {
        *term *= ratio(k);
        Some(ulps(*term, 6.0 * k))
    };
    Estimate::exact(1.0) + (1..400).map(f64::from).scan(1.0, next).sum::<Estimate>()
}

pub fn bessel(draw: &mut Draw) -> Pair {
    let (nu, a) = (order(draw, 0.05, 1e3), draw.scale("a", 0.01, 100.0));
    match draw.choice("bessel", 6) {
        kind @ (0 | 1) => {
            let (name, sign) = [("besseli", 1.0), ("besselj", -1.0)][kind];
            pair(format!("{name}({nu:?},{a:?}/X)*(2*X/{a:?})^{nu:?}*gamma({nu:?}+1)/X"), move |t| {
                series(|k| sign * (0.5 * a * t).powi(2) / (k * (nu + k) * 2.0 * k * (2.0 * k - 1.0)))
            })
        }
        // The inverse gamma law, with its mode near 1/a.
        2 => {
            let b = (nu + 1.0) * a.powf(-0.5 / (1.0 + nu).sqrt());
            pair(format!("2*({b:?}*X)^({nu:?}/2)*besselk({nu:?},2*sqrt({b:?}*X))/gamma({nu:?})"), move |t| {
                exp_of_sum(&[nu * (b / t).ln(), -b / t, -gammaln(nu), -t.ln()]) * ulps(1.0, 2.0 * nu)
            })
        }
        3 => pair(
            format!(
                "sqrt(pi)*gamma({nu:?}+1/2)*kve({nu:?},X/{a:?})*(2*{a:?}/X)^{nu:?}/pi/{a:?}/({a:?}*(2+{a:?}))^{nu:?}"
            ),
            move |t| {
                let [x, at_one] = [t, 1.0].map(|t| a * t * (2.0 + a * t));
                exp_of_sum(&[nu * (x / at_one).ln(), -0.5 * x.ln()]) * ulps(1.0, 6.0 * nu)
            },
        ),
        // A beta law on (0, 2b).
        4 => {
            let b = 0.6 + a.ln().abs() / (1.0 + nu).sqrt();
            pair(format!("gamma({nu:?}+1)*ive({nu:?},{b:?}*X)*(2/({b:?}*X))^{nu:?}"), move |t| {
                let ln_shape = (nu - 0.5) * (t / b * (2.0 - t / b)).ln();
                exp_of_sum(&[ln_shape, gammaln(nu + 1.0), -gammaln(nu + 0.5), -(b * PI.sqrt()).ln()])
                    * ulps(1.0, 8.0 * (1.0 + nu))
            })
        }
        // The Wronskian of J and Y is 2/(πz).
        _ => {
            let cross =
                format!("besselj({nu:?}+1,Z)*bessely({nu:?},Z)-besselj({nu:?},Z)*bessely({nu:?}+1,Z)");
            pair(
                format!("pi/2*({cross})").replace('Z', &format!("(sqrt(X)/(10+sqrt(X))*{a:?}^0.25)")),
                move |t| ulps(10.0 * a.powf(-0.25) / (PI * t).sqrt(), 8.0),
            )
        }
    }
}

pub fn gamma_and_kin(draw: &mut Draw) -> Pair {
    let (nu, a) = (order(draw, 0.05, 100.0), draw.scale("a", 0.02, 10.0));
    match draw.choice("function", 13) {
        0 => pair(format!("erfcx(X/(2*{a:?}))"), move |t| {
            tail(2.0 * a * (-(a * t).powi(2)).exp() / PI.sqrt(), 8.0)
        }),
        1 => pair(format!("exp((X/{a:?})^2/2)*ndtr(-X/{a:?})"), move |t| {
            tail(a * (-0.5 * (a * t).powi(2)).exp() / (2.0 * PI).sqrt(), 8.0)
        }),
        2 => pair(format!("erf({a:?}/sqrt(X))"), move |t| {
            wave((2.0 * a * t.sqrt()).sin() / (PI * t), 1.0 / t, 2.0 * a)
        }),
        3 => pair(format!("exp({a:?}*X)*erfc(sqrt({a:?}*X))"), move |t| {
            ulps((a / t).sqrt() / (PI * (t + a)), 8.0)
        }),
        4 => pair(format!("exp({a:?}*X)*e1({a:?}*X)"), move |t| ulps(1.0 / (t + a), 4.0)),
        5 => pair(format!("exp({a:?}*X)*expint({nu:?},{a:?}*X)"), move |t| {
            ulps((1.0 + t / a).powf(-nu) / a, 8.0 + 4.0 * nu)
        }),
        6 => pair(
            format!("exp({a:?}*X)*gammaincc({nu:?},{a:?}*X)*gamma({nu:?})/(X*(1+{a:?}))^{nu:?}"),
            move |t| ulps(((t + a) / (1.0 + a)).powf(nu) / (t + a), 8.0 + 4.0 * nu),
        ),
        7 => pair(format!("lowergamma({nu:?},(1+{a:?})*X)/X^{nu:?}"), move |t| {
            ulps(t.powf(nu - 1.0), 8.0 + 2.0 * nu)
        }),
        8 => pair(format!("gamma({nu:?})*gamma(X/{a:?})*rgamma(X/{a:?}+{nu:?})"), move |t| {
            ulps(a * (-(-a * t).exp_m1()).powf(nu - 1.0), 8.0 + 4.0 * nu)
        }),
        9 => pair(format!("digamma(X+{nu:?})-digamma(X+{a:?})"), move |t| {
            (tail((-a * t).exp(), 4.0) - tail((-nu * t).exp(), 4.0)) * ulps(-1.0 / (-t).exp_m1(), 4.0)
        }),
        10 => pair(format!("loggamma(X+{a:?})+gammaln(X+{a:?}+1)-2*loggamma(X+{a:?}+1/2)"), move |t| {
            tail((-a * t).exp() * (0.25 * t).tanh() / t, 8.0)
        }),
        11 => pair(format!("lambertw({a:?}/X)"), move |t| {
            series(|k| -a * t * (1.0 + k.recip()).powf(k - 1.0) / k) * ulps(a, 64.0)
        }),
        // The Borel law of the busy period of an M/D/1 queue.
        _ => {
            let (load, service) = (draw.uniform("load", 0.1, 0.99), a / 8.0);
            pair(format!("-lambertw(-{load:?}*exp(-{load:?}-{service:?}*X))/({load:?}*X)"), move |t| {
                let term = |n: f64| exp_of_sum(&[-load * n, (n - 1.0) * (load * n).ln(), -gammaln(n + 1.0)]);
                (1..=(t / service) as i32).map(f64::from).map(term).sum()
            })
        }
    }
}

pub fn hypergeometric(draw: &mut Draw) -> Pair {
    let (a, b, x) = (order(draw, 0.1, 30.0), order(draw, 0.1, 30.0), draw.scale("x", 0.1, 5.0));
    match draw.choice("function", 6) {
        0 => pair(format!("hyp1f1({a:?},{b:?},-{x:?}/X)/X"), move |t| {
            series(|k| -x * t * (a + k - 1.0) / ((b + k - 1.0) * k * k))
        }),
        1 => pair(format!("hyp2f1({a:?},1,{b:?},-{x:?}/X)/X"), move |t| {
            // Kummer's transformation of ₁F₁(a; b; −xt).
            series(|k| x * t * (b - a + (k - 1.0)) / ((b + k - 1.0) * k))
                * ulps((-x * t).exp(), 16.0 + 4.0 * (a + b))
        }),
        2 => pair(format!("gamma({a:?})*hyperu({a:?},{b:?},{x:?}*X)"), move |t| {
            exp_of_sum(&[
                (a - 1.0) * (t / x).ln(),
                b * (t / x).ln_1p(),
                -(a + 1.0) * (t / x).ln_1p(),
                -x.ln(),
            ]) * ulps(1.0, a + b)
        }),
        3 => pair(format!("gamma(X)*hyperu(X,{b:?},{x:?})"), move |t| {
            exp_of_sum(&[-x / t.exp_m1(), -b * (-(-t).exp_m1()).ln()]) * ulps(1.0, b)
        }),
        4 => pair(format!("exp((X/{x:?})^2/4)*pcfd(-{a:?},X/{x:?})"), move |t| {
            ulps(x * (x * t).powf(a - 1.0) * (-0.5 * (x * t).powi(2)).exp() / gamma(a), 64.0 + 8.0 * a)
        }),
        // The passage of the Ornstein-Uhlenbeck process from x to its mean.
        _ => pair(format!("exp({x:?}^2/4)*pcfd(-X,{x:?})/pcfd(-X,0)"), move |t| {
            exp_of_sum(&[
                0.5 * t,
                -0.5 * x * x / (2.0 * t).exp_m1(),
                -1.5 * t.sinh().ln(),
                (0.5 * x / PI.sqrt()).ln(),
            ])
        }),
    }
}
