use super::sheet::{Chart, Sheet};
use super::tables::post_widder;
use crate::{Outcome, linear, logarithmic};
use first_passage::laplace_inversion::PostWidder;
use first_passage::{
    Drift, Estimate, Gig, InverseSubordinator as E, ParetoJumps, Poisson, Stable, Sum, UniformMixture,
};
use first_passage_plot::Stroke;
use rand::{RngExt, SeedableRng};

pub const ALL: [fn() -> Outcome<Sheet>; 11] = [
    post_widder_on_steps,
    poisson_path,
    poisson_with_drift,
    || {
        sheet(
            "Compound Poisson process with Pareto jumps: U is 1 until the least jump, and has a kink there.",
            [means("Pareto jumps", &pareto()?, 10.0)?],
        )
    },
    || {
        let chart =
            log_log("Pareto jumps", &pareto()?, 0.1, 1e6, |e| vec![(e.asymptote_at_infinity(), 3.0, 1e6)])?;
        sheet("The same on logarithmic axes, with the asymptotes as t → ∞ dotted.", [chart])
    },
    || {
        sheet(
            "Pareto jumps: the correlation of E(10) and E(t).",
            [correlations("Pareto jumps", &pareto()?, 10.0)?],
        )
    },
    stable_mixtures,
    || {
        sheet(
            "The models of figure 7: the correlation of E(10) and E(t).",
            [correlations("Stable mixtures", &mixtures()?, 10.0)?],
        )
    },
    || {
        let caption = "Generalised inverse Gaussian processes. The paper's text gives no parameters; these show its three regimes: \
            the gamma process (δ = 0), a finite mean (δ, γ > 0), and an infinite one (γ = 0, κ > −1).";
        sheet(caption, [means("Generalised inverse Gaussian", &gig()?, 10.0)?])
    },
    || {
        let near = log_log("GIG, small t", &gig()?, 1e-6, 1.0, |e| vec![(e.asymptote_at_zero(), 1e-6, 0.2)])?;
        let far =
            log_log("GIG, large t", &gig()?, 0.1, 1e5, |e| vec![(e.asymptote_at_infinity(), 0.1, 1e5)])?;
        sheet(
            "The models of figure 9 on logarithmic axes, with the asymptotes as t → 0 (left) and t → ∞ (right) dotted.",
            [near, far],
        )
    },
    || {
        let caption = "The models of figure 9: correlations with E(5), as in the paper's caption, and with E(10), as in its text.";
        sheet(caption, [correlations("GIG", &gig()?, 5.0)?, correlations("GIG", &gig()?, 10.0)?])
    },
];

/// An asymptote, with its range of times.
type Guide = (Option<first_passage::Asymptote>, f64, f64);
type Models = Vec<(String, E)>;

pub fn sheet(caption: &'static str, charts: impl Into<Vec<Chart>>) -> Outcome<Sheet> {
    Ok(Sheet { caption, charts: charts.into() })
}

fn pareto() -> Outcome<Models> {
    [0.5, 1.0, 2.0]
        .into_iter()
        .map(|alpha| Ok((format!("α = {alpha}"), E::new(ParetoJumps::new(alpha)?))))
        .collect()
}

fn poisson(drifts: &[f64]) -> Outcome<Models> {
    let model = |&mu: &f64| {
        Ok((
            format!("μ = {mu}"),
            E::new(Sum::new().plus(1.0, Poisson::new(1.0)?)?.plus(1.0, Drift::new(mu)?)?),
        ))
    };
    drifts.iter().map(model).collect()
}

fn mixtures() -> Outcome<Models> {
    let sum = Sum::new().plus(0.5, Stable::new(0.75)?)?.plus(0.5, Stable::new(0.25)?)?;
    Ok(vec![
        ("α = 0.5".into(), E::new(Stable::new(0.5)?)),
        ("α = 0.75 and 0.25".into(), E::new(sum)),
        ("uniform mixture".into(), E::new(UniformMixture::new())),
    ])
}

fn gig() -> Outcome<Models> {
    let model = |(delta, gamma, kappa)| {
        Ok((
            format!("δ = {delta}, γ = {gamma}, κ = {kappa}").replace('-', "−"),
            E::new(Gig::new(delta, gamma, kappa)?),
        ))
    };
    [(0.0, 1.0, 1.0), (1.5, 1.0, -1.5), (1.0, 0.0, -0.3)].into_iter().map(model).collect()
}

fn stroke(e: &E) -> Stroke {
    if e.model().drift() == 0.0 && !e.model().atoms().is_empty() { Stroke::Steps } else { Stroke::Curve }
}

fn means(title: &str, models: &Models, last: f64) -> Outcome<Chart> {
    let times = linear(0.0, last, 501);
    models.iter().try_fold(Chart::new(title, "t", "U(t)"), |chart, (label, e)| {
        Ok(chart.curve(label, stroke(e), &times, e.mean_many(&times)?))
    })
}

fn log_log(
    title: &str,
    models: &Models,
    first: f64,
    last: f64,
    guides: fn(&E) -> Vec<Guide>,
) -> Outcome<Chart> {
    let (times, mut chart) = (logarithmic(first, last, 281), Chart::new(title, "t", "U(t)").log_log());
    for (label, e) in models {
        chart = chart.curve(label, Stroke::Curve, &times, e.mean_many(&times)?);
    }
    for (label, e) in models {
        for (asymptote, from, to) in guides(e) {
            chart = chart.asymptote(label, asymptote, &logarithmic(from, to, 120));
        }
    }
    Ok(chart)
}

fn correlations(title: &str, models: &Models, s: f64) -> Outcome<Chart> {
    let times = &linear(0.0, 30.0, 601)[1..];
    let chart = Chart::new(&format!("{title}, s = {s}"), "t", "Corr(E(s), E(t))");
    models.iter().try_fold(chart, |chart, (label, e)| {
        Ok(chart.curve(label, stroke(e), times, e.correlation_many(s, times)?))
    })
}

fn post_widder_on_steps() -> Outcome<Sheet> {
    let (model, times) = (Poisson::new(1.0)?, &linear(0.0, 12.0, 601)[1..]);
    let truth = E::new(model.clone()).mean_many(times)?;
    let method = PostWidder::new().with_paper_stopping_rule(1e-6);
    let found = times.iter().zip(&truth).map(|(&t, truth)| {
        let value = post_widder(method, &model, t)?.value;
        Ok(Estimate::new(value, (value - truth.value).abs() + truth.error))
    });
    let found = found.collect::<Outcome<_>>()?;
    let chart = Chart::new("Poisson process, rate 1", "t", "U(t)")
        .curve("true U", Stroke::Steps, times, truth)
        .curve("Post-Widder", Stroke::Curve, times, found);
    sheet(
        "U of a Poisson process, and the Post-Widder value under the paper's stopping rule with threshold 1e-6. It settles on the line through the steps.",
        [chart],
    )
}

fn poisson_path() -> Outcome<Sheet> {
    let levels = linear(0.0, 8.0, 9);
    let paths = E::new(Poisson::new(1.0)?).passage_paths(&levels)?;
    let jumps: Vec<f64> = rand_chacha::ChaCha8Rng::seed_from_u64(3).sample(&paths);
    // N passes level k at its jump k + 1.
    let counts = [0.0].into_iter().chain(jumps.iter().copied()).zip((0..).map(f64::from));
    let inverse = levels.iter().copied().zip(jumps.iter().copied()).chain([(9.0, jumps[8])]);
    let charts = [
        Chart::new("A Poisson path", "s", "N(s)").plain("N(s)", Stroke::Steps, counts),
        Chart::new("Its inverse", "t", "E(t)").plain("E(t)", Stroke::Steps, inverse),
    ];
    sheet(
        "A seeded path of the Poisson process of rate 1, and its inverse, whose steps all have length 1.",
        charts,
    )
}

fn poisson_with_drift() -> Outcome<Sheet> {
    let title = "Poisson with drift μ";
    let charts = [
        means(title, &poisson(&[0.0, 0.1, 0.5, 1.0])?, 5.0)?,
        correlations(title, &poisson(&[0.0, 0.1])?, 10.0)?,
    ];
    sheet(
        "Poisson process of rate 1 with drift μ: U (left), and the correlation of E(10) and E(t) (right).",
        charts,
    )
}

fn stable_mixtures() -> Outcome<Sheet> {
    let cross_over = |e: &E| match e.model().summands() {
        [] => Vec::new(),
        _ => vec![(e.asymptote_at_zero(), 1e-6, 100.0), (e.asymptote_at_infinity(), 0.01, 1e6)],
    };
    let caption = "A stable process, a sum of two, and the uniform mixture. The paper's text gives no weights; here C₁ = C₂ = ½. \
        On the right, the two power laws between which the sum crosses over are dotted.";
    sheet(
        caption,
        [
            means("Stable mixtures", &mixtures()?, 10.0)?,
            log_log("Stable mixtures, log-log", &mixtures()?, 1e-6, 1e6, cross_over)?,
        ],
    )
}
