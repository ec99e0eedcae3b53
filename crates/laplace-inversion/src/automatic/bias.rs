//! The error of a function that stops an iteration or a series at some tolerance.
//!
//! Such a function is analytic between the places at which its count of steps changes, so no polynomial shows its
//! error. Its jumps at those places do. They are sought along a ray, which also reaches the smaller |s| at which the
//! count last changed.

use super::panel::{POINTS, Panel};
use crate::error::Failure;
use crate::evaluator::Evaluator;
use num_complex::Complex64 as C;

/// The ray leaves the real axis, on which poles and cuts lie, by this angle. Delays die away along it.
const ANGLE: f64 = 0.3;
/// It has a panel for each factor of 4 in the scaled distance, between these powers of 4.
const POWERS: std::ops::Range<i32> = -8..4;
/// After so many halvings a panel holds one jump at most, and resolves all else.
const HALVINGS: usize = 10;
/// A misfit below this share of the peak is rounding.
const CLEAN: f64 = 32.0 * f64::EPSILON;
/// A first look takes so many powers of 4 in one panel. Singularities on the negative axis then leave a misfit below the next share.
const WIDE: usize = 2;
const SMOOTH: f64 = 1e-13;
/// A jump leaves a misfit of about a tenth of itself, and one of this share of the transform is a cut.
const MISFIT_TO_JUMP: f64 = 10.0;
/// Over a whole contour, jumps that make a misfit act like a noise of about this many times that.
const FAINT_JUMPS: f64 = 4.0;
const GREATEST_SHARE: f64 = 0.01;

/// Bounds on the error of the values. Both are 0 for a function that shows none.
#[derive(Clone, Copy, Default)]
pub(super) struct Bias {
    absolute: f64,
    relative: f64,
}

impl Bias {
    /// Where the transform has this size.
    pub(super) fn at(self, size: f64) -> f64 {
        self.absolute.min(self.relative * size)
    }

    /// From the ray that leaves `origin`, for the times from top/`span` to `top`. `None` without two jumps, since
    /// one may be a faint cut, unless the function is known to have an error.
    pub(super) fn measure(
        evaluator: &mut Evaluator,
        origin: f64,
        top: f64,
        span: f64,
    ) -> Result<Option<Self>, Failure> {
        let mut fit = |low, high| on_ray(evaluator, origin, top, low, high);
        let (mut bias, mut count) = (Self::default(), 0);
        for power in powers(span).rev() {
            let (size, peak) = match roughness(&mut fit, power.into())? {
                Roughness::Jump { size, peak } => (size, peak),
                // Cancellation grows toward 0, until its roundings stand apart like jumps.
                Roughness::Noise(_) if count == 0 && power < 0 => break,
                _ => continue,
            };
            bias = Self { absolute: bias.absolute.max(size), relative: bias.relative.max(size / peak) };
            count += 1;
            if power < 0 && count > 1 {
                break;
            }
        }
        Ok((count > i32::from(!evaluator.has_bias)).then_some(bias))
    }
}

/// The relative error of a function that has no cut on the ray, so that one jump shows it. A smooth one costs a few wide panels.
pub(crate) fn own_error(evaluator: &mut Evaluator, origin: f64, top: f64, span: f64) -> Result<f64, Failure> {
    let mut unresolved = 0f64;
    for low in powers(span).step_by(WIDE).rev().map(f64::from) {
        let mut fit = |low, high| on_ray(evaluator, origin, top, low, high);
        let share = fit(low, low + WIDE as f64)?.map_or(0.0, |panel| panel.misfit / panel.peak);
        // Jumps that are too faint to find, or too dense, count where the hyperbolas lie.
        let is_on_contours = low >= 0.0;
        if !(share > SMOOTH) {
            unresolved = unresolved.max(if is_on_contours { FAINT_JUMPS * share } else { 0.0 });
            continue;
        }
        for power in (0..WIDE).rev() {
            match roughness(&mut fit, low + power as f64)? {
                Roughness::Jump { .. } => {
                    evaluator.has_bias = true;
                    let bias = Bias::measure(evaluator, origin, top, span)?.unwrap_or_default();
                    return Ok(bias.relative.max(unresolved));
                }
                Roughness::Noise(share) if is_on_contours => unresolved = unresolved.max(FAINT_JUMPS * share),
                Roughness::Noise(_) => return Ok(unresolved),
                Roughness::None => {}
            }
        }
    }
    Ok(unresolved)
}

fn powers(span: f64) -> std::ops::Range<i32> {
    POWERS.start..POWERS.end + span.log(4.0).ceil() as i32
}

/// The panel of the ray between two powers of 4, unless the budget or an overflow forbids it.
fn on_ray(
    evaluator: &mut Evaluator,
    origin: f64,
    top: f64,
    low: f64,
    high: f64,
) -> Result<Option<Panel>, Failure> {
    let points: Vec<C> =
        Panel::nodes(low, high).map(|u| origin + C::from_polar(4f64.powf(u) / top, ANGLE)).collect();
    let values = if evaluator.can_afford(POINTS) { evaluator.at(&points)? } else { return Ok(None) };
    Ok(values.iter().all(|value| value.is_finite()).then(|| Panel::new(low, high, &values)))
}

enum Roughness {
    /// The error that the largest jump shows, and the size of the transform there.
    Jump {
        size: f64,
        peak: f64,
    },
    /// Its share of the transform.
    Noise(f64),
    None,
}

/// Between two powers of 4. Where jumps are dense the iteration is slow, and its error is a sum of many.
fn roughness(
    fit: &mut dyn FnMut(f64, f64) -> Result<Option<Panel>, Failure>,
    power: f64,
) -> Result<Roughness, Failure> {
    let is_clean = |panel: &Panel| panel.misfit <= CLEAN * panel.peak;
    let (Some(mut panel), mut crowded, mut is_alone) = (fit(power, power + 1.0)?, 0, false) else {
        return Ok(Roughness::None);
    };
    for _ in 0..HALVINGS {
        if is_clean(&panel) {
            return Ok(Roughness::None);
        }
        let middle = 0.5 * (panel.low + panel.high);
        let (Some(low), Some(high)) = (fit(panel.low, middle)?, fit(middle, panel.high)?) else {
            return Ok(Roughness::None);
        };
        let (worse, other) = if low.misfit > high.misfit { (low, high) } else { (high, low) };
        // Noise is in both halves at every width.
        is_alone = other.misfit < worse.misfit / MISFIT_TO_JUMP.powi(2)
            || is_clean(&other) && other.misfit < worse.misfit / MISFIT_TO_JUMP;
        (panel, crowded) = (worse, crowded + i32::from(!is_alone));
    }
    let jump = MISFIT_TO_JUMP * panel.misfit;
    Ok(match is_alone {
        _ if is_clean(&panel) || jump > GREATEST_SHARE * panel.peak => Roughness::None,
        true => Roughness::Jump { size: jump * 2f64.powi(crowded - 2).max(1.0), peak: panel.peak },
        false => Roughness::Noise(panel.misfit / panel.peak),
    })
}
