//! Tables fit the terminal and the page, under the headers that were asked for.

use crate::support::{assert_refused, command, dpglab, rows, text};
use crate::sweeps::{folder_with, read, run};

fn at_width(arguments: &str, columns: usize) -> String {
    text(&command(arguments).env("COLUMNS", columns.to_string()).output().unwrap().stdout).to_owned()
}

#[test]
fn nothing_is_wider_than_the_terminal_and_no_cell_is_lost() {
    let solve = "solve layer-1d --eps 1e-100 --conditioning --shadow --at 1-eps";
    for arguments in [
        solve,
        "list",
        "limits --floor 1e-2 --precision f32",
        "diagnose layer-1d --eps 1e-4 --norm h1 --precision f32",
    ] {
        for columns in [60, 80] {
            let printed = at_width(arguments, columns);
            assert!(
                printed.lines().count() > 5 && printed.lines().all(|line| line.chars().count() <= columns),
                "{printed}"
            );
        }
    }
    let (whole, folded) = (text(&dpglab(solve).stdout).to_owned(), at_width(solve, 80));
    assert!(whole.lines().any(|line| line.len() > 150) && !whole.contains("9999999999"));
    let words: Vec<&str> = folded.split_whitespace().collect();
    assert!(whole.split_whitespace().all(|word| words.contains(&word)));
}

#[test]
fn the_help_of_limits_names_the_precisions_that_it_runs() {
    let folder = tempfile::tempdir().unwrap();
    command("limits --floor 1e-1 --norm h1 --solver qr --out .").current_dir(&folder).output().unwrap();
    let file = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let precisions: Vec<String> =
        rows(&file("limits.csv")).iter().map(|row| row["precision"].clone()).collect();
    let help: Vec<String> =
        text(&dpglab("limits --help").stdout).split_whitespace().map(str::to_owned).collect();
    assert!(help.join(" ").contains(&format!("[default: {} in 1D", precisions.join(","))));
    assert!(file("limits.tex").contains(r"\caption{") && file("limits.tex").contains("$10^{-1}$"));
}

const GRID: &str = "[[grid]]\nproblem = layer-1d\nadapt = none\nno-errors = true\n";

#[test]
fn a_range_is_of_whole_numbers_or_of_decades() {
    let cases = [
        ("degree", "{ from = 1, to = 3 }", [1.0, 2.0, 3.0]),
        ("degree", "[{ from = 6, to = 1, step = 3 }, 1]", [6.0, 3.0, 1.0]),
        ("eps", "{ from = 1e-9, to = 1e-1, step = 4 }", [1e-1, 1e-5, 1e-9]),
    ];
    for (key, range, values) in cases {
        let folder = folder_with(format!("{GRID}{key} = {range}\n[[table]]\ncolumns = {key}").as_bytes());
        run(folder.path(), "sweep.toml");
        let found: Vec<f64> =
            read(folder.path(), "table.csv").lines().skip(1).map(|x| x.parse().unwrap()).collect();
        assert_eq!(found, values);
    }
    for (range, message) in
        [("{ from = 1, to = 3, step = 0 }", "from 1 up"), ("{ from = 0.3, to = 1e-3 }", "no power of ten")]
    {
        let folder = folder_with(format!("{GRID}eps = {range}").as_bytes());
        assert_refused(&command("run sweep.toml").current_dir(&folder).output().unwrap(), &[message]);
    }
}

#[test]
fn headers_are_mathematical_or_the_users_and_only_marked_ones_are_latex() {
    let table = r#"
eps = 1e-3
degree = [1, 2]
[[table]]
title = '50% of $u$'
columns = ["eps"]
across = "degree"
value = ["dofs", "energy_error"]
labels = { dofs = '$N_h$', "degree 2" = { latex = '$\mathcal{P}_2$', text = "quadratic" } }
"#;
    let folder = folder_with(format!("{GRID}{table}").as_bytes());
    run(folder.path(), "sweep.toml");
    let latex = read(folder.path(), "table.tex");
    for part in [
        r"\caption{50\% of \$u\$}",
        r"\multicolumn{2}{c}{$p$ = $1$} & \multicolumn{2}{c}{$\mathcal{P}_2$}",
        r"$\varepsilon$ & \$N\_h\$ & $\|e\|_V$ & \$N\_h\$ & $\|e\|_V$",
        "\n$10^{-3}$ & ",
    ] {
        assert!(latex.contains(part), "{part} is not in {latex}");
    }
    assert!(read(folder.path(), "index.html").contains("quadratic $N_h$"));
    let header = "eps,degree 1 dofs,degree 1 energy_error,degree 2 dofs,degree 2 energy_error\n";
    assert!(read(folder.path(), "table.csv").starts_with(header));
}
