//! Stored experiments: resuming, sharding, hostile text, old formats, and the committed results.

use std::collections::HashMap;
use std::path::Path;
use std::process::Stdio;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{assert_refused, command, rows, text};
use crate::sweeps::{folder_with, read, run, stored};

const SWEEP: &str = r#"
[[grid]]
problem = "layer-1d"
norm = ["h1", "scale-free"]
solver = "cholesky"
precision = ["f32", "dd"]
eps = [1e-2, 1e-7, 1e-12, 1e-50]

[[table]]
name = "verdicts"
columns = ["norm", "precision", "eps", "verdict", "dofs", "energy_error"]

[[figure]]
x = "eps"
y = "precision"
colour = "verdict"
panels = "norm"
"#;

#[test]
fn a_killed_sweep_and_a_sharded_one_give_the_tables_of_an_undisturbed_one() {
    let [plain, killed, sharded] = [0; 3].map(|_| folder_with(SWEEP.as_bytes()));
    assert_eq!(run(plain.path(), "sweep.toml")["computed"], 16);

    let mut child = command("run sweep.toml --threads 1")
        .current_dir(&killed)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while stored(killed.path()).len() < 3 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!((3..16).contains(&stored(killed.path()).len()));
    std::fs::write(&stored(killed.path())[0], "{\"format\": 1, \"key\"").unwrap();
    assert!(run(killed.path(), "sweep.toml")["computed"].as_u64().unwrap() < 16);

    let missing: Vec<Value> = ["2/3", "3/3", "1/3"]
        .iter()
        .map(|shard| run(sharded.path(), &format!("sweep.toml --shard {shard}"))["missing"].take())
        .collect();
    assert_eq!(missing, [11, 6, 0]);
    for name in ["verdicts.csv", "verdicts.md", "verdicts.tex", "figure.svg", "index.html"] {
        assert!(
            [&killed, &sharded].iter().all(|other| read(other.path(), name) == read(plain.path(), name)),
            "{name}"
        );
    }
    // eps = 1e-50 is outside f32, and those two cases stop no other.
    assert_eq!(
        rows(&read(plain.path(), "verdicts.csv")).iter().filter(|row| row["verdict"] == "error").count(),
        2
    );
}

#[test]
fn a_changed_setting_or_problem_is_never_served_from_old_results() {
    let experiment = |extra: &str| format!("[[grid]]\nproblem = \"p.toml\"\neps = [1e-2, 1e-3]\n{extra}");
    let folder = folder_with(experiment("[[figure]]\nname = \"old\"\nx = \"eps\"\ny = \"dofs\"").as_bytes());
    let (write, problem) = (
        |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap(),
        include_str!("../../problems/cash-02.toml"),
    );
    let computed = || run(folder.path(), "sweep.toml")["computed"].as_u64().unwrap();
    write("p.toml", problem);
    assert_eq!([computed(), computed()], [2, 0]);
    write("sweep.toml", &experiment("degree = [0, 3]"));
    assert_eq!(computed(), 2);
    assert!(!folder.path().join("results/sweep/old.svg").exists());
    write("p.toml", &problem.replace("[\"1\"]", "[\"2\"]"));
    assert_eq!(computed(), 4);
}

#[test]
fn names_and_titles_stay_text_and_stay_in_the_folder() {
    let hostile = r"=cmd|<script>&\input{x}$_%#[a](b)";
    let experiment = format!(
        "title = '{hostile}'\nquestion = '{hostile}'\n[[grid]]\nproblem = 'layer-1d'\nlabel = '{hostile}'\n\
         [[table]]\nname = '../../t'\ntitle = '{hostile}'\ncolumns = ['label', 'dofs']\n\
         [[figure]]\nname = '/tmp/../f'\ntitle = '{hostile}'\nrows = 'steps'\nx = 'dofs'\ny = 'jump'\nby = 'label'"
    );
    let folder = folder_with(experiment.as_bytes());
    run(folder.path(), "sweep.toml");
    assert_eq!(
        [folder.path(), &folder.path().join("results")].map(|path| std::fs::read_dir(path).unwrap().count()),
        [2, 1]
    );
    for name in ["index.html", "tmp-f.svg", "t.md", "README.md"] {
        assert!(
            read(folder.path(), name).contains("script") && !read(folder.path(), name).contains("<script"),
            "{name}"
        );
    }
    for latex in ["t.tex", "tmp-f.tex"].map(|name| read(folder.path(), name)) {
        assert!(latex.contains(r"=cmd$|$$<$script$>$\&\textbackslash{}input\{x\}\$\_\%\#{[}a{]}(b)"));
        assert!(!latex.contains(r"\input{"));
    }
    assert_eq!(rows(&read(folder.path(), "t.csv"))[0]["label"], format!("'{hostile}"));
}

#[test]
fn experiment_files_are_read_as_forgivingly_as_problems_and_mistakes_get_a_place() {
    let clean =
        "[[grid]]\nproblem = \"layer-1d\"\neps = [\"1e-3\"]\nnorm = \"h1\"\n[[table]]\ncolumns = [\"dofs\"]";
    let typed =
        "\u{feff}[[Grid]]\r\nPROBLEM = Layer-1D\r\nε = [1d−3]\r\nNorm = H1\r\n[[TABLE]]\r\nColumns = [DOFS]";
    for bytes in [clean.as_bytes().to_vec(), typed.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        // The first row of layer_1d_greedy.csv.
        assert_eq!(run(folder_with(&bytes).path(), "sweep.toml")["tables"][0]["rows"][0][0], "92");
    }
    let cases: [(&str, &str, &[&str]); 5] = [
        ("norm =", "nrom =", &["sweep.toml:4:1", "did you mean `norm`"]),
        ("\"h1\"", "\"h2\"", &["sweep.toml:4:8", "did you mean `h1`"]),
        ("\"1e-3\"", "0,001", &["sweep.toml:3:7", "decimal comma"]),
        ("\"dofs\"", "\"dof\"", &["sweep.toml:6:12", "did you mean `dofs`"]),
        ("\"1e-3\"", "-1", &["no case can run", "positive"]),
    ];
    for (from, to, parts) in cases {
        assert_refused(
            &command("run sweep.toml")
                .current_dir(folder_with(clean.replace(from, to).as_bytes()).path())
                .output()
                .unwrap(),
            parts,
        );
    }
}

#[test]
fn the_overview_tells_all_cases_apart() {
    let folder = folder_with(b"[[grid]]\nproblem = layer-1d\nelements = [4, 8]\nmax-degree = [2, 3]");
    run(folder.path(), "sweep.toml");
    let cases = rows(&read(folder.path(), "overview.csv"));
    let shown: Vec<_> = cases.iter().map(|row| [&row["first_elements"], &row["max_degree"]]).collect();
    assert_eq!(shown, [["4", "2"], ["4", "3"], ["8", "2"], ["8", "3"]]);
}

#[test]
fn a_number_is_the_same_in_every_precision_that_prints_it() {
    let grid = "[[grid]]\nproblem = layer-1d\nprecision = [f32, f64, 'mpfr:300']\neps = [1/70, 1e-2, 1/3]\n\
                adapt = uniform\nelements = 3\nmax-steps = 2\n";
    // Each condition, with how many of the three values of eps meet it.
    let conditions = [("1/70", 1), ("0.01", 1), ("< 1/70", 1), ("<= 1/70", 2), ("> 1/70", 1), (">= 1/70", 2)];
    let table = |(bound, _)| format!("[[table]]\nwhere = {{ eps = '{bound}' }}\ncolumns = precision\n");
    let pivot = "[[table]]\nrows = steps\ncolumns = eps\nacross = min_h\nvalue = precision";
    let folder = folder_with(format!("{grid}{}{pivot}", conditions.map(table).concat()).as_bytes());
    let tables = run(folder.path(), "sweep.toml")["tables"].take();
    let rows = |table: usize| tables[table]["rows"].as_array().unwrap();
    for (table, (condition, count)) in conditions.into_iter().enumerate() {
        assert_eq!(rows(table).len(), 3 * count, "{condition}");
    }
    assert_eq!(rows(6).len(), 3);
    assert!(rows(6).iter().all(|row| row.as_array().unwrap()[1..] == ["f32; f64; mpfr:300"; 2]));
}

#[test]
fn an_empty_table_or_figure_gets_a_warning() {
    let experiment = "[[grid]]\nproblem = layer-1d\n[[table]]\nname = full\ncolumns = dofs\n\
                      [[table]]\nname = typo\nwhere = { norm = scalefree }\ncolumns = dofs\n\
                      [[figure]]\nname = unmeasured\nx = eps\ny = cond_gram";
    let output =
        command("run sweep.toml").current_dir(folder_with(experiment.as_bytes()).path()).output().unwrap();
    let warned = ["full", "typo", "unmeasured"]
        .map(|name| text(&output.stderr).contains(&format!("`{name}` is empty")));
    assert_eq!(warned, [false, true, true]);
}

/// Runs the sweep of a release on its stored cases, which must give its table with nothing computed.
fn reopened(release: &str) -> TempDir {
    let stored = Path::new("tests/formats").join(release);
    let folder = folder_with(&std::fs::read(stored.join("sweep.toml")).unwrap());
    std::fs::create_dir_all(folder.path().join("results/sweep/cases")).unwrap();
    for entry in std::fs::read_dir(stored.join("cases")).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), folder.path().join("results/sweep/cases").join(entry.file_name()))
            .unwrap();
    }
    assert_eq!(run(folder.path(), "sweep.toml")["computed"], 0);
    assert_eq!(
        read(folder.path(), "overview.csv"),
        std::fs::read_to_string(stored.join("overview.csv")).unwrap()
    );
    folder
}

#[test]
fn results_stored_by_the_third_release_are_still_used() {
    reopened("0.3.0");
}

#[test]
fn results_stored_by_the_second_release_are_still_used() {
    reopened("0.2.0");
}

#[test]
fn results_stored_in_format_1_are_still_used() {
    let folder = reopened("1");

    // Two of its cases leave the norm to the defaults.
    let notices = || {
        let output = command("run sweep.toml").current_dir(&folder).output().unwrap();
        [text(&output.stderr), &read(folder.path(), "README.md")]
            .map(|page| page.contains("2 of 4 cases are reused"))
    };
    let first_norm = || rows(&read(folder.path(), "cases.csv"))[0]["norm"].clone();
    assert_eq!((notices(), first_norm()), ([true; 2], "scale-free".to_owned()));
    assert_eq!(run(folder.path(), "sweep.toml --fresh")["computed"], 4);
    assert_eq!((notices(), first_norm()), ([false; 2], "intrinsic".to_owned()));
}

#[test]
fn a_case_that_named_the_old_default_does_not_stand_in_for_the_new_one() {
    let folder = folder_with(b"[[grid]]\nproblem = layer-1d\nnorm = scale-free");
    run(folder.path(), "sweep.toml");
    std::fs::write(folder.path().join("sweep.toml"), "[[grid]]\nproblem = layer-1d").unwrap();
    assert_eq!(run(folder.path(), "sweep.toml")["computed"], 1);
}

#[test]
fn tables_say_which_runs_were_told_where_layers_can_be() {
    let folder = folder_with(b"[[grid]]\nproblem = layer-1d\nnorm = [h1, invariant]");
    run(folder.path(), "sweep.toml");
    let cases = rows(&read(folder.path(), "overview.csv"));
    assert_eq!(
        [&cases[0]["layers"], &cases[1]["layers"], &cases[1]["pointwise"]],
        ["sought", "told", "true"]
    );
    assert!(read(folder.path(), "index.html").contains("1 were told by the equation"));
}

#[test]
fn every_experiment_is_shipped() {
    let listed = crate::support::json("list")["experiments"].as_array().unwrap().len();
    assert_eq!(listed, std::fs::read_dir("experiments").unwrap().count());
}

fn table(root: &Path, name: &str) -> Vec<HashMap<String, String>> {
    rows(&std::fs::read_to_string(root.join("results").join(name)).unwrap())
}

fn assert_within(decades: f64, committed: &[HashMap<String, String>], fresh: &[HashMap<String, String>]) {
    assert!(committed.len() == fresh.len() && !fresh.is_empty());
    let number = |cell: &str| cell.trim_matches(['≤', '*', ' ']).parse::<f64>().ok();
    for (old_row, new_row) in committed.iter().zip(fresh) {
        for (key, old) in old_row {
            let new = &new_row[key];
            let ratio = number(old).zip(number(new)).map(|(old, new)| old / new);
            let is_close = ratio.is_some_and(|ratio| ratio.log10().abs() <= decades);
            assert!(old == new || is_close, "{key}: {old} became {new}");
        }
    }
}

#[test]
fn the_committed_condition_numbers_of_one_norm_are_reproduced() {
    const TABLE: &str = "gram-conditioning/last-mesh.csv";
    let all_norms = include_str!("../../experiments/gram-conditioning.toml");
    let folder = tempfile::tempdir().unwrap();
    let h1_alone = all_norms.replace(r#"norm = ["h1","#, r#"norm = "h1" #"#);
    std::fs::write(folder.path().join("gram-conditioning.toml"), h1_alone).unwrap();
    run(folder.path(), "gram-conditioning.toml");
    let mut committed = table(Path::new("."), TABLE);
    committed.retain(|row| row["norm"] == "h1");
    assert_within(0.01, &committed, &table(folder.path(), TABLE));
}

/// Processors round differently, which can move a limit by a decade or two and little else.
#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn two_of_the_committed_experiments_are_reproduced() {
    let folder = tempfile::tempdir().unwrap();
    run(folder.path(), "gram-conditioning bases");
    for (name, decades) in [
        ("gram-conditioning/last-mesh.csv", 0.01),
        ("bases/conditioning.csv", 0.01),
        ("bases/limits.csv", 2.01),
    ] {
        assert_within(decades, &table(Path::new("."), name), &table(folder.path(), name));
    }
}

#[test]
fn update_keeps_only_the_cases_of_this_solver() {
    let folder = folder_with(b"[[grid]]\nproblem = layer-1d\neps = [1e-2, 1e-3]");
    run(folder.path(), "sweep.toml");
    let path = &stored(folder.path())[0];
    let mut case: Value = std::fs::read_to_string(path).unwrap().parse().unwrap();
    assert!(case["fingerprint"].is_string() && !case["cpu"].as_str().unwrap().starts_with('('));
    case["fingerprint"] = "another".into();
    std::fs::write(path, case.to_string()).unwrap();

    let is_noted = || read(folder.path(), "README.md").contains("1 of 2 cases were computed by another");
    assert!(run(folder.path(), "sweep.toml")["computed"] == 0 && is_noted());
    assert!(run(folder.path(), "sweep.toml --update")["computed"] == 1 && !is_noted());
}
