//! `fit`: from a data file to a model, and to answers with bounds.

mod answers;
mod covariates;
mod data;
mod document;
mod plot;
mod request;
mod sections;

pub use request::Request;

use crate::arguments::read_model;
use crate::failure::Failure;
use crate::messages;
use crate::output::drain;
use crate::report::{check_plot_name, save};
use answers::Question;
use data::{Data, Kind, Ranking};
use first_passage::{Family, Fit, FitStatus};
use first_passage_formula::nearest;
use std::sync::Arc;

pub fn run(request: &Request) -> Result<(), Failure> {
    let family = family(&request.family)?;
    let question = Question::new(request)?;
    check_plot_name(request.presentation.plot.as_deref())?;
    let data = Data::read(request, family.as_ref())?;
    let asked = [("--p", &request.p), ("--survival", &request.survival)]
        .into_iter()
        .find(|option| option.1.is_some());
    if let (Kind::Inspections(..), Some((option, _)), None) = (&data.kind, asked, request.threshold) {
        return Err(
            format!("with inspections, {option} needs --threshold, the level at which a life ends").into()
        );
    }
    let (fit, ranking) = match &family {
        Some(family) => (data.fit(family), Ranking::new()),
        None => {
            let ranking = data.fit_all();
            (Fit::best(&ranking), ranking)
        }
    };
    let fit = question.applied(fit.map_err(|error| data.explain(&error))?)?;
    let answers = question.answer(&fit, &data).map_err(|error| data.explain(&error))?;
    let warnings: Vec<String> = fit.warnings().iter().map(ToString::to_string).collect();
    let mut faults = Vec::from_iter((*fit.status() != FitStatus::Regular).then(|| fit.status().to_string()));
    faults.extend(
        fit.model().err().map(|error| format!("{error}; no command takes it, and nothing is predicted")),
    );
    faults.extend(answers.faults());
    if let Some(path) = &request.presentation.plot {
        save(&plot::figure(request, &data, &fit, &ranking, &answers), path)?;
    }
    let document = sections::document(
        request,
        &data,
        &fit,
        &ranking,
        &answers,
        [&data.doubts[..], &warnings, &faults].concat(),
    );
    let printed = drain(&mut document.render(request.presentation.format).into_bytes(), true);
    warnings.iter().for_each(|warning| messages::warn(warning));
    if faults.is_empty() { Ok(printed?) } else { Err(Failure::Missed(faults.join("\nwarning: "))) }
}

/// `None` stands for all families.
fn family(text: &str) -> Result<Option<Family>, Failure> {
    if text == "all" {
        return Ok(None);
    }
    if let Some(family) = Family::named(text.strip_suffix("()").unwrap_or(text)) {
        return Ok(Some(family));
    }
    if text.contains('(') {
        let model = Arc::new(read_model(text)?);
        return Ok(Some(
            Family::custom(text, &[], move |_| Ok(Arc::clone(&model))).map_err(|error| error.to_string())?,
        ));
    }
    let families: Vec<Family> = Family::all().collect();
    let names = || families.iter().map(Family::name);
    let help = match nearest(text, names()).or_else(|| nearest(&format!("{text}_jumps"), names())) {
        Some(guess) => format!("did you mean {guess}?"),
        None => format!("give all, or one of {}", names().collect::<Vec<_>>().join(", ")),
    };
    Err(format!("{text} is no family that can be fitted; {help}").into())
}
