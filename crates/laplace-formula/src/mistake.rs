use std::collections::BTreeSet;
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

/// The known name of which `name` is a misspelling, if there is just one. A name that is merely similar, as `cot` is
/// to `cos`, means something else, and offering it would lead to a wrong answer.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let mut near: Vec<(usize, &str)> =
        known.into_iter().filter_map(|known| Some((slips(&name, &known.to_lowercase())?, known))).collect();
    near.sort_unstable();
    near.dedup();
    match near[..] {
        [(least, _), (next, _), ..] if least == next => None,
        _ => near.first().map(|found| found.1),
    }
}

/// "; did you mean sqrt?", or nothing if no known name is [`nearest`].
pub fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, known).map(|guess| format!("; did you mean {guess}?")).unwrap_or_default()
}

/// How many slips of the fingers turn `known` into `typed`, if they are few enough to be slips.
fn slips(typed: &str, known: &str) -> Option<usize> {
    /// Up to this length, another letter makes another word.
    const SHORT: usize = 4;
    /// From this length, two slips still leave no doubt.
    const LONG: usize = 10;
    let allowed = if known.len() >= LONG { 2 } else { usize::from(typed.len() > 2) };
    if typed.len().abs_diff(known.len()) > allowed {
        return None;
    }
    let letters = |name: &str| name.chars().collect::<BTreeSet<_>>();
    let adds_a_letter = !letters(typed).is_subset(&letters(known));
    // As in asinh, lgamma, sigma2 and besselj.
    let marks_a_variant = typed.ends_with(known)
        || known.get(..known.len().saturating_sub(1)).is_some_and(|stem| typed.starts_with(stem))
            && adds_a_letter;
    let count = strsim::damerau_levenshtein(typed, known);
    let is_another_word = known.len() < LONG && (marks_a_variant || known.len() <= SHORT && adds_a_letter);
    (count == 0 || count <= allowed && !is_another_word).then_some(count)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn only_misspellings_are_corrected() {
        let known = "sqrt cos sinh gamma besseli shape scale rate mean sigma theta weibull_jumps";
        let guess = |name| nearest(name, known.split(' '));
        let slips =
            [("sqr", "sqrt"), ("sqtr", "sqrt"), ("coss", "cos"), ("Gama", "gamma"), ("shspe", "shape")];
        for (typed, meant) in slips.into_iter().chain([("wiebul_jumps", "weibull_jumps"), ("COS", "cos")]) {
            assert_eq!(guess(typed), Some(meant));
        }
        for other in
            ["beta", "alpha", "kv", "pow", "cot", "asinh", "sinc", "lgamma", "sigma2", "besselj", "é"]
        {
            assert_eq!(guess(other), None, "{other}");
        }
        assert_eq!(nearest("bessel", ["besseli", "besselk"]), None);
    }
}
