//! `pdf`, `cdf`, `sf` and `hazard`.

use crate::failure::Failure;
use crate::statistic::{LawQuery, Statistic, tolerance};
use clap::Args;
use first_passage::{CrossingLaw, Estimate, QuantityError, Subordinator, Tolerance, default_tolerance};

type Function = fn(&CrossingLaw, &[f64]) -> Result<Vec<Estimate>, QuantityError>;

#[derive(Args)]
pub struct AtValues {
    /// Values of the variable: 1,2.5,4 or START:STEP:STOP or lin:FIRST:LAST:COUNT or log:FIRST:LAST:COUNT
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    x: String,
    #[command(flatten)]
    law: LawQuery,
}

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    at: AtValues,
    /// Give the natural logarithm, also where the value underflows
    #[arg(long)]
    log: bool,
}

pub fn pdf(request: &Request) -> Result<(), Failure> {
    let quantity = format!("density of {}", request.at.law.subject.symbol());
    show(request, "pdf", &quantity, [CrossingLaw::pdf_many, CrossingLaw::ln_pdf_many])
}

pub fn cdf(request: &Request) -> Result<(), Failure> {
    let quantity = format!("P({} ≤ x)", request.at.law.subject.symbol());
    show(request, "cdf", &quantity, [CrossingLaw::cdf_many, CrossingLaw::ln_cdf_many])
}

pub fn sf(request: &Request) -> Result<(), Failure> {
    let quantity = format!("P({} > x)", request.at.law.subject.symbol());
    show(request, "sf", &quantity, [CrossingLaw::sf_many, CrossingLaw::ln_sf_many])
}

pub fn hazard(AtValues { x, law }: &AtValues) -> Result<(), Failure> {
    let quantity = format!("hazard of {}", law.subject.symbol());
    Statistic::new("hazard", &quantity, |_| default_tolerance::LAW).show_for_laws(
        law,
        ("x", x),
        CrossingLaw::hazard_many,
    )
}

fn of_logarithm(_: &dyn Subordinator) -> Tolerance {
    tolerance(default_tolerance::LAW.relative(), default_tolerance::LAW.relative())
}

fn show(
    Request { at, log }: &Request,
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
    statistic.show_for_laws(&at.law, ("x", &at.x), function)
}
