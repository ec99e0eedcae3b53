use super::Kind;
use super::draw::{Case, Draw};
use crate::exact::{self, integral, normal_cdf, tail, ulps};
use crate::{Outcome, best};
use first_passage::laplace_inversion::PostWidder;
use first_passage::*;

pub const KINDS: [Kind; 8] = [
    ("stable: U, U′, moments, covariance, increments", 14, stable),
    ("inverse Gaussian, also as GIG and tempered: U, U′, sf", 12, inverse_gaussian),
    ("gamma: U, cdf, sf, quantile, density of D", 12, gamma),
    ("uniform mixture, also by its weight: U, U′", 4, uniform_mixture),
    ("gamma, stable and tempered as a user's density or exponent", 3, users),
    ("GIG against Post-Widder on its Lévy measure", 5, |draw| {
        let model = gig(draw)?;
        against_post_widder(draw, model)
    }),
    ("smooth sums against Post-Widder", 6, |draw| {
        let model = smooth_sum(draw)?;
        against_post_widder(draw, model)
    }),
    ("smooth sums: covariance against the joint moment", 2, |draw| {
        let model = smooth_sum(draw)?;
        against_joint_moment(draw, model, 100.0)
    }),
];

fn stable(draw: &mut Draw) -> Outcome<Case> {
    let alpha = [
        draw.uniform("alpha", 0.02, 0.98),
        draw.scale("small", 1e-3, 0.1),
        1.0 - draw.scale("gap", 1e-9, 0.1),
    ][draw.choice("which", 6).saturating_sub(3)];
    let (e, t) = (draw.solver(Stable::new(alpha)?), draw.scale("t", 1e-12, 1e12));
    let times = draw.crowd(t);
    let power = |p: f64, t: f64| {
        ulps(xsf::gamma(1.0 + p) * t.powf(alpha).powf(p) / xsf::gamma(1.0 + p * alpha), 8.0 + 6.0 * p)
    };
    match draw.choice("quantity", 6) {
        0 => draw.case("U", e.mean_many(&times), exact::stable_mean(alpha, t)),
        1 => {
            draw.case("U′", e.renewal_density_many(&times), ulps(t.powf(alpha) / t / xsf::gamma(alpha), 4.0))
        }
        2 => {
            let p = draw.scale("p", 0.05, 12.0);
            draw.case("moment", e.moment_many(&times, p), power(p, t))
        }
        3 => draw.case("variance", e.variance_many(&times), power(2.0, t) - power(1.0, t) * power(1.0, t)),
        4 => {
            let s = t / (1.0 + draw.scale("gap", 1e-6, 1e6));
            // The paper's integral, with the value at 0 taken out of its singular end.
            let rest = integral(
                |p| (alpha * (-p.x / t).ln_1p()).exp_m1() * p.from_start.powf(alpha) / p.from_start,
                0.0,
                s,
            );
            let cross = rest
                * exact::stable_mean(alpha, t)
                * ulps(1.0 / xsf::gamma(alpha), 4.0 + 0.01 / (1.0 - s / t).sqrt());
            draw.case("covariance", e.covariance_many(s, &times[..1]), power(2.0, s) * 0.5 + cross)
        }
        _ => {
            let s = t / (1.0 + draw.scale("gap", 1e-13, 10.0));
            draw.case(
                "increment",
                e.increment_moment_many(s, &[t], 1.0),
                exact::stable_mean(alpha, s) * ulps((alpha * ((t - s) / s).ln_1p()).exp_m1(), 6.0),
            )
        }
    }
}

fn inverse_gaussian(draw: &mut Draw) -> Outcome<Case> {
    let (delta, gamma, t) =
        (draw.scale("delta", 1e-3, 1e3), draw.scale("gamma", 1e-3, 1e3), draw.scale("t", 1e-9, 1e6));
    let e = match draw.choice("form", 3) {
        0 => draw.solver(InverseGaussian::new(delta, gamma)?),
        1 => draw.solver(Gig::new(delta, gamma, -0.5)?),
        _ => {
            draw.solver(Sum::new().plus(delta * 2f64.sqrt(), TemperedStable::new(0.5, 0.5 * gamma * gamma)?)?)
        }
    };
    let [mean, slope] = exact::inverse_gaussian_mean(gamma, t).map(|value| value * ulps(1.0 / delta, 2.0));
    let times = draw.crowd(t);
    match draw.choice("quantity", 3) {
        0 => draw.case("U", e.mean_many(&times), mean),
        1 => draw.case("U′", e.renewal_density_many(&times), slope),
        _ => {
            let x = (gamma * t + draw.uniform("z", -6.0, 13.0) * t.sqrt()).abs() / delta;
            let (near, far) = ((delta * x - gamma * t) / t.sqrt(), (delta * x + gamma * t) / t.sqrt());
            let reflected = 0.5 * (-0.5 * near * near).exp() * xsf::erfcx(far / 2f64.sqrt());
            draw.case(
                "sf",
                e.sf_many(t, &[x]),
                tail(normal_cdf(-near) + reflected, 8.0 + 2.0 * far * (1.0 + near.abs())),
            )
        }
    }
}

fn gamma(draw: &mut Draw) -> Outcome<Case> {
    let (shape, rate, level) =
        (draw.scale("shape", 1e-3, 1e3), draw.scale("rate", 1e-6, 1e6), draw.scale("level", 1e-6, 1e4));
    let (e, t) = (draw.solver(Gamma::new(shape, rate)?), level / rate);
    let order = if draw.choice("bulk", 2) == 0 {
        (level + draw.uniform("z", -13.0, 13.0) * level.sqrt()).abs()
    } else {
        draw.scale("order", 1e-12, 30.0)
    };
    let (x, conditioning) = (
        order / shape,
        30.0 + 4.0 * (order - level).abs() + 4.0 * order.min(200.0) * (1.0 + level.ln().abs()),
    );
    match draw.choice("quantity", 5) {
        0 => {
            let times = draw.crowd(t);
            draw.case("U", e.mean_many(&times), exact::gamma_mean(level) * ulps(1.0 / shape, 2.0))
        }
        1 => draw.case("sf", e.sf_many(t, &[x]), tail(xsf::gammainc(order, level), conditioning)),
        2 => draw.case("cdf", e.cdf_many(t, &[x]), tail(xsf::gammaincc(order, level), conditioning)),
        3 => draw.case(
            "density of D",
            e.subordinator_pdf(x, t).map(|found| vec![found]),
            exact::poisson_probability(level, order) * ulps(order / t, conditioning)
                + Estimate::new(0.0, 1e-290),
        ),
        _ => {
            let order = if xsf::gammainc(order, level) < 0.01 || xsf::gammaincc(order, level) < 1e-40 {
                level
            } else {
                order
            };
            let p = tail(xsf::gammaincc(order, level), conditioning + 30.0 * level.sqrt());
            let slope = (xsf::gammaincc(order * (1.0 + 1e-6), level) - p.value) / 1e-6;
            draw.case(
                "quantile",
                e.quantile_many(t, &[p.value]),
                ulps(order / shape, 2.0 + 1.1 * p.error / slope / f64::EPSILON),
            )
        }
    }
}

fn uniform_mixture(draw: &mut Draw) -> Outcome<Case> {
    let e = if draw.choice("form", 2) == 0 {
        draw.solver(UniformMixture::new())
    } else {
        draw.solver(StableMixture::new(|_| 1.0)?)
    };
    let t = draw.scale("t", 1e-12, 1e12);
    let times = draw.crowd(t);
    match draw.choice("quantity", 2) {
        0 => draw.case("U", e.mean_many(&times), exact::uniform_mixture_mean(t)),
        _ => draw.case("U′", e.renewal_density_many(&times), ulps(xsf::scaled_exp1(t) / t, 6.0)),
    }
}

fn users(draw: &mut Draw) -> Outcome<Case> {
    let (alpha, t) = (draw.uniform("alpha", 0.03, 0.97), draw.scale("t", 1e-9, 1e9));
    let (e, truth) = match draw.choice("form", 6) {
        0 => (draw.solver(LevyDensity::new(|x| (-x).exp() / x)?), exact::gamma_mean(t)),
        1 => (
            draw.solver(LevyDensity::new(|x| alpha * x.powf(-alpha) / x / xsf::gamma(1.0 - alpha))?),
            exact::stable_mean(alpha, t) * ulps(1.0, 2.0),
        ),
        2 => (draw.solver(Exponent::new(|s| (1.0 + s).ln())?), exact::gamma_mean(t)),
        3 => (
            draw.solver(Exponent::new(|s| (1.0 + s).ln())?.analytic_off_negative_axis()),
            exact::gamma_mean(t),
        ),
        4 => (
            draw.solver(Exponent::new(|s| (1.0 + 2.0 * s).sqrt() - 1.0)?),
            exact::inverse_gaussian_mean(1.0, t)[0],
        ),
        _ => (
            draw.solver(Exponent::new(move |s| s.powf(alpha))?.analytic_off_negative_axis()),
            exact::stable_mean(alpha, t),
        ),
    };
    draw.case("U", e.mean_many(&[t]), truth)
}

fn gig(draw: &mut Draw) -> Outcome<Gig> {
    let near_whole = draw.uniform("whole", -3.5, 3.5).round()
        + draw.scale("offset", 1e-12, 1e-2) * (draw.choice("side", 3) as f64 - 1.0);
    let kappa = [draw.uniform("kappa", -3.0, 3.0), draw.uniform("large", -60.0, 60.0), near_whole]
        [draw.choice("which", 3)];
    let gamma =
        if kappa < -1e-3 && draw.choice("limit", 3) == 0 { 0.0 } else { draw.scale("gamma", 1e-3, 100.0) };
    Ok(Gig::new(draw.scale("delta", 1e-3, 100.0), gamma, kappa)?)
}

pub fn smooth_sum(draw: &mut Draw) -> Outcome<Sum> {
    (0..=draw.choice("terms", 3)).try_fold(Sum::new(), |sum, term| {
        let (weight, alpha, scale) = (
            draw.scale("weight", 1e-3, 1e3),
            draw.uniform("alpha", 0.02, 0.98),
            draw.scale("scale", 1e-3, 1e3),
        );
        Ok(match draw.choice("family", if term == 0 { 7 } else { 8 }) {
            0 => sum.plus(weight, Stable::new(alpha)?)?,
            1 => sum.plus(weight, TemperedStable::new(alpha, scale)?)?,
            2 => sum.plus(weight, Gamma::new(1.0, scale)?)?,
            3 => sum.plus(weight, InverseGaussian::new(1.0, scale)?)?,
            4 => sum.plus(weight, UniformMixture::new())?,
            5 => sum.plus(weight, GammaJumps::new(alpha, scale)?)?,
            6 => sum.plus(weight, StableMixture::new(|b| b * (1.0 - alpha * b))?)?,
            _ => sum.plus(weight, Drift::new(1.0)?)?,
        })
    })
}

fn against_post_widder(draw: &mut Draw, model: impl Subordinator + 'static) -> Outcome<Case> {
    let (e, t) = (draw.solver(model), draw.scale("t", 1e-8, 1e8));
    let [mean, slope] = PostWidder::new()
        .estimate_reciprocal(|lambda, count| e.model().taylor_coefficients(lambda, count), t)?;
    let times = draw.crowd(t);
    if draw.choice("quantity", 2) == 0 {
        draw.case("U", e.mean_many(&times), mean)
    } else {
        draw.case("U′", e.renewal_density_many(&times), slope)
    }
}

pub fn against_joint_moment(draw: &mut Draw, model: Sum, last: f64) -> Outcome<Case> {
    let (e, t) = (draw.solver(model), draw.scale("t", 0.01 * last, last));
    let s = t / (1.0 + draw.scale("gap", 1e-4, 100.0));
    let (product, means) =
        (best(e.joint_moment(&[s, t], &[1, 1]).map(|found| vec![found]))?[0], best(e.mean_many(&[s, t]))?);
    draw.case("covariance", e.covariance_many(s, &[t]), product - means[0] * means[1])
}
