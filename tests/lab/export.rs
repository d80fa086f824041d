//! `--export`, read back and solved by nalgebra.

use std::fs::read_to_string;
use std::path::Path;

use dpglab::{Analytic, Mpfr, Real, with_bits};
use nalgebra::DMatrix;

use crate::support::{assert_refused, command, energy, last, rows, solve, values};

/// The shape of a Matrix Market file, and its entries as text, by row and column from 0.
fn read_entries(path: &Path) -> ([usize; 2], Vec<(usize, usize, String)>) {
    let text = read_to_string(path).unwrap();
    let mut lines = text.lines();
    let header = lines.next().unwrap();
    let sizes: Vec<usize> = lines.next().unwrap().split(' ').map(|size| size.parse().unwrap()).collect();
    let entry = |(index, line): (usize, &str)| match (header, &line.split(' ').collect::<Vec<&str>>()[..]) {
        ("%%MatrixMarket matrix array real general", [value]) => (index, 0, value.to_string()),
        ("%%MatrixMarket matrix coordinate real general", [i, j, value]) => {
            (i.parse::<usize>().unwrap() - 1, j.parse::<usize>().unwrap() - 1, value.to_string())
        }
        _ => panic!("{header}: {line}"),
    };
    let entries: Vec<_> = lines.enumerate().map(entry).collect();
    assert_eq!(entries.len(), *sizes.get(2).unwrap_or(&sizes[0]));
    ([sizes[0], sizes[1]], entries)
}

pub fn read_matrix(path: &Path) -> DMatrix<f64> {
    let ([rows, columns], entries) = read_entries(path);
    let mut matrix = DMatrix::zeros(rows, columns);
    entries.iter().for_each(|(i, j, value)| matrix[(*i, *j)] = value.parse().unwrap());
    matrix
}

#[test]
fn the_least_squares_solution_of_the_files_is_ours() {
    for (problem, options) in [
        ("layer-1d", "eps=1e-300"),
        ("layer-1d", "eps=1e-1000 precision=mpfr:64 solver=refine max-steps=2"),
        ("problems/cash-07.toml", "rounding=stochastic eps=1e-2 max-steps=3"),
        ("layer-1d", "eps=1e-2 norm=h1 no-scaling max-steps=6"),
        ("problems/variable-flow.toml", "adapt=none mesh=uniform degree=1 enrichment=2"),
        ("eriksson-johnson", "norm=robust cell=triangle trace=broken degree=1 adapt=greedy max-steps=2"),
    ] {
        let (run, folder) = (solve(problem, options), tempfile::tempdir().unwrap());
        run.export(folder.path()).unwrap();
        let [w, load, ours] =
            ["W.mtx", "load.mtx", "solution.mtx"].map(|name| read_matrix(&folder.path().join(name)));
        let qr = w.clone().qr();
        let theirs = qr.r().solve_upper_triangular(&(qr.q().transpose() * &load)).unwrap();
        assert!((&theirs - &ours).amax() < 1e-10 * ours.amax(), "{problem} {options}");
        assert!(((w * ours - load).norm() / energy(last(&run)) - 1.0).abs() < 1e-8, "{problem} {options}");
    }
}

/// The normal equations hold to the digits of the run only if every file has them all.
#[test]
fn the_files_have_all_digits() {
    let folder = tempfile::tempdir().unwrap();
    solve("problems/cash-07.toml", "eps=0.1 precision=mpfr:256 max-steps=1").export(folder.path()).unwrap();
    with_bits(400, || {
        let read = |name: &str| {
            let entries = read_entries(&folder.path().join(name)).1.into_iter();
            entries.map(|(i, j, value)| (i, j, Mpfr::parse(&value).unwrap())).collect::<Vec<_>>()
        };
        let (w, x, mut r) = (read("W.mtx"), read("solution.mtx"), read("load.mtx"));
        w.iter().for_each(|(i, j, entry)| r[*i].2 -= &(entry * &x[*j].2));
        let mut gradient = vec![Mpfr::int(0); x.len()];
        w.iter().for_each(|(i, j, entry)| gradient[*j] += &(entry * &r[*i].2));
        assert!(r.iter().any(|r| r.2.to_f64().abs() > 1e-6));
        assert!(gradient.iter().all(|g| g.to_f64().abs() < 1e-72));
    });
}

/// With degree 0, u on an element is its one coefficient.
#[test]
fn the_tables_say_what_the_rows_and_columns_are() {
    let folder = tempfile::tempdir().unwrap();
    let run = solve("layer-1d", "eps=0.3 norm=h1 adapt=none elements=4 degree=0 at=0.6");
    run.export(folder.path()).unwrap();
    let table = |name: &str| rows(&read_to_string(folder.path().join(name)).unwrap());
    let (columns, elements) = (table("columns.csv"), table("elements.csv"));
    assert_eq!([&elements[2]["x_low"], &elements[2]["x_high"]], ["0.5", "0.75"]);
    assert_eq!(elements[3]["last_row"], read_matrix(&folder.path().join("W.mtx")).nrows().to_string());

    let count = |unknown: &str| columns.iter().filter(|column| column["unknown"] == unknown).count();
    assert_eq!(["u", "sigma_x", "trace", "flux"].map(count), [4, 4, 3, 5]);
    let j = columns.iter().position(|column| column["unknown"] == "u" && column["element"] == "2").unwrap();
    let x = read_matrix(&folder.path().join("solution.mtx"));
    assert_eq!(x[j].times_two_to(columns[j]["exponent"].parse().unwrap()), values(&run)[0]);
}

#[test]
fn the_command_leaves_no_stale_export_and_no_other_file_is_touched() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("README.md"), "mine").unwrap();
    let export = |arguments: &str| {
        command(&format!("solve {arguments} --export")).arg(folder.path()).output().unwrap()
    };
    assert!(export("layer-1d").status.success());
    assert!(read_to_string(folder.path().join("README-export.md")).unwrap().contains("**Columns**"));

    assert_refused(&export("layer-1d --method l-spline"), &["--export is for"]);
    assert!(folder.path().join("W.mtx").exists());
    assert_eq!(export("layer-1d --eps 1e-300 --no-scaling").status.code(), Some(3));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    assert_eq!(read_to_string(folder.path().join("README.md")).unwrap(), "mine");
}
