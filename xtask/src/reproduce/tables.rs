//! The paper's printed errors beside ours. A table that does not beat the paper is an error.

use crate::{Outcome, best, exact, markdown_table};
use first_passage::laplace_inversion::{Bromwich, Method as _, PostWidder};
use first_passage::{
    Estimate, Gig, InverseSubordinator as E, Method, Poisson, Stable, Subordinator, Tolerance, UniformMixture,
};

pub struct Table {
    pub title: &'static str,
    pub caption: &'static str,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn markdown(&self) -> String {
        format!("# {}\n\n{}\n{}\n", self.title, markdown_table(&self.header, &self.rows), self.caption)
    }
}

pub fn post_widder(method: PostWidder, model: &dyn Subordinator, t: f64) -> Outcome<Estimate> {
    Ok(method.estimate_reciprocal(|lambda, count| model.taylor_coefficients(lambda, count), t)?[0])
}

fn header(first: &str) -> Vec<String> {
    [first, "t", "printed", "the paper's rule", "tightest", "our default"].map(String::from).into()
}

/// The true errors of the paper's rule, of its method at the tightest tolerance, and of the default method.
fn row(
    name: &str,
    e: &E,
    method: Method,
    [t, truth, printed]: [f64; 3],
    by_rule: Estimate,
    must_beat: bool,
) -> Outcome<Vec<String>> {
    let tightest =
        best(e.clone().with_method(method).with_tolerance(Tolerance::new(0.0, 0.0)?).mean_many(&[t]))?[0];
    let [by_rule, off, default] = [by_rule, tightest, e.mean(t)?].map(|found| (found.value - truth).abs());
    if !(default < printed
        && (off < printed || !must_beat)
        && off <= tightest.error + 4.0 * f64::EPSILON * truth)
    {
        return Err(format!(
            "{name} at t = {t}: errors {off:e} and {default:e} against the printed {printed:e}"
        )
        .into());
    }
    let shown = |error: f64| if error == 0.0 { "0".to_owned() } else { format!("{error:.1e}") };
    Ok(vec![
        name.to_owned(),
        t.to_string(),
        format!("{printed:e}"),
        shown(by_rule),
        format!("{} ({})", shown(off), shown(tightest.error)),
        shown(default),
    ])
}

pub fn first() -> Outcome<Table> {
    type Truth = fn(f64) -> Estimate;
    let models: [(&str, E, Truth, [f64; 5]); 4] = [
        (
            "stable, α = 0.5",
            E::new(Stable::new(0.5)?),
            |t| exact::stable_mean(0.5, t),
            [2.5e-13, 8.2e-13, 1.7e-13, 7.4e-13, 2.6e-11],
        ),
        (
            "uniform mixture",
            E::new(UniformMixture::new()),
            exact::uniform_mixture_mean,
            [7.8e-12, 6.6e-11, 1.4e-10, 1.5e-9, 8.7e-10],
        ),
        (
            "gamma, κ = γ = 1",
            E::new(Gig::new(0.0, 1.0, 1.0)?),
            |t| exact::gamma_mean(0.5 * t),
            [1.7e-13, 7.0e-14, 1.2e-12, 3.4e-10, 9.6e-12],
        ),
        (
            "inverse Gaussian, γ = δ = 1",
            E::new(first_passage::InverseGaussian::new(1.0, 1.0)?),
            |t| exact::inverse_gaussian_mean(1.0, t)[0],
            [1.3e-5, 1.7e-12, 1.3e-11, 6.7e-11, 3.0e-9],
        ),
    ];
    let mut rows = Vec::new();
    for (name, e, truth, printed) in models {
        for (t, printed) in [0.01, 0.1, 1.0, 10.0, 100.0].into_iter().zip(printed) {
            let by_rule = post_widder(PostWidder::new().with_paper_stopping_rule(1e-8), e.model(), t)?;
            rows.push(row(name, &e, Method::PostWidder, [t, truth(t).value, printed], by_rule, true)?);
        }
    }
    let caption = "Absolute errors in U(t) against closed forms: as printed in the paper; of our Post-Widder under the paper's stopping rule, \
        with its threshold 1e-8; of our Post-Widder at tolerance 0, with the error that it reports in brackets; and of our default method.";
    Ok(Table { title: "Table 1", caption, header: header("subordinator"), rows })
}

pub fn second() -> Outcome<Table> {
    let (e, mut rows) = (E::new(Poisson::new(1.0)?), Vec::new());
    let times = [0.01, 0.1, 1.1, 10.1, 100.1];
    for (t, printed) in times.into_iter().zip([1.08e-6, 1.57e-6, 3.6e-11, 4.25e-6, 1.09e-4]) {
        let by_rule = Bromwich::cosine()
            .with_paper_stopping_rule(1e-6)
            .estimate(&mut |s| 1.0 / (s * e.model().exponent(s)), t)?;
        rows.push(row("integration", &e, Method::Bromwich, [t, t.floor() + 1.0, printed], by_rule, true)?);
    }
    for (t, printed) in times.into_iter().zip([1e-16, 7.1e-10, 3.7e-2, 0.4, 0.4]) {
        let by_rule = post_widder(PostWidder::new().with_paper_stopping_rule(1e-6), e.model(), t)?;
        rows.push(row("Post-Widder", &e, Method::PostWidder, [t, t.floor() + 1.0, printed], by_rule, false)?);
    }
    let caption = "Absolute errors in U(t) for the Poisson process of rate 1, with columns as in table 1 and threshold 1e-6. The paper prints its \
        1e-16 as a bound, and does not give its line; ours is Re s = 1/t. Post-Widder fails here as it does in the paper, and our reported error says so.";
    Ok(Table { title: "Table 2", caption, header: header("method"), rows })
}
