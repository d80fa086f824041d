//! Tables of data. With the diffusion k = 1 + x and no source, u = log(1 + x)/log 2.

use std::path::Path;
use std::process::Output;

use dpglab::{Problem, Verdict};

use crate::support::{assert_refused, dpglab, file, number, rel_max, solve, solve_problem, text, values};
use crate::sweeps::{folder_with, run};

const ZERO_TO_ONE: &str = "{ side = 'left', u = 0 }, { side = 'right', u = 1 }";

fn problem_with(table: &str) -> String {
    file("x = [0, 1]", "diffusion = 'k(x)', beta = [0]", ZERO_TO_ONE) + "[table.k]\n" + table
}

fn reference_with(folder: &Path, table: &str) -> Output {
    let path = folder.join("p.toml");
    std::fs::write(&path, problem_with(table)).unwrap();
    dpglab(&format!("reference {} --at 0.5 --json", path.display()))
}

fn reference_with_file(csv: &[u8]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("k.csv"), csv).unwrap();
    reference_with(folder.path(), "file = 'k.csv'")
}

fn middle(output: &Output) -> f64 {
    assert!(output.status.success(), "{}", text(&output.stderr));
    number(&serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["points"][0]["u"])
}

#[test]
fn a_table_is_linear_between_its_points_and_constant_beyond_them() {
    let folder = tempfile::tempdir().unwrap();
    let linear = middle(&reference_with(folder.path(), "x = [-1, '1/3', 2]\ny = [0, '4/3', 3]"));
    assert!((linear - 1.5_f64.log2()).abs() < 1e-14, "{linear}");
    // The resistances are 1/4 up to 1/4, then log 2/4, and 1/4 from 1/2 on.
    let clipped = middle(&reference_with(folder.path(), "x = [0.25, 0.5]\ny = [1, 2]"));
    assert!((clipped - (1.0 + 2.0_f64.ln()) / (2.0 + 2.0_f64.ln())).abs() < 1e-14, "{clipped}");
}

#[test]
fn a_file_is_read_as_spreadsheets_save_it() {
    let wide: Vec<u8> =
        "\u{feff}x\tk\r\n0\t1\r\n0.5\t1.5\r\n1\t2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: [&[u8]; 8] = [
        b"0,1\n0.5,1.5\n1,2",
        "\u{feff}x,k\r\n0,1\r\n0.5,1.5\r\n1,2\r\n,\r\n".as_bytes(),
        b"Wall 3;\n\nx / m;k\n0;1\n0,5;1,5\n1;2\n",
        b"\"x\",\"k\"\n\"0\",\"1\"\n\"0,5\",\"1,5\"\n\"1\",\"2\"\n",
        b"# measured\n  0.0E+00   1.0E+00\n\n  5.0E-01   1.5E+00\n  1.0E+00   2.0E+00\n",
        b",x,k,\n,0,1,\n,.5,1.5,\n,1,2,\n",
        b"x,k in \xb5m\n0,1\n1,2\n",
        &wide,
    ];
    for csv in files {
        let u = middle(&reference_with_file(csv));
        assert!((u - 1.5_f64.log2()).abs() < 1e-14, "{}: {u}", String::from_utf8_lossy(csv));
    }
}

#[test]
fn a_fault_gets_its_line_and_its_cause() {
    for (csv, parts) in [
        ("x,k\n0,1\n1,2\n0.5,3\n", ["k.csv:4", "not above"]),
        ("0,1\n0,2\n", ["k.csv:2", "not above"]),
        ("x,k\n0,1\n0.5,\n1,2\n", ["k.csv:3", "y is missing"]),
        ("0,1\n0.5,#N/A\n1,2\n", ["k.csv:2", "not a number"]),
        ("0,1\n1,1.5e-2147483648\n", ["k.csv:2", "not a number"]),
        ("0,1\n0,5,1,5\n1,2\n", ["k.csv:2", "more than two columns"]),
        ("0,1\n1,\"1,250\"\n", ["k.csv:2", "thousands"]),
        ("x,k\n", ["p.toml:", "0 point"]),
    ] {
        assert_refused(&reference_with_file(csv.as_bytes()), &parts);
    }
    let folder = tempfile::tempdir().unwrap();
    for (table, parts) in [
        ("file = 'lost.csv'", ["p.toml:5:", "lost.csv"]),
        ("x = [0, 1, 0.5]\ny = [1, 2, 3]", ["p.toml:5:", "not above"]),
        ("x = [0, 1]\ny = [1, 2, 3]", ["p.toml:6:", "one y for each x"]),
        ("x = [0, 1]", ["p.toml:", "needs either"]),
        ("x = [0, 0.3, 1]\ny = [1, -1e-3, 1]", ["p.toml:", "must be positive"]),
    ] {
        assert_refused(&reference_with(folder.path(), table), &parts);
    }
}

#[test]
fn a_stored_case_notices_a_changed_table() {
    let folder = folder_with(b"[[grid]]\nproblem = 'p.toml'");
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let computed = || run(folder.path(), "sweep.toml")["computed"].as_u64().unwrap();
    write("p.toml", &problem_with("file = 'k.csv'"));
    write("k.csv", "0,1\n1,2\n");
    assert_eq!([computed(), computed()], [1, 0]);
    write("k.csv", "x;k\n0;1,0\n1;2,0\n");
    assert_eq!(computed(), 0);
    write("k.csv", "0,1\n1,3\n");
    assert_eq!(computed(), 1);
}

/// A spike of the source between three of many points, with the integral 1.
#[test]
fn a_long_table_is_seen_whole() {
    let xs: Vec<String> = (0..=1000).map(|k| format!("{k}e-3")).collect();
    let ys: Vec<&str> = (0..=1000).map(|k| if k == 317 { "1000" } else { "0" }).collect();
    let text = file("x = [0, 1]", "eps = 1e-9, beta = [1], source = 'f(x)'", "{ side = 'all', u = 0 }")
        + &format!("table.f = {{ x = [{}], y = [{}] }}", xs.join(", "), ys.join(", "));
    let u = values(&solve_problem(&Problem::parse("spike", &text).unwrap(), "at=0.317 at=0.9"));
    assert!((u[0] - 0.5).abs() < 1e-3 && (u[1] - 1.0).abs() < 1e-3, "{u:?}");
}

#[test]
fn the_sample_file_is_right_with_the_defaults() {
    let run = solve("problems/river.toml", "");
    assert!(run.verdict == Verdict::Solved && rel_max(&run) < 1e-3, "{:e}", rel_max(&run));
}
