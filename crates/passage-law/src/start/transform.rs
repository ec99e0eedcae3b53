//! The transform h of the overshoot at S, for a smooth model. A statistic of the aged clock is then one inversion.
//!
//! The overshoot has h/φ as the transform of what is left of dU after S. Without end that is dt/m.

use crate::composed::pole_distance;
use crate::variable::speed;
use first_passage_numerics::Estimate;
use first_passage_toolkit::complex::{abs, recip};
use first_passage_toolkit::{at_most, within};
use laplace_rules::contour::{Rule, STIELTJES_ERROR};
use laplace_rules::table::checked_table;
use levy_measures::Complex64 as C;
use passage_engine::precision::LOG_UNDERFLOW;
use passage_engine::{Engine, Input, Shift, Terms};

/// The rule inverts a mixture of exponentials with complex weights. On a contour their moduli add up to at most this many
/// times the modulus of their sum.
const PHASE_LOSS: f64 = 4.0;

pub(crate) enum Head {
    Overshoot { shift: Shift, terms: [Terms; 2], accuracy: f64 },
    Stationary(Estimate),
}

impl Head {
    pub(super) fn new(engine: &Engine, since: f64) -> Option<Self> {
        (engine.is_smooth() && engine.mass() > 0.0 && since >= f64::MIN_POSITIVE.sqrt()).then_some(())?;
        if since.is_infinite() {
            return Some(Self::Stationary(speed(&**engine.model())));
        }
        let shift = Shift::new(&Rule::single(), since, since);
        let points = engine.points(Input::Exponent, &shift.nodes);
        let terms = [
            shift.terms(points.iter().map(|_| C::ONE)),
            shift.terms(points.iter().map(|point| recip(point.exponent))),
        ];
        let accuracy = engine.model().exponent_error(shift.nodes[0].re) + PHASE_LOSS * STIELTJES_ERROR;
        Some(Self::Overshoot { shift, terms, accuracy })
    }

    /// h(`s`) and its error, given φ there and its relative `error`.
    pub(crate) fn at(&self, s: C, exponent: C, error: f64) -> (C, f64) {
        match self {
            Self::Stationary(speed) => {
                let value = exponent * recip(speed.value * s);
                (value, abs(value) * (error + speed.error / speed.value))
            }
            Self::Overshoot { shift, terms, accuracy } => {
                let mut sums = [(C::ZERO, 0.0); 2];
                shift.over_distance(s, terms, &mut sums);
                let later = exponent * sums[1].0;
                (sums[0].0 - later, accuracy * (sums[0].1 + abs(exponent) * sums[1].1) + error * abs(later))
            }
        }
    }

    /// The relaxation function for `q` > 0, within a `span` of times. As for the new clock, its decay is taken out.
    pub(super) fn relaxation(
        &self,
        engine: &Engine,
        q: f64,
        (first, last): (f64, f64),
    ) -> Option<impl Fn(f64) -> Estimate + use<>> {
        let (model, decay) = (engine.model(), pole_distance(engine, q));
        let mut transform = |shifted: C| {
            let s = shifted - decay;
            let (exponent, error) =
                (model.exponent(s), model.exponent_error(shifted.l1_norm().max(decay)) + 2.0 * f64::EPSILON);
            let ((head, of_head), killed, factor) =
                (self.at(s, exponent, error), recip(q + exponent), shifted * recip(s));
            let rounding = error * (1.0 + abs(exponent * killed)) + f64::EPSILON * decay / abs(shifted);
            (
                factor * (1.0 - q * head * killed),
                abs(factor) * (f64::EPSILON + q * abs(killed) * (of_head + rounding * abs(head))),
            )
        };
        let (first, last) = (first.max(f64::MIN_POSITIVE.sqrt()), last.min(-LOG_UNDERFLOW / decay));
        let table = (first <= last).then(|| checked_table(&mut transform, first, last))?;
        Some(move |t: f64| match decay * t {
            0.0 => table.at(t),
            depth if depth > -LOG_UNDERFLOW => at_most(1.0),
            depth => table.at(t) * within((-depth).exp(), f64::EPSILON * (1.0 + depth)),
        })
    }
}
