//! What a table is made of.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value};

use crate::real::{Mpfr, Real};
use crate::report::flaw::Flaw;
use crate::report::label::Label;
use crate::report::notation::symbol;

#[derive(Default)]
pub struct Table {
    pub header: Vec<Heading>,
    /// So many of the first columns name the rows. Each part of a folded table repeats them.
    pub naming: usize,
    /// Numbers have all their digits. Every format but CSV rounds them for reading.
    pub rows: Vec<Vec<String>>,
    /// What a user calls some cells, by row and column. CSV keeps their values.
    pub renamed: BTreeMap<[usize; 2], Label>,
    /// The marked cells, by row and column.
    pub flaws: BTreeMap<[usize; 2], Flaw>,
    /// What CSV has after the other columns, in place of marks.
    pub verdicts: Vec<Column>,
    /// What else a reader must know.
    pub remarks: Vec<String>,
}

pub struct Column {
    pub name: String,
    pub cells: Vec<String>,
}

/// A value of a record as the text of a cell.
pub fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<String>>().join("+"),
        other => other.to_string(),
    }
}

/// A cell with each number of many digits rounded to three. Several values in one cell have `; ` between them.
pub fn rounded(cell: &str) -> String {
    let round = |value: &str| {
        let long = value.contains('.') && value.split('e').next().is_some_and(|mantissa| mantissa.len() > 7);
        Mpfr::parse(value).filter(|_| long).map_or_else(|| value.to_owned(), |number| number.scientific(3))
    };
    cell.split("; ").map(round).collect::<Vec<String>>().join("; ")
}

impl Table {
    /// The records' values under these keys, less the columns in which none has any.
    pub fn new<'a>(keys: impl IntoIterator<Item = &'a str>, records: &[Map<String, Value>]) -> Self {
        let entry = |record: &Map<String, Value>, key: &str| record.get(key).map(cell).unwrap_or_default();
        let used =
            |key: &&str| records.is_empty() || records.iter().any(|record| !entry(record, key).is_empty());
        let header: Vec<Heading> = keys.into_iter().filter(used).map(Heading::of).collect();
        Self {
            rows: records
                .iter()
                .map(|record| header.iter().map(|heading| entry(record, &heading.key)).collect())
                .collect(),
            header,
            naming: 1,
            ..Self::default()
        }
    }

    /// Every key of any record, in the order they first appear.
    pub fn of_all(records: &[Map<String, Value>]) -> Self {
        let mut keys: Vec<&str> = Vec::new();
        for key in records.iter().flat_map(Map::keys) {
            keys.extend((!keys.contains(&key.as_str())).then_some(key.as_str()));
        }
        Self::new(keys, records)
    }

    pub(super) fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().all(|row| row[column].is_empty() || Mpfr::parse(&row[column]).is_some())
    }

    /// What stands under the table: the meaning of each mark in it, and the remarks.
    pub fn notes(&self) -> Vec<String> {
        let flaws: BTreeSet<Flaw> = self.flaws.values().copied().collect();
        let explained = flaws.into_iter().map(|flaw| format!("{} {}", flaw.sign(), flaw.note()));
        explained.chain(self.remarks.iter().cloned()).collect()
    }

    /// A cell as people read it, without its mark.
    pub(super) fn shown(&self, row: usize, column: usize) -> String {
        self.renamed.get(&[row, column]).map_or_else(|| rounded(&self.rows[row][column]), Label::plain)
    }
}

/// The columns that hold a user's own words. Nothing in them is taken for a number.
const WORDS: [&str; 4] = ["label", "problem", "error", "cure"];

/// What stands above a column, and how its cells are typeset.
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
