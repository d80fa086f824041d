//! A table for the terminal, for Markdown and for a web page, and as CSV with all its digits.

use unicode_width::UnicodeWidthStr;

use super::cells::{Column, Table};
use crate::real::{Mpfr, Real};
use crate::report::escape::{markdown, one_line, xml};
use crate::report::screen::{Screen, wrap};

/// The spaces between two columns of text.
const GAP: usize = 2;

/// About so many characters of a table fit the width of page.css.
const WEB_PAGE: f64 = 124.0;

impl Table {
    /// The header and the rows, rounded, marked and escaped.
    fn lines(&self, escape: fn(&str) -> String) -> Vec<Vec<String>> {
        let mut lines = vec![self.header.iter().map(|heading| escape(&heading.name)).collect()];
        for row in 0..self.rows.len() {
            let cell = |column: usize| {
                let mut text = self.shown(row, column);
                text.extend(self.flaws.get(&[row, column]).map(|flaw| flaw.sign()));
                escape(&text)
            };
            lines.push((0..self.header.len()).map(cell).collect());
        }
        lines
    }

    pub fn text(&self, screen: Screen) -> String {
        let lines = self.lines(one_line);
        let room = screen.width.map_or(f64::INFINITY, |width| (width + GAP) as f64);
        let folded =
            self.folded(&widths(&lines).iter().map(|width| (width + GAP) as f64).collect::<Vec<f64>>(), room);
        let widest = (folded.widest as usize).saturating_sub(GAP);
        let mut parts = Vec::new();
        for columns in &folded.parts {
            let mut broken: Vec<Vec<String>> = Vec::new();
            for line in &lines {
                let pieces = |&column: &usize| match &line[column] {
                    cell if cell.width() > widest => wrap(cell, widest),
                    cell => vec![cell.clone()],
                };
                let cells: Vec<Vec<String>> = columns.iter().map(pieces).collect();
                for k in 0..cells.iter().map(Vec::len).max().unwrap_or(1) {
                    broken.push(cells.iter().map(|cell| cell.get(k).cloned().unwrap_or_default()).collect());
                }
            }
            self.align(&mut broken, columns);
            let joined = |line: &Vec<String>| line.join(&" ".repeat(GAP)).trim_end().to_owned() + "\n";
            parts.push(broken.iter().map(joined).collect::<String>());
        }
        parts.join("\n") + &screen.paragraphs(&self.notes())
    }

    /// Pads the lines of a part that has these columns.
    fn align(&self, lines: &mut [Vec<String>], columns: &[usize]) {
        for (place, width) in widths(lines).into_iter().enumerate() {
            let is_numeric = self.is_numeric(columns[place]);
            for cell in lines.iter_mut().map(|line| &mut line[place]) {
                let padding = " ".repeat(width - cell.width());
                cell.insert_str(if is_numeric { 0 } else { cell.len() }, &padding);
            }
        }
    }

    pub fn markdown(&self) -> String {
        let mut lines = self.lines(markdown);
        self.align(&mut lines, &Vec::from_iter(0..self.header.len()));
        let rule = |(column, name): (usize, &String)| {
            "-".repeat(name.width().max(3) - 1) + if self.is_numeric(column) { ":" } else { "-" }
        };
        lines.insert(1, lines[0].iter().enumerate().map(rule).collect());
        let table: String = lines.iter().map(|line| format!("| {} |\n", line.join(" | "))).collect();
        self.notes().iter().fold(table, |page, note| page + &format!("\n{}\n", markdown(note)))
    }

    pub fn html(&self) -> String {
        /// The padding of a cell in page.css, in characters.
        const PADDING: usize = 3;
        /// A longer cell is a sentence, which the browser may wrap.
        const SENTENCE: usize = 40;
        let lines = self.lines(one_line);
        let widths = widths(&lines);
        let padded: Vec<f64> = widths.iter().map(|&width| (width.min(SENTENCE) + PADDING) as f64).collect();
        let class = |column: usize| match () {
            () if self.is_numeric(column) => " class=\"n\"",
            () if widths[column] > SENTENCE => " class=\"long\"",
            () => "",
        };
        let classes: Vec<&str> = (0..widths.len()).map(class).collect();
        let mut html = String::new();
        for columns in self.folded(&padded, WEB_PAGE).parts {
            html += "<div class=\"table\" tabindex=\"0\"><table>\n";
            for (index, line) in lines.iter().enumerate() {
                let tag = if index == 0 { "th" } else { "td" };
                let cell =
                    |&column: &usize| format!("<{tag}{}>{}</{tag}>", classes[column], xml(&line[column]));
                html += &format!("<tr>{}</tr>\n", columns.iter().map(cell).collect::<String>());
            }
            html += "</table></div>\n";
        }
        self.notes().iter().fold(html, |html, note| html + &format!("<p class=\"note\">{}</p>\n", xml(note)))
    }
}

fn widths(lines: &[Vec<String>]) -> Vec<usize> {
    (0..lines[0].len())
        .map(|column| lines.iter().map(|line| line[column].width()).max().unwrap_or(0))
        .collect()
}

impl Table {
    /// The names of the columns in CSV and JSON.
    pub fn keys(&self) -> Vec<String> {
        self.header.iter().map(|heading| heading.key.clone()).collect()
    }

    /// The header and the rows, with the verdicts in the place of marks.
    pub fn plain_rows(&self) -> Vec<Vec<String>> {
        let mut rows = [vec![self.keys()], self.rows.clone()].concat();
        for Column { name, cells } in &self.verdicts {
            rows.iter_mut()
                .zip([name].into_iter().chain(cells))
                .for_each(|(row, cell)| row.push(cell.clone()));
        }
        rows
    }

    pub fn csv(&self) -> String {
        // A spreadsheet would run text that starts like a formula.
        let inert = |cell: &String| {
            let active =
                cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.starts_with(['\t', '\r']);
            if active && Mpfr::parse(cell).is_none() { format!("'{cell}") } else { cell.clone() }
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in self.plain_rows() {
            writer.write_record(row.iter().map(inert)).expect("rows of one length are written to memory");
        }
        String::from_utf8_lossy(&writer.into_inner().expect("memory can be flushed")).into_owned()
    }
}
