//! Finds what samples of a real formula step over: narrow peaks, dips below 0, kinks and poles.

use crate::enclosure::{Interval, enclose, is_enclosed};
use crate::subordinators::Error;
use first_passage_numerics::{Monitor, OutOfRange};
use first_passage_toolkit::{sort, sort_by};
use laplace_formula::expression::{Expression, Place, Step};
use laplace_formula::functions::Function;
use laplace_formula::syntax::Operator;
use laplace_formula::wide::Wide;
use std::f64::consts::PI;

/// The sizes that are searched.
const SEARCHED: Interval = Interval { low: 1e-100, high: 1e100 };
/// The sizes beyond those, as far as tabulation goes, are searched for peaks alone, and apart: enclosures overflow there.
const BEYOND_SEARCHED: [Interval; 2] =
    [Interval { low: 1e-265, high: SEARCHED.low }, Interval { low: SEARCHED.high, high: 1e265 }];
/// Tabulation walks through these sizes in any case. Beyond them it must be told of a peak of any width.
const TABULATED: std::ops::Range<f64> = 1e-30..1e30;
/// A wide peak stands above its term's values at this factor from its position.
const WIDE: f64 = 1e10;
/// An enclosure of the finest width holds a peak if it exceeds the values around by this factor. Beside a removable
/// pole it exceeds their rounding by up to 100.
const HIDDEN: f64 = 1e4;
/// The most panels that are halved at each depth. More are open only where the enclosures are loose.
const MAX_OPEN_PANELS: usize = 192;
/// The least relative width of a panel.
const FINEST: f64 = 1e-15;
/// Tabulation finds a peak by itself if it is wider than this share of its position.
pub(crate) const NARROW_PEAK: f64 = 1.0 / 32.0;
/// A narrow peak stands at least this factor above its term's values that share away.
const PROMINENCE: f64 = 1.5;
/// A singularity of this order or more has no integral that tabulation could find.
const DIVERGENT_ORDER: f64 = 0.98;

fn middle(panel: Interval) -> f64 {
    if panel.high > 2.0 * panel.low {
        panel.low.sqrt() * panel.high.sqrt()
    } else {
        panel.low + 0.5 * panel.width()
    }
}

/// Halves panels for as long as `urgency` gives one for them, and returns those that are left at the finest width.
fn bisect(range: Interval, mut urgency: impl FnMut(Interval) -> Option<f64>) -> Vec<Interval> {
    let (mut open, mut finest) = (vec![range], Vec::new());
    while !open.is_empty() {
        Monitor::checkpoint();
        let mut judged: Vec<_> = open.drain(..).filter_map(|panel| Some((urgency(panel)?, panel))).collect();
        sort_by(&mut judged, |range| -range.0);
        for (_, panel) in judged.into_iter().take(MAX_OPEN_PANELS) {
            if panel.width() <= FINEST * panel.high {
                finest.push(panel);
            } else {
                open.extend([
                    Interval { high: middle(panel), ..panel },
                    Interval { low: middle(panel), ..panel },
                ]);
            }
        }
    }
    finest
}

/// The range of `f` over the panel, narrowed by the mean value theorem.
fn range(f: &Expression, panel: Interval) -> Interval {
    let found = enclose(f, panel);
    if found.has_waves {
        return found.value;
    }
    let at = |x: f64| f.at(x.into()).value().re;
    if !found.slope.holds_zero() {
        let (a, b) = (at(panel.low), at(panel.high));
        return Interval { low: found.value.low.max(a.min(b)), high: found.value.high.min(a.max(b)) };
    }
    let (centre, reach) = (at(panel.low + 0.5 * panel.width()), 0.5 * panel.width() * found.slope.size());
    Interval { low: found.value.low.max(centre - reach), high: found.value.high.min(centre + reach) }
}

/// A short decimal within the panel, for messages.
fn round_place(panel: Interval) -> f64 {
    let x = middle(panel);
    let rounded = (0..16).filter_map(|digits| format!("{x:.digits$e}").parse().ok());
    rounded.into_iter().find(|x| (panel.low..=panel.high).contains(x)).unwrap_or(x)
}

fn check_sign(density: &Expression, sizes: Interval) -> Result<(), Error> {
    let mut dip = None;
    bisect(sizes, |panel| {
        let enclosed = Some(range(density, panel)).filter(|range| range.low < 0.0 && dip.is_none())?;
        let is_negative = |value: Wide| value.value().re < -4.0 * value.noise();
        let value = density.at(middle(panel).into());
        if is_negative(value) {
            let places = [round_place(panel), middle(panel)].map(|x| (x, density.at(x.into())));
            dip = places
                .into_iter()
                .find(|place| is_negative(place.1) && place.0 > sizes.low && place.0 < sizes.high);
        }
        // The nearer the values come to 0 for their spread, the likelier a dip. Cancellation to nothing is not one.
        let urgency = -enclosed.low / (enclosed.high - enclosed.low);
        (enclosed.low < -4.0 * value.noise()).then_some(if urgency < 0.5 {
            urgency
        } else {
            1.0 - urgency.min(1.0)
        })
    });
    dip.map_or(Ok(()), |(at, value)| Err(Error::Negative { at, value: value.value().re }))
}

/// The step at `place`, unless it is a number or the variable.
fn compound(expression: &Expression, place: Place) -> Option<Expression> {
    (!expression.steps[place].parts().is_empty()).then(|| expression.part(place))
}

/// For a function that is only sampled, 1/(1 + z²) of each argument z. That can be enclosed, and it peaks wherever the
/// argument dips so briefly that the function may.
fn stand_ins(density: &Expression, step: &Step) -> Vec<Expression> {
    let bell =
        |z: Expression| z.then(Operator::Power, 2.0).then(Operator::Add, 1.0).then(Operator::Power, -1.0);
    match step {
        Step::Call(function, arguments) if !is_enclosed(*function) => {
            arguments.iter().filter_map(|&z| compound(density, z)).map(bell).collect()
        }
        _ => Vec::new(),
    }
}

/// The part at whose zeros this step is singular.
fn divisor(density: &Expression, step: &Step, sizes: Interval) -> Option<Expression> {
    let first = density.part(*step.parts().first()?);
    match *step {
        Step::Binary(Operator::Divide, [_, divisor]) => compound(density, divisor),
        Step::Binary(Operator::Power, [base, power]) => compound(density, base)
            .filter(|_| matches!(density.steps[power], Step::Constant(power) if power.value().re < 0.0)),
        Step::Call(Function::Tan, _) => Some(first.through(Function::Cos)),
        Step::Call(Function::Ln, ref z) => compound(density, z[0]),
        Step::Call(Function::Gamma | Function::LogGamma | Function::LogAbsGamma | Function::Digamma, _)
            if enclose(&first, sizes).value.low <= 0.0 =>
        {
            Some(first.then(Operator::Multiply, PI).through(Function::Sin))
        }
        _ => None,
    }
}

/// How fast the density grows toward `x`, as near as it has digits.
fn order_of_singularity(density: &Expression, x: f64) -> f64 {
    let order = |side: f64, distance: f64| {
        let [far, near] =
            [100.0, 1.0].map(|factor| density.at((x * (1.0 + side * factor * distance)).into()));
        (near.is_finite() && near.relative_noise() < 0.01)
            .then(|| (near.ln_size() - far.ln_size()) / 100f64.ln())
    };
    let nearest = |side: f64| (4..=12).rev().find_map(|digits| order(side, 0.1f64.powi(digits)));
    [1.0, -1.0].into_iter().filter_map(nearest).fold(0.0, f64::max)
}

/// The zeros of a function within these `sizes`.
fn zeros(divisor: &Expression, sizes: Interval) -> Vec<f64> {
    /// Rounding spreads a double zero over this share of its position.
    const SPREAD: f64 = 1e-7;
    let mut places = Vec::new();
    let finest = bisect(sizes, |panel| {
        let (enclosed, value) = (range(divisor, panel), divisor.at(middle(panel).into()));
        let noise = value.noise();
        if value.is_negligible() && panel.width() < SPREAD * panel.high {
            places.push(panel);
            return None;
        }
        // An enclosure that has underflowed holds no zero.
        (enclosed.low <= noise && enclosed.high >= -noise && enclosed.size() > 1e-290)
            .then(|| -panel.high.ln().abs())
    });
    places.extend(finest);
    sort_by(&mut places, |place| place.low);
    places.dedup_by(|next, kept| {
        next.low - kept.high <= SPREAD * kept.high && {
            kept.high = kept.high.max(next.high);
            true
        }
    });
    // At the ends, tabulation judges the integral itself.
    places.retain(|place| place.low > sizes.low * (1.0 + SPREAD) && place.high < sizes.high * (1.0 - SPREAD));
    places.into_iter().map(round_place).collect()
}

/// The zeros of a divisor at which the density is singular but has an integral.
fn singularities(density: &Expression, divisor: &Expression, sizes: Interval) -> Result<Vec<f64>, Error> {
    let mut integrable = Vec::new();
    for at in zeros(divisor, sizes) {
        match order_of_singularity(density, at) {
            order if order >= DIVERGENT_ORDER => return Err(Error::Pole { at }),
            order if order > 0.01 => integrable.push(at),
            _ => {}
        }
    }
    Ok(integrable)
}

/// Whether the density rises, between the few doubles of a panel, far above all that they and their surroundings show.
fn hides_a_peak(density: &Expression, panel: Interval) -> bool {
    let x = middle(panel);
    let around = [panel.low, x, panel.high, x * (1.0 - NARROW_PEAK), x * (1.0 + NARROW_PEAK)];
    let most = enclose(density, panel).value.high;
    most.is_finite() && around.iter().all(|&x| most.ln() > density.at(x.into()).ln_bound() + HIDDEN.ln())
}

/// The peaks of one term of the density that tabulation could miss. The term is judged on its own scale, so it may be
/// as faint as it likes beside the others.
fn narrow_peaks(density: &Expression, term: &Expression, sizes: Interval) -> Result<Vec<f64>, Error> {
    let size =
        |x: f64| Some(term.at(x.into()).value().re.abs()).filter(|size| size.is_finite()).unwrap_or(0.0);
    let (mut peaks, mut unresolved) = (Vec::<(Interval, f64)>::new(), None);
    bisect(sizes, |panel| {
        let found = enclose(term, panel);
        if !(found.slope.low < 0.0 && found.slope.high > 0.0) || found.value.size() < 1e-290 {
            return None;
        }
        let samples = [panel.low, middle(panel), panel.high].map(|x| (x, size(x)));
        let (peak, height) =
            samples.into_iter().fold(samples[1], |best, next| if next.1 > best.1 { next } else { best });
        let hidden = (found.slope.size() * panel.width()).min(found.value.size() - height);
        if found.slope.size() * panel.width() > height {
            if panel.width() > 4.0 * FINEST * panel.high {
                return Some(hidden / found.value.size().min(f64::MAX) - 1e-3 * panel.high.ln().abs());
            }
            if found.value.size() > HIDDEN * height && hides_a_peak(density, panel) {
                unresolved = Some(round_place(panel));
            }
        }
        let stands_above =
            |factors: [f64; 2]| factors.iter().all(|factor| PROMINENCE * size(peak * factor) < height);
        if panel.width() < NARROW_PEAK * panel.high && stands_above([1.0 - NARROW_PEAK, 1.0 + NARROW_PEAK])
            || !TABULATED.contains(&peak)
                && stands_above([WIDE.recip(), WIDE])
                && term.at(peak.into()).relative_noise() < NARROW_PEAK
        {
            peaks.push((panel, peak));
        }
        None
    });
    if let Some(at) = unresolved {
        let allowed = "less than 1e15 times the peak's width, or doubles cannot resolve it";
        return Err(Error::Model(OutOfRange::new("the place of a peak", at, allowed).into()));
    }
    sort_by(&mut peaks, |peak| peak.1);
    peaks.dedup_by(|next, kept| {
        next.0.low <= kept.0.high + kept.0.width().max(next.0.width()) && {
            *kept = (
                Interval { high: next.0.high, ..next.0 },
                if size(next.1) > size(kept.1) { next.1 } else { kept.1 },
            );
            true
        }
    });
    Ok(peaks.into_iter().map(|peak| peak.1).collect())
}

/// The places between `low` and `high` around which tabulation must resolve the density.
pub(crate) fn peaks(density: &Expression, low: f64, high: f64) -> Result<Vec<f64>, Error> {
    let sizes = Interval { low: low.max(SEARCHED.low), high: high.min(SEARCHED.high) };
    if !(low >= 0.0 && sizes.low < sizes.high) || high.is_nan() {
        return Ok(Vec::new());
    }
    let mut places = Vec::new();
    for divisor in density.steps.iter().filter_map(|step| divisor(density, step, sizes)) {
        places.extend(singularities(density, &divisor, sizes)?);
    }
    check_sign(density, sizes)?;
    let mut places = with_peaks(density, places, Interval { low, high })?;
    // Where the density has underflowed, a peak of one of its factors does not matter.
    places.retain(|&x| {
        density.at((x * (1.0 + FINEST)).into()).value().re.abs() > 1e-290
            || density.at((x * (1.0 + NARROW_PEAK)).into()).value().re > 1e-290
    });
    Ok(places)
}

/// The part at whose zeros this step has a kink.
fn switch(function: &Expression, step: &Step) -> Option<Expression> {
    match *step {
        Step::Call(Function::Max, ref sides) => {
            let mut difference = function.clone();
            let root = difference.push(Step::Binary(Operator::Subtract, [sides[0], sides[1]]));
            Some(difference.part(root))
        }
        // A modulus is the root of a square.
        Step::Call(Function::Sqrt, ref z) => match function.steps[z[0]] {
            Step::Binary(Operator::Power, [base, _]) => compound(function, base),
            _ => compound(function, z[0]),
        },
        Step::Binary(Operator::Power, [base, power]) => compound(function, base).filter(
            |_| !matches!(function.steps[power], Step::Constant(power) if power.value().re.fract() == 0.0),
        ),
        _ => None,
    }
}

/// The kinks, poles and narrow peaks of any function of x > 0, ascending.
pub(crate) fn of_function(function: &Expression) -> Result<Vec<f64>, Error> {
    let parts = function
        .steps
        .iter()
        .filter_map(|step| divisor(function, step, SEARCHED).or_else(|| switch(function, step)));
    let places = parts.flat_map(|part| zeros(&part, SEARCHED)).collect();
    let mut places = with_peaks(function, places, Interval { low: 0.0, high: f64::INFINITY })?;
    sort(&mut places);
    places.dedup();
    Ok(places)
}

/// The `places`, and the narrow peaks within the `support`.
fn with_peaks(density: &Expression, mut places: Vec<f64>, support: Interval) -> Result<Vec<f64>, Error> {
    let within =
        |range: Interval| Interval { low: support.low.max(range.low), high: support.high.min(range.high) };
    let sizes = within(SEARCHED);
    // Each term of each sum, and each sum as a whole, since two steep steps make a peak.
    let mut terms: Vec<Expression> = compound(density, density.last()).into_iter().collect();
    for step in &density.steps {
        let is_term =
            |inner: &Step| inner.is_sum() != step.is_sum() || matches!(inner, Step::Call(Function::ExpM1, _));
        let own = step.parts().iter().filter(|&&inner| is_term(&density.steps[inner]));
        terms.extend(own.filter_map(|&inner| compound(density, inner)).chain(stand_ins(density, step)));
    }
    for term in &terms {
        let singular = places.clone();
        let is_new = |x: &f64| singular.iter().all(|place| (x / place - 1.0).abs() > 1e-12);
        for sizes in
            [sizes].into_iter().chain(BEYOND_SEARCHED.map(within)).filter(|sizes| sizes.low < sizes.high)
        {
            places.extend(narrow_peaks(density, term, sizes)?.into_iter().filter(is_new));
        }
    }
    Ok(places)
}
