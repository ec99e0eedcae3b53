//! A bar on standard error, if that is a terminal. Work that counts no steps shows the time that it has taken.
//! Work that will take minutes says so in a note, terminal or not.

use first_passage::{Interrupted, Monitor};
use first_passage_toolkit::Forecast;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The bar appears once the terminal has shown nothing new for this long.
const PATIENCE: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);
const COUNTED: &str = "{elapsed} {wide_bar} {percent}%";
const UNCOUNTED: &str = "{elapsed} {spinner} working";

static DONE: AtomicU64 = AtomicU64::new(0);
static TOTAL: AtomicU64 = AtomicU64::new(0);
static SCREEN: Mutex<Screen> = Mutex::new(Screen { bar: None, last_written: None });

struct Screen {
    bar: Option<ProgressBar>,
    last_written: Option<Instant>,
}

fn screen() -> MutexGuard<'static, Screen> {
    SCREEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs a whole command, and shows the progress that the library reports. `note` gets the forecast of long work.
pub fn watch<T>(note: fn(&str), work: impl FnOnce() -> T) -> Result<T, Interrupted> {
    let (has_terminal, mut forecast) = (std::io::stderr().is_terminal(), Forecast::default());
    let (start, (running, ended)) = (Instant::now(), mpsc::channel::<()>());
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while ended.recv_timeout(FRAME) == Err(RecvTimeoutError::Timeout) {
                if let Some(notice) =
                    forecast.notice(start.elapsed(), DONE.load(Relaxed), TOTAL.load(Relaxed))
                {
                    note(&notice);
                }
                if has_terminal {
                    draw(start);
                }
            }
            hidden(|| ());
        });
        let _running = running;
        Monitor::new().with_progress(|done, total| count(done as u64, total as u64)).run(work)
    })
}

/// Reports on work of the program's own.
pub fn count(done: u64, total: u64) {
    DONE.store(done, Relaxed);
    TOTAL.store(total, Relaxed);
}

/// Takes the bar away while something else uses the terminal.
pub fn hidden<T>(use_terminal: impl FnOnce() -> T) -> T {
    let mut screen = screen();
    screen.bar.take().inspect(ProgressBar::finish_and_clear);
    let outcome = use_terminal();
    screen.last_written = Some(Instant::now());
    outcome
}

fn draw(start: Instant) {
    let mut screen = screen();
    if screen.last_written.unwrap_or(start).elapsed() < PATIENCE {
        return;
    }
    let bar = screen.bar.get_or_insert_with(|| {
        ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr()).with_elapsed(start.elapsed())
    });
    let (done, total) = (DONE.load(Relaxed), TOTAL.load(Relaxed));
    if let Ok(style) = ProgressStyle::with_template(if done < total { COUNTED } else { UNCOUNTED }) {
        bar.set_style(style);
    }
    bar.update(|state| {
        state.set_len(total);
        state.set_pos(done);
    });
    bar.tick();
}
