//! Sends each time to the initial-value theorem, to a pair of contours, or to a vertical line.

use crate::automatic::{Automatic, OVERFLOW, Request, own_error};
use crate::error::{Error, Failure};
use crate::evaluator::Evaluator;
use crate::hinted::{ContourPair, RATIO};
use crate::initial::InitialValues;
use crate::symmetry::{Asymmetry, SYMMETRY_RATIO, asymmetry};
use first_passage_numerics::{Estimate, Progress, Tolerance};
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::{UNKNOWN, better};
use laplace_rules::{ANALYTICITY_POINTS, ROUNDING, is_analytic_near, octave_start};
use num_complex::Complex64 as C;
use std::collections::BTreeMap;

/// Each improves those estimates that it serves and that miss the tolerance.
const ROUTES: [Route; 3] = [Task::by_initial_value, Task::on_hyperbolas, Task::on_lines];
type Route = fn(&Task, &mut Evaluator, &mut [Estimate]) -> Result<(), Failure>;

struct Task {
    times: Vec<f64>,
    octaves: Vec<Octave>,
    tolerance: Tolerance,
    abscissa: Option<f64>,
    half_angle: Option<f64>,
    /// The relative noise of the transform, beyond a few roundings.
    noise: f64,
    /// Each with the time up to which it holds.
    asymmetries: Vec<(f64, Asymmetry)>,
}

/// The best estimates, whether or not they meet the tolerance. Before 0 the inverse is 0.
pub(crate) fn best_estimates(
    evaluator: &mut Evaluator,
    times: Vec<f64>,
    tolerance: Tolerance,
    abscissa: Option<f64>,
    half_angle: Option<f64>,
) -> Result<Vec<Estimate>, Failure> {
    let (octaves, abscissa) = (by_octave(&times), abscissa.or(half_angle.map(|_| 0.0)));
    let (edge, mut asymmetries) = (abscissa.unwrap_or(0.0), Vec::new());
    let last = octaves.last().filter(|_| evaluator.can_afford(ANALYTICITY_POINTS));
    let noise = last.map_or(Ok(0.0), |last| noise_of_analytic(evaluator, edge, last.0))?;
    let ends = merged(&octaves, SYMMETRY_RATIO).map(|(start, _)| start * SYMMETRY_RATIO);
    for end in ends.chain((octaves.is_empty() && times.contains(&0.0)).then_some(1.0)) {
        asymmetries.push((end, asymmetry(evaluator, edge, end)?));
    }
    let before_or_unknown = |&t: &f64| if t < 0.0 { Estimate::exact(0.0) } else { UNKNOWN };
    let mut rows: Vec<Estimate> =
        times.iter().flat_map(|t| std::iter::repeat_n(before_or_unknown(t), evaluator.components)).collect();
    let task = Task { times, octaves, tolerance, abscissa, half_angle, noise, asymmetries };
    for route in ROUTES {
        route(&task, evaluator, &mut rows)?;
    }
    Ok(rows)
}

/// The relative noise of a transform where the time `t` feels it, unless it is not analytic there.
fn noise_of_analytic(evaluator: &mut Evaluator, abscissa: f64, t: f64) -> Result<f64, Failure> {
    let (mut noise, components) = (None, evaluator.components);
    let at = |points: &[C]| {
        let values = evaluator.at(points)?;
        // On the first circle of the test, which is tiny, the coefficient of 1/s is about half the noise.
        let roots = [C::ONE, C::I, -C::ONE, -C::I];
        let of_component = |j: usize| {
            let own = || values[j..].iter().step_by(components);
            4.0 * abs(own().zip(roots).map(|(value, root)| value * root).sum())
                / own().map(|&y| abs(y)).sum::<f64>()
        };
        noise.get_or_insert_with(|| (0..components).map(of_component).fold(0.0, f64::max));
        Ok::<_, Failure>(values)
    };
    if !is_analytic_near(abscissa, t.recip(), at)? {
        return Err(Error::NotAnalytic);
    }
    Ok(noise.filter(|&noise| noise > 16.0 * ROUNDING).unwrap_or(0.0))
}

impl Task {
    fn asymmetry_at(&self, t: f64) -> Asymmetry {
        self.asymmetries.iter().find(|block| block.0 > t).map(|block| block.1).unwrap_or_default()
    }

    fn by_initial_value(&self, evaluator: &mut Evaluator, rows: &mut [Estimate]) -> Result<(), Failure> {
        if !self.times.contains(&0.0) {
            return Ok(());
        }
        let initial = InitialValues::new(evaluator)?;
        if !initial.all_exist && self.times.iter().all(|&t| t == 0.0) {
            return Err(Error::NoInitialValue);
        }
        for (row, _) in rows.chunks_mut(evaluator.components).zip(&self.times).filter(|pair| *pair.1 == 0.0) {
            row.copy_from_slice(&initial.estimates);
        }
        Ok(())
    }

    fn on_hyperbolas(&self, evaluator: &mut Evaluator, rows: &mut [Estimate]) -> Result<(), Failure> {
        let (Some(half_angle), Some(tip)) = (self.half_angle, self.abscissa) else { return Ok(()) };
        let (Some(first), Some(last)) = (self.octaves.first(), self.octaves.last()) else { return Ok(()) };
        let mut pairs = Vec::new();
        for (start, block) in merged(&self.octaves, RATIO) {
            match ContourPair::new(evaluator, half_angle, tip, start, RATIO) {
                // A formula may overflow on a contour and not on a line.
                Ok(None) | Err(Error::NonFinite { .. }) => {}
                Ok(Some(pair)) => pairs.push((start, block, pair)),
                Err(error) => return Err(error),
            }
        }
        // Two hyperbolas agree on a function's own error where none of its jumps crosses them.
        let noise = self.noise.max(own_error(evaluator, tip, 2.0 * last.0, last.0 / first.0)?);
        let (progress, components) = (Progress::new(self.octaves.len()), evaluator.components);
        for (start, block, pair) in pairs {
            let pair = pair.with_noise(noise);
            // On a line, the probe measures this as a jump at the real axis.
            let asymmetry = self.asymmetry_at(start).size;
            let members = || block.iter().flat_map(|octave| &octave.1);
            let own: Vec<f64> = members().map(|&i| self.times[i]).collect();
            for component in 0..components {
                for (&i, found) in members().zip(pair.at(component, &own)) {
                    let doubt = if asymmetry > 0.0 { asymmetry * (tip * self.times[i]).exp() } else { 0.0 };
                    rows[i * components + component] =
                        better(UNKNOWN, Estimate::new(found.value, found.error + doubt));
                }
            }
            progress.advance(block.len());
        }
        Ok(())
    }

    fn on_lines(&self, evaluator: &mut Evaluator, rows: &mut [Estimate]) -> Result<(), Failure> {
        let tops = self.octaves.iter().map(|octave| 2.0 * octave.0).collect();
        let mut automatic = Automatic::new(self.abscissa, self.tolerance, tops);
        let (progress, components) = (Progress::new(self.octaves.len()), evaluator.components);
        let had_bias = evaluator.has_bias;
        // What keeps one octave from an answer is an error only if no time has one.
        let mut refusal = None;
        for (start, members) in &self.octaves {
            let request = |i: usize, component| Request {
                t: self.times[i],
                component,
                position: i * components + component,
            };
            let requests: Vec<Request> =
                (members.iter().flat_map(|&i| (0..components).map(move |j| request(i, j))))
                    .filter(|request| !self.tolerance.is_met_by(rows[request.position]))
                    .collect();
            let outcome = automatic.invert_octave(evaluator, 2.0 * start, &requests, rows);
            match (outcome, self.asymmetry_at(*start).at) {
                // Even a faint imaginary part looks like a singularity on the right of every line.
                (Err(Error::Overflow { .. }), Some(s)) => return Err(Error::NotReal { s }),
                (Err(error @ Error::Overflow { .. }), _) => {
                    requests.iter().for_each(|request| rows[request.position] = OVERFLOW);
                    refusal.get_or_insert(error);
                }
                (Err(error @ Error::NonFinite { .. }), _) => _ = refusal.get_or_insert(error),
                (outcome, _) => outcome?,
            }
            if let Some(request) = requests.iter().find(|request| rows[request.position].value.is_infinite())
            {
                refusal.get_or_insert(Error::Overflow { t: request.t });
            }
            progress.advance(1);
        }
        // The probe of a line may find an error of the function that the hyperbolas did not allow for.
        if evaluator.has_bias && !had_bias && self.half_angle.is_some() {
            for &i in self.octaves.iter().flat_map(|octave| &octave.1) {
                rows[i * components..][..components].fill(UNKNOWN);
            }
            return self.on_lines(evaluator, rows);
        }
        refusal.filter(|_| rows.iter().all(|row| row.error == f64::INFINITY)).map_or(Ok(()), Err)
    }
}

/// The start of an octave, and the positions of the times in it.
type Octave = (f64, Vec<usize>);

/// The octaves that hold positive times, ascending.
fn by_octave(times: &[f64]) -> Vec<Octave> {
    let mut octaves: BTreeMap<u64, Vec<usize>> = BTreeMap::new();
    for (i, &t) in times.iter().enumerate().filter(|pair| *pair.1 >= f64::MIN_POSITIVE) {
        octaves.entry(octave_start(t).to_bits()).or_default().push(i);
    }
    octaves.into_iter().map(|(bits, members)| (f64::from_bits(bits), members)).collect()
}

/// The octaves in blocks that begin at the powers of `ratio`, each with its start.
fn merged(octaves: &[Octave], ratio: f64) -> impl Iterator<Item = (f64, &[Octave])> {
    let start = move |octave: &Octave| ratio.powf((octave.0.log2() / ratio.log2()).floor());
    octaves.chunk_by(move |a, b| start(a) == start(b)).map(move |block| (start(&block[0]), block))
}
