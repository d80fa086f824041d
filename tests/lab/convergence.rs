//! Rates, and the largest values over eps.

use std::collections::HashMap;

use serde_json::Value;

use crate::support::{assert_refused, command, rows};
use crate::sweeps::{folder_with, read, run};

/// The report of an experiment with one table, and that table's rows.
fn table_of(experiment: &str) -> (Value, Vec<HashMap<String, String>>) {
    let folder = folder_with(experiment.as_bytes());
    let report = run(folder.path(), "sweep.toml");
    (report["tables"][0].clone(), rows(&read(folder.path(), "table.csv")))
}

fn value(row: &HashMap<String, String>, key: &str) -> f64 {
    row[key].parse().unwrap()
}

const SHISHKIN: &str = "[[grid]]\nproblem = layer-1d\nmethod = [galerkin, supg]\nmesh = shishkin\ndegree = 2\n\
    eps = [1e-8, 1e-2, 1e-4]\nelements = [256, 8, 128]\n[[table]]\n";

/// The error is that of interpolation, a multiple of (ln N/N)ᵖ.
#[test]
fn the_classic_table_has_a_last_row_and_rates_in_the_scale_that_it_names() {
    let (table, rows) = table_of(&format!(
        "{SHISHKIN}columns = [method, eps]\nacross = first_elements\nvalue = energy_u\nrate = 'N/ln N'\nlargest = eps"
    ));
    assert!(table["marks"].as_array().unwrap().is_empty());
    assert!(table["notes"][0].as_str().unwrap().contains("energy norm is its order in N/ln N"));
    let eps: Vec<&str> = rows.iter().map(|row| row["eps"].as_str()).collect();
    assert_eq!(eps, ["1e-8", "1e-2", "1e-4", "max"].repeat(2));
    let [coarse, fine] = [128, 256].map(|n| format!("first_elements {n} energy_u"));
    for block in rows.chunks(4) {
        let largest = block[..3].iter().map(|row| value(row, &fine)).fold(0.0, f64::max);
        assert_eq!(value(&block[3], &fine), largest);
        for row in block {
            let expected = (value(row, &coarse) / value(row, &fine)).ln() / (2.0 * 7.0 / 8.0_f64).ln();
            let rate = value(row, &format!("{fine} rate in N/ln N"));
            assert!((rate - expected).abs() <= 0.005 && (rate - 2.0).abs() < 0.05, "{row:?}");
        }
    }
}

/// On a smooth solution linear elements have the order 2 in L2 and 1 in the energy norm.
#[test]
fn a_rate_goes_along_the_steps_or_across_the_cases() {
    let grid = "[[grid]]\nproblem = corner\nmethod = galerkin\neps = 4\n";
    let columns = "columns = [elements, l2_u, energy_u, rate]\nrate = N";
    for meshes in [
        "elements = [4, 8, 16]\n[[table]]",
        "elements = 4\nadapt = uniform\nmax-steps = 3\n[[table]]\nrows = steps",
    ] {
        let (table, rows) = table_of(&format!("{grid}{meshes}\n{columns}"));
        assert!(table["marks"].as_array().unwrap().is_empty() && rows[0]["rate"].is_empty());
        for (key, order) in [("l2_u rate in N", 2.0), ("energy_u rate in N", 1.0), ("rate", 1.0)] {
            assert!((value(&rows[2], key) - order).abs() < 0.02, "{key} in {:?}", rows[2]);
        }
    }
}

#[test]
fn a_run_with_all_its_meshes_is_not_over_budget_but_a_wrong_value_is_marked() {
    let marks = |more: &str| {
        let grid = "[[grid]]\nproblem = layer-1d\nnorm = h1\nadapt = uniform\nat = 0.5";
        let (table, _) = table_of(&format!("{grid}\n{more}\n[[table]]\ncolumns = [l2_u, u]"));
        let of = |mark: &Value| format!("{} {}", mark["column"], mark["mark"].as_str().unwrap());
        Vec::from_iter(table["marks"].as_array().unwrap().iter().map(of))
    };
    assert_eq!(marks("max-steps = 2"), ["1 inaccurate"]);
    assert_eq!(marks("max-steps = 2\nno-errors = true"), [""; 0]);
    assert_eq!(marks("max-dofs = 40"), ["0 budget", "1 budget"]);
    assert_eq!(marks("max-steps = 2\ntolerance = 1e-9"), ["0 budget", "1 budget"]);
}

#[test]
fn there_is_no_largest_value_where_a_run_has_none() {
    let grid = "[[grid]]\nproblem = layer-1d\nmethod = supg\nprecision = f32\neps = [0.1, 1e-50]\n[[table]]";
    let (_, rows) = table_of(&format!("{grid}\ncolumns = [eps, energy_u]\nlargest = eps"));
    assert!(!rows[0]["energy_u"].is_empty() && rows[2]["eps"] == "max" && rows[2]["energy_u"].is_empty());
}

#[test]
fn a_rate_that_makes_no_sense_is_refused() {
    for (table, reason) in [
        ("columns = [eps, l2_u]\nrate = h", "N/ln N"),
        ("columns = [eps, dofs]\nrate = N", "no error"),
        ("columns = [method, l2_u]\nlargest = eps", "among `columns`"),
        ("columns = eps\nrange = l2_u\nrate = N", "`fit` or `range`"),
    ] {
        let folder = folder_with(format!("{SHISHKIN}{table}").as_bytes());
        assert_refused(&command("run sweep.toml").current_dir(&folder).output().unwrap(), &[reason]);
    }
}
