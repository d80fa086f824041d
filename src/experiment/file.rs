//! Experiment files.

use std::path::Path;
use std::sync::Arc;

use super::case::{Case, Defaults, Measure, set_names};
use super::columns::Columns;
use super::plot::Plot;
use super::shipped::SHIPPED;
use super::study::Experiment;
use super::view::View;
use crate::document::{Document, Item};
use crate::dpg::Norm;
use crate::error::{Result, require};
use crate::formula::Formula;
use crate::lab::Search;
use crate::names::{same, unknown};
use crate::problem::{BUILT_IN, Problem};
use crate::settings::{Grid, OPTIONS, OwnNorms, RunOption};

const MAX_CASES: usize = 100_000;
/// The keys of a grid that are not options of a run.
const GRID_KEYS: [&str; 7] = ["problem", "measure", "label", "floor", "every-decade", "causes", "digits"];

impl Experiment {
    /// The shipped experiment of this name, or else the file at this path.
    pub fn open(name: &str) -> Result<Self> {
        Self::open_with(name, &OwnNorms::default())
    }

    /// The same for one whose grids name these norms.
    pub fn open_with(name: &str, norms: &OwnNorms) -> Result<Self> {
        let path = Path::new(name);
        if let Some((name, text)) = SHIPPED.find(name) {
            return read(name, &Document::parse(name, text)?, Path::new(""), norms);
        }
        let stem = path.file_stem().map(|stem| stem.to_string_lossy()).unwrap_or_default();
        if !path.exists() && (path.extension().is_none() || SHIPPED.find(&stem).is_some()) {
            return Err(SHIPPED.unknown(name));
        }
        require!(
            !stem.trim_matches('.').is_empty(),
            "{name}: the file's name is that of its folder of results, so it needs more than dots"
        );
        read(&stem, &Document::read(path)?, path.parent().unwrap_or(Path::new("")), norms)
    }
}

/// Problem files are found from `folder`.
fn read(name: &str, document: &Document, folder: &Path, norms: &OwnNorms) -> Result<Experiment> {
    let norms = Arc::new(norms.clone());
    let root = document.root();
    let [format, title, question, shared, grids, tables, figures] =
        root.fields(["format", "title", "question", "settings", "grid", "table", "figure"])?;
    format.map_or(Ok(()), |format| format.is_known_format())?;
    let shared = shared.map_or(Ok(Vec::new()), |shared| shared.entries())?;
    let mut cases = Vec::new();
    for grid in root.needs(grids, "[[grid]] with problem = \"layer-1d\"")?.list() {
        let own = grid.entries()?;
        read_grid(&grid, &shared, &own, folder, &norms, &mut cases)?;
    }
    if cases.is_empty() {
        return Err(root.error("the grids have no case; give each list at least one value"));
    }
    for own in norms.named.iter().map(|own| own.norm.to_string()) {
        require!(
            own.parse::<Norm>().is_err(),
            "`{own}` is a built-in norm, and the tables could not tell yours from it; give yours another name"
        );
        require!(
            cases.iter().any(|case| case.given("norm") == Some(&own)),
            "{name} does not use the norm `{own}`; list that name under `norm` in one of its grids"
        );
    }
    let known = Columns { names: set_names(&cases) };
    Ok(Experiment {
        name: name.to_owned(),
        title: Item::text_or(title, name)?,
        question: Item::text_or(question, "")?.trim().to_owned(),
        text: document.text.clone(),
        cases,
        tables: tables
            .iter()
            .flat_map(Item::list)
            .map(|table| View::read(&table, &known))
            .collect::<Result<_>>()?,
        figures: figures
            .iter()
            .flat_map(Item::list)
            .map(|figure| Plot::read(&figure, &known))
            .collect::<Result<_>>()?,
    })
}

/// A grid's entries, after those of `[settings]` that it does not have itself.
fn merged<'a>(shared: &[Item<'a>], own: &[Item<'a>]) -> Vec<Item<'a>> {
    let inherited = shared.iter().filter(|entry| !own.iter().any(|other| same(entry.key(), other.key())));
    inherited.chain(own).copied().collect()
}

/// The entries of `set`, such as `set.Pe = [1, 10]`.
fn lists_by_name<'a>(entries: &[Item<'a>]) -> Result<Vec<Item<'a>>> {
    let Some(set) = entries.iter().find(|entry| same(entry.key(), "set")) else { return Ok(Vec::new()) };
    set.entries().map_err(|_| set.error("give each name a key of its own, as in set.Pe = [1, 10]"))
}

fn read_grid(
    grid: &Item<'_>,
    shared: &[Item<'_>],
    own: &[Item<'_>],
    folder: &Path,
    norms: &Arc<OwnNorms>,
    cases: &mut Vec<Case>,
) -> Result<()> {
    let entries = merged(shared, own);
    let mut names = lists_by_name(shared)?;
    for list in lists_by_name(own)? {
        names.retain(|inherited| inherited.key() != list.key());
        names.push(list);
    }
    if let Some((_, twice)) = entries
        .iter()
        .enumerate()
        .find(|(i, entry)| entries[..*i].iter().any(|other| same(entry.key(), other.key())))
    {
        return Err(twice.error_at_key(format!("`{}` is given twice; keep one", twice.key())));
    }
    let [problems, measure, label, floor, dense, causes, digits] =
        GRID_KEYS.map(|key| entries.iter().find(|entry| same(entry.key(), key)).copied());
    let measure = measure.map_or(Ok(Measure::Solve), |measure| measure.parse())?;
    let digits = digits.filter(|_| measure == Measure::Reference).map(|digits| digits.text()).transpose()?;
    let problems = grid
        .needs(problems, "problem = \"layer-1d\"")?
        .list()
        .iter()
        .map(|item| problem(item, folder))
        .collect::<Result<Vec<_>>>()?;

    for problem in problems {
        let mut axes = Grid::default();
        for entry in entries.iter().filter(|entry| !GRID_KEYS.iter().any(|key| same(key, entry.key()))) {
            let known: Vec<&str> = OPTIONS.iter().map(|option| option.name).chain(GRID_KEYS).collect();
            let option = RunOption::named(entry.key())
                .map_err(|_| entry.error_at_key(unknown("key", entry.key(), &known)))?;
            if measure == Measure::Limits && option.name == "eps" {
                return Err(entry.error_at_key("`limits` chooses eps itself; set `floor` for the smallest"));
            }
            if option.name == "set" {
                for name in &names {
                    axes.0.push((
                        option.name.to_owned(),
                        values(name, option, &format!("{}=", name.key()), &problem, norms)?,
                    ));
                }
            } else {
                axes.0.push((option.name.to_owned(), values(entry, option, "", &problem, norms)?));
            }
        }
        if axes
            .0
            .iter()
            .fold(1_usize, |count, axis| count.saturating_mul(axis.1.len()))
            .saturating_add(cases.len())
            > MAX_CASES
        {
            return Err(grid.error(format!(
                "the grids have over {MAX_CASES} cases; shorten a list, or split the experiment"
            )));
        }
        let mut search = Search::new(&problem);
        if let Some(floor) = floor {
            search.floor = decade(floor)?;
        }
        if Item::is_on(dense)? {
            search.dense = search.floor;
        }
        search.causes = Item::is_on(causes)?;
        let label = label.map_or(Ok(""), |label| label.text())?;
        for options in axes.cases() {
            let options =
                options.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
            let case = Case {
                label: label.to_owned(),
                measure,
                problem: problem.clone(),
                options,
                search,
                digits: digits.map(str::to_owned),
                norms: norms.clone(),
            };
            case.settings(Defaults::Current).map_err(|error| grid.error(error))?;
            cases.push(case);
        }
    }
    Ok(())
}

/// A file keeps the name it has in the experiment, so that results do not depend on where they were run.
fn problem(item: &Item<'_>, folder: &Path) -> Result<Arc<Problem>> {
    let name = item.text()?;
    let is_file = BUILT_IN.find(name).is_none()
        && (Path::new(name).extension().is_some() || folder.join(name).exists());
    let opened = if is_file {
        Problem::open(&folder.join(name).to_string_lossy()).map(|problem| problem.named(name))
    } else {
        Problem::open(name)
    };
    opened.map(Arc::new).map_err(|error| item.error(error))
}

fn decade(item: Item<'_>) -> Result<u32> {
    Search::decade(item.text()?).map_err(|error| item.error(error))
}

/// The values of one option: one, a list, or a range. Each gets a prefix.
fn values(
    entry: &Item<'_>,
    option: &RunOption,
    prefix: &str,
    problem: &Problem,
    norms: &OwnNorms,
) -> Result<Vec<String>> {
    let mut values = Vec::new();
    for item in entry.list() {
        let listed = if item.is_table() { range(&item, MAX_CASES)? } else { vec![item.text()?.to_owned()] };
        // What lies between the ends of a range is of their kind.
        for value in listed.first().into_iter().chain(listed.last()) {
            norms
                .request(&[("eps", "1"), (option.name, &format!("{prefix}{value}"))])
                .and_then(|request| request.settings(problem))
                .map_err(|error| item.error(error))?;
        }
        values.extend(listed);
    }
    // A bare 0,001 in a list reads as 0 and 001, and 0,5 as two values of which the first is no eps.
    let fraction = |value: &String| {
        value.len() > 1 && value.starts_with('0') && value.bytes().all(|b| b.is_ascii_digit())
    };
    let suspect = values.iter().any(|value| fraction(value) || option.name == "eps" && value == "0");
    if let Some(hint) = entry.comma_hint().strip_prefix("; ").filter(|_| suspect) {
        return Err(entry.error(hint));
    }
    Ok(values.iter().map(|value| format!("{prefix}{value}")).collect())
}

/// The values that `{ from, to, step }` stands for in a grid: whole numbers if both ends are written as such, and else
/// powers of ten, of which `step` counts decades.
fn range(item: &Item<'_>, most: usize) -> Result<Vec<String>> {
    let [from, to, step] = item.fields(["from", "to", "step"])?;
    let example = "from = 1e-1, to = 1e-9";
    let (from, to) = (item.needs(from, example)?, item.needs(to, example)?);
    let step = match step {
        None => 1,
        Some(step) => whole(&step)?.filter(|&count| count > 0).ok_or_else(|| {
            step.error(
                "`step` is a whole number from 1 up; between powers of ten, 2 takes every second decade",
            )
        })?,
    };
    let between = |from: i32, to: i32| {
        let (from, to, step) = (i64::from(from), i64::from(to), i64::from(step));
        let count = (to - from).abs() / step + 1;
        if count > most as i64 {
            return Err(item.error(format!("this range has over {most} values; give it a larger `step`")));
        }
        Ok((0..count).map(|k| from + k * step * (to - from).signum()).collect::<Vec<i64>>())
    };
    if let (Some(from), Some(to)) = (whole(&from)?, whole(&to)?) {
        return Ok(between(from, to)?.iter().map(i64::to_string).collect());
    }
    let (from, to) = (exponent(&from)?, exponent(&to)?);
    let mut exponents = between(from, to)?;
    // Values of eps run from the easy to the hard, whichever end comes first.
    if from < to && to < 0 {
        exponents.reverse();
    }
    Ok(exponents.iter().map(|k| format!("1e{k}")).collect())
}

fn whole(item: &Item<'_>) -> Result<Option<i32>> {
    Ok(item.text()?.trim().replace('−', "-").parse().ok())
}

/// The k of 10ᵏ.
fn exponent(item: &Item<'_>) -> Result<i32> {
    let formula: Formula = item.parse()?;
    formula.power_of_ten().ok_or_else(|| {
        item.error(format!(
            "`{formula}` is no power of ten; a range is of decades, from 1e-1 to 1e-9, or of whole numbers, from 1 to 8"
        ))
    })
}
