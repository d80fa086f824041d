//! The points of a `[table.NAME]`, from its lists or from a file as a spreadsheet saves it.

use std::path::Path;

use rug::Rational;

use crate::document::{Item, read_text};
use crate::error::{Result, bad_input, require};
use crate::formula::{Formula, Point, Table, signed_decimal};

/// Each segment is a panel of every integral and of the proof.
const MOST_POINTS: usize = 100_000;

const ORDER: &str = "sort the points by x, and keep one for each x. For a jump, join two tables with if(…)";

/// A table, and its points as text if they are not in the problem's own.
pub struct Read {
    pub table: Table,
    pub foreign_points: Option<String>,
}

pub fn read(item: &Item<'_>) -> Result<Read> {
    let (points, is_foreign) = match item.fields(["x", "y", "file"])? {
        [Some(x), Some(y), None] => (listed(&x, &y)?, false),
        [None, None, Some(file)] => (in_file(&file.path()?).map_err(|error| file.error(error))?, true),
        _ => {
            return Err(item.error(format!(
                "[table.{}] needs either x = [...] and y = [...], or file = \"k.csv\"",
                item.key()
            )));
        }
    };
    if !(2..=MOST_POINTS).contains(&points.len()) {
        return Err(item.error(format!(
            "[table.{}] has {} point(s), and needs 2 to {MOST_POINTS}",
            item.key(),
            points.len()
        )));
    }
    let as_text = || points.iter().map(|Point { x, y }| format!("{x} {y}\n")).collect();
    Ok(Read { table: Table::new(item.key(), &points), foreign_points: is_foreign.then(as_text) })
}

fn listed(x: &Item<'_>, y: &Item<'_>) -> Result<Vec<Point>> {
    let (xs, ys) = (x.list(), y.list());
    if xs.len() != ys.len() {
        let hint = if xs.len() > ys.len() { x.comma_hint() } else { y.comma_hint() };
        return Err(y.error(format!(
            "x has {} numbers and y has {}; give one y for each x{hint}",
            xs.len(),
            ys.len()
        )));
    }
    let exact = |item: &Item<'_>| {
        let text = item.text()?;
        let fraction = || text.parse::<Formula>().ok()?.exact_value();
        number(text).or_else(fraction).ok_or_else(|| item.error(not_a_number(text)))
    };
    let mut points: Vec<Point> = Vec::new();
    for (x, y) in xs.iter().zip(&ys) {
        let point = Point { x: exact(x)?, y: exact(y)? };
        if points.last().is_some_and(|before| before.x >= point.x) {
            return Err(x.error(format!("x = {} is not above the one before it; {ORDER}", x.text()?)));
        }
        points.push(point);
    }
    Ok(points)
}

/// A line of a file that has something in it.
struct Row {
    line: usize,
    cells: Vec<String>,
}

fn in_file(path: &Path) -> Result<Vec<Point>> {
    let (text, name) = (read_text(path)?, path.display());
    let lines = text.lines().zip(1..).filter(|(line, _)| !line.trim_start().starts_with('#'));
    // A title and the names of the columns come before the first line that starts with a number.
    let lines: Vec<(&str, usize)> = lines.skip_while(|(line, _)| !has_a_number(line)).collect();
    let separator = [b';', b'\t', b',']
        .into_iter()
        .find(|&mark| lines.first().is_some_and(|(line, _)| line.trim().contains(char::from(mark))));
    let mut rows: Vec<Row> =
        lines.iter().map(|&(text, line)| Row { line, cells: cells(text, separator) }).collect();
    rows.retain(|row| row.cells.iter().any(|cell| !cell.is_empty()));

    let is_filled =
        |column: &usize| rows.iter().any(|row| row.cells.get(*column).is_some_and(|cell| !cell.is_empty()));
    let first_column = (0..rows.first().map_or(0, |row| row.cells.len())).find(is_filled).unwrap_or(0);
    let has_decimal_commas = has_decimal_commas(&rows, separator);
    let mut points: Vec<Point> = Vec::new();
    for Row { line, cells } in &rows {
        require!(
            cells.iter().skip(first_column + 2).all(String::is_empty),
            "{name}:{line}: there are more than two columns; keep x and y alone, and write decimals with a point"
        );
        let cell = |column: usize| cells.get(first_column + column).map_or("", String::as_str);
        let exact = |column: usize| {
            require!(
                !cell(column).is_empty(),
                "{name}:{line}: {} is missing; fill the gap, or remove the line",
                ["x", "y"][column]
            );
            let plain =
                if has_decimal_commas { cell(column).replace(',', ".") } else { cell(column).to_owned() };
            number(&plain).ok_or_else(|| bad_input!("{name}:{line}: {}", not_a_number(cell(column))))
        };
        let point = Point { x: exact(0)?, y: exact(1)? };
        require!(
            points.last().is_none_or(|before| before.x < point.x),
            "{name}:{line}: x = {} is not above the one before it; {ORDER}",
            cell(0)
        );
        points.push(point);
    }
    Ok(points)
}

/// Whether a cell of a line is a number, whichever mark separates them. `T 2` and `1/s` are names.
fn has_a_number(line: &str) -> bool {
    let is_number = |cell: &str| number(cell.trim_matches(['"', '\'', ' '])).is_some();
    line.split([';', '\t', ',']).any(is_number)
        || !line.trim().is_empty() && line.split_whitespace().all(is_number)
}

/// With no separator, spaces separate.
fn cells(line: &str, separator: Option<u8>) -> Vec<String> {
    let Some(separator) = separator else { return line.split_whitespace().map(str::to_owned).collect() };
    let plain = |cell: &str| cell.trim().trim_matches(['"', '\'']).trim().to_owned();
    if !line.contains('"') {
        return line.split(char::from(separator)).map(plain).collect();
    }
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(|record| record.ok()).unwrap_or_default();
    record.iter().map(plain).collect()
}

/// A comma is a decimal mark unless a cell has a point, or it could mark thousands in every cell that has one. A file
/// with semicolons has those because its comma is taken.
fn has_decimal_commas(rows: &[Row], separator: Option<u8>) -> bool {
    let cells = || rows.iter().flat_map(|row| &row.cells);
    let marks_no_thousands = |cell: &String| {
        let Some((whole, fraction)) = cell.trim_start_matches(['-', '+']).split_once(',') else {
            return false;
        };
        whole.starts_with('0') || whole.len() > 3 || fraction.len() != 3
    };
    !cells().any(|cell| cell.contains('.')) && (separator == Some(b';') || cells().any(marks_no_thousands))
}

fn number(text: &str) -> Option<Rational> {
    signed_decimal(&text.trim().to_lowercase().replace(['−', '–'], "-").replace('d', "e"))
}

fn not_a_number(text: &str) -> String {
    let shown: String = text.chars().take(40).collect();
    format!(
        "`{}` is not a number; write one such as 1250.5 or 1.2505e3, with no unit and no mark for thousands",
        shown.escape_debug()
    )
}
