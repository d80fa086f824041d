//! Which records a table or a figure shows, and which of them belong together.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::HashMap;

use super::columns::Columns;
use super::records::{Record, Records, number, text};
use crate::document::Item;
use crate::error::Result;
use crate::formula::Formula;
use crate::names::{choice, same};
use crate::real::{Mpfr, Real, decimal_digits, with_bits};

choice! {
    /// Which records a table or a figure starts from.
    pub enum Rows as "rows" {
        Cases = "cases": "One for each case, with its last step",
        Steps = "steps": "One for each step of each case",
        First = "first": "For each case, the first step that meets the conditions",
    }
}

/// The records that a table or a figure is made from.
pub struct Selection {
    rows: Rows,
    /// Each column with its conditions, of which one must hold.
    conditions: Vec<(String, Vec<Condition>)>,
}

impl Selection {
    pub const CASES: Self = Self { rows: Rows::Cases, conditions: Vec::new() };

    pub fn read(rows: Option<Item<'_>>, conditions: Option<Item<'_>>, known: &Columns) -> Result<Self> {
        let condition = |entry: Item<'_>| {
            let key = known.named(entry.key()).map_err(|message| entry.error_at_key(message))?;
            let any =
                entry.list().iter().map(|value| value.text().map(Condition::new)).collect::<Result<_>>()?;
            Ok((key, any))
        };
        let entries = conditions.map_or(Ok(Vec::new()), |table| table.entries())?;
        Ok(Self {
            conditions: entries.into_iter().map(condition).collect::<Result<_>>()?,
            rows: rows.map_or(Ok(Rows::Cases), |rows| rows.parse())?,
        })
    }

    pub fn apply<'a>(&self, all: &'a [Records]) -> Vec<&'a Record> {
        let holds = |record: &&Record| {
            self.conditions.iter().all(|(key, any)| any.iter().any(|condition| condition.holds(record, key)))
        };
        match self.rows {
            Rows::Cases => all.iter().map(|records| &records.case).filter(holds).collect(),
            Rows::Steps => all.iter().flat_map(|records| &records.steps).filter(holds).collect(),
            Rows::First => all.iter().filter_map(|records| records.steps.iter().find(holds)).collect(),
        }
    }
}

/// A text that a cell may equal, or a number that it may equal or be bounded by.
struct Condition {
    text: String,
    number: Option<Formula>,
    /// How the cell may stand to the number.
    orders: &'static [Ordering],
}

impl Condition {
    /// `≤` is not among these, as it is part of the text of a limit.
    const RELATIONS: [(&str, &[Ordering]); 4] =
        [("<=", &[Less, Equal]), (">=", &[Greater, Equal]), ("<", &[Less]), (">", &[Greater])];

    fn new(text: &str) -> Self {
        let related = |(sign, orders): (&str, _)| Some((text.trim().strip_prefix(sign)?, orders));
        let (number, orders) = Self::RELATIONS.into_iter().find_map(related).unwrap_or((text, &[Equal]));
        Self { text: text.to_owned(), number: number.parse().ok().filter(Formula::is_constant), orders }
    }

    fn holds(&self, record: &Record, key: &str) -> bool {
        let cell = text(record, key);
        let digits = cell.bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).count();
        let order = || {
            let (value, number) = (Mpfr::parse(&cell)?, self.number.as_ref()?.at(&[]));
            // A precision prints 1/70 rounded, and it is still 1/70.
            let printed = digits >= precision_digits(record) && number.scientific(digits) == cell;
            if printed { Some(Equal) } else { value.partial_cmp(&number) }
        };
        same(&cell, &self.text)
            || with_bits(128 + 4 * digits as u32, order).is_some_and(|order| self.orders.contains(&order))
    }
}

fn precision_digits(record: &Record) -> usize {
    decimal_digits(record["bits"].as_u64().unwrap_or(53) as u32)
}

/// The values of the keys, and the records that have them.
pub type Group<'a> = (Vec<String>, Vec<&'a Record>);

/// The records in groups that agree on the keys, in the order they first appear.
pub fn grouped<'a>(records: &[&'a Record], keys: &[String]) -> Vec<Group<'a>> {
    // Each precision prints one eps or one h with its own digits, and the last of them may differ.
    let digits = records.iter().map(|record| precision_digits(record) - 2).fold(30, usize::min);
    let likeness = |record: &Record, key: &str| {
        let rounded = ["eps", "min_h"].contains(&key).then(|| number(record, key)).flatten();
        rounded.map_or_else(|| text(record, key), |number| number.scientific(digits))
    };
    let (mut groups, mut places) = (Vec::<Group<'a>>::new(), HashMap::<Vec<String>, usize>::new());
    for &record in records {
        let place =
            *places.entry(keys.iter().map(|key| likeness(record, key)).collect()).or_insert_with(|| {
                groups.push((keys.iter().map(|key| text(record, key)).collect(), Vec::new()));
                groups.len() - 1
            });
        groups[place].1.push(record);
    }
    groups
}

/// Tells which of the groups a record is in.
pub fn group_index(groups: &[Group<'_>]) -> impl Fn(&Record) -> usize + use<> {
    let members = groups
        .iter()
        .enumerate()
        .flat_map(|(index, group)| group.1.iter().map(move |&record| (std::ptr::from_ref(record), index)));
    let indices: HashMap<*const Record, usize> = members.collect();
    move |record| indices[&std::ptr::from_ref(record)]
}
