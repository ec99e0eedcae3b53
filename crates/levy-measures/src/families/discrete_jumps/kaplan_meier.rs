//! The product-limit estimate of a law from lives that are censored on the right and enter late.
//!
//! At each age t at which d of the n units at risk fail, the survival function is multiplied by 1 − d/n.

use crate::{Atom, Error};
use first_passage_toolkit::{Compensated, check, sort_by};

/// The estimate as far as the records determine it.
pub(super) struct ProductLimit {
    pub(super) atoms: Vec<Atom>,
    /// The probability of outliving the horizon.
    pub(super) survival: f64,
    /// The age at which no unit is left at risk.
    pub(super) horizon: f64,
}

struct Life {
    entry: f64,
    exit: f64,
    has_failed: bool,
    units: f64,
}

/// The lives that were at risk at some age, by ascending exit.
fn checked_lives(
    times: &[f64],
    failed: &[bool],
    entries: Option<&[f64]>,
    counts: Option<&[f64]>,
) -> Result<Vec<Life>, Error> {
    let lengths = [
        ("the number of marks", failed.len()),
        ("the number of entries", entries.unwrap_or(times).len()),
        ("the number of counts", counts.unwrap_or(times).len()),
    ];
    for (name, length) in lengths {
        check::that(length == times.len(), name, length as f64, "the number of times")?;
    }
    let mut lives = Vec::with_capacity(times.len());
    for (index, (&time, &has_failed)) in times.iter().zip(failed).enumerate() {
        let exit = check::non_negative("time", time)?;
        let entry = check::non_negative("entry", entries.map_or(0.0, |entries| entries[index]))?;
        let units = check::non_negative("count", counts.map_or(1.0, |counts| counts[index]))?;
        if entry < exit || entry == 0.0 {
            lives.extend((units > 0.0).then_some(Life { entry, exit, has_failed, units }));
        } else {
            check::that(entry == exit, "entry", entry, "at most the time of its unit")?;
            check::that(!has_failed, "entry", entry, "before the failure of its unit")?;
        }
    }
    sort_by(&mut lives, |life| life.exit);
    Ok(lives)
}

pub(super) fn estimate(
    times: &[f64],
    failed: &[bool],
    entries: Option<&[f64]>,
    counts: Option<&[f64]>,
) -> Result<ProductLimit, Error> {
    let lives = checked_lives(times, failed, entries, counts)?;
    let mut entries: Vec<&Life> = lives.iter().collect();
    sort_by(&mut entries, |life| life.entry);
    let mut found = ProductLimit { atoms: Vec::new(), survival: 1.0, horizon: 0.0 };
    // The mass that each unit at risk carries changes only as units enter or are censored. Without either, every
    // failure gets exactly 1/n, and rounding does not build up along the product.
    let (mut at_risk, mut survivors, mut share) = (Compensated::default(), 0.0, 0.0);
    // Rows, unlike fractions of units, are counted exactly.
    let (mut entered, mut exited) = (0, 0);
    for tied in lives.chunk_by(|a, b| a.exit == b.exit) {
        let age = tied[0].exit;
        for life in entries[entered..].iter().take_while(|life| life.entry < age || life.entry == 0.0) {
            at_risk.add(life.units);
            entered += 1;
        }
        let failures: f64 = tied.iter().filter(|life| life.has_failed).map(|life| life.units).sum();
        exited += tied.len();
        let is_extinct = entered == exited && tied.iter().all(|life| life.has_failed);
        if failures > 0.0 {
            if at_risk.value() != survivors {
                share = found.survival / at_risk.value();
            }
            survivors = if is_extinct { 0.0 } else { (at_risk.value() - failures).max(0.0) };
            found.atoms.push(Atom::new(age, share * failures));
            found.survival = share * survivors;
        }
        tied.iter().for_each(|life| at_risk.add(-life.units));
        found.horizon = age;
        if is_extinct && exited < lives.len() {
            let cause = "every unit at risk fails, which ends the estimate before later units enter";
            return Err(Error::NoEstimate { cause, at: age });
        }
        // With no unit under observation, nothing tells how many would have failed before the next one enters.
        if entries.partition_point(|life| life.entry <= age) == exited {
            break;
        }
    }
    if found.atoms.is_empty() {
        return Err(Error::NoEstimate {
            cause: "no unit has failed, and none is left at risk",
            at: found.horizon,
        });
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use crate::{DiscreteJumps, Subordinator};

    /// Each life as its entry and its time, which is negative if it is censored.
    fn law(lives: &[(f64, f64)]) -> Result<DiscreteJumps, crate::Error> {
        let (entries, times): (Vec<f64>, Vec<f64>) = lives.iter().map(|life| (life.0, life.1.abs())).unzip();
        let failed: Vec<bool> = lives.iter().map(|life| life.1.is_sign_positive()).collect();
        DiscreteJumps::kaplan_meier(&times, &failed, Some(&entries))
    }

    fn assert_tails(model: &DiscreteJumps, expected: &[(f64, f64)]) {
        for &(age, survival) in expected {
            assert!((model.tail(age).unwrap() - survival).abs() < 1e-15, "at {age}");
        }
    }

    #[test]
    fn complete_lives_give_their_empirical_law() {
        let times = [2.0, 0.0, 2.0, 4.0, 0.3, 7.0, 0.1];
        assert_eq!(DiscreteJumps::kaplan_meier(&times, &[true; 7], None), DiscreteJumps::observed(&times));
    }

    #[test]
    fn a_count_stands_for_so_many_rows() {
        let (times, failed, entries) =
            ([1.0, 2.0, 3.0, 4.0, 9.0], [true, false, true, true, false], [0.0, 0.0, 1.5, 0.0, 0.0]);
        // At risk: 6 at age 1, 5 at age 3, and 1 at age 4.
        for scale in [1.0, 0.1] {
            let counts = [2.0, 3.0, 4.0, 1.0, 0.0].map(|count| scale * count);
            let model =
                DiscreteJumps::kaplan_meier_with_counts(&times, &failed, Some(&entries), Some(&counts))
                    .unwrap();
            assert_tails(&model, &[(1.0, 2.0 / 3.0), (3.0, 2.0 / 15.0), (4.0, 0.0), (20.0, 0.0)]);
        }
    }

    #[test]
    fn at_a_tie_the_censored_are_at_risk_and_the_entering_are_not() {
        // At risk: 4 at age 1, then 3 at age 2, then 2 at age 3.
        let model =
            law(&[(0.0, 1.0), (0.0, 2.0), (0.0, -2.0), (0.0, -5.5), (2.0, 3.0), (4.0, -4.0)]).unwrap();
        assert_tails(&model, &[(0.5, 1.0), (1.0, 0.75), (2.0, 0.5), (3.0, 0.25), (5.5, 0.25)]);
        assert_eq!((model.horizon(), model.mean(), model.tail(5.6)), (5.5, None, None));
        assert!((model.jump_rate() - 1.0).abs() < 1e-15 && model.atoms()[3].size() > 5.5);
    }

    #[test]
    fn the_estimate_ends_where_the_risk_set_empties() {
        let with_gap = law(&[(0.0, 1.0), (0.0, -2.0), (3.0, 4.0), (3.0, 5.0)]).unwrap();
        assert_eq!((with_gap.horizon(), with_gap.tail(2.0)), (2.0, Some(0.5)));
        let relieved = law(&[(0.0, 1.0), (0.0, -2.0), (2.0, 4.0), (3.0, 5.0)]).unwrap();
        assert_eq!((relieved.horizon(), relieved.mean()), (f64::INFINITY, Some(2.75)));
        let extinct = law(&[(0.0, 1.0), (1.5, 4.0), (3.0, 5.0)]).unwrap_err().to_string();
        assert!(extinct.contains("every unit at risk fails") && extinct.contains("1.0"), "{extinct}");
    }

    #[test]
    fn bad_records_are_refused_by_name() {
        let refusal = |lives: &[(f64, f64)]| law(lives).unwrap_err().to_string();
        assert!(refusal(&[(0.0, -1.0)]).contains("no unit has failed") && refusal(&[]).contains("no unit"));
        assert!(refusal(&[(2.0, -1.0)]).contains("entry") && refusal(&[(1.0, 1.0)]).contains("entry"));
        assert!(refusal(&[(0.0, f64::NAN)]).contains("time"));
        assert!(DiscreteJumps::kaplan_meier(&[1.0], &[], None).is_err());
    }
}
