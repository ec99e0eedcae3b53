//! The maximum of a likelihood, whether it is regular, and the bounds that it puts on each parameter.
//!
//! The search moves in *coordinates*, which each family chooses so that they do not depend on the units of the data,
//! and so that the edges of the family lie at infinity. The parameters that users see are functions of them.

mod corrected;
mod draws;
mod held;
mod likelihood;
mod newton;
mod profile;
mod ridge;
pub(crate) mod rim;

pub(crate) use likelihood::{Likelihood, WIDE};
pub(crate) use profile::Profiles;

use crate::{Error, Range, Status};
use corrected::Corrected;
use first_passage_numerics::{Estimate, Progress};
use held::Held;
use likelihood::RegularMaximum;
use nalgebra::DVector;
use newton::{Ending, Optimum, climb, refine};
use ridge::Ridge;
use std::sync::Arc;

/// The search stops when it expects to gain less than this. Its last step then leaves an error far smaller.
const LAST_GAIN: f64 = 1e-8;
/// A condensed likelihood stands in for the whole if their difference changes by less than this over a standard error: at a
/// regular maximum, where that change is corrected, and at any other.
const MOST_TILT: (f64, f64) = (0.1, 0.02);
/// A change of the log-likelihood by less than this has no statistical meaning.
const LEAST_CHANGE: f64 = 1e-3;
/// How often the search starts again from a higher point that the check of a maximum came across.
const RESTARTS: usize = 3;

/// The outcome of a search.
#[derive(Clone)]
pub(crate) struct Maximum {
    /// All of them, also those that known parameters determine.
    pub(crate) coordinates: Vec<f64>,
    pub(crate) height: Estimate,
    pub(crate) status: Status,
    /// Present if the maximum is regular.
    pub(crate) peak: Option<RegularMaximum>,
}

/// What the likelihood does along a line that leads away from an optimum, when it is maximised across that line.
enum Side {
    Falls,
    Level,
    Rises(DVector<f64>),
}

/// Finds the maximum over the parameters that are not `fixed`, and says what kind it is.
pub(crate) fn maximise(
    likelihood: Arc<dyn Likelihood>,
    parameters: &[(String, Range)],
    fixed: &[Option<f64>],
) -> Result<Maximum, Error> {
    let places = 0..parameters.len();
    let known: Vec<_> = places.clone().filter_map(|j| Some((j, parameters[j].1.link(fixed[j]?)))).collect();
    if known.is_empty() {
        return maximise_freely(likelihood, parameters);
    }
    let free: Vec<_> = places.filter(|&j| fixed[j].is_none()).map(|j| parameters[j].clone()).collect();
    maximise_freely(Arc::new(Held::new(likelihood, known).ok_or(Error::NoLikelihood)?), &free)
}

fn maximise_freely(whole: Arc<dyn Likelihood>, parameters: &[(String, Range)]) -> Result<Maximum, Error> {
    // The search has no known length. This keeps each evaluation from reporting its own progress.
    let _progress = Progress::new(0);
    let mut starts = whole.starts();
    if let Some(condensed) = whole.condensed()
        && let Some((optimum, status)) = search(&*condensed, &starts, parameters)
    {
        if let Some(maximum) = polish(&*whole, &condensed, optimum.clone(), status) {
            return Ok(maximum);
        }
        if whole.at(optimum.at.as_slice()).value.is_finite() {
            starts = vec![optimum.at.as_slice().to_vec()];
        }
    }
    let (optimum, status) = search(&*whole, &starts, parameters).ok_or(Error::NoLikelihood)?;
    let optimum = if status == Status::Regular { refine(&|u| whole.at(u), optimum) } else { optimum };
    Ok(conclude(whole, optimum, status))
}

/// The maximum of the whole likelihood from that of a condensed one, if the two are alike there.
fn polish(
    whole: &dyn Likelihood,
    condensed: &Arc<dyn Likelihood>,
    mut optimum: Optimum,
    status: Status,
) -> Option<Maximum> {
    /// Each round gains about two digits, or many more.
    const ROUNDS: usize = 5;
    for _ in 0..ROUNDS {
        let corrected = Arc::new(Corrected::new(whole, condensed, &optimum));
        if status != Status::Regular {
            let (height, is_alike) = (corrected.height, corrected.tilt < MOST_TILT.1);
            return is_alike.then(|| Maximum { height, ..conclude(corrected, optimum, status) });
        }
        let f = |u: &[f64]| corrected.at(u);
        let next = climb(&f, &optimum.at, Some(&optimum), &whole.limits(), LAST_GAIN);
        optimum = refine(&f, next.filter(|next| corrected.tilt < MOST_TILT.0 && next.is_concave_maximum())?);
        let gain = optimum.height.value - corrected.height.value;
        if gain < LAST_GAIN + corrected.height.error {
            let height = Estimate::new(optimum.height.value, corrected.height.error + gain.abs());
            return Some(Maximum { height, ..conclude(corrected, optimum, status) });
        }
    }
    None
}

fn conclude(likelihood: Arc<dyn Likelihood>, optimum: Optimum, status: Status) -> Maximum {
    let (coordinates, axes) =
        (likelihood.all_coordinates(optimum.at.as_slice()), optimum.axes(f64::INFINITY));
    let peak = (status == Status::Regular).then_some(RegularMaximum { likelihood, at: optimum.at, axes });
    Maximum { coordinates, height: optimum.height, status, peak }
}

/// Climbs from every start, and classifies the highest optimum.
fn search(
    likelihood: &dyn Likelihood,
    starts: &[Vec<f64>],
    parameters: &[(String, Range)],
) -> Option<(Optimum, Status)> {
    let limits = likelihood.limits();
    let climb_from = |start: &DVector<f64>| climb(&|u| likelihood.at(u), start, None, &limits, LAST_GAIN);
    // Of two optima at one height, the one that was reached counts for more.
    let merit = |optimum: &Optimum| {
        optimum.height.value - LEAST_CHANGE * f64::from(optimum.ending == Ending::Unfinished)
    };
    let optima = starts.iter().filter_map(|start| climb_from(&DVector::from_column_slice(start)));
    let mut optimum = optima.max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
    for _ in 0..RESTARTS {
        match classify(likelihood, &optimum, parameters) {
            Ok(status) => return Some((optimum, status)),
            Err(higher) => optimum = climb_from(&higher)?,
        }
    }
    Some((optimum, Status::NotConverged))
}

/// The status of an optimum, or else a point that is higher.
///
/// Newton's method also comes to rest on a plateau that stretches to infinity. So wherever a standard error exceeds 1,
/// a factor of e in a scale, the likelihood must be seen to fall on both sides.
fn classify(
    likelihood: &dyn Likelihood,
    optimum: &Optimum,
    parameters: &[(String, Range)],
) -> Result<Status, DVector<f64>> {
    let moving = |direction: &DVector<f64>| moving_parameters(likelihood, &optimum.at, direction, parameters);
    let boundary = |direction: &DVector<f64>| {
        let ends: Vec<_> = moving(direction).iter().map(|(name, end)| format!("{name} → {end}")).collect();
        Status::Boundary(ends.join(", "))
    };
    match &optimum.ending {
        Ending::Unfinished => return Ok(Status::NotConverged),
        Ending::AtLimit(outward) => return Ok(boundary(outward)),
        Ending::Converged => {}
    }
    for direction in optimum.weak_directions() {
        match (side(likelihood, optimum, &direction), side(likelihood, optimum, &-&direction)) {
            (Side::Rises(higher), _) | (_, Side::Rises(higher)) => return Err(higher),
            (Side::Falls, Side::Falls) => {}
            (Side::Level, Side::Falls) => return Ok(boundary(&direction)),
            (Side::Falls, Side::Level) => return Ok(boundary(&-direction)),
            (Side::Level, Side::Level) => {
                let names: Vec<_> = moving(&direction).into_iter().map(|(name, _)| name).collect();
                return Ok(Status::Flat(names.join(" and ")));
            }
        }
    }
    Ok(if optimum.is_concave_maximum() { Status::Regular } else { Status::NotConverged })
}

fn side(likelihood: &dyn Likelihood, optimum: &Optimum, direction: &DVector<f64>) -> Side {
    /// A few steps of growing length cross the whole range of a coordinate.
    const DISTANCES: [f64; 9] = [1.0, 2.0, 4.0, 6.0, 9.0, 13.0, 18.0, 25.0, 40.0];
    let along = |u: &DVector<f64>| direction.dot(&(u - &optimum.at));
    let ridge = Ridge {
        likelihood,
        constraint: &along,
        axes: &optimum.axes(1.0),
        limits: &likelihood.limits(),
        last_gain: 0.1 * LEAST_CHANGE,
    };
    let mut anchor = optimum.at.clone();
    for distance in DISTANCES {
        let Some((at, height)) = ridge.maximum(&anchor, distance) else { break };
        let change = height - optimum.height;
        if change.value > LEAST_CHANGE + change.error {
            return Side::Rises(at);
        }
        if change.value < -LEAST_CHANGE - change.error {
            // A limit that the line runs into pushes the maximum off the ridge, which is no fall of the ridge itself.
            return if ridge.is_held_back(&at, height.value) { Side::Level } else { Side::Falls };
        }
        anchor = at;
    }
    Side::Level
}

/// The parameters that change most along a direction, each with the end of its range that it heads for.
fn moving_parameters<'a>(
    likelihood: &dyn Likelihood,
    at: &DVector<f64>,
    direction: &DVector<f64>,
    parameters: &'a [(String, Range)],
) -> Vec<(&'a str, &'static str)> {
    /// A parameter counts as moving if it changes by a tenth, or is the one that changes most.
    const NOTICEABLE: f64 = 0.1;
    let (here, ahead) = (likelihood.links(at.as_slice()), likelihood.links((at + direction).as_slice()));
    let change = |j: usize| match parameters[j].1 {
        Range::Real => (ahead[j] - here[j]) / here[j].abs().max(ahead[j].abs()),
        _ => ahead[j] - here[j],
    };
    let greatest = (0..here.len()).map(|j| change(j).abs()).fold(0.0, f64::max);
    let end = |j: usize| match (parameters[j].1, change(j) > 0.0) {
        (Range::Probability, true) => "1",
        (_, true) => "∞",
        (Range::Real, false) => "−∞",
        (_, false) => "0",
    };
    let moving = (0..here.len()).filter(|&j| change(j).abs() >= greatest.min(NOTICEABLE));
    moving.map(|j| (parameters[j].0.as_str(), end(j))).collect()
}
