//! `pdf`, `cdf` and `sf`.

use crate::failure::Failure;
use crate::statistic::{Levels, Query, Statistic, tolerance};
use crate::variable::Subject;
use clap::Args;
use first_passage::{CrossingLaw, Estimate, QuantityError, Subordinator, Tolerance, default_tolerance};

type Function = fn(&CrossingLaw, &[f64]) -> Result<Vec<Estimate>, QuantityError>;

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    levels: Levels,
    /// Values of the variable: 1,2.5,4 or START:STEP:STOP or lin:FIRST:LAST:COUNT or log:FIRST:LAST:COUNT
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    x: String,
    #[command(flatten)]
    subject: Subject,
    /// Give the natural logarithm, also where the value underflows
    #[arg(long)]
    log: bool,
    #[command(flatten)]
    query: Query,
}

pub fn pdf(request: &Request) -> Result<(), Failure> {
    let quantity = format!("density of {}", request.subject.of.symbol());
    show(request, "pdf", &quantity, [CrossingLaw::pdf_many, CrossingLaw::ln_pdf_many])
}

pub fn cdf(request: &Request) -> Result<(), Failure> {
    let quantity = format!("P({} ≤ x)", request.subject.of.symbol());
    show(request, "cdf", &quantity, [CrossingLaw::cdf_many, CrossingLaw::ln_cdf_many])
}

pub fn sf(request: &Request) -> Result<(), Failure> {
    let quantity = format!("P({} > x)", request.subject.of.symbol());
    show(request, "sf", &quantity, [CrossingLaw::sf_many, CrossingLaw::ln_sf_many])
}

fn of_logarithm(_: &dyn Subordinator) -> Tolerance {
    tolerance(default_tolerance::LAW.relative(), default_tolerance::LAW.relative())
}

fn show(
    Request { levels, x, subject, log, query }: &Request,
    command: &str,
    quantity: &str,
    [plain, logarithm]: [Function; 2],
) -> Result<(), Failure> {
    let label = format!("ln {quantity}");
    let (statistic, function) = if *log {
        (Statistic::new(command, &label, of_logarithm).with_option("log", true), logarithm)
    } else {
        (Statistic::new(command, quantity, |_| default_tolerance::LAW), plain)
    };
    statistic
        .of(subject.of)
        .show_at_levels(query, levels, ("x", x), &|e, t, xs| Ok(function(&subject.of.law(e, t)?, xs)?))
}
