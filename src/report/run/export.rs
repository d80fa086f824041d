//! The last least-squares problem of a run, in Matrix Market files.

use std::io::{self, Write};
use std::path::Path;

use crate::dpg::{Column, DpgSolution, Entry, Failure, LeastSquares};
use crate::error::{Result, bad_input};
use crate::lab::{Ending, Run};
use crate::mesh::Mesh;
use crate::model::Model;
use crate::real::{Mpfr, Precision, Real, decimal_digits, with_bits};
use crate::report::escape::markdown;
use crate::report::files::Folder;

/// Not plain README, which the folder may have already.
const NOTE: &str = "README-export.md";

const FILES: [&str; 6] = [NOTE, "W.mtx", "load.mtx", "solution.mtx", "columns.csv", "elements.csv"];

/// The digits of an entry of a matrix: all of the run's, and no fewer than a double has.
pub fn matrix_digits(precision: Precision) -> usize {
    decimal_digits(precision.bits().max(f64::bits()))
}

/// Removes what an earlier export left in a folder.
pub fn remove_export(folder: &Folder) -> Result<()> {
    FILES.iter().try_for_each(|name| folder.remove(name))
}

impl Run {
    /// Writes the files of `dpglab solve --export` into a folder: the last step's least-squares problem on the
    /// free unknowns, and its solution. That takes a [`solution`](Self::solution).
    pub fn export(&self, folder: &Path) -> Result<()> {
        self.with_least_squares(|problem, model, solution| {
            let folder = Folder::create(folder)?;
            // If the writing fails midway, no file of an earlier export stands beside those of this one.
            remove_export(&folder)?;
            let digits = matrix_digits(self.settings.finest());
            let load: Vec<Mpfr> = (0..problem.rows.len()).flat_map(|element| problem.load(element)).collect();
            let x: Vec<Mpfr> = problem.columns.iter().map(|column| column.solution.clone()).collect();
            folder.write_with("W.mtx", &|file| write_matrix(file, problem, digits))?;
            folder.write_with("load.mtx", &|file| write_vector(file, &load, digits))?;
            folder.write_with("solution.mtx", &|file| write_vector(file, &x, digits))?;
            folder.write_with("columns.csv", &|file| write_columns(file, &problem.columns))?;
            folder.write_with("elements.csv", &|file| {
                self.write_elements(file, problem, model, &solution.fields.mesh)
            })?;
            folder.write(
                NOTE,
                &self.export_note([load.len(), x.len()], digits, model, &solution.energy_error()),
            )
        })
    }

    /// Makes the last step's least-squares problem again, and lends it at a precision that holds its load.
    pub(crate) fn with_least_squares<R>(
        &self,
        work: impl FnOnce(&LeastSquares, &Model, &DpgSolution) -> Result<R>,
    ) -> Result<R> {
        let (model, solution) = self.dpg().ok_or_else(|| {
            bad_input!("there is nothing to export, as no step of DPG with diffusion succeeded")
        })?;
        with_bits(model.accuracy.result_bits() + f64::bits(), || {
            match self.settings.dpg(model).least_squares(solution) {
                Ok(problem) => work(&problem, model, solution),
                Err(Failure::Error(error)) => Err(error),
                Err(failure) => Err(bad_input!("W could not be made again: {failure}")),
            }
        })
    }

    fn write_elements(
        &self,
        file: &mut dyn Write,
        problem: &LeastSquares,
        model: &Model,
        mesh: &Mesh,
    ) -> io::Result<()> {
        let has_patches = model.geometry.atlas.is_some();
        let axes = &if has_patches { ["s", "t"] } else { ["x", "y"] }[..model.dimension()];
        let header: String =
            axes.iter().map(|axis| format!(",{axis}_low,{axis}_high,{axis}_degree")).collect();
        writeln!(file, "element,first_row,last_row{header}{}", if has_patches { ",patch" } else { "" })?;
        for (index, (element, rows)) in mesh.elements.iter().zip(&problem.rows).enumerate() {
            write!(file, "{index},{},{}", rows.start + 1, rows.end)?;
            for axis in 0..axes.len() {
                let [low, high] = model.geometry.ends_of(element, axis);
                write!(
                    file,
                    ",{},{},{}",
                    self.coordinate(&low),
                    self.coordinate(&high),
                    element.degree[axis]
                )?;
            }
            writeln!(file, "{}", if has_patches { format!(",{}", element.patch) } else { String::new() })?;
        }
        Ok(())
    }

    fn export_note(
        &self,
        [rows, columns]: [usize; 2],
        digits: usize,
        model: &Model,
        energy_error: &Mpfr,
    ) -> String {
        let (heading, verdict, step) =
            (markdown(&self.heading()), self.qualified_verdict(), self.steps.len());
        let after =
            if matches!(self.ending, Ending::Breakdown(_)) { " The next step broke down." } else { "" };
        let (energy_error, offset) = (self.number(energy_error), model.offset.scientific(digits));
        let fields = match model.rectangle().distortion {
            Some(_) => {
                " Under a tensor A, or on a patch, σᵢ stands for Aᵢᵢ ∂ᵢu in the coordinates of the element."
            }
            None => "",
        };
        let version = env!("CARGO_PKG_VERSION");
        format!(
            "# {heading}

Step {step} of a run of dpglab {version}, whose verdict is: {verdict}.{after}

`solution.mtx` is the x that dpglab found for the least |W x - w|, with W in `W.mtx` and w in `load.mtx`. That norm
is the energy error, which the run computed as {energy_error}. W has {rows} rows and {columns} columns. Numbers have
{digits} digits. A reader that keeps doubles holds 17 of them, and no number below 1e-308.

**Rows** are test functions, element after element: v, then each component of τ, then any Robin conditions. With the Gram matrix G = L Lᵀ of the
test norm, an element's rows are W = L⁻¹B and w = L⁻¹l, as the run computed them. `elements.csv` has each element's
rows, counted from 1, its extent and its degrees.

**Columns** are the free unknowns: u and σ of one element after another, then the trace and the flux on the skeleton.
The unknowns that boundary data fix have been moved into w. `columns.csv` has each column's unknown, the first element
that has it, and an exponent. Unless the run had `--no-scaling`, each column was scaled to order one: an unknown is its
entry of x times 2 to that exponent.

The unknowns of u and σ are coefficients of the polynomials that are orthonormal for the mean over the element, so the
first of each is its mean. They belong to u less the constant {offset}.{fields}
"
        )
    }
}

fn write_matrix(file: &mut dyn Write, problem: &LeastSquares, digits: usize) -> io::Result<()> {
    let (elements, rows) = (0..problem.rows.len(), problem.rows.last().map_or(0, |rows| rows.end));
    let count: usize = elements.clone().map(|element| problem.entries(element).len()).sum();
    writeln!(
        file,
        "%%MatrixMarket matrix coordinate real general\n{rows} {} {count}",
        problem.columns.len()
    )?;
    for Entry { row, column, value } in elements.flat_map(|element| problem.entries(element)) {
        writeln!(file, "{} {} {}", row + 1, column + 1, value.scientific(digits))?;
    }
    Ok(())
}

fn write_vector(file: &mut dyn Write, entries: &[Mpfr], digits: usize) -> io::Result<()> {
    writeln!(file, "%%MatrixMarket matrix array real general\n{} 1", entries.len())?;
    entries.iter().try_for_each(|entry| writeln!(file, "{}", entry.scientific(digits)))
}

fn write_columns(file: &mut dyn Write, columns: &[Column]) -> io::Result<()> {
    writeln!(file, "column,unknown,element,exponent")?;
    for (Column { kind, element, exponent, .. }, number) in columns.iter().zip(1..) {
        writeln!(file, "{number},{},{element},{exponent}", kind.name())?;
    }
    Ok(())
}
