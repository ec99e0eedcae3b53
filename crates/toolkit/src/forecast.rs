//! Tells early that work will take minutes.

use std::time::Duration;

/// Work is long if this much of it is left.
const LONG: Duration = Duration::from_secs(60);
/// The pace is measured over at least this long. The first step does not count, since it builds what the others share.
const TRIAL: Duration = Duration::from_secs(2);
/// Work that has no pace to measure, or that goes in stages, is called long after this time.
const PATIENCE: Duration = Duration::from_secs(20);

/// Watches the progress of one request.
#[derive(Debug, Default)]
pub struct Forecast {
    /// When this stage was first seen under way, with its count and its total then.
    start: Option<(Duration, u64, u64)>,
    has_spoken: bool,
}

impl Forecast {
    /// Takes a look at the progress, and returns the one notice that long work gets.
    pub fn notice(&mut self, elapsed: Duration, done: u64, total: u64) -> Option<String> {
        let is_same_stage = |&(_, earlier, of): &(Duration, u64, u64)| of == total && earlier <= done;
        self.start = self.start.filter(is_same_stage).or((done > 0).then_some((elapsed, done, total)));
        let measured = self.start.filter(|&(since, earlier, _)| done > earlier && elapsed >= since + TRIAL);
        let left = measured.map_or(0.0, |(since, earlier, _)| {
            (elapsed - since).as_secs_f64() * total.saturating_sub(done) as f64 / (done - earlier) as f64
        });
        let is_long = left >= LONG.as_secs_f64();
        if self.has_spoken || !(is_long || elapsed >= PATIENCE) {
            return None;
        }
        self.has_spoken = true;
        Some(match is_long {
            true if left < 7200.0 => format!("at this pace the work needs about {:.0} min more", left / 60.0),
            true => format!("at this pace the work needs about {:.0} hours more", left / 3600.0),
            false => format!("the work has taken {} s, and may take minutes", elapsed.as_secs()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The notices of work that is seen ten times a second, with the second of each.
    fn notices(seconds: u64, progress: impl Fn(u64) -> (u64, u64)) -> Vec<(u64, String)> {
        let mut forecast = Forecast::default();
        let look = |tick: u64| {
            let (done, total) = progress(tick);
            Some((tick / 10, forecast.notice(Duration::from_millis(100 * tick), done, total)?))
        };
        (0..10 * seconds).filter_map(look).collect()
    }

    #[test]
    fn steady_work_is_told_at_once_and_once() {
        assert_eq!(
            notices(300, |tick| (tick, 3000)),
            [(2, "at this pace the work needs about 5 min more".into())]
        );
        assert!(notices(9, |tick| (tick, 360_000))[0].1.ends_with("10 hours more"));
    }

    #[test]
    fn a_slow_start_and_short_stages_raise_no_alarm() {
        assert_eq!(notices(15, |tick| (tick.saturating_sub(100) * 20, 1000)), []);
        assert_eq!(notices(15, |tick| (tick % 50, 50)), []);
    }

    #[test]
    fn work_without_a_pace_is_told_before_a_minute() {
        for progress in [|_| (0, 0), |_| (1, 9), |tick| (tick % 50, 50)] as [fn(u64) -> (u64, u64); 3] {
            assert_eq!(
                notices(100, progress),
                [(20, "the work has taken 20 s, and may take minutes".into())]
            );
        }
    }
}
