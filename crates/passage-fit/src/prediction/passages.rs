//! What a fit to inspections says of the time at which a unit passes a threshold.

use super::{ON_RIM, noting_a_miss};
use crate::covariate::ln_stretch;
use crate::inspections::{Reading, Remaining, Unit, WearLikelihood};
use crate::{Error, Fit, FittedModel, Prediction, Range};
use first_passage_numerics::{Estimate, OrBest, Piecewise, Tolerance};
use first_passage_toolkit::{check, share_of, tolerance, within};
use moments::default_tolerance;
use passage_engine::parallel;
use passage_law::PassageLaw;

/// What a drawing needs.
const ROUGH: Tolerance = tolerance(1e-5, 1e-12);
/// Once a secant step is this short, it leaves an error of about that.
const LAST_SECANT: f64 = 5e-4;
/// The default for a level with noise, which a lattice carries.
const WITH_NOISE: f64 = 1e-4;
/// The rules of an uncertain rate or level are refined up to this fineness.
const FINEST: f64 = 8.0;

/// How well the lives of one model are wanted.
#[derive(Clone, Copy)]
enum Wanted {
    /// With their errors.
    Within(Tolerance),
    Roughly,
}

impl Fit {
    /// The level of a new unit: the mean of the readings at time 0, or 0 if there are none. `None` in a fit to lifetimes.
    pub fn initial_level(&self) -> Option<f64> {
        Some(self.subject.inspections().ok()?.readings.initial_level)
    }

    /// For each probability p, the age by which a share p of new units have grown from the
    /// [initial level](Self::initial_level) past `threshold`. A random rate is averaged over.
    ///
    /// # Errors
    ///
    /// As for [`remaining_life`](Self::remaining_life), and if the threshold is not above the initial level.
    pub fn life(&self, threshold: f64, probabilities: &[f64]) -> Result<Vec<Prediction>, Error> {
        self.lives(&[self.new_unit_below(threshold)?], threshold, probabilities)
    }

    /// The quantiles of the time that a unit which reads `level` at `time` has left until it passes `threshold`. They are 0
    /// if it has passed it.
    ///
    /// With a random rate or noise, the unit is one that began at the initial level and was read only this once.
    /// [`remaining_lives`](Self::remaining_lives) uses all the readings of the units in the data.
    ///
    /// # Errors
    ///
    /// If the fit is to lifetimes, an argument is out of range, the model cannot be built, or the tolerance is missed.
    pub fn remaining_life(
        &self,
        time: f64,
        level: f64,
        threshold: f64,
        probabilities: &[f64],
    ) -> Result<Vec<Prediction>, Error> {
        self.remaining_life_many(&[(time, level)], threshold, probabilities)
    }

    /// The same for many units, each given by its time and level. The quantiles of one unit are next to each other.
    ///
    /// # Errors
    ///
    /// As for [`remaining_life`](Self::remaining_life).
    pub fn remaining_life_many(
        &self,
        readings: &[(f64, f64)],
        threshold: f64,
        probabilities: &[f64],
    ) -> Result<Vec<Prediction>, Error> {
        let data = &self.subject.inspections()?.readings;
        let unit = |&(time, level): &(f64, f64)| {
            check::non_negative("time", time).and(check::finite("level", level))?;
            let is_possible =
                time == 0.0 || level > data.initial_level || data.has_noise || !data.has_random_rate;
            check::that(is_possible, "level", level, "above the level at time 0, to tell the unit's rate")?;
            let mut unit = self.new_unit()?;
            if time == 0.0 {
                (unit.readings, unit.starts_exactly) = (Vec::new(), false);
            }
            unit.readings.push(Reading { time, level });
            Ok(unit)
        };
        self.lives(&readings.iter().map(unit).collect::<Result<Vec<_>, Error>>()?, threshold, probabilities)
    }

    /// The quantiles of the time that each unit of the data has left after its last reading, by what its own readings say of
    /// its rate and its level. The units are in the order of [`last_rows`](crate::Inspections::last_rows), and the quantiles
    /// of one are next to each other.
    ///
    /// A unit goes on at the value of a covariate that [`Covariate::at`](crate::Covariate::at) gave, and else at its own.
    ///
    /// # Errors
    ///
    /// As for [`remaining_life`](Self::remaining_life).
    pub fn remaining_lives(&self, threshold: f64, probabilities: &[f64]) -> Result<Vec<Prediction>, Error> {
        self.lives(&self.subject.inspections()?.readings.units, threshold, probabilities)
    }

    /// The share of new units that are still below `threshold` at each age, as accurate as a drawing needs it unless a
    /// tolerance is set. The errors say how accurate that is.
    ///
    /// # Errors
    ///
    /// As for [`life`](Self::life).
    pub fn survival_below(&self, threshold: f64, ages: &[f64]) -> Result<Vec<Prediction>, Error> {
        let (likelihood, unit) = (self.subject.inspections()?, self.new_unit_below(threshold)?);
        ages.iter().try_for_each(|&age| check::non_negative("age", age).map(drop))?;
        let predictions = self.predict(Range::Probability, |model| {
            let wear = likelihood.wear(&model.coordinates);
            let spans: Vec<f64> = ages.iter().map(|age| age.powf(wear.power)).collect();
            let Some(closed) = self.family().closed().filter(|_| likelihood.readings.has_random_rate) else {
                let law =
                    PassageLaw::new(model.subordinator()).with_tolerance(self.tolerance.unwrap_or(ROUGH));
                return noting_a_miss(law.sf_many(threshold - unit.last().level, &spans), &mut None);
            };
            let laws = [1.0, 2.0].map(|fineness| Remaining::new(&wear, closed, &unit, threshold, fineness));
            let [Some(coarse), Some(fine)] = laws else { return Ok(vec![Estimate::UNKNOWN; ages.len()]) };
            let share = |span: &f64| {
                let [coarse, fine] =
                    [&coarse, &fine].map(|law| law.cdf(span.ln() - wear.ln_tick(&unit.stress)));
                Estimate::new((1.0 - fine).clamp(0.0, 1.0), (fine - coarse).abs() + Remaining::ROUNDING)
            };
            Ok(spans.iter().map(share).collect())
        })?;
        self.require_tolerance(predictions, tolerance(ROUGH.relative(), 10.0 * Remaining::ROUNDING))
    }

    /// For each probability p, a rising curve of times and levels up to the level `top`: a share p of units have passed each
    /// level by its time. It holds at the fitted parameters, and is as accurate as a drawing needs it.
    ///
    /// `unit` is a place in the order of [`last_rows`](crate::Inspections::last_rows), whose future begins at its last
    /// reading. Without one, the curves are those of a new unit.
    ///
    /// # Errors
    ///
    /// As for [`remaining_life`](Self::remaining_life), and if there is no such unit.
    pub fn growth(
        &self,
        unit: Option<usize>,
        top: f64,
        probabilities: &[f64],
    ) -> Result<Vec<Vec<(f64, f64)>>, Error> {
        /// The levels of the curves of a new unit, and of one among many.
        const LEVELS: [u32; 2] = [40, 12];
        /// In standard deviations of the noise.
        const BELOW_READING: f64 = 5.0;
        let (likelihood, new, model) = (self.subject.inspections()?, self.new_unit()?, self.model()?);
        let levels = LEVELS[usize::from(unit.is_some())];
        let missing = |place| crate::OutOfRange::new("unit", place as f64, "below the number of units");
        let unit =
            unit.map_or(Ok(&new), |place| likelihood.readings.units.get(place).ok_or(missing(place)))?;
        let Reading { time, level } = unit.last();
        check_question(top, probabilities)?;
        // With noise, the true level may lie below the last reading.
        let noise = likelihood.wear(&model.coordinates).noise_of_level().filter(|_| levels == LEVELS[1]);
        let (level, levels) =
            noise.map_or((level, levels), |noise| (level - BELOW_READING * noise, 2 * levels));
        let rise = |step: u32| (top - level) * (f64::from(step) / f64::from(levels)).powi(2);
        let thresholds: Vec<f64> =
            (1..=levels).map(|step| level + rise(step)).filter(|_| top > level).collect();
        let lives = |&threshold: &f64| {
            lives_in(
                likelihood,
                &model,
                std::slice::from_ref(unit),
                threshold,
                probabilities,
                Wanted::Roughly,
            )
        };
        let mut curves = vec![vec![(time, level)]; probabilities.len()];
        for (lives, &threshold) in parallel::map(&thresholds, 1, lives).into_iter().zip(&thresholds) {
            for (curve, life) in curves.iter_mut().zip(lives?).filter(|(_, life)| life.value.is_finite()) {
                curve.push((time + life.value, threshold));
            }
        }
        Ok(curves)
    }

    fn new_unit(&self) -> Result<Unit, Error> {
        let data = &self.subject.inspections()?.readings;
        let readings = vec![Reading { time: 0.0, level: data.initial_level }];
        Ok(Unit { readings, starts_exactly: true, stress: data.stresses.reference.clone() })
    }

    fn new_unit_below(&self, threshold: f64) -> Result<Unit, Error> {
        let unit = self.new_unit()?;
        check::that(
            threshold > unit.last().level,
            "threshold",
            threshold,
            "greater than the level at time 0",
        )?;
        Ok(unit)
    }

    fn lives(&self, units: &[Unit], threshold: f64, probabilities: &[f64]) -> Result<Vec<Prediction>, Error> {
        let likelihood = self.subject.inspections()?;
        check_question(threshold, probabilities)?;
        // A unit that may have passed already has a life near 0, which no relative tolerance suits.
        let default = match likelihood.readings.has_noise {
            true => tolerance(WITH_NOISE, WITH_NOISE * likelihood.typical_interval()),
            false => default_tolerance::LAW,
        };
        let mut wanted = Wanted::Within(self.tolerance.unwrap_or(default));
        let predictions = self.predict(Range::Positive, |model| {
            lives_in(
                likelihood,
                model,
                units,
                threshold,
                probabilities,
                std::mem::replace(&mut wanted, Wanted::Roughly),
            )
        })?;
        self.require_tolerance(predictions, default)
    }
}

fn check_question(threshold: f64, probabilities: &[f64]) -> Result<(), Error> {
    check::finite("threshold", threshold)?;
    Ok(probabilities.iter().try_for_each(|&p| check::inside_unit_interval("p", p).map(drop))?)
}

/// The quantiles of the remaining life of each unit, in one model.
fn lives_in(
    likelihood: &WearLikelihood,
    model: &FittedModel,
    units: &[Unit],
    threshold: f64,
    probabilities: &[f64],
    wanted: Wanted,
) -> Result<Vec<Estimate>, Error> {
    let (readings, wear) = (&likelihood.readings, likelihood.wear(&model.coordinates));
    // From spans of the scaled clock, or of that at which the model is stated, to the time that they take.
    let to_time = |unit: &Unit, ln_tick: f64| {
        let ahead = readings.stresses.ahead(&unit.stress);
        let age = unit.last().time
            * (ln_stretch(wear.slopes, &ahead) - ln_stretch(wear.slopes, &unit.stress)).exp();
        let ln_factor = wear.ln_tick(&ahead) - ln_tick;
        let factor = if ln_factor == 0.0 {
            Estimate::exact(1.0)
        } else {
            within(ln_factor.exp(), 4.0 * f64::EPSILON * (1.0 + ln_factor.abs()))
        };
        move |span: Estimate| {
            time_to_run(age, if span == Estimate::exact(0.0) { span } else { span * factor }, wear.power)
        }
    };
    let Some(closed) = likelihood.closed().filter(|_| readings.has_random_rate || readings.has_noise) else {
        let tolerance = if let Wanted::Within(tolerance) = wanted { tolerance } else { ON_RIM };
        let gaps: Vec<f64> = units.iter().map(|unit| threshold - unit.last().level).collect();
        let spans = passage_times(model, &gaps, probabilities, tolerance)?;
        let ln_tick = wear.ln_tick(&readings.stresses.reference);
        return Ok(units
            .iter()
            .zip(spans)
            .flat_map(|(unit, spans)| spans.into_iter().map(to_time(unit, ln_tick)))
            .collect());
    };
    let of_unit = |unit: &Unit| {
        // The coarser rule takes each probability as rounding might leave it, so that the difference shows that too.
        let spans = |fineness: f64, resolution: f64, slip: f64| -> Vec<f64> {
            let law = Remaining::new(&wear, closed, unit, threshold, fineness * likelihood.fineness);
            probabilities
                .iter()
                .map(|&p| law.as_ref().map_or(f64::NAN, |law| law.quantile(p, slip, resolution)))
                .collect()
        };
        let life = |span: f64, error: f64| match span {
            0.0 if error == 0.0 => Estimate::exact(0.0),
            _ if (span + error).is_finite() => to_time(unit, 0.0)(Estimate::new(span, error)),
            _ => Estimate::UNKNOWN,
        };
        let Wanted::Within(tolerance) = wanted else {
            return spans(1.0, LAST_SECANT, 0.0).into_iter().map(|span| life(span, 0.0)).collect();
        };
        let resolution = (0.01 * tolerance.relative()).clamp(1e-13, ROUGH.relative());
        let (mut fineness, mut coarse) = (1.0, spans(1.0, resolution, Remaining::ROUNDING));
        loop {
            fineness *= 2.0;
            let fine = spans(fineness, resolution, 0.0);
            let compared =
                |(&fine, coarse): (&f64, f64)| life(fine, 2.0 * (fine - coarse).abs() + resolution * fine);
            let lives: Vec<Estimate> = fine.iter().zip(coarse).map(compared).collect();
            if fineness >= FINEST || lives.iter().all(|&life| tolerance.is_met_by(life)) {
                return lives;
            }
            coarse = spans(fineness, resolution, Remaining::ROUNDING);
        }
    };
    Ok(parallel::map(units, if readings.has_noise { 1 } else { 256 }, of_unit).concat())
}

/// The quantiles of the passage time over each gap. For many gaps they come from tables in the logarithm of the gap.
fn passage_times(
    model: &FittedModel,
    gaps: &[f64],
    probabilities: &[f64],
    tolerance: Tolerance,
) -> Result<Vec<Vec<Estimate>>, Error> {
    /// A table costs about as much as so many gaps.
    const FEWEST_TABULATED: usize = 200;
    let law = |tolerance| PassageLaw::new(model.subordinator()).with_tolerance(tolerance);
    let open = || gaps.iter().copied().filter(|&gap| gap > 0.0);
    let (least, greatest) = (open().fold(f64::INFINITY, f64::min), open().fold(0.0, f64::max));
    let (single, tight) = (law(tolerance), share_of(tolerance, 0.1));
    let table = |&p: &f64| {
        let law = law(share_of(tight, 0.1));
        let ln_quantile = |ln_gap: f64| {
            let found = law
                .quantile_many(least * (ln_gap - 1.0).exp(), &[p])
                .or_best()
                .map_or(Estimate::UNKNOWN, |found| found[0]);
            Estimate::new(found.value.ln(), found.error / found.value)
        };
        Piecewise::new(
            ln_quantile,
            0.5,
            (greatest / least).ln() + 1.5,
            first_passage_toolkit::tolerance(0.0, tight.relative()),
        )
    };
    // A law with an atom at 0 has kinks and steps in the gap.
    let is_tabulated = open().count() >= FEWEST_TABULATED && model.subordinator().total_mass().is_infinite();
    let tables = if is_tabulated { parallel::map(probabilities, 1, table) } else { Vec::new() };
    let of_gap = |&gap: &f64| {
        if gap <= 0.0 {
            return Ok(vec![Estimate::exact(0.0); probabilities.len()]);
        }
        let look_up = |table: &Piecewise| {
            let ln = table.at((gap / least).ln() + 1.0);
            within(ln.value.exp(), ln.error.exp_m1() + 4.0 * f64::EPSILON * (1.0 + ln.value.abs()))
        };
        let found: Vec<Estimate> = tables.iter().map(look_up).collect();
        if is_tabulated && found.iter().all(|&found| tolerance.is_met_by(found)) {
            return Ok(found);
        }
        noting_a_miss(single.quantile_many(gap, probabilities), &mut None)
    };
    parallel::map(gaps, if is_tabulated { 1024 } else { 1 }, of_gap).into_iter().collect()
}

/// (t^b + span)^(1/b) − t: how long the clock t^b takes, from `time`, to advance by `span`.
fn time_to_run(time: f64, span: Estimate, power: f64) -> Estimate {
    if power == 1.0 || span == Estimate::exact(0.0) {
        return span;
    }
    let clock = time.powf(power);
    let run = |span: f64| match span < clock {
        true => time * ((span / clock).ln_1p() / power).exp_m1(),
        false => (clock + span).powf(power.recip()) - time,
    };
    let value = run(span.value);
    let error = (run(span.value + span.error) - value).max(value - run((span.value - span.error).max(0.0)));
    // The rounding of 1/b is multiplied by the logarithm of the result.
    within(value, f64::EPSILON * (4.0 + 2.0 / power + (time + value).ln().abs())) + Estimate::new(0.0, error)
}
