//! The first passage of D over the rising line u + cx.
//!
//! Over all time, D − cx rises above its last record a geometric number of times, each by a jump of the ladder model. That is
//! the ladder's relaxation function at q = c − m (Pollaczek and Khinchine). By a horizon T, D either ends above the line, or
//! has come back to it for the last time at some s and then stayed below (Seal).

use crate::distribution::{Function, Sums};
use crate::integral::{Curve, Factor, SLACK_SHARE, Weight, add_density, cuts, for_samples, many};
use crate::variable::{ladder, sorted, speed};
use crate::{Error, PassageLaw, default_tolerance, relaxation};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{UNKNOWN, check, share_of, tolerance};
use passage_engine::renewal::Measure;
use passage_engine::{Goal, SNAP, beyond_horizon, finish, parallel};

/// The times of a return are cut in this ratio, down to a share of the time that D takes to reach the level.
const GROWTH: f64 = 4.0;
const EARLIEST: f64 = 1.0 / 16.0;

impl PassageLaw {
    /// For each of the `levels` u, the probability that D(x) > u + `premium`·x for some x up to the `horizon`, which may be
    /// infinite. With claims as the jumps, it is the ruin of an insurer whose capital is u.
    ///
    /// The default tolerance is [`default_tolerance::RELAXATION`] for an infinite horizon, and otherwise
    /// [`default_tolerance::LAW`].
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::GammaJumps};
    /// let ruin = PassageLaw::new(GammaJumps::exponential(1.0)?).ruin(2.0, &[10.0], f64::INFINITY)?;
    /// assert!(ruin[0].covers(0.5 * (-5f64).exp()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ruin(&self, premium: f64, levels: &[f64], horizon: f64) -> Result<Vec<Estimate>, Error> {
        let (premium, span) = (check::non_negative("premium", premium)?, check::points("level", levels)?);
        check::that(horizon >= 0.0, "horizon", horizon, "at least 0")?;
        self.engine.span(&[])?;
        let (wanted, found) = if horizon.is_infinite() {
            let wanted = self.tolerance_or(default_tolerance::RELAXATION);
            (wanted, self.ruin_ever(premium, levels, (span.0.min(span.1), span.1), wanted)?)
        } else {
            self.engine.span(&[check::finite("the level at the horizon", span.1 + premium * horizon)?])?;
            (self.tolerance(), Race::new(self, premium, span.1, horizon).ruin(levels, self.tolerance()))
        };
        let probability = |found: Estimate| Estimate::new(found.value.clamp(0.0, 1.0), found.error.min(1.0));
        Ok(finish(found.into_iter().map(probability).collect(), wanted)?)
    }

    fn ruin_ever(
        &self,
        premium: f64,
        levels: &[f64],
        span: (f64, f64),
        wanted: Tolerance,
    ) -> Result<Vec<Estimate>, Error> {
        let (engine, model) = (&self.engine, self.engine.model());
        if model.horizon().is_finite() {
            return Err(beyond_horizon(f64::INFINITY, model.horizon()));
        }
        let (speed, all) = (speed(&**model), |found| Ok(vec![found; levels.len()]));
        let loading = Estimate::exact(premium) - speed;
        if engine.mass() == 0.0 {
            return all(Estimate::exact(f64::from(engine.drift() > premium)));
        }
        if speed.value == f64::INFINITY || loading.value <= -loading.error {
            return all(Estimate::exact(1.0));
        }
        let Ok(ladder) = ladder(engine) else { return all(UNKNOWN) };
        // Where the loading cannot be told from 0, ruin is at least as likely as with the most that it can be.
        let is_fair = loading.value <= loading.error;
        let q = if is_fair { loading.value + loading.error } else { loading.value };
        let found =
            relaxation::parts(&Self::on_engine(ladder), levels, span, q.into(), share_of(wanted, 0.5));
        let with_doubt = |[found, _]: [Estimate; 2]| match found.value {
            _ if is_fair => Estimate::new(1.0, 1.0 - found.value + found.error),
            // By Jensen's inequality R changes with ln q by at most −R ln R.
            value => {
                found + Estimate::new(0.0, -xsf::xlogy(value, value) * loading.error / (q - loading.error))
            }
        };
        Ok(found.into_iter().map(with_doubt).collect())
    }
}

/// D against a line, up to a horizon.
struct Race<'a> {
    law: &'a PassageLaw,
    premium: f64,
    /// The premium less the drift.
    gain: f64,
    horizon: f64,
    /// The levels, drift apart, at which the density of D has kinks or peaks.
    landmarks: Vec<f64>,
    ripples: Option<Measure>,
    /// The times at which the chance to stay below the line has kinks.
    kinks: Vec<f64>,
}

impl<'a> Race<'a> {
    fn new(law: &'a PassageLaw, premium: f64, level: f64, horizon: f64) -> Self {
        let (engine, gain) = (&law.engine, premium - law.engine.drift());
        let top = level + gain.max(0.0) * horizon;
        let kinks = engine.kinks(top).unwrap_or_default();
        let has_ripples = !engine.is_smooth() && !engine.is_staircase() && top > 0.0 && gain > 0.0;
        let ripples = has_ripples.then(|| engine.ripples(top));
        let landmarks =
            sorted(kinks.iter().copied().chain(ripples.iter().flat_map(|all| all.cuts(0.0, top))));
        Self {
            law,
            premium,
            gain,
            horizon,
            landmarks,
            ripples,
            kinks: sorted(kinks.iter().map(|kink| kink / gain)),
        }
    }

    /// The probability of staying below the line for so long from a point on it. By the ballot theorem it is the mean
    /// shortfall of D, as a share of the line's rise.
    fn stays_below(&self, time: f64, wanted: Tolerance) -> Estimate {
        if self.gain * time < f64::MIN_POSITIVE.sqrt() {
            return Estimate::exact(1.0);
        }
        self.law.level_at(self.premium * time).shortfall(time, wanted) * (1.0 / (self.gain * time))
    }

    fn ruin(&self, levels: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        let table = (levels.len() > 1).then(|| {
            Curve::new(&self.kinks, 0.5 * self.horizon, self.horizon, for_samples(for_samples(wanted)))
        });
        let stays_below = |time: f64, wanted| match &table {
            Some(table) => table.at(time, &|time, wanted| self.stays_below(time, wanted)),
            None => self.stays_below(time, wanted),
        };
        let at =
            |level: f64, wanted| self.at_level(level, &|time| stays_below(time, for_samples(wanted)), wanted);
        if self.kinks.is_empty() {
            many(levels, |_| Some(Vec::new()), wanted, &at)
        } else {
            parallel::map(levels, 1, |&level| at(level, wanted))
        }
    }

    fn at_level(&self, level: f64, stays_below: &dyn Fn(f64) -> Estimate, wanted: Tolerance) -> Estimate {
        let Self { law, premium, gain, horizon, .. } = *self;
        let (engine, accuracy) = (&law.engine, for_samples(wanted));
        let Ok(total) = law.subordinator_law(horizon) else { return UNKNOWN };
        let mut known = total.variable.at(Function::Survival, level + premium * horizon, accuracy);
        if gain <= 0.0 || horizon == 0.0 || engine.mass() == 0.0 {
            return known;
        }
        let Some(sums) = Sums::new(engine, level + gain * horizon) else { return UNKNOWN };
        for y in sums.points().into_iter().filter(|&y| y > level * (1.0 + SNAP)) {
            let time = ((y - level) / gain).min(horizon);
            let Some(mass) = sums.probability(time, y) else { return UNKNOWN };
            if mass.value > 0.0 {
                known += mass * stays_below(horizon - time);
            }
        }
        if engine.has_only_atoms() {
            return known;
        }
        let slack = (SLACK_SHARE * wanted.allowed(known.value) / (gain * horizon)).min(f64::MAX);
        let rate_of_return = |time: f64, of_node: f64, goal: fn(Tolerance) -> Goal| {
            let of_density =
                tolerance(accuracy.relative(), slack.max(accuracy.absolute()).max(of_node / gain));
            law.level_at(level + premium * time).at(Function::LevelDensity, time, goal(of_density)) * gain
        };
        let earliest = EARLIEST * law.level_at(level).typical_passage().max(f64::EPSILON * horizon);
        let spread = std::iter::successors(Some(horizon), |time| Some(time / GROWTH))
            .take_while(|&time| time > earliest);
        let overtaken = level / (speed(&**engine.model()).value - premium);
        let landmarks = sorted(self.landmarks.iter().map(|y| (y - level) / gain));
        let others = spread.chain([overtaken]).chain(self.kinks.iter().map(|kink| horizon - kink));
        let offset = if self.kinks.is_empty() { 0.0 } else { level / gain };
        let factor =
            Factor { at: &|time, _| stays_below(time), size: 1.0, mirror: Some(horizon), is_monotone: true };
        let may_hide_peaks = |from: f64, to: f64| {
            let within = |ripples: &Measure| ripples.has_narrow_peaks(level + gain * from, level + gain * to);
            self.ripples.as_ref().is_some_and(within)
        };
        let cuts = cuts(0.0, horizon, horizon + offset, &landmarks, others);
        let with = |goal: fn(Tolerance) -> Goal| {
            let density = |time, slack| rate_of_return(time, slack, goal);
            let weight =
                Weight { density: &density, mass: &|_, _| UNKNOWN, may_hide_peaks: &may_hide_peaks, offset };
            Some(add_density(known, factor, weight, &cuts, wanted))
        };
        choose(
            "ruin by a horizon",
            &wanted,
            &[("quick values", &|_| with(Goal::quick)), ("all methods", &|_| with(Goal::from))],
        )
    }
}
