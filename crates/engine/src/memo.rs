//! What an engine keeps between calls.
//!
//! Everything kept is a function of its key alone, so a result has the same bits whether it was kept or not.

use first_passage_numerics::Monitor;
use rustc_hash::FxHashMap;
use std::any::{Any, TypeId};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

/// What the map itself spends on an entry.
pub(crate) const ENTRY_BYTES: usize = 200;
/// A thread that waits for another's value yields this often before it begins to sleep.
const YIELDS: usize = 200;

/// A value that is computed once, by the first thread to ask. Unlike with [`OnceLock`], the others can be cancelled
/// while they wait.
pub struct Lazy<T> {
    value: OnceLock<T>,
    is_claimed: AtomicBool,
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self { value: OnceLock::new(), is_claimed: AtomicBool::new(false) }
    }
}

/// Sets a flag when dropped, also if the work unwinds.
pub(crate) struct SetOnDrop<'a>(pub(crate) &'a AtomicBool, pub(crate) bool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(self.1, Ordering::Release);
    }
}

/// Waits for other threads, and stays open to cancellation meanwhile.
pub(crate) fn wait_until(mut is_done: impl FnMut() -> bool) {
    for round in 0.. {
        if is_done() {
            return;
        }
        if round < YIELDS {
            std::thread::yield_now();
        } else {
            Monitor::checkpoint();
            std::thread::sleep(Duration::from_micros(100));
        }
    }
}

impl<T> Lazy<T> {
    /// The value, from `build` if there is none yet.
    #[inline]
    pub fn get(&self, build: impl FnOnce() -> T) -> &T {
        self.value.get().unwrap_or_else(|| self.fill(build))
    }

    #[cold]
    fn fill(&self, build: impl FnOnce() -> T) -> &T {
        wait_until(|| !self.is_claimed.swap(true, Ordering::Acquire));
        let _release = SetOnDrop(&self.is_claimed, false);
        self.value.get_or_init(build)
    }
}

/// A [`Lazy`] value for each octave of time.
pub(crate) struct ByOctave<T>([OnceLock<Box<Octaves<T>>>; 32]);

/// Neighbouring octaves, which are allocated together.
type Octaves<T> = [Lazy<Box<T>>; 64];

impl<T> Default for ByOctave<T> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<T> ByOctave<T> {
    /// `build` gets the top of the octave.
    pub(crate) fn get(&self, t: f64, build: impl FnOnce(f64) -> T) -> &T {
        let octave = (t.to_bits() >> 52) as usize % 2048;
        let group = self.0[octave / 64].get_or_init(|| Box::new(std::array::from_fn(|_| Lazy::default())));
        group[octave % 64].get(|| Box::new(build(2.0 * laplace_rules::octave_start(t))))
    }
}

/// The type of the value, the type of its owner, and the bits of the numbers that it depends on.
type Key = (TypeId, TypeId, [u64; 8]);

/// Values by their keys, with a count of the bytes that have been charged to it.
#[derive(Default)]
pub(crate) struct Memo {
    entries: Mutex<FxHashMap<Key, Arc<dyn Any + Send + Sync>>>,
    bytes: AtomicUsize,
}

impl Memo {
    pub(crate) fn keep<T: Send + Sync + 'static>(
        &self,
        owner: TypeId,
        numbers: &[f64],
        build: impl FnOnce() -> T,
    ) -> Arc<T> {
        let mut bits = [0; 8];
        assert!(numbers.len() <= bits.len(), "a key has at most eight numbers");
        bits.iter_mut().zip(numbers).for_each(|(bits, number)| *bits = number.to_bits());
        let entry = {
            let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
            let fresh = || Arc::new(Lazy::<Arc<T>>::default()) as Arc<dyn Any + Send + Sync>;
            Arc::clone(entries.entry((TypeId::of::<T>(), owner, bits)).or_insert_with(fresh))
        };
        let Some(slot) = entry.downcast_ref::<Lazy<Arc<T>>>() else { unreachable!("the key holds the type") };
        Arc::clone(slot.get(|| Arc::new(build())))
    }

    /// Counts so many more bytes, and returns the count.
    pub(crate) fn charge(&self, bytes: usize) -> usize {
        self.bytes.fetch_add(bytes, Ordering::Relaxed) + bytes
    }

    pub(crate) fn forget(&self) {
        self.bytes.store(0, Ordering::Relaxed);
        let forgotten = std::mem::take(&mut *self.entries.lock().unwrap_or_else(PoisonError::into_inner));
        drop(forgotten);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_kept_until_it_is_forgotten() {
        let (memo, owner) = (Memo::default(), TypeId::of::<()>());
        assert_eq!(*memo.keep(owner, &[1.0], || 1), 1);
        assert_eq!((*memo.keep(owner, &[1.0], || 2), *memo.keep(owner, &[2.0], || 3)), (1, 3));
        memo.forget();
        assert_eq!(*memo.keep(owner, &[1.0], || 4), 4);
    }

    #[test]
    fn an_interrupted_value_is_computed_again() {
        let lazy = Lazy::default();
        assert!(Monitor::new().run(|| *lazy.get(|| Monitor::fail("no"))).is_err());
        assert_eq!(*lazy.get(|| 7), 7);
    }
}
