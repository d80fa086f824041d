//! The reference tables. tests/reference/README.md gives their origin.

use std::collections::HashMap;

use dpglab::{Precision, Real, Step};

use crate::support::{deviation, last, rows, solve};

type Row = HashMap<String, String>;

fn settings(row: &Row, keys: &[&str]) -> String {
    keys.iter().map(|key| format!("{key}={} ", row[*key])).collect()
}

fn assert_matches(step: &Step, row: &Row, bound: f64, context: &str) {
    let errors = step.errors.as_ref().unwrap();
    assert_eq!(step.dofs.to_string(), row["dofs"], "{context}");
    for (value, key) in [
        (step.energy_error.as_ref().unwrap(), "energy_error"),
        (&errors.l2_u, "l2_u"),
        (&errors.l2_sigma, "l2_sigma"),
    ] {
        let deviation = deviation(value, &row[key]);
        assert!(deviation <= bound, "{context}: {key} is off by {deviation:e}, over {bound:e}");
    }
}

/// Each row is solved in every `stride`-th pair of a basis and a solver, and the next row starts one further.
fn uniform_rows(precision: &str, bound: f64, stride: usize) {
    for (index, row) in rows(include_str!("../reference/layer_1d_uniform.csv")).into_iter().enumerate() {
        let mesh =
            settings(&row, &["norm", "weight", "eps", "elements", "degree", "enrichment"]) + "adapt=none";
        // One row is too ill-conditioned for the plain bound: `graph` at eps = 1e-6. Its bound is ten
        // times the unit round-off times its own condition number, which is 3.6e11.
        let mut bound = bound;
        if (row["norm"].as_str(), row["eps"].as_str()) == ("graph", "1e-6") {
            let numbers =
                last(&solve("layer-1d", &format!("{mesh} conditioning"))).conditioning.clone().unwrap();
            let condition = numbers.global.to_f64().max(numbers.gram_scaled.to_f64());
            bound = bound
                .max(10.0 * condition * 0.5_f64.powi(precision.parse::<Precision>().unwrap().bits() as i32));
            assert!(bound < 1e-2, "a bound of {bound:e} tests nothing");
        }
        for variant in ["legendre", "lobatto", "eigen"]
            .iter()
            .flat_map(|b| ["cholesky", "qr"].map(|s| format!("basis={b} solver={s}")))
            .skip(index % stride)
            .step_by(stride)
        {
            let options = format!("{mesh} {variant} precision={precision}");
            assert_matches(last(&solve("layer-1d", &options)), &row, bound, &options);
        }
    }
}

#[test]
fn uniform_rows_in_mpfr() {
    uniform_rows("mpfr:256", 1e-42, 6);
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn uniform_rows_in_mpfr_with_every_basis_and_solver() {
    uniform_rows("mpfr:256", 1e-42, 1);
}

#[test]
fn uniform_rows_in_double_double() {
    uniform_rows("dd", 1e-22, 1);
}

#[test]
fn uniform_rows_in_f64() {
    uniform_rows("f64", 1e-7, 1);
}

#[test]
fn greedy_rows_in_mpfr() {
    for row in rows(include_str!("../reference/layer_1d_greedy.csv")) {
        let options = settings(&row, &["norm", "eps"]) + "precision=mpfr:256";
        let run = solve("layer-1d", &options);
        assert_eq!(
            [run.steps.len(), last(&run).elements].map(|n| n.to_string()),
            [&*row["steps"], &*row["elements"]],
            "{options}"
        );
        assert_matches(last(&run), &row, 1e-42, &options);
    }
}

fn ngsolve_rows(stride: usize) {
    for row in rows(include_str!("../reference/ngsolve_2d.csv")).iter().step_by(stride) {
        let bound = if row["norm"] == "graph" && row["eps"] == "0.01" { 1e-7 } else { 1e-9 };
        let mesh = settings(row, &["cell", "norm", "eps", "elements", "degree", "enrichment"]) + "adapt=none";
        let mut variants = vec!["solver=cholesky", "solver=qr"];
        if row["elements"] == "2" {
            variants.extend(["equilibrate", "precision=dd"]);
            variants.extend(
                ["basis=lobatto", "basis=eigen", "precision=mpfr:80"]
                    .iter()
                    .filter(|_| row["cell"] == "quad"),
            );
        }
        for variant in variants {
            let options = format!("{mesh} {variant}");
            assert_matches(last(&solve(&row["problem"], &options)), row, bound, &options);
        }
    }
}

/// The rows go through four meshes and three eps, so every fifth meets each of them, with each cell and norm.
#[test]
fn some_ngsolve_rows() {
    ngsolve_rows(5);
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn all_ngsolve_rows() {
    ngsolve_rows(1);
}
