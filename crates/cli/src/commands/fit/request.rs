//! The arguments of `fit`.

use crate::arguments::{Accuracy, Presentation};
use crate::commands::replace::When;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args};
use first_passage_data::Decimal;
use std::path::PathBuf;

const AFTER_HELP: &str = "\
Examples, on simulated data:
  first-passage fit weibull_jumps docs/data/pumps.csv --column years --event status --entry entry --t 10,30
  first-passage fit weibull_jumps docs/data/maintenance.csv --start Installed --end Removed --as-of 2026-06-30 --event Reason --failed-when Breakdown --forecast 365
  first-passage fit all docs/data/pumps.csv --column years --event status --entry entry
  first-passage fit gamma docs/data/wear.csv --column mm --time days --unit unit --threshold 8

Exit status: 0 for a regular fit; 1 for one without bounds, or a missed tolerance; 2 for bad input, or no maximum.";
const LIFETIMES: &str = "Lifetimes";
const INSPECTIONS: &str = "Inspections";
const INSPECTION_OPTIONS: [&str; 9] =
    ["time", "unit", "wide", "from_zero", "resolution", "power_time", "random_rate", "noise", "threshold"];

#[derive(Args)]
#[command(after_help = AFTER_HELP, group = ArgGroup::new("marks").multiple(true))]
pub struct Request {
    /// A family such as weibull_jumps or gamma; all, to rank the families; or a model, to fit its multiple
    pub(super) family: String,
    /// The data, as text or a workbook; - is standard input
    pub(super) file: PathBuf,
    /// The column of the lifetimes, or of the levels
    #[arg(long, value_name = "NAME", group = "ages")]
    pub(super) column: Option<String>,
    /// The sheet of a workbook, where several could be meant
    #[arg(long, value_name = "NAME")]
    pub(super) sheet: Option<String>,
    /// The file's decimal mark, where it does not show
    #[arg(long, value_name = "MARK", value_parser = PossibleValuesParser::new(["point", "comma"]).try_map(|name| Decimal::named(&name).ok_or("no such mark")))]
    pub(super) decimal: Option<Decimal>,
    /// The confidence of the two-sided bounds
    #[arg(long, default_value_t = 0.95, value_name = "LEVEL", allow_hyphen_values = true)]
    pub(super) confidence: f64,
    /// Give the ages by which these shares of new units fail, or pass --threshold [default with --threshold: 0.1,0.5,0.9]
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    pub(super) p: Option<String>,
    /// Give the shares of new units that outlive these ages, or stay below --threshold
    #[arg(long, value_name = "AGES", allow_hyphen_values = true)]
    pub(super) survival: Option<String>,
    /// Hold a parameter at a known value, as in shape=2
    #[arg(long, value_name = "NAME=VALUE")]
    pub(super) fix: Vec<String>,
    /// A stress that stretches time: a formula of columns, such as volts, 'log(volts)' or 'arrhenius(celsius)'; repeat it for several
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub(super) covariate: Vec<String>,
    /// The values of those columns at which the model and the answers hold, as in celsius=25,volts=5
    #[arg(long, value_name = "NAME=VALUE", requires = "covariate")]
    pub(super) at: Vec<String>,
    #[command(flatten)]
    pub(super) accuracy: Accuracy,
    #[command(flatten)]
    pub(super) presentation: Presentation,

    /// In place of --column, that of the last ages at which the units were known to work
    #[arg(long, value_name = "NAME", help_heading = LIFETIMES, group = "ages", requires = "upper", conflicts_with_all = INSPECTION_OPTIONS)]
    pub(super) lower: Option<String>,
    /// The column of the ages by which they had failed; empty if they have not
    #[arg(long, value_name = "NAME", help_heading = LIFETIMES, requires = "ages", conflicts_with = "start", conflicts_with_all = INSPECTION_OPTIONS)]
    pub(super) upper: Option<String>,
    /// In place of --column, that of the dates of installation; ages are then in days
    #[arg(long, value_name = "NAME", help_heading = LIFETIMES, group = "ages", requires = "end", conflicts_with_all = INSPECTION_OPTIONS)]
    pub(super) start: Option<String>,
    /// The column of the dates of removal; empty for a unit in service
    #[arg(long, value_name = "NAME", help_heading = LIFETIMES, requires = "start", conflicts_with_all = ["column", "lower"])]
    pub(super) end: Option<String>,
    /// The date of the records, such as 2026-06-30
    #[arg(long, value_name = "DATE", help_heading = LIFETIMES, requires = "start", conflicts_with_all = ["column", "lower"])]
    pub(super) as_of: Option<String>,
    /// The column that marks the failures: 1/0, true/false, failed/censored, F/S or left/right/interval
    #[arg(long, value_name = "NAME", help_heading = LIFETIMES, group = "marks", requires = "ages", conflicts_with_all = INSPECTION_OPTIONS)]
    pub(super) event: Option<String>,
    /// The column in which 1 or true marks the units that have not failed
    #[arg(long, value_name = "NAME", help_heading = LIFETIMES, requires = "ages", conflicts_with = "event", conflicts_with_all = INSPECTION_OPTIONS)]
    pub(super) censored: Option<String>,
    /// The value in --event, or else in --cause, that marks a failure; repeat it for several
    #[arg(long, value_name = "VALUE", help_heading = LIFETIMES, allow_hyphen_values = true, requires = "marks", conflicts_with = "censored")]
    pub(super) failed_when: Vec<String>,
    /// The column of the causes of failure, each of which gets a law of its own; empty for no failure
    #[arg(long, value_name = "NAME", help_heading = LIFETIMES, group = "marks", requires = "ages", conflicts_with_all = INSPECTION_OPTIONS)]
    pub(super) cause: Option<String>,
    /// The column of the ages, or with --start the dates, from which the units were watched
    #[arg(long, value_name = "NAME", help_heading = LIFETIMES, requires = "ages", conflicts_with_all = INSPECTION_OPTIONS)]
    pub(super) entry: Option<String>,
    /// The column of the number of units that each row stands for
    #[arg(long, value_name = "NAME", help_heading = LIFETIMES, requires = "ages", conflicts_with_all = INSPECTION_OPTIONS)]
    pub(super) count: Option<String>,
    /// Give the expected renewals by these times: 1,2.5,4 or START:STEP:STOP or lin:… or log:…
    #[arg(long, value_name = "TIMES", help_heading = LIFETIMES, allow_hyphen_values = true, conflicts_with_all = INSPECTION_OPTIONS)]
    pub(super) t: Option<String>,
    /// Give the replacements of the units in service within these times from now, and the spares that suffice
    #[arg(long, value_name = "TIMES", help_heading = LIFETIMES, allow_hyphen_values = true, conflicts_with_all = INSPECTION_OPTIONS)]
    pub(super) forecast: Option<String>,
    /// The probability that the spares suffice
    #[arg(long, default_value_t = 0.95, value_name = "LEVEL", help_heading = LIFETIMES, allow_hyphen_values = true, requires = "forecast")]
    pub(super) service: f64,
    /// Forecast for a fleet of these ages instead
    #[arg(long, value_name = "AGES", help_heading = LIFETIMES, allow_hyphen_values = true, requires = "forecast")]
    pub(super) age: Option<String>,
    /// The same from a file with the age of each unit
    #[arg(long, value_name = "FILE", help_heading = LIFETIMES, requires = "forecast", conflicts_with = "age")]
    pub(super) age_file: Option<PathBuf>,
    /// Take those ages from the column with this name or number
    #[arg(long, value_name = "NAME", help_heading = LIFETIMES, requires = "age_file")]
    pub(super) age_column: Option<String>,
    /// Forecast for so many units of each age, or else so many new ones
    #[arg(long, value_name = "K", help_heading = LIFETIMES, allow_hyphen_values = true, requires = "forecast")]
    pub(super) units: Option<u64>,
    /// Give the best interval for replacing a unit that still works, at this cost
    #[arg(long, value_name = "P", help_heading = LIFETIMES, allow_hyphen_values = true, requires = "failure_cost", conflicts_with_all = INSPECTION_OPTIONS)]
    pub(super) planned_cost: Option<f64>,
    /// The whole cost of a failure, its replacement included
    #[arg(long, value_name = "F", help_heading = LIFETIMES, allow_hyphen_values = true, requires = "planned_cost")]
    pub(super) failure_cost: Option<f64>,
    /// Replace at that age, or in blocks at every multiple of the interval
    #[arg(long, default_value = "age", help_heading = LIFETIMES, requires = "planned_cost")]
    pub(super) policy: When,
    /// A continuous rate of discount; the cost is then R times the present value of all costs
    #[arg(long, value_name = "R", default_value_t = 0.0, help_heading = LIFETIMES, allow_hyphen_values = true, requires = "planned_cost")]
    pub(super) discount: f64,

    /// The column of the times of the readings
    #[arg(long, value_name = "NAME", help_heading = INSPECTIONS, requires = "column")]
    pub(super) time: Option<String>,
    /// The column that names the units [default: all readings are of one unit]
    #[arg(long, value_name = "NAME", help_heading = INSPECTIONS, requires = "time")]
    pub(super) unit: Option<String>,
    /// The file has a row or a column for each unit [default: where no column is named]
    #[arg(long, help_heading = INSPECTIONS, conflicts_with_all = ["column", "time", "unit"])]
    pub(super) wide: bool,
    /// A unit with no reading at time 0 was at level 0 then
    #[arg(long, help_heading = INSPECTIONS)]
    pub(super) from_zero: bool,
    /// The least rise that the instrument shows; equal readings then mean a rise below it
    #[arg(long, value_name = "X", help_heading = INSPECTIONS, allow_hyphen_values = true)]
    pub(super) resolution: Option<f64>,
    /// Fit the level as D(t^power)
    #[arg(long, help_heading = INSPECTIONS)]
    pub(super) power_time: bool,
    /// Each unit wears at a rate of its own, whose coefficient of variation is fitted as spread
    #[arg(long, help_heading = INSPECTIONS)]
    pub(super) random_rate: bool,
    /// A reading is the level plus a normal error, whose standard deviation is fitted as noise
    #[arg(long, help_heading = INSPECTIONS)]
    pub(super) noise: bool,
    /// Give the life of a new unit, and the remaining life of each, until the level passes this
    #[arg(long, value_name = "X", help_heading = INSPECTIONS, allow_hyphen_values = true)]
    pub(super) threshold: Option<f64>,
}
