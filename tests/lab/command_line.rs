//! The contract of the command line: names, JSON, files and exit status.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{assert_refused, command, dpglab, json, number, rows, text};

#[test]
fn solve_prints_the_json_of_the_contract() {
    let run = json("solve layer-1d --norm scale-free --eps 1e-30 --at 0.5 --at 1-eps");
    assert_eq!(
        (&run["format"], &run["verdict"], &run["settings"]["eps"]),
        (&1.into(), &"solved".into(), &"1e-30".into())
    );
    assert_eq!((&run["steps"][0]["elements"], &run["steps"][0]["dofs"]), (&4.into(), &18.into()));
    for key in ["energy_error", "l2_u", "l2_sigma", "rel_u", "rel_sigma", "jump"] {
        assert!(number(&run["steps"][0][key]) >= 0.0);
    }
    // From the closed form: u = 1 - exp((x - 1)/eps), and σ = u - 1.
    let [middle, layer] = [&run["points"][0], &run["points"][1]];
    assert_eq!((&middle["at"][0], &layer["at"][0]), (&"0.5".into(), &format!("0.{}", "9".repeat(30)).into()));
    assert!((number(&middle["u"]) - 1.0).abs() < 1e-6);
    assert!((number(&layer["u"]) - 1.0 + (-1.0_f64).exp()).abs() < 1e-3);
    assert!((number(&layer["sigma"][0]) + (-1.0_f64).exp()).abs() < 1e-3);
}

#[test]
fn bad_input_is_refused_with_its_cause_and_the_way_out() {
    let cases: &[(&str, &[&str])] = &[
        ("--eps 0", &["positive", "1e-8"]),
        ("--eps -1e-3", &["positive"]),
        ("--eps nan", &["not a finite number"]),
        ("--eps 1/0", &["not a finite number"]),
        ("--eps 0,001", &["decimal comma"]),
        ("--eps 1,0.1", &["takes one value"]),
        ("--eps 1e-3,1e-4", &["one value", "[1e-3,1e-4]"]),
        ("--degree 1,2", &["one value"]),
        ("--norm h1,rescaled", &["one value"]),
        ("--eps x", &["not a finite number"]),
        ("--eps 1e-400", &["range of f64", "mpfr:64"]),
        ("--eps 1e-50 --precision f32", &["range of f32"]),
        ("--eps 1e-99999 --precision mpfr:64", &["1e-5000"]),
        ("--eps 1e-99999999999999999999", &["exponent"]),
        ("--norm scalefree", &["did you mean `scale-free`"]),
        ("--precision quad", &["mpfr:BITS"]),
        ("--precision mpfr:1", &["8 to 4096"]),
        ("--precision mpfr:99999999999", &["8 to 4096"]),
        ("--promote dd", &["STAGE=PRECISION"]),
        ("--degree 1000", &["--degree", "64"]),
        ("--degree -1", &["whole number"]),
        ("--enrichment 0", &["--enrichment"]),
        ("--elements 0", &["--elements"]),
        ("--elements 1e12", &["--elements"]),
        ("--elements 1e7 --degree 60", &["memory"]),
        ("--max-dofs 3", &["first mesh"]),
        ("--h-power 2", &["rescaled"]),
        ("--cell triangle", &["2D"]),
        ("--at 2", &["outside"]),
        ("--at 0,5", &["decimal point"]),
        ("--accept 0", &["positive"]),
        ("--threads 0", &["--threads"]),
    ];
    for (options, parts) in cases {
        assert_refused(&dpglab(&format!("solve layer-1d {options}")), parts);
    }
    assert_refused(&dpglab("solve layer1d"), &["did you mean `layer-1d`"]);
    assert_refused(&dpglab("solve missing.toml"), &["cannot read missing.toml"]);
    assert_refused(&dpglab("solve egger-schoberl --elements 100000"), &["memory", "--elements"]);
    assert_refused(&dpglab("limits --norm h1,h2"), &["unknown norm `h2`"]);
    assert_refused(&dpglab("limits --eps 1e-5"), &["--floor"]);
    assert_refused(&dpglab("solve experiments/bases.toml"), &["is an experiment", "dpglab run"]);
    assert_refused(&dpglab("run layer-1d"), &["is a problem", "dpglab solve"]);
    assert_refused(&dpglab("solve Cargo"), &["did you mean the file `Cargo.toml`"]);
    assert_refused(&dpglab("limits --floor 3e-5"), &["power of ten"]);
}

#[test]
fn a_breakdown_is_a_result_with_its_steps_so_far() {
    let folder = tempfile::tempdir().unwrap();
    let output =
        command("solve layer-1d --norm h1 --basis lobatto --solver cholesky --eps 1e-20 --json --out")
            .arg(folder.path())
            .output()
            .unwrap();
    let run: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &run["verdict"]), (Some(3), &"breakdown".into()));
    assert!(run["breakdown"]["stage"].is_string() && run["breakdown"]["element"].is_u64());

    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let steps = rows(&read("steps.csv"));
    assert!(steps.len() > 10 && steps.len() == run["steps"].as_array().unwrap().len());
    assert!(steps.iter().flat_map(|step| step.values()).all(|cell| cell.parse::<f64>().unwrap().is_finite()));
    assert!(read("steps.md").contains("Verdict: breakdown"));
}

#[test]
fn limits_shows_each_row_in_a_pipe_as_it_ends_and_cheap_ones_first() {
    let table = "limits --precision dd,f32 --norm scale-free --solver qr --threads 1";
    let mut running = command(table).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(running.stderr.as_mut().unwrap()).lines().next().unwrap().unwrap();
    let was_running = running.try_wait().unwrap().is_none();
    running.kill().and_then(|()| running.wait()).unwrap();
    assert!(was_running && first.starts_with("[1/2] f32 scale-free qr: solved ≤ 1e-37"), "{first}");

    assert!(dpglab(&format!("{table} --floor 1e-2 --quiet")).stderr.is_empty());
}

/// The rows of a table share the data of each eps.
#[test]
fn a_row_of_limits_is_the_same_alone_as_among_others() {
    let rows =
        |norms: &str| json(&format!("limits --precision f32 --solver qr --norm {norms}"))["rows"].take();
    let (together, alone) = (rows("h1,rescaled"), rows("rescaled"));
    for key in ["solved_limit", "pointwise_limit", "clean_limit"] {
        assert!(alone[0][key].is_string() && together[1][key] == alone[0][key], "{key}");
    }
}

#[test]
fn limits_takes_lists_and_marks_a_floor() {
    let folder = tempfile::tempdir().unwrap();
    let table = json(&format!(
        "limits --precision f64 --norm h1,scale-free --solver cholesky --floor 1e-12 --out {}",
        folder.path().display()
    ));
    let [h1, ours] = [&table["rows"][0], &table["rows"][1]];
    assert_eq!(
        (&h1["settings"]["norm"], &h1["paper_iii"], &h1["solved_at_most"]),
        (&"h1".into(), &"1e-6".into(), &false.into())
    );
    assert!(number(&h1["clean_limit"]) >= number(&h1["solved_limit"]));
    assert_eq!((&ours["solved_limit"], &ours["solved"]), (&"1e-12".into(), &"≤ 1e-12".into()));
    assert_eq!(rows(&std::fs::read_to_string(folder.path().join("limits.csv")).unwrap()).len(), 2);
}

#[test]
fn a_budget_is_no_limit_of_precision() {
    let row = &json("limits --precision f64 --norm scale-free --solver qr --max-steps 20")["rows"][0];
    assert_eq!((&row["then"], &row["solved_at_most"]), (&"budget".into(), &true.into()));
}

#[test]
fn a_limit_records_the_settings_that_held_for_its_whole_search() {
    let rows =
        json("limits --precision f64 --norm h1 --solver qr --floor 1e-3 --max-dofs 500,600")["rows"].take();
    assert_eq!([&rows[0]["settings"]["max_dofs"], &rows[1]["settings"]["max_dofs"]], [500, 600]);
    assert!(rows[0]["settings"]["max_steps"].is_null() && rows[0]["settings"]["eps"].is_null());
    // The enrichment of l-spline grows as eps falls.
    let rows = json("limits --method l-spline --precision f64 --floor 1e-3")["rows"].take();
    assert!(rows[0]["settings"]["enrichment"].is_null() && rows[0]["settings"]["degree"] == 12);
}

#[test]
fn list_prints_both_files_of_one_name() {
    let [problem, experiment] = ["", "--experiment"].map(|flag| dpglab(&format!("list corner-layer {flag}")));
    assert_eq!(text(&problem.stdout), include_str!("../../problems/built-in/corner-layer.toml"));
    assert!(text(&problem.stderr).contains("--experiment"));
    assert_eq!(text(&experiment.stdout), include_str!("../../experiments/corner-layer.toml"));
}

#[test]
fn list_and_completions_name_the_choices() {
    let (list, script) = (dpglab("list"), dpglab("completions bash"));
    assert!(
        ["layer-1d", "scale-free", "mpfr:BITS", "greedy"]
            .iter()
            .all(|name| text(&list.stdout).contains(name))
    );
    assert!(text(&script.stdout).contains("--max-dofs"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut child = command("solve layer-1d --norm scale-free --eps 1e-60 --json")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), text(&output.stderr)), (Some(0), ""));
}

#[test]
fn a_folder_that_cannot_be_written_fails_before_the_run() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let output = command("solve layer-1d --out").arg(file.path().join("inside")).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stdout.is_empty() && text(&output.stderr).contains("inside"));
}

#[test]
fn a_strategy_that_stops_short_of_its_tolerance_says_so() {
    let short = [
        "tests/problems/narrow-source.toml --norm balanced",
        "layer-1d --eps 1e-2 --norm h1 --tolerance 1e-12",
        "layer-1d --eps 1e-2 --norm h1 --tolerance 1e-12 --adapt uniform --max-steps 2",
        "peterson --adapt none --tolerance 1e-12",
    ];
    for arguments in short {
        assert!(
            text(&dpglab(&format!("solve {arguments}")).stdout).contains("short of its tolerance"),
            "{arguments}"
        );
    }
    let run = json(&format!("solve {}", short[0]));
    assert_eq!((&run["ending"], &run["tolerance_met"]), (&"finished".into(), &false.into()));
    assert!(run["warnings"][0].as_str().unwrap().contains("short of its tolerance"));
    assert_eq!(json("solve problems/cash-02.toml --norm balanced")["tolerance_met"], true);
    assert!(json("solve layer-1d --norm h1")["tolerance_met"].is_null());
}

#[test]
fn a_failure_of_continuity_comes_with_the_command_that_repeats_it() {
    let found = json("continuity --norm h1 --precision f32 --dimension 1 --bound 0.01 --seed 7");
    let repeat = found["failure"]["command"].as_str().unwrap();
    let again = json(repeat.strip_prefix("dpglab ").unwrap());
    assert!(found["holds"] == false && again["cases"] == 1 && again["failure"] == found["failure"]);
    for (arguments, reason) in [
        ("--cases 0", "--cases"),
        ("--dimension 3", "1 or 2"),
        ("--bound -1", "positive"),
        ("--norm point --dimension 2", "1D"),
        ("--norm h2", "h1"),
        ("--precision float:4:2", "range"),
    ] {
        assert_refused(&dpglab(&format!("continuity {arguments}")), &[reason]);
    }
}
