//! Lists that were typed with spaces, which the shell has taken apart.

use std::ffi::{OsStr, OsString};

/// The options that take a list of numbers.
const LISTS: [&str; 7] = ["--t", "--x", "--p", "--n", "--powers", "--age", "--level"];

fn is_numbers(word: &OsStr) -> bool {
    let is_number = |part: &str| part.is_empty() || part.parse::<f64>().is_ok();
    word.to_str().is_some_and(|word| !word.is_empty() && word.split(',').all(is_number))
}

/// Makes one word of the numbers after each option that takes a list.
pub fn join_lists(words: &[OsString]) -> Vec<OsString> {
    let (mut joined, mut words) = (Vec::<OsString>::new(), words.iter().peekable());
    while let Some(word) = words.next() {
        let follows_option = joined.last().is_some_and(|last| LISTS.iter().any(|option| last == option));
        let has_option =
            word.to_string_lossy().split_once('=').is_some_and(|(name, _)| LISTS.contains(&name));
        let mut word = word.clone();
        while let Some(more) = words.next_if(|next| (follows_option || has_option) && is_numbers(next)) {
            word.push(" ");
            word.push(more);
        }
        joined.push(word);
    }
    joined
}
