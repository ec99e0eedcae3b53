//! Takes a text apart into named steps and a result, and drops the heads of functions in other languages.

use crate::mistake::Mistake;
use crate::syntax::name_length;

const MAX_LENGTH: usize = 1_000_000;
/// A line that ends in one of these, or comes before one that begins so, goes on.
const CONTINUING: &[char] = &['+', '-', '*', '/', '^', '=', ':', '−', '·', '×'];

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Language {
    #[default]
    Unknown,
    Matlab,
    R,
}

/// A formula with its name, if it has one.
pub(crate) type Statement<'a> = (Option<&'a str>, &'a str);

#[derive(Default)]
pub(crate) struct Statements<'a> {
    /// The last is the result.
    pub(crate) all: Vec<Statement<'a>>,
    /// The arguments of the function's head, each with its default.
    pub(crate) arguments: Vec<(&'a str, Option<&'a str>)>,
    /// How many steps come before that head.
    pub(crate) head: usize,
    pub(crate) language: Language,
}

/// The text with spaces for its comments, and for the marks that continue a line.
pub(crate) fn without_comments(text: &str) -> String {
    let line = |line: &str| {
        let code =
            line[..line.find('#').into_iter().chain(line.find("% ")).min().unwrap_or(line.len())].trim_end();
        match code.strip_suffix("...").or(code.strip_suffix('\\')) {
            Some(code) => format!("{code} "),
            None => format!("{code}\n"),
        }
    };
    // Every second part is a docstring.
    let code: String = text.split("\"\"\"").step_by(2).collect();
    code.lines().map(line).collect::<String>().trim_end().to_owned()
}

/// Splits a text at those characters outside brackets for which `is_end`, given the text before and after.
pub(crate) fn split(text: &str, is_end: impl Fn(&str, char, &str) -> bool) -> Vec<&str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, c) in text.char_indices() {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        if depth == 0 && is_end(&text[start..at], c, &text[at + c.len_utf8()..]) {
            parts.push(&text[start..at]);
            start = at + c.len_utf8();
        }
    }
    parts.push(&text[start..]);
    parts
}

fn name(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    Some(text.split_at(name_length(text))).filter(|split| !split.0.is_empty())
}

fn after<'a>(text: &'a str, tokens: &[&str]) -> Option<&'a str> {
    tokens.iter().find_map(|token| text.trim_start().strip_prefix(token))
}

/// `name = rest`, in the spelling of any language.
pub(crate) fn assignment(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = name(text)?;
    Some((name, after(rest, &[":=", "=", "<-", ":"]).filter(|rest| !rest.starts_with('='))?))
}

/// What is inside the bracket with which a text begins, and what follows it.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    let text = Some(text.trim_start()).filter(|text| text.starts_with(['(', '[', '{']))?;
    let mut depth = 0;
    let end = text.find(|c| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        depth == 0
    })?;
    Some((&text[1..end], &text[end + 1..]))
}

/// The arguments and the body of a function.
fn head(text: &str) -> Option<(Language, &str, &str)> {
    let with = |language, (arguments, body)| (language, arguments, body);
    if let Some(rest) = after(text, &["@"]) {
        return Some(with(Language::Matlab, bracketed(rest)?));
    }
    if let Some(rest) = after(text, &["function(", "function (", "\\("]) {
        return Some(with(Language::R, bracketed(&text[text.len() - rest.len() - 1..])?));
    }
    let found = match name(text)? {
        ("lambda", rest) if name(rest).is_some() => rest.split_once(':')?,
        ("def", rest) if name(rest).is_some() => {
            let (arguments, rest) = bracketed(name(rest)?.1)?;
            (arguments, rest.split_once(':')?.1)
        }
        (variable, rest) => match after(rest, &["->"]) {
            Some(body) => (variable, body),
            None => {
                bracketed(rest).and_then(|(arguments, rest)| Some((arguments, after(rest, &[":=", "="])?)))?
            }
        },
    };
    Some(with(Language::Unknown, found))
}

fn statements(text: &str) -> Vec<&str> {
    // A line break ends only what is plainly a step, since one formula may fill several lines.
    let is_end = |before: &str, c: char, after: &str| match c {
        ';' | '$' => true,
        '\n' => {
            let is_step = || {
                assignment(before).is_some() || head(before).is_some_and(|head| assignment(head.2).is_some())
            };
            !before.trim_end().ends_with(CONTINUING)
                && !after.trim_start().starts_with(CONTINUING)
                && is_step()
        }
        _ => false,
    };
    let all: Vec<&str> = split(text, is_end).into_iter().filter(|part| !part.trim().is_empty()).collect();
    if all.is_empty() { vec![text] } else { all }
}

impl<'a> Statements<'a> {
    pub(crate) fn of(text: &'a str) -> Result<Self, Mistake> {
        if text.len() > MAX_LENGTH {
            return Err(Mistake::new("too long: the limit is 1,000,000 bytes for all steps", text, 0..0));
        }
        let (mut found, mut waiting, mut has_head) = (Self::default(), statements(text), false);
        waiting.reverse();
        while let Some(whole) = waiting.pop() {
            let (mut own, mut text) =
                assignment(whole).map_or((None, whole), |(name, rest)| (Some(name), rest));
            if let Some((language, arguments, body)) = head(text) {
                let block = bracketed(body).filter(|block| {
                    language == Language::R && body.trim_start().starts_with('{') && block.1.trim().is_empty()
                });
                if has_head || !waiting.is_empty() && !text.trim_start().starts_with("def") {
                    let message = "only the last step may be a function; write the others as q = sqrt(s)";
                    return Err(Mistake::new(message, whole, 0..whole.len() - body.len()));
                }
                for argument in split(arguments, |_, c, _| c == ',') {
                    let refusal =
                        || Mistake::new("expected the name of an argument", argument, 0..argument.len());
                    let (name, rest) = name(argument).ok_or_else(refusal)?;
                    found
                        .arguments
                        .push((name.trim_end_matches('_'), rest.split_once('=').map(|pair| pair.1)));
                }
                waiting.extend(statements(block.map_or(body, |block| block.0)).into_iter().rev());
                (found.language, found.head, has_head) = (language, found.all.len(), true);
                continue;
            }
            if let Some(("return", result)) = name(whole) {
                (own, text) = (None, result);
            }
            if own.is_none() && !waiting.is_empty() {
                return Err(Mistake::new(
                    "each step but the last needs a name, as in q = sqrt(s)",
                    whole,
                    0..whole.len(),
                ));
            }
            found.all.push((own, text));
        }
        Ok(found)
    }
}
