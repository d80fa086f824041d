//! The report of one run.

mod character;
mod export;
mod figures;
mod json;
mod pointwise;
mod text;
mod values;

pub use export::{matrix_digits, remove_export};
pub use json::{conditioning_json, digits_json};

use text::SHOWN;

use super::escape::markdown;
use super::files::Folder;
use super::table::Table;
use super::vtu;
use super::zoom::Zooms;
use crate::error::Result;
use crate::lab::Run;

impl Run {
    /// Writes the files of `dpglab solve --out` into a folder.
    pub fn write(&self, folder: &std::path::Path) -> Result<()> {
        self.write_zoomed(&Folder::create(folder)?, &Zooms::Found)
    }

    pub(crate) fn write_zoomed(&self, folder: &Folder, zooms: &Zooms) -> Result<()> {
        let records = self.step_records();
        folder.write("run.json", &format!("{:#}\n", self.json()))?;
        folder.write(
            "steps.csv",
            &if records.is_empty() { Table::new(SHOWN, &[]) } else { Table::of_all(&records) }.csv(),
        )?;
        let summary: Vec<String> = self.summary().iter().map(|line| markdown(line)).collect();
        folder.write(
            "steps.md",
            &format!(
                "# {}\n\n{}\n{}\n",
                markdown(&self.heading()),
                Table::new(SHOWN, &records).markdown(),
                summary.join("\n\n")
            ),
        )?;
        match &self.last {
            Some(last) => folder.write_with("solution.csv", &|to| {
                values::write(to, &last.model, &last.fields, self.settings.finest().bits())
            })?,
            None => folder.remove("solution.csv")?,
        }
        match self.digit_records() {
            digits if digits.is_empty() => folder.remove("digits.csv")?,
            digits => folder.write("digits.csv", &Table::of_all(&digits).csv())?,
        }
        match self.dpg().zip(self.last.as_ref()) {
            Some(((model, solution), last)) if model.dimension() == 2 => {
                folder.write("solution.vtu", &vtu::document(model, &last.fields, &solution.indicators))
            }
            _ => folder.remove("solution.vtu"),
        }?;
        self.write_figures(folder, zooms)
    }
}
