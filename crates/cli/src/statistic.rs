//! What the commands about a model have in common. Each describes its [`Statistic`], and says how to compute it.

use crate::arguments::{Accuracy, LogAxes, Presentation, Times, read_model};
use crate::failure::Failure;
use crate::input::{Grid, MAX_POINTS, parse_grid};
use crate::report::{Answer, Inputs, Part, Report};
use crate::variable::{Index, Subject};
use clap::Args;
use first_passage::{
    CrossingLaw, Error, Estimate, InverseSubordinator, OrBest, QuantityError, Subordinator, Sum, Tolerance,
};
use first_passage_formula::jump_law_hint;
use first_passage_plot::Stroke;
use serde_json::Value;

/// With more distinct jumps than this, a miss is most likely one of data off any lattice.
const DATA_ATOMS: usize = 8;
const OFF_LATTICE: &str = "Where the jumps lie on no lattice, or on too fine a one, the error spans the results of rounding them down and up; round the data for exact values.";
const COUNTS_HINT: &str = "; or give --rate, to count a Poisson process on the clock E";

pub type Estimates = Result<Vec<Estimate>, Error>;

/// One curve, from its level and the values of its input.
type Curve<'a> = &'a dyn Fn(f64, &[f64]) -> Estimates;
/// Builds what the curves of one model share, and hands their function to the second argument, which computes them all.
pub type Prepare<'a> = &'a dyn Fn(&InverseSubordinator, &dyn Fn(Curve) -> Estimates) -> Estimates;

pub fn tolerance(tol: f64, atol: f64) -> Tolerance {
    Tolerance::new(tol, atol).unwrap_or_default()
}

/// The best estimates of several curves, one after another.
pub fn joined(mut curves: impl Iterator<Item = Estimates>) -> Estimates {
    let first = curves.next().map_or(Ok(Vec::new()), OrBest::or_best)?;
    curves.try_fold(first, |mut all, curve| {
        all.extend(curve.or_best()?);
        Ok(all)
    })
}

/// Refuses more rows than memory holds, from the values of `--t` and of one more option.
pub fn check_rows(name: &str, first: usize, second: usize) -> Result<(), String> {
    let rows = first as f64 * second as f64;
    if rows > MAX_POINTS {
        Err(format!("--t and --{name} ask for {rows} rows together; the limit is 50,000,000"))
    } else {
        Ok(())
    }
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
    /// The axes of the plot that are logarithmic [default: both for a log: range, else none]
    #[arg(long, value_name = "AXES", requires = "plot")]
    log_axes: Option<LogAxes>,
}

/// A query about the law of a variable.
#[derive(Args)]
pub struct LawQuery {
    /// The level to pass, or the time of D; several give a curve each
    #[arg(long, value_name = "TIMES", allow_hyphen_values = true)]
    t: Option<String>,
    #[command(flatten)]
    pub subject: Subject,
    #[command(flatten)]
    query: Query,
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
    /// Whether each row has two estimates: a real and an imaginary part.
    is_complex: bool,
    /// By default a statistic over time has steps where the model has only atoms.
    stroke: Option<Stroke>,
}

impl<'a> Statistic<'a> {
    /// `quantity` labels the plot.
    pub fn new(
        command: &'a str,
        quantity: &'a str,
        default_tolerance: fn(&dyn Subordinator) -> Tolerance,
    ) -> Self {
        Self {
            command,
            quantity,
            default_tolerance,
            options: Vec::new(),
            has_named_method: false,
            is_complex: false,
            stroke: None,
        }
    }

    /// Records an option that defines the quantity.
    pub fn with_option(mut self, name: &'a str, value: impl Into<Value>) -> Self {
        self.options.push((name, value.into()));
        self
    }

    pub fn complex(self) -> Self {
        Self { is_complex: true, ..self }
    }

    pub fn with_stroke(self, stroke: Stroke) -> Self {
        Self { stroke: Some(stroke), ..self }
    }

    pub fn without_steps(self) -> Self {
        self.with_stroke(Stroke::Curve)
    }

    /// Says whether the user chose the method, which may then be the cause of a miss.
    pub fn with_named_method(self, has_named_method: bool) -> Self {
        Self { has_named_method, ..self }
    }

    /// Computes, prints and plots it for each model. `compute` gives an estimate for each row of a part of the `inputs`.
    pub fn show(
        &self,
        query: &Query,
        inputs: &Inputs,
        compute: &dyn Fn(&InverseSubordinator, &Part) -> Estimates,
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
            beside: None,
            log_axes: query.log_axes,
        };
        report.present(inputs, &Vec::from_iter(models.iter().map(|model| model.0)), |number, part| {
            let (subject, model) = models[number].clone();
            let is_over_times = matches!(inputs, Inputs::Curves { name: "t", .. });
            let stroke = self.stroke.unwrap_or(if is_over_times && has_only_atoms(&model) {
                Stroke::Steps
            } else {
                Stroke::Curve
            });
            let e = InverseSubordinator::new(model).with_tolerance(tolerance);
            let values = compute(&e, part).or_best().map_err(|error| {
                let whose = if query.more.is_empty() { String::new() } else { format!("{subject}: ") };
                let wants_jumps = matches!(
                    error,
                    Error::Quantity(QuantityError::NotCompoundPoisson | QuantityError::NoLife)
                );
                let wants_rate =
                    error == Error::Quantity(QuantityError::NotCompoundPoisson) && self.command == "counts";
                let hint = if wants_jumps { format!("; {}", jump_law_hint(subject)) } else { String::new() };
                let other = if wants_rate { COUNTS_HINT } else { "" };
                format!("{whose}{error}{hint}{other}")
            })?;
            if !self.is_complex {
                return Ok(Answer { subject, stroke, values, imaginary: None });
            }
            let (values, imaginary) = values.chunks(2).map(|parts| (parts[0], parts[1])).unzip();
            Ok(Answer { subject, stroke, values, imaginary: Some(imaginary) })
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
        self.show(query, &Inputs::times(&grid), &|e, part| compute(e, part.points))
    }

    /// The same for a function of the level t and of one more input, whose option is `--name values`. `prepare` gives that
    /// function for a model.
    pub fn show_at_levels(
        &self,
        query: &Query,
        levels: &Levels,
        input: (&str, &str),
        prepare: Prepare,
    ) -> Result<(), Failure> {
        self.show_curves(
            query,
            &Index { name: "t", grid: parse_grid("--t", &levels.t)?, is_given: true },
            input,
            prepare,
        )
    }

    fn show_curves(
        &self,
        query: &Query,
        index: &Index,
        (name, values): (&str, &str),
        prepare: Prepare,
    ) -> Result<(), Failure> {
        let (grid, Grid { values: levels, .. }) = (parse_grid(&format!("--{name}"), values)?, &index.grid);
        check_rows(name, levels.len(), grid.values.len())?;
        let fixed = index.is_given.then_some((index.name, &levels[..]));
        self.show(query, &Inputs::Curves { fixed, name, grid: &grid }, &|e, part| {
            prepare(e, &|compute| {
                joined(levels[part.curves.clone()].iter().map(|&level| compute(level, part.points)))
            })
        })
    }

    /// The same for a `function` of a law.
    pub fn show_for_laws(
        self,
        LawQuery { t, subject, query }: &LawQuery,
        input: (&str, &str),
        function: fn(&CrossingLaw, &[f64]) -> Result<Vec<Estimate>, QuantityError>,
    ) -> Result<(), Failure> {
        let index = subject.index(t.as_deref().map(|t| move || parse_grid("--t", t)))?;
        subject.describe(self).show_curves(query, &index, input, &|e, run| {
            let law = subject.laws(e)?;
            run(&|index, values| Ok(function(&law(index)?, values)?))
        })
    }

    /// The same for one number of each law.
    pub fn show_for_each_law(
        self,
        subject: &Subject,
        OverTimes { times, query }: &OverTimes,
        number: &dyn Fn(&CrossingLaw) -> Result<Estimate, QuantityError>,
    ) -> Result<(), Failure> {
        let Index { name, grid, .. } =
            subject.index((times.t.is_some() || times.t_file.is_some()).then_some(|| times.read()))?;
        let statistic =
            if subject.of == crate::variable::Variable::Subordinator { self.without_steps() } else { self };
        subject.describe(statistic).show(
            query,
            &Inputs::Curves { fixed: None, name, grid: &grid },
            &|e, part| {
                let law = subject.laws(e)?;
                part.points.iter().map(|&index| Ok(number(&law(index)?).or_best()?)).collect()
            },
        )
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
