//! `--covariate` and `--at`: formulas of the columns of a file.

use super::request::Request;
use crate::messages;
use first_passage::Covariate;
use first_passage_data::Table;
use first_passage_formula::Formula;
use std::collections::HashMap;

const ARRHENIUS: &str = "arrhenius(";

/// The columns of a file. Each ends in one more value: that under `--at`, or NaN.
struct Columns<'a> {
    table: &'a Table,
    at: Vec<(&'a str, f64)>,
    /// The names that have been met.
    used: Vec<String>,
}

/// The entries of an option such as `--fix shape=2,scale=5`.
pub fn assignments<'a>(option: &str, lists: &'a [String]) -> Result<Vec<(&'a str, f64)>, String> {
    let mut found: Vec<(&str, f64)> = Vec::new();
    for entry in lists.iter().flat_map(|list| list.split(',')) {
        match entry.rsplit_once('=').map(|(name, value)| (name.trim(), value.trim().parse::<f64>())) {
            Some((name, _)) if found.iter().any(|other| other.0 == name) => {
                return Err(format!("{option} gives {name} twice"));
            }
            Some((name, Ok(value))) if value.is_finite() => found.push((name, value)),
            _ => return Err(format!("{option} takes NAME=NUMBER, not '{entry}'")),
        }
    }
    Ok(found)
}

/// The covariates of the observations, each of which comes from one of the `rows` of the table.
pub fn read(request: &Request, table: &Table, rows: &[usize]) -> Result<Vec<Covariate>, String> {
    let mut columns = Columns { table, at: assignments("--at", &request.at)?, used: Vec::new() };
    let mut covariates = Vec::new();
    for text in &request.covariate {
        let earlier = columns.used.len();
        let mut values = columns.values(text.trim())?;
        let reference = values.pop().unwrap_or(f64::NAN);
        let (given, lacking): (Vec<_>, Vec<_>) =
            columns.used[earlier..].iter().partition(|name| columns.at(name).is_some());
        let covariate = Covariate::new(text, rows.iter().map(|&row| values[row]).collect::<Vec<_>>());
        covariates.push(match (given.first(), lacking.first()) {
            (Some(_), None) if reference.is_finite() => covariate.at(reference),
            (Some(_), None) => return Err(format!("{text} is not finite under --at")),
            (Some(_), Some(name)) => return Err(format!("--at lacks {name}, which {text} needs")),
            (None, name) => {
                if values.iter().all(|&x| x > 0.0) || values.iter().all(|&x| x < 0.0) {
                    let name = name.map_or("NAME", |name| name);
                    messages::warn(&format!("the model and the answers hold where {text} is 0, which is outside the data; give --at {name}=VALUE"));
                }
                covariate
            }
        });
    }
    match columns.at.iter().find(|(name, _)| !columns.used.iter().any(|used| is_same(used, name))) {
        Some((name, _)) => Err(format!("--at gives {name}, which no covariate uses")),
        None => Ok(covariates),
    }
}

fn is_same(one: &str, other: &str) -> bool {
    one.to_lowercase() == other.to_lowercase()
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The place of the bracket that closes one opened before `text`.
fn closing(text: &str) -> Option<usize> {
    let mut depth = 1;
    text.find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    })
}

impl Columns<'_> {
    fn at(&self, name: &str) -> Option<f64> {
        self.at.iter().find(|given| is_same(given.0, name)).map(|given| given.1)
    }

    /// The values and the length of what begins a text, if that is a column or a call of `arrhenius`.
    fn term(&mut self, text: &str) -> Result<Option<(Vec<f64>, usize)>, String> {
        if let Some(inner) = text.strip_prefix(ARRHENIUS).and_then(|rest| Some(&rest[..closing(rest)?])) {
            let values = self.values(inner.trim())?.into_iter().map(Covariate::arrhenius).collect();
            return Ok(Some((values, ARRHENIUS.len() + inner.len() + 1)));
        }
        let begins_it = |name: &&String| {
            let is_whole = |(start, rest): (&str, &str)| {
                is_same(start, name) && !rest.starts_with(|c| is_in_name(c) || c == '(')
            };
            name.contains(char::is_alphabetic) && text.split_at_checked(name.len()).is_some_and(is_whole)
        };
        let Some(name) = self.table.names().iter().filter(begins_it).max_by_key(|name| name.len()) else {
            return Ok(None);
        };
        let mut values = self.table.numbers(&text[..name.len()])?;
        values.push(self.at(name).unwrap_or(f64::NAN));
        self.used.push(name.clone());
        Ok(Some((values, name.len())))
    }

    fn values(&mut self, text: &str) -> Result<Vec<f64>, String> {
        // A column's name may hold anything, so the names are taken out before the formula is read.
        let (mut between, mut terms, mut place) = (vec![String::new()], Vec::new(), 0);
        while let Some(next) = text[place..].chars().next() {
            let term = if text[..place].ends_with(is_in_name) { None } else { self.term(&text[place..])? };
            if let Some((values, length)) = term {
                terms.push(values);
                between.push(String::new());
                place += length;
            } else {
                between[terms.len()].push(next);
                place += next.len_utf8();
            }
        }
        let names = self.table.names().join(", ");
        let refusal =
            |cause: &str| format!("the covariate {text} is no formula of the columns {names}{cause}");
        let Some(last) = terms.pop() else { return Err(refusal("")) };
        Formula::parse(&between.join("(x)"), "x")
            .map_err(|mistake| refusal(&format!("; with x for each column: {mistake}")))?;
        // The last term is the variable, and each set of values of the others gives a formula.
        let mut formulas = HashMap::new();
        let value = |(row, &x): (usize, &f64)| {
            let others =
                terms.iter().zip(&between).map(|(values, before)| format!("{before}({:e})", values[row]));
            let written = others.collect::<String>() + &between[terms.len()..].join("(x)");
            let formula =
                formulas.entry(written).or_insert_with_key(|written| Formula::parse(written, "x").ok());
            formula.as_ref().map_or(f64::NAN, |formula| formula.real(x))
        };
        Ok(last.iter().enumerate().map(value).collect())
    }
}
