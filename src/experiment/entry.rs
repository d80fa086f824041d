//! The cells of an experiment's table, with how the run behind each came out.

use super::columns::flaw;
use super::records::{Record, text};
use crate::report::{Column, Flaw, Heading, Table};

#[derive(Clone, Default)]
pub struct Entry {
    pub text: String,
    pub flaw: Option<Flaw>,
    /// The verdict of the run, if the entry comes from one.
    pub verdict: String,
}

/// Where a CSV file has its verdicts.
pub enum Verdicts {
    /// One for each row, which is one run or one fit.
    ByRow,
    /// One for each column from this one on.
    ByColumn { first: usize },
}

impl Entry {
    pub fn plain(text: String) -> Self {
        Self { text, ..Self::default() }
    }

    pub fn of(record: &Record, key: &str) -> Self {
        let value = text(record, key);
        Self {
            flaw: flaw(record, key).filter(|_| !value.is_empty()),
            text: value,
            verdict: text(record, "verdict"),
        }
    }

    /// Several values in one cell, under the gravest of their flaws.
    pub fn joined(entries: &[Self]) -> Self {
        let texts: Vec<&str> = entries.iter().map(|entry| entry.text.as_str()).collect();
        let gravest = entries.iter().filter(|entry| entry.flaw.is_some()).min_by_key(|entry| entry.flaw);
        Self { text: texts.join("; "), ..gravest.or(entries.first()).cloned().unwrap_or_default() }
    }

    /// The verdict, with the flaw if that says more: `breakdown`, or `unchecked (budget)`.
    fn standing(&self) -> String {
        match self.flaw.map(|flaw| flaw.to_string()) {
            Some(flaw) if self.verdict.is_empty() => flaw,
            Some(flaw) if flaw != self.verdict => format!("{} ({flaw})", self.verdict),
            _ => self.verdict.clone(),
        }
    }
}

pub fn tabulate(header: Vec<Heading>, entries: &[Vec<Entry>], verdicts: Verdicts) -> Table {
    let mut table = Table { header, ..Table::default() };
    for (row, line) in entries.iter().enumerate() {
        table.rows.push(line.iter().map(|entry| entry.text.clone()).collect());
        for (column, entry) in line.iter().enumerate() {
            table.flaws.extend(entry.flaw.map(|flaw| ([row, column], flaw)));
        }
    }
    if table.flaws.is_empty() {
        return table;
    }
    match verdicts {
        Verdicts::ByRow => table.verdicts.extend(verdicts_by_row(&table.keys(), entries)),
        Verdicts::ByColumn { first } => {
            for (column, name) in table.keys().iter().enumerate().skip(first) {
                let cells = entries.iter().map(|line| line[column].standing()).collect();
                table.verdicts.push(Column { name: format!("{name} verdict"), cells });
            }
        }
    }
    table
}

/// A table that shows the verdict needs another column only for what that does not say.
fn verdicts_by_row(header: &[String], entries: &[Vec<Entry>]) -> Option<Column> {
    let mut cells = Vec::new();
    for line in entries {
        let named = header.iter().zip(line);
        let bounds: Vec<&str> = named
            .filter(|(_, entry)| entry.flaw == Some(Flaw::Bound))
            .map(|(name, _)| name.as_str())
            .collect();
        cells.push(match bounds[..] {
            [] => Entry::joined(line).standing(),
            _ => format!("{}: {}", Flaw::Bound, bounds.join(" and ")),
        });
    }
    let Some(own) = header.iter().position(|name| name == "verdict") else {
        return Some(Column { name: "verdict".to_owned(), cells });
    };
    let says_more = entries.iter().zip(&cells).any(|(line, cell)| line[own].text != *cell);
    says_more.then(|| Column { name: "caveat".to_owned(), cells })
}
