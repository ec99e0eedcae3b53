//! Polynomials on the quarters of each octave, found from the exponent and two mantissa bits of their argument.

use super::UNKNOWN;
use first_passage_numerics::Estimate;

/// The coefficients of one polynomial.
pub const TERMS: usize = 12;
/// Bits of a double below those that number its piece.
const OFFSET_BITS: u32 = 50;

/// A polynomial on a quarter of an octave.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    /// Of the powers of a variable that runs over [−1, 1).
    pub coefficients: [f64; TERMS],
    /// Its error anywhere on the piece.
    pub error: f64,
}

impl Piece {
    /// Estrin's scheme, in pairs that compile to two-lane vector instructions.
    #[inline(always)]
    pub fn at(&self, x: f64) -> f64 {
        let c = &self.coefficients;
        let square = x * x;
        let fourth = square * square;
        let quartic = |i: usize| c[i] + fourth * (c[i + 4] + fourth * c[i + 8]);
        (quartic(0) + square * quartic(2)) + x * (quartic(1) + square * quartic(3))
    }
}

#[inline(always)]
pub(super) fn piece_number(t: f64) -> u64 {
    t.to_bits() >> OFFSET_BITS
}

/// The bits below the piece number, as the mantissa of a number in [2, 4), less 3.
#[inline(always)]
pub(super) fn place_in_piece(t: f64) -> f64 {
    f64::from_bits((t.to_bits() << (64 - OFFSET_BITS)) >> 12 | 2f64.to_bits()) - 3.0
}

/// The value at `t`, among pieces numbered from `first`.
#[inline(always)]
pub fn look_up(pieces: &[Piece], first: u64, t: f64) -> Estimate {
    match pieces.get(piece_number(t).wrapping_sub(first) as usize) {
        Some(piece) => Estimate::new(piece.at(place_in_piece(t)), piece.error),
        None => UNKNOWN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_finds_its_quarter_and_its_place_there() {
        let powers = Piece { coefficients: [1.0; TERMS], error: 1e-9 };
        let pieces = [Piece { coefficients: [0.0; TERMS], ..powers }, powers];
        let at = |t: f64| look_up(&pieces, piece_number(4.0), t);
        // 5.75 is at ½ in [5, 6).
        assert_eq!(at(5.75), Estimate::new(2.0 - 0.5f64.powi(11), 1e-9));
        assert_eq!([at(4.9).value, at(3.9).error, at(6.0).error], [0.0, f64::INFINITY, f64::INFINITY]);
    }
}
