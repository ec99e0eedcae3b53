use crate::jump_law::TAIL_ERROR;
use crate::subordinator::delegate;
use crate::tabulated::Tabulated;
use crate::{Atom, DiscreteJumps, Error, Estimate, JumpLaw, Subordinator, Sum};
use first_passage_toolkit::{check, sort};
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// The table is resolved around these quantiles, so that no narrow law escapes it, and checked at them.
const PROBABILITIES: [f64; 9] = [1e-6, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1.0 - 1e-6];
/// What a survival function is usually good to. A table whose mass is less sure takes the law's.
const STATED_ERROR: f64 = 0.1 * TAIL_ERROR;
/// Up to this many times an edge, the rounding of a size may leave a table's mass in doubt.
const BESIDE_EDGE: f64 = 1.001;

/// Jumps at rate 1 with a law of your own.
///
/// # Parameters
///
/// Any [`JumpLaw`].
///
/// # Formula
///
/// φ(s) = 1 − 𝔼e^(−sX).
///
/// # Example
///
/// ```
/// use levy_measures::{JumpLaw, Jumps, Subordinator};
///
/// struct Rayleigh;
/// impl JumpLaw for Rayleigh {
///     fn ln_pdf(&self, x: f64) -> f64 {
///         (2.0 * x).ln() - x * x
///     }
///     fn ln_sf(&self, x: f64) -> f64 {
///         -x * x
///     }
/// }
/// assert_eq!(Jumps::new(Rayleigh)?.ln_tail(100.0), Some(-1e4));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent comes from a table of the density, as that of a [`LevyDensity`](crate::LevyDensity) does. The density
/// stays the law's own, and so does the tail beyond the last edge and point mass. A peak that the table misses is
/// refused if it holds over 1e-12 of the mass, and goes unseen if it holds less.
#[derive(Clone)]
pub struct Jumps {
    law: Arc<dyn JumpLaw>,
    support: (f64, f64),
    /// The sum of the point masses and the pieces of the density, which solvers can take apart.
    parts: Arc<dyn Subordinator>,
}

impl Jumps {
    /// Jumps with this `law`.
    ///
    /// # Errors
    ///
    /// If the support is no interval of sizes from 0 up, an edge, a peak or a point mass lies outside it, the density
    /// cannot be tabulated, or its mass is not what the survival function says.
    pub fn new(law: impl JumpLaw + 'static) -> Result<Self, Error> {
        Self::tabulate(Arc::new(law))
    }

    fn tabulate(law: Arc<dyn JumpLaw>) -> Result<Self, Error> {
        let (low, high) = law.support();
        check::non_negative("the start of the support", low)?;
        check::that(high >= low, "the end of the support", high, "at least its start")?;
        let (mut edges, mut peaks, atoms) = (law.edges(), law.peaks(), law.point_masses());
        let sizes: Vec<f64> = atoms.iter().map(|atom| atom.size()).collect();
        for (name, places) in [("edge", &edges), ("peak", &peaks), ("the size of a point mass", &sizes)] {
            for &place in places {
                check::that((low..=high).contains(&place), name, place, "within the support")?;
            }
        }
        sizes.iter().try_for_each(|&size| check::positive("the size of a point mass", size).map(drop))?;
        let quantiles = PROBABILITIES.map(|p| law.quantile(p).value);
        peaks.extend(quantiles);
        edges.extend([low, high]);
        sort(&mut edges);
        edges.dedup();

        let pieces = Piece::between(&edges, &law, &peaks, &atoms)?;
        let masses =
            if atoms.is_empty() { Sum::new() } else { Sum::new().plus(1.0, DiscreteJumps::new(atoms)?)? };
        let tabulated =
            pieces.iter().try_fold(masses.clone(), |sum, piece| sum.plus(1.0, Arc::clone(&piece.table)))?;
        check_mass(&tabulated, 0.0, 1.0, TAIL_ERROR)?;
        // A survival function that gives no quantiles must not escape the check.
        for x in quantiles.map(|x| if x.is_normal() { x } else { (low + 1.0).min(low.midpoint(high)) }) {
            if pieces.iter().all(|piece| piece.tail_beside_edge(x).is_none()) {
                check_mass(&tabulated, x, law.sf(x), TAIL_ERROR)?;
            }
        }
        let sum = pieces.into_iter().try_fold(masses, |sum, piece| sum.plus(1.0, piece))?;
        let parts = if let [(_, only)] = sum.summands() { Arc::clone(only) } else { Arc::new(sum) };
        Ok(Self { law, support: (low, high), parts })
    }

    /// The law's `function` within its support, and its values on either side.
    fn within(
        &self,
        x: f64,
        [below, above]: [f64; 2],
        function: fn(&(dyn JumpLaw + 'static), f64) -> f64,
    ) -> f64 {
        match self.support {
            (low, _) if x < low || x <= 0.0 => below,
            (_, high) if x >= high => above,
            _ => function(&*self.law, x),
        }
    }
}

/// Holds the mass that a table has `above` a size against the `stated` one. What the table knows that it misses, as at
/// a pole of the density, is already in the error of every result.
#[doc(hidden)]
pub fn check_mass(table: &dyn Subordinator, above: f64, stated: f64, tolerance: f64) -> Result<(), Error> {
    match if above == 0.0 { Some(table.total_mass()) } else { table.tail(above) } {
        Some(found) if !((found - stated).abs() <= tolerance + table.exponent_error(f64::INFINITY)) => {
            Err(Error::WrongMass { above, found, stated })
        }
        _ => Ok(()),
    }
}

impl fmt::Debug for Jumps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Jumps").field("support", &self.support).finish_non_exhaustive()
    }
}

impl JumpLaw for Jumps {
    delegate!(this => this.law;
        support() -> (f64, f64),
        edges() -> Vec<f64>,
        peaks() -> Vec<f64>,
        point_masses() -> Vec<Atom>,
        quantile(p: f64) -> Estimate);

    fn ln_pdf(&self, x: f64) -> f64 {
        self.within(x, [f64::NEG_INFINITY; 2], JumpLaw::ln_pdf)
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.within(x, [0.0, f64::NEG_INFINITY], JumpLaw::ln_sf)
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.within(x, [f64::NEG_INFINITY, 0.0], JumpLaw::ln_cdf)
    }

    fn pdf(&self, x: f64) -> f64 {
        self.within(x, [0.0; 2], JumpLaw::pdf)
    }

    fn sf(&self, x: f64) -> f64 {
        self.within(x, [1.0, 0.0], JumpLaw::sf)
    }
}

impl Subordinator for Jumps {
    delegate!(this => this.parts);
}

/// The density between two edges.
struct Piece {
    law: Arc<dyn JumpLaw>,
    table: Arc<Tabulated>,
    sizes: Range<f64>,
    /// From this size on no other part has mass, so the law's tail is this one's.
    alone_from: f64,
    /// Where the table's mass is in doubt, as at a pole: the size at which it begins, and the mass of the other parts above that.
    doubtful: Option<(f64, f64)>,
}

impl Piece {
    /// Those that have mass, for ascending `edges` that include the ends of the support.
    fn between(
        edges: &[f64],
        law: &Arc<dyn JumpLaw>,
        peaks: &[f64],
        atoms: &[Atom],
    ) -> Result<Vec<Self>, Error> {
        let (low, high) = law.support();
        let mut pieces: Vec<Self> = Vec::new();
        let last_atom = atoms.iter().map(|atom| atom.size()).fold(0.0, f64::max);
        for ends in edges.windows(2) {
            let inside: Vec<f64> = peaks.iter().copied().filter(|&x| ends[0] < x && x < ends[1]).collect();
            let mut table = match Tabulated::measure(&|x| law.pdf(x), ends[0], ends[1], &inside) {
                Err(Error::NoMass) => continue,
                table => table?,
            };
            let is_in_doubt = ends[0] > 0.0 && table.exponent_error(f64::INFINITY) > STATED_ERROR;
            let doubtful = is_in_doubt.then(|| {
                let within = atoms.iter().filter(|atom| ends[0] < atom.size() && atom.size() <= ends[1]);
                let later = if ends[1] < high { law.sf(ends[1]) } else { 0.0 };
                (ends[0], later + within.map(|atom| atom.rate()).sum::<f64>())
            });
            if let Some((start, others)) = doubtful {
                table = table.with_mass(Estimate::new(law.sf(start) - others, STATED_ERROR * law.sf(start)));
            }
            let table = Arc::new(table);
            // A piece also answers for the empty ones beside it, where the density may only have underflowed.
            let start = pieces.last_mut().map_or(low, |before| {
                (before.sizes.end, before.alone_from) = (ends[0], f64::INFINITY);
                ends[0]
            });
            let alone_from = start.max(last_atom);
            pieces.push(Self { law: Arc::clone(law), table, sizes: start..high, alone_from, doubtful });
        }
        Ok(pieces)
    }

    fn holds(&self, x: f64) -> bool {
        x > 0.0 && self.sizes.contains(&x)
    }

    /// The tail by the law, where the table's is in doubt.
    fn tail_beside_edge(&self, x: f64) -> Option<f64> {
        let (_, others) = self.doubtful.filter(|&(start, _)| start < x && x < start * BESIDE_EDGE)?;
        Some((self.law.sf(x) - others).max(0.0))
    }
}

impl Subordinator for Piece {
    delegate!(transforms of this => this.table);
    delegate!(this => this.table; drift() -> f64, total_mass() -> f64);

    fn levy_density(&self, x: f64) -> Option<f64> {
        Some(if self.holds(x) { self.law.pdf(x) } else { 0.0 })
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        Some(if self.holds(x) { self.law.ln_pdf(x) } else { f64::NEG_INFINITY })
    }

    fn tail(&self, x: f64) -> Option<f64> {
        if self.holds(x) && x >= self.alone_from {
            return Some(self.law.sf(x));
        }
        self.tail_beside_edge(x).or_else(|| self.table.tail(x))
    }

    fn ln_tail(&self, x: f64) -> Option<f64> {
        if self.holds(x) && x >= self.alone_from {
            return Some(self.law.ln_sf(x));
        }
        self.tail_beside_edge(x).map(f64::ln).or_else(|| self.table.ln_tail(x))
    }
}
