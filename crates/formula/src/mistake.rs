use std::fmt;
use std::ops::Range;

/// A mistake in a text, shown with a caret under it.
#[derive(Clone, Debug, PartialEq)]
pub struct Mistake {
    message: String,
    text: String,
    span: Range<usize>,
}

/// Characters shown on each side of a mistake.
const CONTEXT: usize = 50;

impl Mistake {
    /// A mistake at these bytes of `text`.
    pub fn new(message: impl Into<String>, text: &str, span: Range<usize>) -> Self {
        Self { message: message.into(), text: text.to_owned(), span }
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |end: usize| self.text.char_indices().take_while(|(at, _)| *at < end).count();
        let (start, end) = (count(self.span.start), count(self.span.end));
        let (skipped, width) = (start.saturating_sub(CONTEXT), (end - start).clamp(1, CONTEXT));
        let visible = self.text.chars().skip(skipped).take(start - skipped + width + CONTEXT);
        let shown: String = visible.map(|c| if c.is_control() { ' ' } else { c }).collect();
        write!(f, "{}\n  {shown}\n  {}{}", self.message, " ".repeat(start - skipped), "^".repeat(width))
    }
}

impl std::error::Error for Mistake {}

/// The known name most like `name`.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = name.to_lowercase().chars().take(40).collect();
    let likeness = |known: &str| {
        strsim::jaro_winkler(&name, known) + strsim::normalized_damerau_levenshtein(&name, known)
    };
    known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}
