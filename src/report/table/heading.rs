//! What stands above a column, and how its cells are typeset.

use crate::real::{Mpfr, Real};
use crate::report::label::Label;
use crate::report::notation::symbol;

/// The columns that hold a user's own words. Nothing in them is taken for a number.
const WORDS: [&str; 4] = ["label", "problem", "error", "cure"];

#[derive(Clone)]
pub struct Heading {
    /// For CSV and JSON, which scripts read.
    pub key: String,
    /// For text, Markdown and HTML.
    pub name: String,
    /// For LaTeX, under the `group` that it shares with its neighbours, if that is not empty.
    pub label: Label,
    pub group: Label,
    /// The key of what the cells hold.
    pub quantity: String,
}

impl Heading {
    pub fn of(key: &str) -> Self {
        let [name, quantity] = [key; 2].map(str::to_owned);
        Self { key: key.to_owned(), name, label: symbol(key), group: Label::default(), quantity }
    }
}

/// A rounded value of a quantity, with the numbers in it typeset, such as those of `≤ 1e-30 *`.
pub fn value_label(quantity: &str, text: &str) -> Label {
    if WORDS.contains(&quantity) {
        return Label::text(text);
    }
    let word = |word: &str| match word.split_once('e') {
        // An eps is exact, so its zeros say nothing.
        Some((mantissa, exponent))
            if quantity == "eps" && mantissa.contains('.') && Mpfr::parse(word).is_some() =>
        {
            Label::number(&format!("{}e{exponent}", mantissa.trim_end_matches('0').trim_end_matches('.')))
        }
        _ => Label::number(word),
    };
    let value = |value: &str| Label::join(value.split(' ').map(word), " ");
    Label::join(text.split("; ").map(value), "; ")
}
