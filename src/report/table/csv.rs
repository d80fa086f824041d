//! A table with all its digits, for other programs.

use super::cells::Table;
use crate::real::{Mpfr, Real};

impl Table {
    /// The names of the columns in CSV and JSON.
    pub fn keys(&self) -> Vec<String> {
        self.header.iter().map(|heading| heading.key.clone()).collect()
    }

    pub fn csv(&self) -> String {
        // A spreadsheet would run text that starts like a formula.
        let inert = |cell: &String| {
            let active =
                cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.starts_with(['\t', '\r']);
            if active && Mpfr::parse(cell).is_none() { format!("'{cell}") } else { cell.clone() }
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write = |own: &[String], verdicts: Vec<&String>| {
            let cells = own.iter().chain(verdicts).map(inert);
            writer.write_record(cells).expect("rows of one length are written to memory");
        };
        write(&self.keys(), self.verdicts.iter().map(|column| &column.name).collect());
        for (index, row) in self.rows.iter().enumerate() {
            write(row, self.verdicts.iter().map(|column| &column.cells[index]).collect());
        }
        String::from_utf8_lossy(&writer.into_inner().expect("memory can be flushed")).into_owned()
    }
}
