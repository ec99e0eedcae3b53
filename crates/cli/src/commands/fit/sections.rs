//! What a fit prints.

use super::answers::{Answer, Answers};
use super::data::{Data, Kind, Ranking};
use super::document::{DIGITS, Document, Entry, Section};
use super::request::Request;
use crate::commands::replace::When;
use crate::output::{Format, brief, rounded};
use first_passage::{Family, Fit, FitError, FitStatus, Parameter};

/// The digits of a bound or a standard error.
const ROUGH: usize = 4;
const ANSWER_COLUMNS: [&str; 5] = ["value", "error", "lower", "upper", "met"];

pub fn document(
    request: &Request,
    data: &Data,
    fit: &Fit,
    ranking: &Ranking,
    answers: &Answers,
    warnings: Vec<String>,
) -> Document {
    let text = |text: &str| Entry::Text(text.to_owned());
    let mut facts = vec![
        ("command", text("fit")),
        ("subject", text(&request.file.to_string_lossy())),
        ("family", text(fit.family().name())),
        ("status", text(fit.status().name())),
        ("warnings", Entry::Texts(warnings)),
        ("observations", Entry::Count(fit.observations())),
        ("confidence", Entry::Input(fit.confidence())),
        ("log_likelihood", Entry::Input(fit.log_likelihood().value)),
        ("log_likelihood_error", Entry::Error(fit.log_likelihood().error)),
        ("aic", Entry::Input(fit.aic())),
        ("model", text(&fit.model_text())),
    ];
    let options = [
        ("resolution", request.resolution),
        ("threshold", request.threshold),
        ("initial_level", fit.initial_level()),
    ];
    facts.extend(options.into_iter().filter_map(|(key, value)| Some((key, Entry::Input(value?)))));

    let mut sections = Vec::from_iter((!ranking.is_empty()).then(|| ranked(data, ranking)));
    sections.push(parameters(request, data, fit));
    let is_csv = request.presentation.format == Format::Csv;
    let (life, lasting) = match request.threshold {
        Some(threshold) => {
            let start = brief(fit.initial_level().unwrap_or(0.0));
            (
                format!(", from level {start} to {}", brief(threshold)),
                format!("are still below {}", brief(threshold)),
            )
        }
        None => (String::new(), "survive".to_owned()),
    };
    let asks_quantiles = request.p.is_some() || request.threshold.is_some();
    let mut asked = Vec::new();
    if request.t.is_some() || !asks_quantiles && !is_csv {
        asked.push(rows("rows", "Expected renewals".to_owned(), "t", &answers.renewals));
    }
    if asks_quantiles {
        let key = if asked.is_empty() { "rows" } else { "quantiles" };
        asked.push(rows(key, format!("Quantiles of the life of a new unit{life}"), "p", &answers.quantiles));
    }
    if request.survival.is_some() {
        asked.push(rows(
            "survival",
            format!("The share of new units that {lasting}"),
            "t",
            &answers.survival,
        ));
    }
    asked.extend(request.forecast.is_some().then(|| forecast(request.service, answers)));
    asked.extend(request.planned_cost.is_some().then(|| replacement(request, answers)));
    // In CSV a new unit is one without a name, so that all lives fit in one table.
    asked.extend(
        request.threshold.map(|threshold| {
            remaining_life(data, threshold, answers, fit.initial_level().filter(|_| is_csv))
        }),
    );
    if is_csv && asked.is_empty() {
        sections.truncate(1);
    }
    sections.extend(asked);
    Document { facts, sections }
}

/// A narrow interval needs more digits to show its width.
fn digits_for(value: f64, bounds: Option<(f64, f64)>) -> usize {
    let shared = bounds.map_or(0.0, |(lower, upper)| (value.abs() / (upper - lower)).log10());
    (ROUGH + if shared.is_finite() { shared as usize } else { 0 }).min(16)
}

fn bound_entries(value: f64, bounds: Option<(f64, f64)>) -> [Entry; 2] {
    let entry = |bound: f64| Entry::Rounded(bound, digits_for(value, bounds));
    bounds.map_or([Entry::Missing, Entry::Missing], |(lower, upper)| [entry(lower), entry(upper)])
}

/// Rounds the long numbers in the text of a model.
fn shortened(model: &str, digits: usize) -> String {
    let piece = |piece: &str| {
        let number = piece.trim_end_matches(['*', ',', ')']);
        number.parse().map_or(piece.to_owned(), |value| rounded(value, digits) + &piece[number.len()..])
    };
    model.split_inclusive(['*', '=', ',', ')']).map(piece).collect()
}

fn parameters(request: &Request, data: &Data, fit: &Fit) -> Section {
    let digits = fit.parameters().iter().map(|p| digits_for(p.value(), p.bounds())).fold(DIGITS, usize::max);
    let row = |parameter: &Parameter| {
        let none = if parameter.is_fixed() { Entry::Absent("fixed") } else { Entry::Missing };
        let error = parameter.standard_error().map_or(none, |error| Entry::Rounded(error, ROUGH));
        let start =
            [Entry::Text(parameter.name().to_owned()), Entry::Rounded(parameter.value(), digits), error];
        start.into_iter().chain(bound_entries(parameter.value(), parameter.bounds())).collect()
    };
    let bounds = match fit.status() {
        FitStatus::Regular => format!("bounds at {}% confidence", brief(100.0 * fit.confidence())),
        _ => "no bounds".to_owned(),
    };
    let clauses = [
        (fit.parameter("power").is_some(), ", in the time t^power".to_owned()),
        (fit.parameter("spread").is_some(), ", over each unit's Z".to_owned()),
        (!request.at.is_empty(), format!(", at {}", request.at.join(","))),
    ];
    let title = format!(
        "{}{}\n{} {}{}; log-likelihood {:.4}; AIC {:.3}; {bounds}\n",
        shortened(&fit.model_text(), digits).replace(char::is_control, " "),
        clauses.into_iter().filter_map(|(holds, clause)| holds.then_some(clause)).collect::<String>(),
        fit.observations(),
        if matches!(data.kind, Kind::Lifetimes(..)) { "failure" } else { "increment" },
        if fit.observations() == 1 { "" } else { "s" },
        fit.log_likelihood().value,
        fit.aic()
    );
    let columns = vec!["parameter", "value", "standard_error", "lower", "upper"];
    let rows = fit.parameters().iter().map(row).collect();
    Section { key: "parameters", title, shown: columns.len(), columns, is_keyed: true, rows }
}

fn ranked(data: &Data, ranking: &Ranking) -> Section {
    let least = ranking[0].1.as_ref().map_or(f64::NAN, Fit::aic);
    let to_three_places = |number: f64| Entry::Fixed(number, 3);
    let row = |(family, fit): &(Family, Result<Fit, FitError>)| {
        let (numbers, status, note, model) = match fit {
            Ok(fit) => {
                let note = match fit.status() {
                    FitStatus::Boundary(edge) => edge.clone(),
                    FitStatus::Flat(names) => format!("in {names}"),

                    _ => String::new(),
                };
                let numbers = [fit.log_likelihood().value, fit.aic(), fit.aic() - least].map(to_three_places);
                (numbers, fit.status().name(), note, Entry::Text(fit.model_text()))
            }
            Err(error) => ([const { Entry::Missing }; 3], "failed", data.explain(error), Entry::Missing),
        };
        let end = [Entry::Text(status.to_owned()), Entry::Text(note), model];
        std::iter::once(Entry::Text(family.name().to_owned())).chain(numbers).chain(end).collect()
    };
    let columns = vec!["family", "log_likelihood", "aic", "delta_aic", "status", "note", "model"];
    let (title, rows) = ("The families by AIC, the best first".to_owned(), ranking.iter().map(row).collect());
    Section { key: "ranking", title, shown: columns.len() - 1, columns, is_keyed: false, rows }
}

fn answer_entries(answer: &Answer) -> impl Iterator<Item = Entry> {
    let (estimate, bounds) = (answer.prediction.estimate(), answer.prediction.bounds());
    let value = Entry::Rounded(estimate.value, digits_for(estimate.value, bounds).max(DIGITS));
    let start = [Entry::Input(answer.input), value, Entry::Error(estimate.error)];
    start.into_iter().chain(bound_entries(estimate.value, bounds)).chain([Entry::Flag(answer.is_met)])
}

fn of_answers(key: &'static str, title: String, inputs: &[&'static str], rows: Vec<Vec<Entry>>) -> Section {
    let columns = [inputs, &ANSWER_COLUMNS].concat();
    Section { key, title, shown: columns.len() - 1, columns, is_keyed: false, rows }
}

fn rows(key: &'static str, title: String, input: &'static str, answers: &[Answer]) -> Section {
    of_answers(key, title, &[input], answers.iter().map(|answer| answer_entries(answer).collect()).collect())
}

fn replacement(request: &Request, answers: &Answers) -> Section {
    let row = |(name, answer): (&str, &Answer)| {
        std::iter::once(Entry::Text(name.to_owned())).chain(answer_entries(answer).skip(1)).collect()
    };
    let policy = if matches!(request.policy, When::Age) { "by age" } else { "in blocks" };
    let title = format!("The best interval for replacing {policy}, and its cost per unit time");
    let rows = ["interval", "cost_rate"].into_iter().zip(&answers.replacement).map(row).collect();
    Section { is_keyed: true, ..of_answers("replacement", title, &["quantity"], rows) }
}

fn forecast(service: f64, answers: &Answers) -> Section {
    let row = |(answer, spares): &(Answer, Option<u64>)| {
        let mut entries: Vec<Entry> = answer_entries(answer).collect();
        entries
            .insert(entries.len() - 1, spares.map_or(Entry::Missing, |spares| Entry::Count(spares as usize)));
        entries
    };
    let title = format!(
        "Expected replacements in a fleet of {}, and the spares that suffice with probability {}",
        brief(answers.fleet),
        brief(service)
    );
    let mut section = of_answers("forecast", title, &["t"], answers.forecast.iter().map(row).collect());
    section.columns.insert(section.shown, "spares");
    section.shown += 1;
    section
}

/// With `new_level`, the life of a new unit comes first.
fn remaining_life(data: &Data, threshold: f64, answers: &Answers, new_level: Option<f64>) -> Section {
    let mut rows = Vec::new();
    let mut add = |unit: Entry, time: f64, level: f64, answers: &[Answer]| {
        let start = [unit, Entry::Input(time), Entry::Input(level)];
        rows.extend(
            answers.iter().map(|answer| start.iter().cloned().chain(answer_entries(answer)).collect()),
        );
    };
    if let Some(level) = new_level {
        add(Entry::Missing, 0.0, level, &answers.quantiles);
    }
    if let Kind::Inspections(_, readings) = &data.kind {
        for (row, left) in &answers.units {
            let name = Entry::Text(readings.names[readings.units[*row]].clone());
            add(name, readings.times[*row], readings.levels[*row], left);
        }
    }
    let title = format!(
        "Quantiles of the remaining life of each unit, from its last reading to {}",
        brief(threshold)
    );
    of_answers("remaining_life", title, &["unit", "time", "level", "p"], rows)
}
