//! Progress on a terminal. Linux's pseudo-terminal echoes what is written to its master, so that one file will do.

use crate::{program, words};
use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

/// Whether an endless command comes to show `text`.
fn shows(line: &str, text: &'static str) -> bool {
    let mut terminal = std::fs::File::options().read(true).write(true).open("/dev/ptmx").unwrap();
    let mut command = program(".".as_ref(), &words(line));
    command.env("TERM", "xterm").stdin(Stdio::piped()).stdout(Stdio::null());
    let mut child = command.stderr(terminal.try_clone().unwrap()).spawn().unwrap();
    let (sender, seen) = mpsc::channel();
    std::thread::spawn(move || {
        let (mut screen, mut buffer) = (Vec::new(), [0; 256]);
        while !String::from_utf8_lossy(&screen).contains(text) {
            let count = terminal.read(&mut buffer).unwrap();
            screen.extend_from_slice(&buffer[..count]);
        }
        sender.send(())
    });
    let is_shown = seen.recv_timeout(Duration::from_secs(30)).is_ok();
    child.kill().unwrap();
    child.wait().unwrap();
    is_shown
}

#[test]
fn long_work_shows_progress_whether_or_not_it_counts_its_steps() {
    assert!(shows("sample stable(0.5) --t 1 --paths 1000000000000 --threads 1", "0%"));
    assert!(shows("mean drift(1) --t-file /dev/stdin", "working"));
}

#[test]
fn work_of_hours_says_so_early_without_a_terminal() {
    let mut command =
        program(".".as_ref(), &words("sample stable(0.5) --t 1 --paths 1000000000000 --threads 1"));
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stderr.take().unwrap()).lines().next();
    child.kill().unwrap();
    child.wait().unwrap();
    let first = first.unwrap().unwrap();
    assert!(first.starts_with("note: at this pace") && first.ends_with("hours more"), "{first}");
}
