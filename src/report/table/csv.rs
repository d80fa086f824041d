//! A table with all its digits, for other programs.

use super::cells::{Column, Table};
use crate::real::{Mpfr, Real};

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
