//! Reads an exponent φ(s) = φ₀(s) − Σ e^(−aⱼs)Gⱼ(s). A constant Gⱼ is an atom, and any other an edge of the density.

use super::error::Error;
use super::origin::Taylor;
use laplace_formula::expression::Expression;
use laplace_formula::functions::Function;
use laplace_formula::reading::{
    Graph, Id, Kind, LastCount, Node, ONE, Program, Region, S, SAME_ORDER, Series,
};
use laplace_formula::wide::Wide;
use levy_measures::{Analyticity, Atom, DiscreteJumps, Drift, Exponent, Stable, Subordinator, Sum};
use num_complex::Complex64 as C;

/// Singularities are placed as finely as times up to this need.
const HORIZON: f64 = 1e9;
/// A singularity this far right of the imaginary axis is surely not on it.
const RIGHT_OF_THE_AXIS: f64 = 1.0 / HORIZON;
/// Delays are expanded up to here, or until the budget of the series ends.
const GREATEST_SIZE: f64 = 1e100;
/// An endless row of atoms is cut where what is left is this share of its mass.
const CUT_MASS: f64 = f64::EPSILON / 256.0;
/// An exponent with more edges than this is left to sampling.
const MAX_EDGES: usize = 64;
/// A form with this relative noise is good enough not to try another.
const SHARP: f64 = 16.0 * f64::EPSILON;

/// What is left of an exponent without its drift and atoms.
struct Rest {
    forms: Forms,
    first: Program,
    /// Each delay with its Gⱼ.
    edges: Vec<(f64, Program)>,
    analyticity: Analyticity,
    /// `None` where the formula does not show it.
    mass: Option<f64>,
    mean: Option<f64>,
    modulation: f64,
    /// The same exponent with nothing stated.
    sampled: Exponent,
}

/// One function, written in more than one way.
#[derive(Clone)]
struct Forms {
    programs: Vec<Program>,
    origin: Option<Taylor>,
}

impl Forms {
    fn new(graph: &mut Graph, id: Id) -> Self {
        let ids = [Some(id), graph.over_common_denominator(id)];
        let programs: Vec<Program> = ids.into_iter().flatten().map(|id| graph.program(id)).collect();
        let keeps_digits =
            programs.iter().any(|program| program.at(Wide::two_to(-300.0)).relative_noise() <= 1e-9);
        Self { origin: if keeps_digits { None } else { Taylor::of_exponent(&programs[0]) }, programs }
    }

    /// The value of the first form that is sharp, or else of the sharpest.
    fn at(&self, s: C) -> C {
        let mut best = self
            .origin
            .as_ref()
            .and_then(|origin| origin.at(s))
            .map(|found| (found.value(), found.relative_noise()))
            .unwrap_or((C::from(f64::NAN), f64::INFINITY));
        for program in &self.programs {
            if best.1 > SHARP {
                let found = program.at(s.into());
                if found.relative_noise() < best.1 || best.0.is_nan() {
                    best = (found.value(), found.relative_noise().min(f64::MAX));
                }
            }
        }
        best.0
    }
}

impl Subordinator for Rest {
    fn exponent(&self, s: C) -> C {
        self.forms.at(s)
    }

    fn analyticity(&self) -> Analyticity {
        self.analyticity
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        if modulus == f64::INFINITY && self.mass.is_some() {
            SHARP
        } else {
            self.sampled.exponent_error(modulus)
        }
    }

    fn drift(&self) -> f64 {
        if self.mass.is_some() { 0.0 } else { self.sampled.drift() }
    }

    fn total_mass(&self) -> f64 {
        self.mass.unwrap_or_else(|| self.sampled.total_mass())
    }

    fn mean(&self) -> Option<f64> {
        self.mean
    }

    fn delays(&self) -> Vec<f64> {
        self.edges.iter().map(|edge| edge.0).collect()
    }

    fn split_exponent(&self, s: C, delayed: &mut [C]) -> C {
        delayed.iter_mut().zip(&self.edges).for_each(|(value, edge)| *value = edge.1.at(s.into()).value());
        if self.edges.is_empty() { self.exponent(s) } else { self.first.at(s.into()).value() }
    }

    fn modulation(&self) -> f64 {
        self.modulation
    }
}

fn region(graph: &mut Graph, id: Id) -> Option<Region> {
    let program = graph.program(id);
    Region::of(graph, &mut LastCount::default(), id, &program, HORIZON)
}

/// The limit at infinity of a node that has one, to the last digits.
fn limit(graph: &Graph, id: Id) -> Option<f64> {
    if graph.vanishes_at_infinity(id) || graph.as_constant(id).is_some_and(Wide::is_zero) {
        return Some(0.0);
    }
    match graph.asymptote(id).filter(|far| far.is_remote)? {
        far if far.order < -SAME_ORDER => Some(0.0),
        far if far.order > SAME_ORDER => Some(f64::INFINITY.copysign(far.lead.direction().re)),
        far => (far.lead.relative_noise() <= 4.0 * SHARP).then(|| far.lead.value().re),
    }
}

/// φ′(0), if the formula keeps its digits near 0 or is analytic there.
fn mean(Forms { programs: forms, origin }: &Forms, is_analytic_at_zero: bool) -> Option<f64> {
    const STEP: f64 = 1e-100;
    if let Some(origin) = origin {
        return Some(origin.slope());
    }
    if is_analytic_at_zero {
        return Some(forms[0].at(C::new(0.0, STEP).into()).value().im / STEP).filter(|mean| *mean > 0.0);
    }
    forms.iter().find_map(|form| {
        let [near, nearer] = [-450.0, -900.0].map(|twos| form.at(Wide::two_to(twos)).scaled_by_two_to(-twos));
        match (nearer / near).value().re {
            _ if !(nearer.relative_noise() < 1e-9 && near.relative_noise() < 1e-9) => None,
            ratio if ratio > 1.5 => Some(f64::INFINITY),
            ratio => {
                ((ratio - 1.0).abs() <= SHARP && nearer.relative_noise() <= SHARP).then(|| nearer.value().re)
            }
        }
    })
}

/// The terms of a series of constants after the first, up to where the rest is negligible; `None` for any other.
fn endless_atoms(series: &Series) -> Option<usize> {
    let rates = series.terms.iter().skip(1).map(|(_, term)| (term.1 == ONE).then(|| term.0.value().re.abs()));
    let rates: Vec<f64> = rates.collect::<Option<_>>()?;
    let (mass, mut beyond) = (rates.iter().sum::<f64>(), 0.0);
    let kept = rates.iter().rposition(|rate| {
        beyond += rate;
        beyond > CUT_MASS * mass
    })?;
    // The series must have gone on long enough to show that it has died.
    (2 * (kept + 1) < rates.len()).then_some(kept + 2)
}

/// An exponent taken apart.
struct Parts {
    atoms: Vec<Atom>,
    /// The exponent without its atoms, and its term without a delay.
    rest: Id,
    first: Id,
    edges: Vec<(f64, Id)>,
}

fn parts(graph: &mut Graph, phi: Id) -> Result<Parts, Error> {
    let whole = Parts { atoms: Vec::new(), rest: phi, first: phi, edges: Vec::new() };
    let Some(series) = graph.has_delay(phi).then(|| graph.delay_series(phi, GREATEST_SIZE)).flatten() else {
        return Ok(whole);
    };
    let count =
        if series.complete_below.is_infinite() { Some(series.terms.len()) } else { endless_atoms(&series) };
    let (mut atoms, mut edges, mut first, mut delayed_atoms) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for &(delay, (weight, id)) in &series.terms[..count.unwrap_or(series.terms.len().min(MAX_EDGES))] {
        let size = delay.time;
        if size.abs() <= delay.error {
            first.push((weight, id));
            continue;
        }
        let term = graph.scaled(-weight, id);
        let rate = if id == ONE { -weight.value().re } else { limit(graph, term).unwrap_or(0.0) };
        let cause = match () {
            () if size < 0.0 => Some("has mass"),
            () if rate.is_infinite() => Some("has the derivative of an atom"),
            () => (rate < 0.0).then_some("has a negative atom"),
        };
        if let Some(cause) = cause {
            return Err(Error::NotAMeasure { cause, size });
        }
        if rate > 0.0 {
            atoms.push(Atom::new(size, rate));
            delayed_atoms.push((if id == ONE { -weight } else { Wide::written(rate).blurred(SHARP) }, size));
            first.push((-delayed_atoms[delayed_atoms.len() - 1].0, ONE));
        }
        if id != ONE {
            edges.push((size, graph.add(term, -rate, ONE)));
        }
    }
    if count.is_none() {
        return Ok(whole);
    }
    if series.complete_below.is_finite() {
        // The atoms that were cut off leave no constant behind.
        let mass: f64 = atoms.iter().map(|atom| atom.rate()).sum();
        first.push((Wide::within(C::ZERO, 2.0 * CUT_MASS * mass), ONE));
    }
    let first = graph.sum(first);
    let rest = if edges.is_empty() {
        first
    } else {
        let mut terms = vec![(Wide::ONE, phi)];
        for (rate, size) in delayed_atoms {
            let exponent = graph.scaled(-size, S);
            terms.push((rate, graph.call(Function::ExpM1, &[exponent])));
        }
        graph.sum(terms)
    };
    Ok(Parts { atoms, rest, first, edges })
}

/// Whether the rightmost zero of φ₀ is real and no Gⱼ is singular beyond it, as solvers need in order to expand 1/φ.
fn can_be_expanded(graph: &mut Graph, first: Id, edges: &[(f64, Id)]) -> bool {
    let inverse = graph.product([(first, -1)]);
    let Some(zeros) = region(graph, inverse).filter(|_| edges.len() <= MAX_EDGES) else { return false };
    let (program, abscissa) = (graph.program(first), zeros.abscissa.max(0.0));
    let step = RIGHT_OF_THE_AXIS + 1e-9 * abscissa;
    let is_real = abscissa <= RIGHT_OF_THE_AXIS || program.at((abscissa - step).into()).value().re < 0.0;
    is_real
        && edges.iter().all(|edge| region(graph, edge.1).is_some_and(|own| own.abscissa <= abscissa + step))
}

impl Rest {
    fn new(graph: &mut Graph, parts: &Parts, is_analytic: bool) -> Result<Self, Error> {
        let forms = Forms::new(graph, parts.rest);
        let own = forms.clone();
        let sampled = Exponent::new(move |s| own.at(s))?;
        let region = region(graph, parts.rest);
        let is_near_axis = region.as_ref().is_some_and(Region::is_along_the_axis);
        let sampled =
            if is_analytic || is_near_axis { sampled.analytic_off_negative_axis() } else { sampled };
        let ratio = graph.over(parts.rest, S);
        let mass = limit(graph, if parts.edges.is_empty() { parts.rest } else { parts.first })
            .filter(|_| limit(graph, ratio) == Some(0.0));
        let is_split = !parts.edges.is_empty() && can_be_expanded(graph, parts.first, &parts.edges);
        // A density oscillates for several cycles where a singularity is higher than it is far from the axis.
        let waves = region
            .iter()
            .flat_map(|region| &region.points)
            .filter(|point| point.at.im.abs() > point.at.re.abs() + point.radius);
        Ok(Self {
            first: graph.program(parts.first),
            edges: parts
                .edges
                .iter()
                .filter(|_| is_split)
                .map(|&(size, id)| (size, graph.program(id)))
                .collect(),
            analyticity: sampled.analyticity(),
            mass,
            mean: mean(&forms, region.as_ref().is_some_and(|region| region.abscissa < -RIGHT_OF_THE_AXIS)),
            modulation: waves.map(|point| point.at.im.abs()).fold(0.0, f64::max),
            forms,
            sampled,
        })
    }
}

pub(super) fn read(phi: &Expression, is_analytic: bool) -> Result<Sum, Error> {
    let mut graph = Graph::default();
    let written = graph.read(phi);
    // An exponent is 0 at 0, so constants that cancel to within their rounding do so exactly.
    let terms = graph.terms(written).into_iter().filter(|term| term.1 != ONE || !term.0.is_negligible());
    let root = graph.sum(terms);
    let mut parts = parts(&mut graph, root)?;
    let forms = Forms::new(&mut graph, root);
    Exponent::new(move |s| forms.at(s))?;
    if let Some(region) = region(&mut graph, root).filter(|region| !region.is_too_wide) {
        let rightmost = region
            .points
            .iter()
            .find(|point| point.at.re - point.radius > RIGHT_OF_THE_AXIS && point.kind == Kind::Pole);
        if let Some(point) = rightmost.filter(|point| point.at.re + point.radius >= region.abscissa) {
            return Err(Error::Singular { at: point.at });
        }
    }
    let mut sum = Sum::new();
    if !parts.atoms.is_empty() {
        sum = sum.plus(1.0, DiscreteJumps::new(parts.atoms.iter().copied())?)?;
    }
    let terms = graph.terms(parts.rest);
    let (written, others): (Vec<_>, Vec<_>) =
        terms.into_iter().partition(|term| term.1 == S && term.0.is_positive());
    let without_drift = graph.sum(others);
    let ratio = graph.over(without_drift, S);
    if let (Some(&(drift, _)), Some(0.0)) = (written.first(), limit(&graph, ratio)) {
        sum = sum.plus(1.0, Drift::new(drift.value().re)?)?;
        (parts.rest, parts.first) = (without_drift, graph.add(parts.first, -drift, S));
    }
    let stable = |&(weight, id): &(Wide, Id)| match graph[id] {
        Node::Power(branch, alpha) if branch.base == S && alpha < 1.0 && weight.is_positive() => {
            Some((weight.value().re, alpha))
        }
        _ => None,
    };
    match graph.terms(parts.rest).iter().map(stable).collect::<Option<Vec<_>>>() {
        Some(powers) => Ok(powers
            .into_iter()
            .try_fold(sum, |sum, (weight, alpha)| sum.plus(weight, Stable::new(alpha)?))?),
        None => Ok(sum.plus(1.0, Rest::new(&mut graph, &parts, is_analytic)?)?),
    }
}
