use std::sync::OnceLock;

/// [`OnceLock::get_or_init`] with no lock held during the work, which two threads may then both do. A process that is
/// forked meanwhile would wait for ever on such a lock.
pub fn once<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let built = build();
        cell.get_or_init(|| built)
    })
}
