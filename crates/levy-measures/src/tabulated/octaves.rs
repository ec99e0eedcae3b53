//! A smooth positive function that is dear to evaluate, tabulated an octave at a time as it is asked for.

use super::fitter::Fitter;
use super::panel::Panel;
use first_passage_toolkit::once;
use std::fmt;
use std::sync::OnceLock;

/// Octaves on either side of the typical size. A quadrature visits those further out too thinly to repay a table.
const REACH: i32 = 64;
/// A fit that leaves more than this share of its mass unresolved is not used.
const GREATEST_MISFIT: f64 = 1e-14;

/// The panels of one octave; none if it could not be fitted.
type Octave = OnceLock<Vec<Panel>>;

/// The table. A value depends on its argument alone, whatever was asked before.
#[derive(Default)]
pub(crate) struct OctaveTable(OnceLock<Box<[Octave]>>);

impl OctaveTable {
    pub(crate) const fn new() -> Self {
        Self(OnceLock::new())
    }

    /// The greatest power of 2 up to a normal `x`.
    pub(crate) fn start_of_octave(x: f64) -> f64 {
        f64::from_bits(x.to_bits() & f64::INFINITY.to_bits())
    }

    /// The `function` at `x`, to about 1e-14; `None` where it is not tabulated. Every call must pass the same function
    /// and `typical` size.
    pub(crate) fn look_up(&self, x: f64, typical: f64, function: impl Fn(f64) -> f64) -> Option<f64> {
        let octave_of = |size: f64| (size.to_bits() >> (f64::MANTISSA_DIGITS - 1)) as i32;
        let place = octave_of(x) - octave_of(typical) + REACH;
        if !(x.is_normal() && (2.0 * x).is_finite() && (0..2 * REACH).contains(&place)) {
            return None;
        }
        let octaves = once(&self.0, || (0..2 * REACH).map(|_| Octave::new()).collect());
        let panels = once(&octaves[place as usize], || {
            let low = Self::start_of_octave(x);
            let mut fitter = Fitter::new(&function, 0.0, &[]);
            let panels = fitter.fit(low, 2.0 * low).unwrap_or_default();
            let mass: f64 = panels.iter().map(|panel| panel.mass).sum();
            if fitter.unresolved <= GREATEST_MISFIT * mass { panels } else { Vec::new() }
        });
        let panel = panels.get(panels.partition_point(|panel| panel.high() <= x))?;
        (panel.low() <= x).then(|| panel.density(x))
    }
}

impl fmt::Debug for OctaveTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OctaveTable").finish_non_exhaustive()
    }
}
