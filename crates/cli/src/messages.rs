//! Notes, warnings and errors, on standard error.

use crate::progress;
use first_passage_data::Note;
use std::io::Write;

fn say(kind: &str, text: &str) {
    // With standard error closed, the exit status alone must tell.
    progress::hidden(|| writeln!(std::io::stderr(), "{kind}: {text}").ok());
}

pub fn error(text: &str) {
    say("error", text);
}

pub fn warn(text: &str) {
    say("warning", text);
}

pub fn note(text: &str) {
    say("note", text);
}

/// What the reader says about a data file.
pub fn notes(notes: &[Note]) {
    for said in notes {
        match said {
            Note::Summary(text) => note(text),
            Note::Warning(text) => warn(text),
        }
    }
}
