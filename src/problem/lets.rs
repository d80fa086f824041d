//! The formulas of a problem file, with the names that it defines.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::statement::{Datum, NO_U};
use crate::document::Item;
use crate::error::{Error, Result, bad_input, require};
use crate::formula::{Formula, ParseError, Table, is_reserved, parse};
use crate::names::{same, unknown};
use crate::real::Analytic;

/// The numbers of the variables s and t, while a map is read.
const OF_PATCHES: [usize; 2] = [Formula::U + 1, Formula::U + 2];

/// The formulas under `[let]`, each parsed when it is first used, so that their order is free.
pub struct Names<'a> {
    items: Vec<Item<'a>>,
    names: Vec<&'a str>,
    tables: Vec<Arc<Table>>,
    /// For each name, the text that takes the place of the file's.
    overrides: Vec<Option<&'a str>>,
    parsed: Vec<Option<Formula>>,
    /// For each name that is parsed, itself and the names that it rests on.
    rests_on: Vec<BTreeSet<usize>>,
    /// The names that the formulas read so far rest on.
    used: BTreeSet<usize>,
    /// The names whose formulas are being parsed, outermost first.
    open: Vec<usize>,
}

impl<'a> Names<'a> {
    const MAX_COUNT: usize = 1000;

    pub fn new(table: Option<Item<'a>>) -> Result<Self> {
        let items = table.map_or(Ok(Vec::new()), |table| table.entries())?;
        if let Some(item) = items.get(Self::MAX_COUNT) {
            return Err(item.error_at_key(format!("[let] may hold {} names at most", Self::MAX_COUNT)));
        }
        items.iter().try_for_each(check_name)?;
        Ok(Self {
            names: items.iter().map(Item::key).collect(),
            tables: Vec::new(),
            overrides: vec![None; items.len()],
            parsed: vec![None; items.len()],
            rests_on: vec![BTreeSet::new(); items.len()],
            used: BTreeSet::new(),
            items,
            open: Vec::new(),
        })
    }

    /// Makes `s` and `t` known, for the maps of patches. That must come before any formula is read.
    pub fn add_coordinates_of_patches(&mut self) -> Result<()> {
        for (name, variable) in ["s", "t"].into_iter().zip(OF_PATCHES) {
            if let Some(item) = self.items.iter().find(|item| item.key() == name) {
                return Err(item
                    .error_at_key(format!("`{name}` is a coordinate of the patches; choose another name")));
            }
            self.names.push(name);
            self.parsed.push(Some(Formula::variable(variable)));
            self.rests_on.push(BTreeSet::new());
        }
        Ok(())
    }

    /// Makes a table known as a function. `item` is where it is stated. That must come before any formula is read.
    pub fn add_table(&mut self, item: &Item<'_>, table: Table) -> Result<()> {
        check_name(item)?;
        if self.has(item.key()) || ["if", "min", "max", "ln"].contains(&item.key()) {
            return Err(item.error_at_key(format!("`{}` is taken; give the table another name", item.key())));
        }
        self.tables.push(Arc::new(table));
        Ok(())
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.contains(&name)
    }

    /// Gives some names other formulas. That must come before any formula is read.
    pub fn set(&mut self, file: &str, overrides: &'a BTreeMap<String, String>) -> Result<()> {
        for (name, text) in overrides {
            let exactly = self.items.iter().position(|known| known.key() == name);
            let index = exactly.or_else(|| self.items.iter().position(|known| same(known.key(), name)));
            let unknown_name = || match () {
                () if same(name, "eps") => {
                    bad_input!("--set is for names under [let]; give eps as --eps {text}")
                }
                () if self.names.is_empty() => {
                    bad_input!("--set {name}: {file} has no [let]; define `{name}` there")
                }
                () => bad_input!("--set: {}", unknown("name", name, &self.names)),
            };
            let index = index.ok_or_else(unknown_name)?;
            require!(
                self.overrides[index].replace(text).is_none(),
                "--set has `{}` twice; keep one",
                self.names[index]
            );
        }
        Ok(())
    }

    /// What `read` gives, and the names that its formulas rest on. They are left out of [`Self::also_used`].
    pub fn apart<R>(&mut self, read: impl FnOnce(&mut Self) -> R) -> (R, BTreeSet<usize>) {
        let before = std::mem::take(&mut self.used);
        let result = read(self);
        (result, std::mem::replace(&mut self.used, before))
    }

    /// Those of some names that the other formulas so far rest on.
    pub fn also_used(&self, indices: &BTreeSet<usize>) -> Vec<String> {
        indices.intersection(&self.used).map(|&index| self.names[index].to_owned()).collect()
    }

    /// Finds the mistakes in the names that no formula uses.
    pub fn check_all(&mut self) -> Result<()> {
        (0..self.items.len()).try_for_each(|index| self.resolve(index).map(drop))
    }

    fn resolve(&mut self, index: usize) -> Result<Formula> {
        if let Some(formula) = &self.parsed[index] {
            self.used.extend(&self.rests_on[index]);
            return Ok(formula.clone());
        }
        let item = self.items[index];
        if let Some(start) = self.open.iter().position(|&open| open == index) {
            let cycle: Vec<&str> =
                self.open[start..].iter().chain([&index]).map(|&i| self.names[i]).collect();
            return Err(item.error(format!(
                "[let] has the cycle {}; define one of them without the others",
                cycle.join(" → ")
            )));
        }
        if self.open.len() >= Formula::MAX_DEPTH {
            return Err(
                item.error(format!("names nest over {} deep; write some of them out", Formula::MAX_DEPTH))
            );
        }
        self.open.push(index);
        let outer = std::mem::replace(&mut self.used, BTreeSet::from([index]));
        let formula = match self.overrides[index] {
            Some(text) => self.parsed(text, |error| bad_input!("--set {}: {}", item.key(), error.message))?,
            None => self.in_any_variables(&item)?,
        };
        self.rests_on[index] = self.used.clone();
        self.used.extend(outer);
        self.open.pop();
        self.parsed[index] = Some(formula.clone());
        Ok(formula)
    }

    pub fn formula(&mut self, item: &Item<'_>) -> Result<Formula> {
        let formula = self.formula_in_u(item)?;
        if formula.depends_on(Formula::U) { Err(item.error(NO_U)) } else { Ok(formula) }
    }

    pub fn formula_in_u(&mut self, item: &Item<'_>) -> Result<Formula> {
        let formula = self.in_any_variables(item)?;
        match OF_PATCHES.iter().any(|&variable| formula.depends_on(variable)) {
            true => Err(item.error("only the map of a patch may mention s and t; write the data in x and y")),
            false => Ok(formula),
        }
    }

    /// A formula in s and t, which become its two coordinates.
    pub fn map_of_patch(&mut self, item: &Item<'_>) -> Result<Formula> {
        let formula = self.in_any_variables(item)?;
        if [0, 1, Formula::U].iter().any(|&variable| formula.depends_on(variable)) {
            return Err(item
                .error("a patch gives x and y in terms of s and t, which run from 0 to 1; use those here"));
        }
        let (s, t) = (Formula::x(), Formula::y());
        Ok(formula.with_coordinates(&[s.clone(), t.clone(), Formula::u(), s, t]))
    }

    fn in_any_variables(&mut self, item: &Item<'_>) -> Result<Formula> {
        self.parsed(item.text()?, |error| item.error_within(error.offset, error.message))
    }

    /// Finds the names first and parses second, so that the parser's recursion never nests in itself.
    fn parsed(&mut self, text: &str, located: impl Fn(ParseError) -> Error + Copy) -> Result<Formula> {
        let mut used = Vec::new();
        parse(text, &self.names, &self.tables, &mut |index| {
            used.push(index);
            Formula::int(1)
        })
        .map_err(located)?;
        let mut resolved =
            used.into_iter().map(|index| self.resolve(index)).collect::<Result<Vec<_>>>()?.into_iter();
        parse(text, &self.names, &self.tables, &mut |_| resolved.next().unwrap_or(Formula::int(1)))
            .map_err(located)
    }

    pub fn datum(&mut self, item: &Item<'_>, what: &str) -> Result<Datum> {
        Ok(Datum { formula: self.formula(item)?, label: format!("{}: {what}", item.place()) })
    }

    /// The same for one that may depend on u.
    pub fn datum_in_u(&mut self, item: &Item<'_>, what: &str) -> Result<Datum> {
        Ok(Datum { formula: self.formula_in_u(item)?, label: format!("{}: {what}", item.place()) })
    }
}

fn check_name(item: &Item<'_>) -> Result<()> {
    let name = item.key();
    let plain =
        name.chars().all(|c| c.is_alphanumeric() || c == '_') && name.starts_with(|c: char| !c.is_numeric());
    if plain && !is_reserved(name) {
        return Ok(());
    }
    Err(item.error_at_key(format!(
        "`{name}` cannot be a name: use letters, digits and `_`, and not x, y, eps, pi or a function"
    )))
}
