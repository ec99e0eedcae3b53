//! A few of many weighted points in several dimensions, with new weights that keep the sums of smooth functions.
//!
//! By Carathéodory's theorem, m of the points can take all the weight and keep the sums of any m functions. Here those are
//! the polynomials of low degree, in each of some cells.

use first_passage_numerics::Monitor;
use first_passage_toolkit::sort_by;
use nalgebra::DMatrix;

const DEGREE: usize = 4;
/// With more dimensions there are too many polynomials to gain anything.
const MOST_DIMENSIONS: usize = 4;
/// An entry of the reduced table that is below this is rounding.
const NO_ENTRY: f64 = 1e-9;

type Weighted = (Vec<f64>, f64);

/// The new weights, most of which are 0. For each of the `rates` along the first two axes, the sum of exp(rate·x) is kept too.
pub(crate) fn thin(points: &[Weighted], cells: usize, rates: &[[f64; 2]]) -> Vec<f64> {
    let mut weights: Vec<f64> = points.iter().map(|point| point.1).collect();
    let size = points.first().map_or(0, |point| point.0.len());
    let powers = powers(size.min(MOST_DIMENSIONS), DEGREE);
    if size > MOST_DIMENSIONS || points.len() <= 2 * cells * powers.len() {
        return weights;
    }
    for cell in split(points, cells, powers.len()) {
        let ranges: Vec<_> = (0..size).map(|axis| range(points, &cell, axis)).collect();
        let mut kept = Vec::new();
        for block in cell.chunks(2 * powers.len()) {
            Monitor::checkpoint();
            kept.extend(block);
            let function = |row: usize, column: usize| {
                let point: &Weighted = &points[kept[column]];
                if let Some(rate) = row.checked_sub(powers.len()).map(|extra| rates[extra]) {
                    let below_top =
                        |k: usize| rate[k] * (point.0[k] - ranges[k].0) - 0.5 * rate[k].abs() * ranges[k].1;
                    return (below_top(0) + below_top(1)).exp();
                }
                let scaled = point
                    .0
                    .iter()
                    .zip(&ranges)
                    .map(|(x, (middle, width))| 2.0 * (x - middle) / width.max(NO_ENTRY));
                scaled.zip(&powers[row]).map(|(x, &power)| x.powi(power)).product()
            };
            recombine(
                DMatrix::from_fn(powers.len() + rates.len(), kept.len(), function),
                &kept,
                &mut weights,
            );
            kept.retain(|&point| weights[point] > 0.0);
        }
    }
    weights
}

/// The exponents of each monomial.
fn powers(size: usize, degree: usize) -> Vec<Vec<i32>> {
    if size == 0 {
        return vec![Vec::new()];
    }
    let with = |first: usize| {
        powers(size - 1, degree - first).into_iter().map(move |rest| [vec![first as i32], rest].concat())
    };
    (0..=degree).flat_map(with).collect()
}

/// The middle and the width of a cell along an axis.
fn range(points: &[Weighted], cell: &[usize], axis: usize) -> (f64, f64) {
    let places = cell.iter().map(|&point| points[point].0[axis]);
    let (low, high) =
        places.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (x.min(low), x.max(high)));
    (0.5 * (low + high), high - low)
}

/// Halves the cell with the greatest error across its widest side, until there are enough. One with `few` points has none.
fn split(points: &[Weighted], count: usize, few: usize) -> Vec<Vec<usize>> {
    let judged = |cell: Vec<usize>| {
        let sides = (0..points[0].0.len()).map(|axis| (axis, range(points, &cell, axis)));
        let (axis, (middle, width)) = sides.max_by(|a, b| a.1.1.total_cmp(&b.1.1)).unwrap_or_default();
        let error =
            if cell.len() > few { width.powi(DEGREE as i32 + 1) * (cell.len() as f64).sqrt() } else { 0.0 };
        (error, axis, middle, cell)
    };
    let mut cells = vec![judged((0..points.len()).collect())];
    while cells.len() < count
        && let Some((_, axis, middle, cell)) = cells.pop_if(|worst| worst.0 > 0.0)
    {
        let (below, above) = cell.into_iter().partition(|&point| points[point].0[axis] < middle);
        cells.extend([judged(below), judged(above)]);
        sort_by(&mut cells, |cell| cell.0);
    }
    cells.into_iter().map(|cell| cell.3).collect()
}

/// Moves the weight of each column of the table onto a basis, as the simplex method does: a column of the basis whose weight
/// runs out gives its place to the one that is being moved.
fn recombine(mut table: DMatrix<f64>, points: &[usize], weights: &mut [f64]) {
    let pivot = |table: &mut DMatrix<f64>, row: usize, column: usize| {
        let (unit_row, mut factors) =
            (table.row(row).transpose() / table[(row, column)], table.column(column).into_owned());
        factors[row] -= 1.0;
        table.ger(-1.0, &factors, &unit_row, 1.0);
    };
    let mut basis = Vec::new();
    for row in 0..table.nrows() {
        let column = table.row(row).transpose().iamax();
        if table[(row, column)].abs() > NO_ENTRY {
            pivot(&mut table, row, column);
            basis.push((row, column));
        }
    }
    let others: Vec<usize> =
        (0..points.len()).filter(|&column| basis.iter().all(|basic| basic.1 != column)).collect();
    for column in others {
        let lasts = |&(row, basic): &(usize, usize)| match table[(row, column)] {
            entry if entry < -NO_ENTRY => weights[points[basic]] / -entry,
            _ => f64::INFINITY,
        };
        let first_out = basis.iter().map(lasts).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        let first_out = first_out.filter(|out| out.1 < weights[points[column]]);
        let moved = first_out.map_or(weights[points[column]], |out| out.1);
        weights[points[column]] -= moved;
        for &(row, basic) in &basis {
            weights[points[basic]] = (weights[points[basic]] + moved * table[(row, column)]).max(0.0);
        }
        if let Some((place, _)) = first_out {
            weights[points[std::mem::replace(&mut basis[place].1, column)]] = 0.0;
            pivot(&mut table, basis[place].0, column);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_points_keep_the_sums_of_quartics() {
        // The second dimension has three values, so that some polynomials depend on the others.
        let points: Vec<Weighted> = (0..2000)
            .map(|k| (vec![f64::from(k).sin(), f64::from(k % 3), f64::from(k).sqrt()], f64::from(1 + k % 4)))
            .collect();
        let weights = thin(&points, 4, &[]);
        assert!(
            weights.iter().all(|&weight| weight >= 0.0)
                && weights.iter().filter(|&&weight| weight > 0.0).count() <= 4 * 35
        );
        let quartic = |point: &Weighted| (point.0[0] + point.0[1] - 0.1 * point.0[2]).powi(4);
        let all: f64 = points.iter().map(|point| point.1 * quartic(point)).sum();
        let few: f64 = points.iter().zip(weights).map(|(point, weight)| weight * quartic(point)).sum();
        assert!((few / all - 1.0).abs() < 1e-8, "{few} against {all}");
    }
}
