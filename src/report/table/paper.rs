//! A table as LaTeX that needs no package.

use super::cells::{Table, rounded, value_label};
use crate::report::label::Label;
use crate::report::latex::{Float, TEXT_WIDTH, latex};

/// The gap between two columns, in ems.
const GAP: f64 = 1.0;

/// So many lines leave room on a page for a caption and notes.
const PAGE_LINES: usize = 36;

/// What the header and the rules of a tabular take, in lines.
const HEADER_LINES: usize = 4;

impl Table {
    /// A float, or several if it is longer than a page. `name` goes into its `\label`.
    pub fn latex(&self, caption: &Label, name: &str) -> String {
        let mut pages = self.pages();
        if let Some(last) = pages.last_mut() {
            for note in self.notes() {
                *last += &format!("\\par\\noindent{{\\footnotesize {}}}\n", latex(&note));
            }
        }
        let mut file = Float::HINT.to_owned();
        for (index, page) in pages.iter().enumerate() {
            let caption = match index {
                0 => format!("\\caption{{{}}}\\label{{tab:{name}}}", caption.to_latex()),
                _ => "\\addtocounter{table}{-1}\\caption[]{Continued}".to_owned(),
            };
            let above = format!(
                "\n{caption}\n\\smallskip\\footnotesize\\setlength{{\\tabcolsep}}{{4pt}}\\def\\arraystretch{{1.15}}"
            );
            // LaTeX can hold back only so many floats.
            let after = if index + 1 < pages.len() { "\\clearpage" } else { "" };
            file += &Float { kind: "table", above: &above, below: "", after }.around(page);
        }
        file
    }

    /// The tabulars of each page.
    fn pages(&self) -> Vec<String> {
        let cells: Vec<Vec<Label>> = (0..self.rows.len()).map(|row| self.labels(row)).collect();
        let widths: Vec<f64> = (0..self.header.len()).map(|column| self.width(&cells, column)).collect();
        let folded = self.folded(&widths, TEXT_WIDTH);
        let height = |row: usize, columns: &[usize]| {
            let lines =
                |&column: &usize| (cells[row][column].width() / (folded.widest - GAP)).ceil() as usize;
            columns.iter().map(lines).fold(1, usize::max)
        };

        let (mut pages, mut used) = (Vec::<String>::new(), 0);
        for columns in folded.parts.iter().filter(|columns| !columns.is_empty()) {
            let mut alignment = String::new();
            for &column in columns {
                alignment += &match () {
                    () if widths[column] > folded.widest => format!("p{{{:.1}em}}", folded.widest - GAP),
                    () if self.is_numeric(column) => "r".to_owned(),
                    () => "l".to_owned(),
                };
            }
            let tallest = (0..cells.len()).map(|row| height(row, columns)).max().unwrap_or(1);
            let stride = (PAGE_LINES / tallest).max(1);
            for first in (0..cells.len().max(1)).step_by(stride) {
                let rows = first..cells.len().min(first + stride);
                let lines = rows.clone().map(|row| height(row, columns)).sum::<usize>() + HEADER_LINES;
                let body: String = rows.map(|row| self.line(&cells[row], row, columns)).collect();
                let head = self.head(columns);
                let tabular = format!(
                    "\\begin{{tabular}}{{{alignment}}}\n\\hline\n{head}\\hline\n{body}\\hline\n\\end{{tabular}}\\par\\smallskip\n"
                );
                match pages.last_mut() {
                    Some(page) if used + lines <= PAGE_LINES + HEADER_LINES => *page += &tabular,
                    _ => {
                        pages.push(tabular);
                        used = 0;
                    }
                }
                used += lines;
            }
        }
        pages
    }

    fn labels(&self, row: usize) -> Vec<Label> {
        let label = |(column, cell): (usize, &String)| match self.renamed.get(&[row, column]) {
            Some(label) => label.clone(),
            None => value_label(&self.header[column].quantity, &rounded(cell)),
        };
        self.rows[row].iter().enumerate().map(label).collect()
    }

    fn width(&self, cells: &[Vec<Label>], column: usize) -> f64 {
        let heading = &self.header[column];
        let sharers = self.header.iter().filter(|other| other.group == heading.group).count();
        let above = heading.label.width().max(heading.group.width() / sharers as f64);
        cells.iter().map(|row| row[column].width()).fold(above, f64::max) + GAP
    }

    /// The labels of the columns, under those of their groups.
    fn head(&self, columns: &[usize]) -> String {
        let (mut groups, mut rules, mut first) = (Vec::new(), String::new(), 1);
        for run in columns.chunk_by(|&a, &b| self.header[a].group == self.header[b].group) {
            let (group, count) = (&self.header[run[0]].group, run.len());
            groups.push(format!("\\multicolumn{{{count}}}{{c}}{{{}}}", group.to_latex()));
            if !group.is_empty() {
                rules += &format!("\\cline{{{first}-{}}}", first + count - 1);
            }
            first += count;
        }
        let labels: Vec<String> =
            columns.iter().map(|&column| self.header[column].label.to_latex()).collect();
        let upper = if rules.is_empty() { rules } else { format!("{} \\\\\n{rules}\n", groups.join(" & ")) };
        format!("{upper}{} \\\\\n", labels.join(" & "))
    }

    fn line(&self, cells: &[Label], row: usize, columns: &[usize]) -> String {
        // A mark takes no room, so that the digits stay aligned.
        let cell = |&column: &usize| match self.flaws.get(&[row, column]) {
            Some(flaw) => format!("{}\\rlap{{$^{}$}}", cells[column].to_latex(), flaw.latex_sign()),
            None => cells[column].to_latex(),
        };
        format!("{} \\\\\n", columns.iter().map(cell).collect::<Vec<String>>().join(" & "))
    }
}
