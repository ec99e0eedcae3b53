//! Independent tasks, shared between the calling thread and the current rayon pool.
//!
//! The caller takes tasks too, and keeps polling its [`Monitor`] while it waits, which rayon's iterators would not let
//! it do. A task should take at least some tens of microseconds.

use crate::memo::{SetOnDrop, wait_until};
use first_passage_numerics::Estimate;
use first_passage_numerics::{Interrupted, Monitor, Progress};
use first_passage_toolkit::{examination, routes::Enough};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

thread_local! {
    /// Tasks within tasks run in turn: a thread that waited in rayon could pick up work that needs what it holds.
    static IS_IN_TASK: Cell<bool> = const { Cell::new(false) };
}

/// The process that first used the pool. A forked child has none of its threads.
static OWNER: LazyLock<u32> = LazyLock::new(std::process::id);

/// Marks this thread as busy with tasks, and counts it.
struct Working<'a>(&'a AtomicUsize);

impl<'a> Working<'a> {
    fn new(count: &'a AtomicUsize) -> Self {
        count.fetch_add(1, Ordering::AcqRel);
        IS_IN_TASK.set(true);
        Self(count)
    }
}

impl Drop for Working<'_> {
    fn drop(&mut self) {
        IS_IN_TASK.set(false);
        self.0.fetch_sub(1, Ordering::AcqRel);
    }
}

/// Does `work` on each task, in no fixed order, and reports the progress.
pub fn for_each<T>(tasks: impl ExactSizeIterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    let progress = Progress::new(tasks.len());
    let perform = |task| {
        work(task);
        progress.advance(1);
    };
    if tasks.len() < 2 || IS_IN_TASK.get() || examination::is_running() || *OWNER != std::process::id() {
        return tasks.for_each(perform);
    }
    let (count, queue) = (tasks.len(), Mutex::new(tasks));
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    share(count, &|| next().map(perform).is_some());
}

/// Calls `take_one` from all threads, until it has taken the `count` tasks and returns false.
fn share(count: usize, take_one: &(dyn Fn() -> bool + Sync)) {
    let helpers = rayon::current_num_threads().min(count) - 1;
    let (working, failure) = (AtomicUsize::new(0), Mutex::new(None));
    let must_stop = Arc::new(AtomicBool::new(false));
    let drain = || {
        let _working = Working::new(&working);
        while !must_stop.load(Ordering::Acquire) && take_one() {}
    };
    // When one thread is interrupted, the others stop at their next checkpoint.
    let monitor = Monitor::current().map(|monitor| {
        let must_stop = Arc::clone(&must_stop);
        monitor.with_poll(move || {
            if must_stop.load(Ordering::Acquire) {
                Interrupted::Cancelled.resume();
            }
        })
    });
    let help = || {
        let Some(monitor) = &monitor else { return drain() };
        if let Err(interrupted) = monitor.run(drain) {
            failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(interrupted);
            must_stop.store(true, Ordering::Release);
        }
    };
    rayon::in_place_scope(|scope| {
        let _stop_helpers = SetOnDrop(&must_stop, true);
        (0..helpers).for_each(|_| scope.spawn(|_| help()));
        help();
        wait_until(|| working.load(Ordering::Acquire) == 0);
    });
    if let Some(interrupted) = failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
        interrupted.resume();
    }
}

/// `work` on each item, in their order. One task takes `chunk` items.
pub fn map<T: Sync, R: Send>(items: &[T], chunk: usize, work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let mut parts: Vec<Vec<R>> = items.chunks(chunk).map(|_| Vec::new()).collect();
    for_each(items.chunks(chunk).zip(&mut parts), |(items, part)| {
        part.extend(items.iter().inspect(|_| Monitor::checkpoint()).map(&work));
    });
    let mut results = Vec::with_capacity(items.len());
    results.extend(parts.into_iter().flatten());
    results
}

/// For estimates whose first route served all at once: gives the place of each that is not `enough` to a `choice` among all routes.
pub fn improve(
    found: &mut [Estimate],
    enough: impl Enough,
    chunk: usize,
    choice: &(dyn Fn(usize, Estimate) -> Estimate + Sync),
) {
    let is_examined = examination::is_running();
    let open: Vec<usize> =
        (0..found.len()).filter(|&place| is_examined || !enough.is_reached_by(found[place])).collect();
    for (improved, place) in map(&open, chunk, |&place| choice(place, found[place])).into_iter().zip(open) {
        found[place] = improved;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_also_within_tasks() {
        let items: Vec<usize> = (0..100).collect();
        let sums = map(&items, 7, |&n| map(&items[..n], 3, |&k| k).into_iter().sum::<usize>());
        assert!(sums.iter().enumerate().all(|(n, &sum)| 2 * sum + n == n * n));
    }

    #[test]
    fn a_failure_on_any_thread_ends_endless_tasks() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        for failing in 0..2 {
            let task = |k: usize| {
                if k == failing {
                    Monitor::fail("broken");
                }
                (0..u64::MAX).for_each(|_| Monitor::checkpoint());
            };
            let outcome = pool.install(|| Monitor::new().run(|| for_each(0..2, task)));
            assert!(matches!(outcome, Err(Interrupted::Failed(_))));
        }
    }
}
