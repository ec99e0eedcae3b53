//! The sizes of one term's jumps, drawn by inverting its tail.
//!
//! The tail is kept at sizes that double, the *knots*. Between two knots, the size is a piecewise polynomial in the rate, through points
//! (Π̄(y), y). A piece is accepted if the tail at the sizes that it gives between those points is the rate asked for, as in
//! SciPy's `NumericalInversePolynomial`. No root is sought, and a flat or steep tail costs no more than another.

use super::tail::{LEAST_SIZE, Rate, Tail, Unresolved};
use first_passage_numerics::Monitor;
use first_passage_toolkit::{search, sort_by};
use laplace_rules::octave_start;
use std::collections::VecDeque;
use std::f64::consts::PI;
use std::sync::OnceLock;

/// Greater jumps than this are infinite. Lines serve up to it.
const GREATEST_SIZE: f64 = 1e300;
/// The points of a polynomial. About four pieces then follow a power to twelve digits over an octave.
const NODES: usize = 10;
/// The most pieces tried between two knots. A kink takes about 80.
const MAX_FITS: usize = 1000;
/// A piece narrower than this share of its sizes holds too few doubles for a polynomial.
const NARROWEST: f64 = 256.0 * f64::EPSILON;
/// What the rounding of a size does to a steep tail is allowed for, as this share of the size.
const SIZE_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// A size, and the tail there.
#[derive(Clone, Copy)]
struct Knot {
    size: f64,
    rate: Rate,
}

/// The size as a function of the share by which the tail has fallen from `low` to `high`.
struct Piece {
    low: Knot,
    high: Knot,
    inverse_fall: f64,
    /// `None` if the fits ran out, so that each size is found by a search.
    polynomial: Option<Newton>,
}

struct Newton {
    nodes: [f64; NODES],
    coefficients: [f64; NODES],
}

impl Newton {
    fn through(nodes: [f64; NODES], mut values: [f64; NODES]) -> Self {
        for order in 1..NODES {
            for k in (order..NODES).rev() {
                values[k] = (values[k] - values[k - 1]) / (nodes[k] - nodes[k - order]);
            }
        }
        Self { nodes, coefficients: values }
    }

    fn identity() -> Self {
        Self { nodes: [0.0; NODES], coefficients: std::array::from_fn(|k| f64::from(k == 1)) }
    }

    #[inline]
    fn at(&self, x: f64) -> f64 {
        self.nodes.iter().zip(&self.coefficients).rev().fold(0.0, |sum, (node, term)| sum * (x - node) + term)
    }
}

impl Piece {
    fn new(low: Knot, high: Knot, polynomial: Option<Newton>) -> Self {
        let inverse_fall = 1.0 / (low.rate.value - high.rate.value).max(f64::MIN_POSITIVE);
        Self { low, high, inverse_fall, polynomial }
    }

    /// The piece between two knots, if one polynomial follows the tail there to within its slack.
    fn fit(tail: &Tail, low: Knot, high: Knot) -> Result<Option<Self>, Unresolved> {
        let (width, fall) = (high.size - low.size, low.rate.value - high.rate.value);
        let mut slack = low.rate.slack.max(high.rate.slack).max(tail.rarest());
        // The tail is monotone, so nothing can hide between equal values.
        if fall <= slack || width <= NARROWEST * high.size {
            return Ok(Some(Self::new(low, high, Some(Newton::identity()))));
        }
        let places: [f64; NODES] =
            std::array::from_fn(|k| 0.5 - 0.5 * (PI * k as f64 / (NODES - 1) as f64).cos());
        let mut shares = places;
        for k in 1..NODES - 1 {
            let rate = tail.at(low.size + width * places[k])?;
            (shares[k], slack) = ((low.rate.value - rate.value) / fall, slack.max(rate.slack));
        }
        let allowed = slack / fall + SIZE_ROUNDING * high.size / width;
        let polynomial = Newton::through(shares, places);
        for k in 1..NODES {
            let share = 0.5 * (shares[k - 1] + shares[k]);
            let place = polynomial.at(share);
            if !(shares[k] > shares[k - 1] && place > places[k - 1] && place < places[k]) {
                return Ok(None);
            }
            if !(((low.rate.value - tail.at(low.size + width * place)?.value) / fall - share).abs()
                <= allowed)
            {
                return Ok(None);
            }
        }
        Ok(Some(Self::new(low, high, Some(polynomial))))
    }

    #[inline]
    fn size_at(&self, tail: &Tail, rate: f64) -> f64 {
        let (low, high) = (self.low, self.high);
        let Some(polynomial) = &self.polynomial else {
            let excess = |size: f64| tail.at(size).map_or(f64::NAN, |found| rate - found.value);
            let ends = [low, high].map(|end| (end.size, rate - end.rate.value));
            return search::crossing(excess, ends[0], ends[1], 0.0).1;
        };
        let share = ((low.rate.value - rate) * self.inverse_fall).clamp(0.0, 1.0);
        low.size + (high.size - low.size) * polynomial.at(share).clamp(0.0, 1.0)
    }
}

/// The pieces between two knots, ascending.
fn tabulate(tail: &Tail, low: Knot, high: Knot) -> Result<Vec<Piece>, Unresolved> {
    let (mut pending, mut pieces, mut fits) = (VecDeque::from([(low, high)]), Vec::new(), 0);
    while let Some((low, high)) = pending.pop_front() {
        Monitor::checkpoint();
        fits += 1;
        if fits > MAX_FITS {
            // A search on an inverted tail could meet an error when it is too late to refuse.
            if !(low.rate.is_described && high.rate.is_described) {
                return Err(Unresolved(low.size));
            }
            pieces.push(Piece::new(low, high, None));
        } else if let Some(piece) = Piece::fit(tail, low, high)? {
            pieces.push(piece);
        } else {
            let size = 0.5 * low.size + 0.5 * high.size;
            let rate = tail.at(size)?;
            let value = rate.value.min(low.rate.value).max(high.rate.value);
            let middle = Knot { size, rate: Rate { value, ..rate } };
            pending.extend([(low, middle), (middle, high)]);
        }
    }
    sort_by(&mut pieces, |piece| piece.low.size);
    Ok(pieces)
}

pub(super) struct JumpSizes {
    tail: Tail,
    knots: Vec<Knot>,
    /// The pieces above each knot. Those of a described tail are built when a jump first needs them.
    tables: Vec<OnceLock<Vec<Piece>>>,
    /// The size of the jumps beyond the last knot.
    beyond: f64,
}

impl JumpSizes {
    /// For the jumps above `cut`, or all of a finite measure if it is 0. Jumps beyond `top` are infinite.
    pub(super) fn new(tail: Tail, cut: f64, top: Option<f64>) -> Result<Self, Unresolved> {
        let knot = |size: f64| tail.at(size).map(|rate| Knot { size, rate });
        let (top, mass) = (top.unwrap_or(GREATEST_SIZE).max(LEAST_SIZE), tail.mass());
        let mut last = knot(if cut > 0.0 { cut } else { octave_start(top.min(1.0)) })?;
        while cut == 0.0 && last.size > LEAST_SIZE && last.rate.value + last.rate.slack < mass {
            last = knot(0.5 * last.size)?;
        }

        let (edges, mut knots) = (tail.edges(), vec![last]);
        let has_ended = |knot: Knot| tail.has_ended(knot.size, knot.rate);
        while last.size < top && !has_ended(last) {
            Monitor::checkpoint();
            let edge = edges.get(edges.partition_point(|&edge| edge <= last.size)).copied();
            last = knot((2.0 * octave_start(last.size)).min(top).min(edge.unwrap_or(top)))?;
            knots.push(last);
        }
        // Errors fall with the size, so where two values are out of order, the later is the better.
        for k in (1..knots.len()).rev() {
            knots[k - 1].rate.value = knots[k - 1].rate.value.max(knots[k].rate.value);
        }

        let mut tables = Vec::new();
        for pair in knots.windows(2) {
            tables.push(match pair.iter().all(|knot| knot.rate.is_described) {
                true => OnceLock::new(),
                false => OnceLock::from(tabulate(&tail, pair[0], pair[1])?),
            });
        }
        let beyond = if has_ended(last) { last.size } else { f64::INFINITY };
        Ok(Self { tail, knots, tables, beyond })
    }

    /// Whether the model gave its tail at every knot.
    pub(super) fn is_described(&self) -> bool {
        self.knots.iter().all(|knot| knot.rate.is_described)
    }

    /// Whether a share of the jumps that counts lies below [`LEAST_SIZE`].
    pub(super) fn rounds_up(&self) -> bool {
        let Knot { size, rate } = self.knots[0];
        size <= LEAST_SIZE && rate.value + rate.slack < self.tail.mass()
    }

    /// The size above which jumps come at `rate`.
    #[inline]
    pub(super) fn size_at(&self, rate: f64) -> f64 {
        let above = self.knots.partition_point(|knot| knot.rate.value >= rate);
        let Some(&high) = self.knots.get(above) else { return self.beyond };
        let Some(below) = above.checked_sub(1) else { return high.size };
        let pieces = self.tables[below].get_or_init(|| {
            let low = self.knots[below];
            tabulate(&self.tail, low, high).unwrap_or_else(|_| vec![Piece::new(low, high, None)])
        });
        let index = pieces.partition_point(|piece| piece.high.rate.value >= rate);
        pieces[index.min(pieces.len() - 1)].size_at(&self.tail, rate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use levy_measures::{
        Exponent, GammaJumps, LevyDensity, ParetoJumps, Subordinator, UniformJumps, WeibullJumps,
    };
    use std::sync::Arc;

    fn sizes(model: impl Subordinator + 'static) -> JumpSizes {
        JumpSizes::new(Tail::new(Arc::new(model), 1e-3, 1.0), 0.0, None).unwrap()
    }

    fn assert_inverts(sizes: &JumpSizes, tail: impl Fn(f64) -> f64, accuracy: f64) {
        let (top, least) = (tail(0.0), sizes.knots[0].rate.value);
        for rate in (1..500).map(|k| top * f64::from(k) / 500.0).filter(|&rate| rate < least) {
            let found = tail(sizes.size_at(rate));
            assert!((found - rate).abs() <= accuracy * top, "{found} against {rate}");
        }
    }

    #[test]
    fn described_tails_are_inverted_to_twelve_digits() {
        assert_inverts(&sizes(WeibullJumps::new(30.0, 1e5).unwrap()), |y| (-(y / 1e5).powi(30)).exp(), 3e-12);
        assert_inverts(&sizes(ParetoJumps::new(0.1).unwrap()), |y| y.max(1.0).powf(-0.1), 3e-12);
        assert_inverts(&sizes(UniformJumps::new(0.3, 1.7).unwrap()), |y| (1.7 - y.max(0.3)) / 1.4, 3e-12);
        assert_inverts(&sizes(GammaJumps::new(0.01, 1.0).unwrap()), |y| xsf::gammaincc(0.01, y), 3e-12);
    }

    #[test]
    fn where_the_fits_run_out_sizes_are_searched_for() {
        let sizes = sizes(LevyDensity::with_support(|y| 1.0 + 0.9 * (900.0 * y).cos(), 1.0, 2.0).unwrap());
        assert_inverts(
            &sizes,
            |y| 2.0 - y.max(1.0) + 1e-3 * (1800f64.sin() - (900.0 * y.max(1.0)).sin()),
            1e-11,
        );
        let mut pieces = sizes.tables.iter().filter_map(OnceLock::get).flatten();
        assert!(pieces.any(|piece| piece.polynomial.is_none()));
    }

    #[test]
    fn a_hidden_kink_is_followed() {
        let shifted = Exponent::new(|s| 1.0 - (-0.7 * s).exp() / (1.0 + s)).unwrap();
        assert_inverts(&sizes(shifted), |y| (0.7 - y.max(0.7)).exp(), 1e-6);
    }
}
