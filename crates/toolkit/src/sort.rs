//! Sorting by numbers. The standard sort is compiled anew for each comparison, which took a tenth of the build.

/// Puts the values in ascending order.
#[inline(never)]
pub fn sort(values: &mut [f64]) {
    values.sort_by(f64::total_cmp);
}

/// Puts the items in ascending order of a `key`. Those with equal keys keep their order.
pub fn sort_by<T>(items: &mut [T], key: impl Fn(&T) -> f64) {
    for (place, other) in swaps(items.iter().map(key).zip(0..).collect()) {
        items.swap(place, other);
    }
}

/// The swaps that sort these keys, each of which comes with its place.
#[inline(never)]
fn swaps(mut keys: Vec<(f64, usize)>) -> Vec<(usize, usize)> {
    keys.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut swaps: Vec<(usize, usize)> = keys.into_iter().map(|key| key.1).enumerate().collect();
    for place in 0..swaps.len() {
        // An item that was at an earlier place has been swapped away from there.
        while swaps[place].1 < place {
            swaps[place].1 = swaps[swaps[place].1].1;
        }
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_that_of_the_standard_sort() {
        for length in 0..200 {
            let mut items =
                Vec::from_iter((0..length).map(|k| (f64::from((k * k + 7 * length) % 23 - 9), k)));
            let mut expected = items.clone();
            expected.sort_by(|a, b| a.0.total_cmp(&b.0));
            sort_by(&mut items, |item| item.0);
            assert_eq!(items, expected);
        }
    }
}
