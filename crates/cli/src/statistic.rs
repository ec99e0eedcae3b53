//! What the commands about a model have in common. Each describes its [`Statistic`], and says how to compute it.

use crate::arguments::{Accuracy, Presentation, Times, read_model};
use crate::failure::Failure;
use crate::input::{Grid, MAX_POINTS, parse_grid};
use crate::report::{Answer, Inputs, Report};
use crate::variable::Variable;
use clap::Args;
use first_passage::{
    Error, Estimate, InverseSubordinator, OrBest, QuantityError, Subordinator, Sum, Tolerance,
};
use first_passage_formula::jump_law_hint;
use first_passage_plot::Stroke;
use serde_json::Value;

/// With more distinct jumps than this, a miss is most likely one of data off any lattice.
const DATA_ATOMS: usize = 8;
const OFF_LATTICE: &str = "Where the jumps lie on no lattice, or on too fine a one, the error spans the results of rounding them down and up; round the data for exact values.";
const COUNTS_HINT: &str = "; or give --rate, to count a Poisson process on the clock E";

pub type Estimates = Result<Vec<Estimate>, Error>;

pub fn tolerance(tol: f64, atol: f64) -> Tolerance {
    Tolerance::new(tol, atol).unwrap_or_default()
}

/// The models, and how to compute and show their statistic.
#[derive(Args)]
pub struct Query {
    /// A sum of multiples of families, such as '2*gamma(1, 0.5) + drift(0.1)'; see `first-passage models`
    #[arg(value_name = "MODEL", allow_hyphen_values = true)]
    model: String,
    /// More models, which share the table and the plot
    #[arg(value_name = "MODEL")]
    more: Vec<String>,
    #[command(flatten)]
    accuracy: Accuracy,
    #[command(flatten)]
    presentation: Presentation,
}

/// A query about a list of times.
#[derive(Args)]
pub struct OverTimes {
    #[command(flatten)]
    pub times: Times,
    #[command(flatten)]
    pub query: Query,
}

/// The levels of a law.
#[derive(Args)]
pub struct Levels {
    /// The level to pass; several give a curve each
    #[arg(long, value_name = "TIMES", allow_hyphen_values = true)]
    t: String,
}

pub struct Statistic<'a> {
    command: &'a str,
    quantity: &'a str,
    default_tolerance: fn(&dyn Subordinator) -> Tolerance,
    options: Vec<(&'a str, Value)>,
    has_named_method: bool,
}

impl<'a> Statistic<'a> {
    /// `quantity` labels the plot.
    pub fn new(
        command: &'a str,
        quantity: &'a str,
        default_tolerance: fn(&dyn Subordinator) -> Tolerance,
    ) -> Self {
        Self { command, quantity, default_tolerance, options: Vec::new(), has_named_method: false }
    }

    /// Records an option that defines the quantity.
    pub fn with_option(mut self, name: &'a str, value: impl Into<Value>) -> Self {
        self.options.push((name, value.into()));
        self
    }

    /// Records the variable, unless it is the passage time.
    pub fn of(self, variable: Variable) -> Self {
        if variable == Variable::Passage { self } else { self.with_option("of", variable.symbol()) }
    }

    /// Says whether the user chose the method, which may then be the cause of a miss.
    pub fn with_named_method(self, has_named_method: bool) -> Self {
        Self { has_named_method, ..self }
    }

    /// Computes, prints and plots it for each model. `compute` gives an estimate for each row of `inputs`.
    pub fn show(
        &self,
        query: &Query,
        inputs: &Inputs,
        compute: &dyn Fn(&InverseSubordinator) -> Estimates,
    ) -> Result<(), Failure> {
        let texts = [&query.model].into_iter().chain(&query.more);
        let models: Vec<(&str, Sum)> =
            texts.map(|text| Ok((text.as_str(), read_model(text)?))).collect::<Result<_, Failure>>()?;
        let tolerance = query.accuracy.or(self.loosest_default(&models)?)?;
        let has_data = models.iter().any(|(_, model)| model.atoms().len() > DATA_ATOMS);
        let report = Report {
            command: self.command,
            quantity: self.quantity,
            options: &self.options,
            tolerance,
            is_error_in_doubt: self.has_named_method,
            advice: match (self.has_named_method, has_data) {
                (true, _) => "Try --method auto.",
                (false, true) => OFF_LATTICE,
                (false, false) => "",
            },
            presentation: &query.presentation,
        };
        report.present(inputs, models, |(subject, model)| {
            let is_over_times = matches!(inputs, Inputs::Curves { name: "t", .. });
            let stroke = if is_over_times && has_only_atoms(&model) { Stroke::Steps } else { Stroke::Curve };
            let e = InverseSubordinator::new(model).with_tolerance(tolerance);
            let values = compute(&e).or_best().map_err(|error| {
                let whose = if query.more.is_empty() { String::new() } else { format!("{subject}: ") };
                let wants_jumps = error == Error::Quantity(QuantityError::NotCompoundPoisson);
                let hint = if wants_jumps { format!("; {}", jump_law_hint(subject)) } else { String::new() };
                let other = if wants_jumps && self.command == "counts" { COUNTS_HINT } else { "" };
                format!("{whose}{error}{hint}{other}")
            })?;
            Ok(Answer { subject, stroke, values, imaginary: None })
        })
    }

    /// The same for a function of time.
    pub fn show_at_times(
        &self,
        times: &Times,
        query: &Query,
        compute: &dyn Fn(&InverseSubordinator, &[f64]) -> Estimates,
    ) -> Result<(), Failure> {
        let grid = times.read()?;
        self.show(query, &Inputs::times(&grid), &|e| compute(e, &grid.values))
    }

    /// The same for a function of the level t and of one more input, whose option is `--name values`.
    pub fn show_at_levels(
        &self,
        query: &Query,
        levels: &Levels,
        (name, values): (&str, &str),
        compute: &dyn Fn(&InverseSubordinator, f64, &[f64]) -> Estimates,
    ) -> Result<(), Failure> {
        let Grid { values: levels, .. } = parse_grid("--t", &levels.t)?;
        let grid = parse_grid(&format!("--{name}"), values)?;
        let rows = levels.len() as f64 * grid.values.len() as f64;
        if rows > MAX_POINTS {
            return Err(
                format!("--t and --{name} ask for {rows} rows together; the limit is 50,000,000").into()
            );
        }
        self.show(query, &Inputs::Curves { fixed: Some(("t", &levels)), name, grid: &grid }, &|e| {
            levels.iter().try_fold(Vec::new(), |mut all, &t| {
                let curve = compute(e, t, &grid.values).or_best()?;
                if all.is_empty() {
                    return Ok(curve);
                }
                all.extend(curve);
                Ok(all)
            })
        })
    }

    /// One table has one tolerance.
    fn loosest_default(&self, models: &[(&str, Sum)]) -> Result<Tolerance, Error> {
        let loosest = |part: fn(Tolerance) -> f64| {
            models.iter().map(|(_, model)| part((self.default_tolerance)(model))).fold(0.0, f64::max)
        };
        Ok(Tolerance::new(loosest(Tolerance::relative), loosest(Tolerance::absolute))?)
    }
}

/// Whether E changes only at the sums of some fixed jumps.
fn has_only_atoms(model: &Sum) -> bool {
    /// A smaller share of other jumps does not show in a plot.
    const INVISIBLE: f64 = 1e-6;
    let atom_rate: f64 = model.atoms().iter().map(|atom| atom.rate()).sum();
    model.drift() == 0.0 && atom_rate >= (1.0 - INVISIBLE) * model.total_mass()
}
