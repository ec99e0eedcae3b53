//! `invert`.

use crate::arguments::{Accuracy, Presentation, Times};
use crate::failure::Failure;
use crate::messages;
use crate::report::{Answer, Inputs, Report};
use clap::{Args, ValueEnum};
use first_passage::laplace_inversion::{
    Bromwich, DeHoog, Euler, GaverStehfest, Hyperbola, Inverter, Method, PostWidder, Talbot,
};
use first_passage_formula::{Formula, InvertError, InvertOptions};
use first_passage_plot::Stroke;

#[derive(Args)]
pub struct Request {
    /// The transform in s or p, such as 'exp(-2 sqrt(s))/(s(s+a))'. Elementary, Bessel, error, gamma and hypergeometric
    /// functions go by their names in SciPy, MATLAB or Mathematica
    #[arg(allow_hyphen_values = true)]
    formula: String,
    #[command(flatten)]
    times: Times,
    /// Values of the formula's parameters, or parts of it, such as a=3,w=2*pi,q=sqrt(s)
    #[arg(long = "let", value_name = "NAME=VALUE,...")]
    parameters: Vec<String>,
    /// A named method is checked against the automatic one, and its error covers the damage
    #[arg(long, default_value = "auto")]
    method: InversionMethod,
    /// No singularity has a real part above C
    #[arg(long, value_name = "C", allow_hyphen_values = true)]
    abscissa: Option<f64>,
    /// All singularities lie within ANGLE radians of the real axis left of the abscissa; 0 for the axis itself
    #[arg(long, value_name = "ANGLE", allow_hyphen_values = true)]
    sector: Option<f64>,
    #[command(flatten)]
    accuracy: Accuracy,
    #[command(flatten)]
    presentation: Presentation,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum InversionMethod {
    Auto,
    Bromwich,
    Euler,
    DeHoog,
    Talbot,
    #[value(alias = "contour")]
    Hyperbola,
    PostWidder,
    #[value(alias = "stehfest")]
    GaverStehfest,
}

pub fn run(request: &Request) -> Result<(), Failure> {
    let given = Some(request.parameters.join(",")).filter(|_| !request.parameters.is_empty());
    let formula = match &given {
        Some(definitions) => Formula::transform_where(&request.formula, definitions),
        None => Formula::transform(&request.formula, &[]),
    }?;
    let grid = request.times.read()?;
    let tolerance = request.accuracy.or(Inverter::DEFAULT_TOLERANCE)?;
    let options = InvertOptions::new().with_tolerance(tolerance);
    let options = request.abscissa.into_iter().fold(options, InvertOptions::with_abscissa);
    let options = request.sector.into_iter().fold(options, InvertOptions::with_singularities_in_sector);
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
    let options = method.as_deref().into_iter().fold(options, InvertOptions::with_method);
    let advice = if method.is_some() {
        "Try --method auto."
    } else {
        "At a jump or kink of the inverse, try a time a little to one side."
    };
    let method_name = request.method.to_possible_value().map(|value| value.get_name().to_owned());
    let report = Report {
        command: "invert",
        quantity: "f(t)",
        options: &[
            ("method", method_name.into()),
            ("let", given.into()),
            ("abscissa", request.abscissa.into()),
            ("sector", request.sector.into()),
        ],
        tolerance,
        // A miss may mean that the transform is not what the rule assumes, and then its error means little.
        is_error_in_doubt: true,
        advice,
        presentation: &request.presentation,
        beside: None,
        log_axes: None,
    };
    report.present(&Inputs::times(&grid), &[&request.formula], |_, part| {
        let found = formula.invert(part.points, &options).or_else(InvertError::into_best);
        let inverse = found.map_err(|error| error.to_string())?;
        if let Some(s) = inverse.singularity_beyond_hints().filter(|_| part.first_row == 0) {
            messages::warn(&format!(
                "the hints are false, and were not used: the formula is singular at s = {:.6e}{:+.6e}i",
                s.re, s.im
            ));
        }
        let (values, imaginary) = inverse.into_parts();
        Ok(Answer { subject: &request.formula, stroke: Stroke::Curve, values, imaginary })
    })
}
