use crate::arguments::{InversionMethod, Invert};
use crate::failure::Failure;
use crate::report::{Inputs, Report};
use first_passage::laplace_inversion::{
    Bromwich, DeHoog, Euler, GaverStehfest, Hyperbola, Inverter, Method, PostWidder, Talbot,
};
use first_passage_formula::Formula;
use first_passage_plot::Stroke;

pub fn run(request: &Invert) -> Result<(), Failure> {
    let (formula, grid) = (Formula::parse(&request.formula, "s")?, request.times.read()?);
    let inverter = request
        .accuracy
        .tolerance((1e-10, 1e-10))?
        .into_iter()
        .fold(Inverter::new(), Inverter::with_tolerance);
    let inverter = request.abscissa.into_iter().fold(inverter, Inverter::with_abscissa);
    let inverter = request.sector.into_iter().fold(inverter, Inverter::with_singularities_in_sector);
    let method: Option<Box<dyn Method>> = match request.method {
        InversionMethod::Auto => None,
        InversionMethod::Bromwich => Some(Box::new(Bromwich::cosine())),
        InversionMethod::Euler => Some(Box::new(Euler::new())),
        InversionMethod::DeHoog => Some(Box::new(DeHoog::new())),
        InversionMethod::Talbot => Some(Box::new(Talbot::new())),
        InversionMethod::Hyperbola => Some(Box::new(Hyperbola::new())),
        InversionMethod::PostWidder => Some(Box::new(PostWidder::new())),
        InversionMethod::GaverStehfest => Some(Box::new(GaverStehfest::new())),
    };
    let advice = if method.is_some() {
        "Or try --method auto."
    } else {
        "At a jump or kink of the inverse, try a time a little to one side."
    };
    let report = Report {
        command: "invert",
        subject: &request.formula,
        quantity: "f(t)",
        stroke: Stroke::Curve,
        advice,
        presentation: &request.presentation,
    };
    report.present(&Inputs::Curve { shared: None, name: "t", grid: &grid }, || {
        let transform = |s| formula.complex(s);
        let found = match &method {
            Some(method) => inverter.invert_by(&**method, transform, &grid.values),
            None => inverter.invert(transform, &grid.values),
        };
        Ok(found?.into_estimates())
    })
}
