//! What a table or a figure calls its columns and their values: the user's own labels, or else our notation.

use std::collections::BTreeSet;

use super::columns::{RATE_IN, is_built_in};
use crate::document::Item;
use crate::error::Result;
use crate::names::{same, unknown};
use crate::real::{Mpfr, Real};
use crate::report::notation::{symbol, words_and_symbol};
use crate::report::{Heading, Label, latex_fault, rounded, value_label};

/// Text, or `{ latex = '…' }` with an optional `text` for the other formats.
pub fn read_label(item: Item<'_>) -> Result<Label> {
    if !item.is_table() {
        return Ok(Label::text(item.text()?));
    }
    let [code, stand_in] = item.fields(["latex", "text"])?;
    let code = item.needs(code, "latex = '$u_h$'")?;
    if let Some(fault) = latex_fault(code.text()?) {
        return Err(code.error(format!("this LaTeX {fault}")));
    }
    Ok(Label::latex(code.text()?, stand_in.map(|text| text.text()).transpose()?))
}

/// A title that may be left out or blank.
pub fn read_title(title: Option<Item<'_>>, default: &str) -> Result<Label> {
    let title = title.map(read_label).transpose()?.filter(|title| !title.plain().trim().is_empty());
    Ok(title.unwrap_or_else(|| Label::text(default)))
}

/// The user's labels, each after the column or the value that it stands for.
#[derive(Default)]
pub struct Labels(Vec<(String, Label)>);

impl Labels {
    pub fn read(item: Option<Item<'_>>) -> Result<Self> {
        let mut labels = Vec::new();
        if let Some(item) = item {
            let advice =
                format!("give each one after what it renames, as in {} = {{ dofs = \"size\" }}", item.key());
            for entry in item.entries().map_err(|_| item.error(advice))? {
                labels.push((entry.key().replace(['ε', 'ϵ'], "eps"), read_label(entry)?));
            }
        }
        Ok(Self(labels))
    }
}

/// A name for plain text and one for print.
#[derive(Clone, Default)]
pub struct Name {
    pub plain: String,
    pub label: Label,
}

impl Name {
    fn own(label: Label) -> Self {
        Self { plain: label.plain(), label }
    }

    pub fn text(text: &str) -> Self {
        Self::own(Label::text(text))
    }

    /// The names that are not empty, with a text between each two.
    pub fn join(names: impl IntoIterator<Item = Self>, between: &str) -> Self {
        let names: Vec<Self> = names.into_iter().filter(|name| !name.plain.is_empty()).collect();
        let plain: Vec<&str> = names.iter().map(|name| name.plain.as_str()).collect();
        Self {
            plain: plain.join(between),
            label: Label::join(names.iter().map(|name| name.label.clone()), between),
        }
    }

    /// As the heading of the column `key`, whose cells hold a `quantity`.
    pub fn over(self, key: &str, quantity: &str) -> Heading {
        Heading { key: key.to_owned(), name: self.plain, label: self.label, ..Heading::of(quantity) }
    }
}

/// Names the parts of one table or figure, and notes which of the user's labels had a use.
pub struct Namer<'a> {
    labels: &'a Labels,
    /// The columns that are shown. A label for one of them is for no value that is spelled alike.
    columns: Vec<String>,
    used: BTreeSet<usize>,
    asked: BTreeSet<String>,
}

impl<'a> Namer<'a> {
    pub fn new(labels: &'a Labels, columns: Vec<String>) -> Self {
        Self { labels, columns, used: BTreeSet::new(), asked: BTreeSet::new() }
    }

    fn own(&mut self, asked: &str, is_for: impl Fn(&str) -> bool) -> Option<Label> {
        self.asked.insert(asked.to_owned());
        let names = || self.labels.0.iter().map(|(name, _)| name.as_str());
        let index =
            names().position(|name| name == asked && is_for(name)).or_else(|| names().position(is_for))?;
        self.used.insert(index);
        Some(self.labels.0[index].1.clone())
    }

    /// A column of the records, or one that a table derives.
    pub fn column(&mut self, key: &str) -> Name {
        // A rate stands beside its error, and a note names its scale.
        let key = if key.contains(RATE_IN) { "rate" } else { key };
        let ours = if is_built_in(key) { symbol(key) } else { Label::text(key) };
        self.own(key, |name| same(name, key)).map_or(Name { plain: key.to_owned(), label: ours }, Name::own)
    }

    pub fn axis(&mut self, key: &str) -> Label {
        let ours = if is_built_in(key) { words_and_symbol(key) } else { Label::text(key) };
        self.own(key, |name| same(name, key)).unwrap_or(ours)
    }

    /// The user's label for a value of a column: one under `h1`, or under `degree 2`.
    pub fn own_value(&mut self, key: &str, value: &str) -> Option<Label> {
        let digits = |text: &str| Mpfr::parse(text.trim()).map(|number| number.scientific(3));
        let is_value = |text: &str| match value.contains(['.', 'e']) && digits(value).is_some() {
            true => digits(text) == digits(value),
            false => same(text, value),
        };
        let is_column = self.columns.iter().any(|column| same(column, value));
        let is_for = |name: &str| match name.split_once(' ') {
            Some((column, rest)) if same(column, key) && is_value(rest) => true,
            _ => is_value(name) && !is_column,
        };
        self.own(&rounded(value), is_for)
    }

    /// A value that stands by itself.
    pub fn value(&mut self, key: &str, value: &str) -> Label {
        self.own_value(key, value).unwrap_or_else(|| value_label(key, &rounded(value)))
    }

    /// A value with its key.
    fn keyed(&mut self, key: &str, value: &str) -> Name {
        let (column, shown) =
            (self.column(key), if value.is_empty() { "none".to_owned() } else { rounded(value) });
        let own = self.own_value(key, value);
        let between = if Mpfr::parse(value).is_some() { " = " } else { " " };
        let label = Label::join([column.label, value_label(key, &shown)], between);
        own.map_or(Name { plain: format!("{} {shown}", column.plain), label }, Name::own)
    }

    /// Values with their keys, where they do not speak for themselves.
    pub fn caption(&mut self, keys: &[String], values: &[String]) -> Name {
        let mut parts = Vec::new();
        for (key, value) in keys.iter().zip(values).filter(|(_, value)| !value.is_empty()) {
            parts.push(match (self.own_value(key, value), value.as_str()) {
                (Some(own), _) => Name::own(own),
                (_, "true") => self.column(key),
                (_, "false") => Name::join([Name::text("no"), self.column(key)], " "),
                _ if Mpfr::parse(value).is_some() || value == "none" => self.keyed(key, value),
                _ => Name { plain: value.clone(), label: value_label(key, value) },
            });
        }
        if parts.is_empty() && !keys.is_empty() { Name::text("none") } else { Name::join(parts, ", ") }
    }

    /// The name of a group by the values of the keys that the file has `named`, and `also` of some others.
    pub fn group(&mut self, named: &[String], also: &[String], values: &[String]) -> Name {
        let (own, others) = values.split_at(named.len());
        let mut parts = vec![self.caption(named, own)];
        parts.extend(also.iter().zip(others).map(|(key, value)| self.keyed(key, value)));
        Name::join(parts, ", ")
    }

    /// One for each label that renamed nothing in the table or the figure `place`.
    pub fn warnings(&self, place: &str) -> Vec<String> {
        let known: Vec<&str> = self.asked.iter().map(String::as_str).collect();
        let unused = self.labels.0.iter().enumerate().filter(|(index, _)| !self.used.contains(index));
        unused
            .map(|(_, (name, _))| format!("in {place}: {}", unknown("column or value", name, &known)))
            .collect()
    }
}
