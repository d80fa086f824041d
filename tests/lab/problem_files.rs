//! Problems that users bring.

use std::path::Path;

use dpglab::{Analytic, Condition, CustomNorm, Ending, Formula, Problem, Real, Settings, Side, Verdict};

use crate::support::{
    assert_refused, command, energy, json, last, relative, solve, solve_problem, some_of, values,
};

/// Each of Cash's problems at three or four eps, of which every `stride`-th case is run.
fn assert_cash_problems_are_solved(stride: usize) {
    let mut cases = Vec::new();
    for number in ["01", "02", "03", "04", "05", "06", "07", "08", "10", "11", "12", "13", "14", "17", "18"] {
        let convective = ["02", "04", "08", "18"].contains(&number);
        for eps in ["1e-3", "1e-8", "1e-14"].into_iter().chain(convective.then_some("1e-25")) {
            cases.push((number, eps, if convective { 120 } else { 80 }));
        }
    }
    for (number, eps, most_elements) in cases.into_iter().step_by(stride) {
        let run = solve(&format!("problems/cash-{number}.toml"), &format!("eps={eps} norm=balanced"));
        assert!(run.verdict == Verdict::Solved && run.warnings.is_empty(), "{number} at {eps}");
        assert!(last(&run).elements < most_elements, "{number} at {eps}");

        let run = solve(&format!("problems/cash-{number}.toml"), &format!("eps={eps}"));
        assert_eq!((run.verdict, run.pointwise), (Verdict::Solved, Some(true)), "{number} at {eps}");
    }
}

/// No problem has fewer than three cases, so each is met.
#[test]
fn the_cash_problems_are_solved_with_tens_of_elements() {
    assert_cash_problems_are_solved(3);
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn the_cash_problems_are_solved_at_every_eps() {
    assert_cash_problems_are_solved(1);
}

#[test]
fn a_built_in_problem_printed_as_a_file_is_the_same_problem() {
    let text = String::from_utf8(command("list egger-schoberl").output().unwrap().stdout).unwrap();
    let copy = solve_problem(&Problem::parse("copy", &text).unwrap(), "eps=1e-3");
    let original = solve("egger-schoberl", "eps=1e-3");
    assert_eq!((copy.verdict, energy(last(&copy))), (Verdict::Solved, energy(last(&original))));
}

/// The closed form is x/2 plus an even function, so u(0.4) - u(-0.4) = 0.4. A pointwise run has each of the two
/// within 1% of the range of u, which is about 2.5.
#[test]
fn the_check_is_not_fooled_by_an_ill_conditioned_equation() {
    let outcome = |options: &str| {
        let run = solve("problems/ill-conditioned.toml", &format!("{options} check at=-0.4 at=0.4"));
        let right = (run.points[1].u.to_f64() - run.points[0].u.to_f64() - 0.4).abs() < 5e-2;
        assert!(right || run.verdict != Verdict::Solved && run.pointwise != Some(true), "{options}");
        (right, run.verdict == Verdict::Solved)
    };
    let mut outcomes = Vec::new();
    for eps in some_of(2, ["1/70", "1/200"]) {
        for (elements, precision) in [(3, "f64"), (4, "f64"), (7, "f64"), (3, "mpfr:128")] {
            let options = format!("eps={eps} elements={elements} precision={precision} max-dofs=2500");
            outcomes.push(outcome(&format!("{options} norm=balanced")));
            outcomes.extend((precision == "f64").then(|| outcome(&options)));
        }
    }
    assert!(outcomes.contains(&(false, false)), "the trap never sprang");
    assert_eq!(outcome("eps=1/10"), (true, true));
    assert_eq!(outcome("eps=1/70 precision=mpfr:192 adapt=none elements=16 degree=30"), (true, true));
}

/// The run of the command that `diagnose` prints, for one that round-off spoils.
fn cure_of(run: &str) -> serde_json::Value {
    let diagnosis = json(&format!("diagnose {run}"));
    assert_eq!(diagnosis["cause"], "round-off", "{run}");
    let command = diagnosis["cure"]["command"].as_str().unwrap().strip_prefix("dpglab ").unwrap();
    let cured = json(command);
    assert_eq!(cured["pointwise"], true, "{command}");
    cured
}

#[test]
fn diagnose_finds_the_precision_for_an_ill_conditioned_equation() {
    // The first is right by symmetry, and the second is wrong.
    for run in some_of(2, ["resonance --eps 0.03 --precision f32", "exit-time --eps 0.012"]) {
        assert_eq!(cure_of(run)["ending"], "tolerance");
    }
    // This one breaks down before it can say what it needs.
    cure_of("exit-time --eps 0.05 --solver cholesky --precision mpfr:12");
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn diagnose_goes_on_if_the_precision_that_a_run_asks_for_breaks_down() {
    cure_of("resonance --set n=2 --eps 1/70 --precision f32 --solver cholesky");
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn diagnose_blames_an_ill_conditioned_equation_that_a_strategy_cannot_solve() {
    let diagnosis =
        json("diagnose problems/ill-conditioned.toml --eps 1/200 --max-dofs 2500 --norm balanced");
    assert_eq!((&diagnosis["cause"], &diagnosis["ill_conditioned"]), (&"method".into(), &true.into()));
}

/// The maximum principle keeps u within [0, 1]. At a jump of the data, polynomials overshoot by Gibbs's 9% at most.
#[test]
fn the_skew_step_is_carried_across_and_overshoots_only_at_its_jumps() {
    // The step leaves (0, 0.7) at 60° below the axis, and crosses x = 0.2 at y = 0.354.
    let mut options = "at=0.2,0.45 at=0.2,0.25".to_owned();
    for k in 0..40 {
        options += &format!(" at=0.2,0.314+{k}/500 at=1-{k}*eps,0.5 at=0.7,{k}*eps at=1-{k}*eps,{k}*eps");
    }
    let run = solve("problems/skew-step.toml", &options);
    let u = values(&run);
    assert!((u[0] - 1.0).abs() < 1e-3 && u[1].abs() < 1e-3);
    assert!(u.len() == 162 && u.iter().all(|u| (-2e-3..1.002).contains(u)), "{u:?}");
    let ([low, high], overshoot) = (run.range.unwrap().map(|x| x.to_f64()), run.overshoot.unwrap().to_f64());
    assert!(overshoot < 0.09 && (overshoot - (-low).max(high - 1.0)).abs() < 1e-12);
}

/// The manual lists the others as known failures.
#[test]
fn cash_9_is_solved_at_its_own_eps_and_claims_no_wrong_answer_elsewhere() {
    assert_eq!(solve("problems/cash-09.toml", "").pointwise, Some(true));
    for options in ["norm=balanced", "eps=1e-6"] {
        let run = solve("problems/cash-09.toml", &format!("{options} max-dofs=2000"));
        assert!(run.ending != Ending::Tolerance || run.pointwise == Some(true), "{options}");
    }
}

#[test]
fn a_rotating_flow_turns_its_profile() {
    let run = solve("problems/rotating-flow.toml", "tolerance=5e-3 at=0.5,0.01 at=0,0.65");
    assert!((run.points[0].u.to_f64() - 1.0).abs() < 1e-2 && (run.points[1].u.to_f64() - 0.5).abs() < 1e-2);
}

#[test]
fn conditions_may_change_along_a_side() {
    let text = "domain = { x = [0, 1], y = [0, 1] }\nequation = { eps = 0.1, beta = [1, 0.5] }\nexact.u = sin(x + 2*y)\n\
        boundary = [{ side = right, where = y > 0.3, diffusive_flux = exact }, { side = left, where = y < 0.5, total_flux = exact }]";
    let problem = Problem::parse("mixed", text).unwrap();
    assert!(relative(last(&solve_problem(&problem, ""))) < 2e-3);
    assert_eq!(solve_problem(&problem, "adapt=none").warnings.len(), 1);
}

#[test]
fn data_that_contradict_the_exact_solution_get_a_warning() {
    let clean = include_str!("../../problems/built-in/melenk-schwab.toml");
    for (from, to, part) in [
        ("source = \"1\"", "source = \"1.01\"", "source contradicts"),
        ("u = \"0\"", "u = \"0.1\"", "condition contradicts"),
    ] {
        let run = solve_problem(&Problem::parse("wrong", &clean.replace(from, to)).unwrap(), "adapt=none");
        assert!(run.warnings[0].contains(part), "{:?}", run.warnings);
    }
}

const CLEAN: &str = "# Müller's layer\n[domain]\nx = [-1, 1]\n[equation]\neps = \"0.001\"\nbeta = [\"-1\"]\n[exact]\nu = \"cos(pi*x) + exp(-(1 + x)/eps)\"\n";

fn solve_bytes(folder: &Path, bytes: &[u8]) -> std::process::Output {
    std::fs::write(folder.join("p.toml"), bytes).unwrap();
    command("solve p.toml --json --max-steps 2 --precision mpfr:100").current_dir(folder).output().unwrap()
}

#[test]
fn files_as_people_save_them_give_the_same_result() {
    let folder = tempfile::tempdir().unwrap();
    let result = |bytes: &[u8]| {
        let output = solve_bytes(folder.path(), bytes);
        let run: serde_json::Value = serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
        run["steps"][1]["l2_u"].as_str().unwrap().to_owned()
    };
    let marked = format!("\u{feff}{CLEAN}");
    let mut variants: Vec<Vec<u8>> = vec![
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CLEAN.chars().map(|c| c as u8).collect(),
        CLEAN.to_uppercase().into_bytes(),
        marked.into_bytes(),
    ];
    let edits = [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\"0.001\"", "0.001"),
        ("\"0.001\"", "1E-3"),
        ("\"0.001\"", "1d-3"),
        ("0.001", "1D−3"),
        ("eps", "ε"),
        ("pi", "π"),
        ("-", "−"),
        ("\"", ""),
        (" ", "\u{a0}"),
        ("\"0.001\"", "“0.001”"),
    ];
    variants.extend(edits.map(|(from, to)| CLEAN.replace(from, to).into_bytes()));
    let expected = result(CLEAN.as_bytes());
    variants
        .iter()
        .for_each(|variant| assert_eq!(result(variant), expected, "{}", String::from_utf8_lossy(variant)));
}

#[test]
fn a_mistake_gets_its_place_and_a_suggestion() {
    let folder = tempfile::tempdir().unwrap();
    let doubling: String = (1..40).map(|k| format!("a{k} = \"a{0} + a{0}\"\n", k - 1)).collect();
    let cases: Vec<(&str, String, Vec<&str>)> = vec![
        ("beta", "betta".into(), vec!["p.toml:6:1", "did you mean `beta`"]),
        ("cos(", "coss(".into(), vec!["p.toml:8:6", "did you mean `cos"]),
        ("pi*x", "pi x".into(), vec!["p.toml:8:13", "operator is missing"]),
        ("\"0.001\"", "0,001".into(), vec!["p.toml:5:8", "decimal comma"]),
        ("0.001", "0,001".into(), vec!["p.toml:5:9", "decimal comma"]),
        ("[\"-1\"]", "[0,5]".into(), vec!["p.toml:6:8", "decimal comma"]),
        ("[\"-1\"]", "[1, 1]".into(), vec!["p.toml:6:8", "1 component"]),
        ("[-1, 1]", "[1, -1]".into(), vec!["p.toml:3:5", "reversed"]),
        ("0.001", "0".into(), vec!["p.toml:5:7", "positive"]),
        ("pi*x", "y".into(), vec!["p.toml:8:5", "uses y"]),
        ("cos(pi*x)", "sqrt(x)".into(), vec!["p.toml:8:5", "not a finite number", "x = -"]),
        (
            "[exact]",
            "[[boundary]]\nside = \"left\"".into(),
            vec!["p.toml:3:5", "side `right` has no condition"],
        ),
        ("[exact]", "[let]\na = \"b\"\nb = \"2*a\"\n[exact]".into(), vec!["p.toml:8:5", "a → b → a"]),
        ("[exact]", format!("[let]\na0 = \"x\"\n{doubling}[exact]"), vec!["p.toml:22:", "20000 operations"]),
        ("pi*x", "(".repeat(5000), vec!["p.toml:8:", "nests"]),
        ("[-1, 1]", "[".repeat(5000), vec!["p.toml:"]),
        ("# M", "#".repeat(9_000_000), vec!["8 MiB"]),
        ("# M", "format = 2 # M".into(), vec!["p.toml:1:10", "newer"]),
    ];
    for (from, to, parts) in cases {
        assert_refused(&solve_bytes(folder.path(), CLEAN.replace(from, &to).as_bytes()), &parts);
    }
}

#[test]
fn a_problem_and_a_norm_from_rust_match_the_built_in_ones() {
    let int = Formula::int;
    let problem = Problem::new("layer", &[[int(0), int(1)]])
        .beta(&[int(1)])
        .boundary(Side::Left, Condition::Value, int(1))
        .boundary(Side::Right, Condition::Value, int(0));
    let mut settings = Settings::new(&problem, &crate::support::options("eps=1e-3 adapt=greedy")).unwrap();
    settings.custom_norm = Some(CustomNorm::new("mine", |k| {
        k.div_tau().squared() + k.grad_v().squared() + k.tau().squared() + k.v().squared()
    }));
    let run = dpglab::solve(&problem, &settings).unwrap();
    // The first row of layer_1d_greedy.csv.
    assert!((energy(last(&run)) / 5.021_344_081_622_5e-6 - 1.0).abs() < 1e-6);
    assert_eq!(run.json()["settings"]["norm"], "mine");
}
