//! A 1D run without an exact solution is judged by the proof.

use dpglab::{JudgedBy, Mpfr, Problem, Real, Run, Verdict};

use crate::support::{dpglab, energy, json, last, number, rel_max, solve, solve_problem, text};

/// `layer-1d`, as a user would state it.
const LAYER: &str = "[domain]\nx = [0, 1]\n[equation]\neps = 1e-3\nbeta = [1]\nsource = 0\n\
                     [[boundary]]\nside = 'left'\nu = 1\n[[boundary]]\nside = 'right'\nu = 0\n";

fn layer(more: &str) -> Problem {
    Problem::parse("layer", &format!("{LAYER}{more}")).unwrap()
}

fn ratio(a: &Mpfr, b: &Mpfr) -> f64 {
    (a / b).to_f64()
}

#[test]
fn the_errors_of_every_step_are_those_against_the_exact_solution() {
    let options = [
        "eps=1e-2",
        "eps=1e-300",
        "eps=1e-6 norm=h1 adapt=greedy",
        "eps=1e-2 precision=mpfr:200 mesh=layer adapt=p degree=50 max-degree=52",
        "eps=1e-8 method=l-spline",
    ];
    for options in options {
        let (stated, proved) = (solve("layer-1d", options), solve_problem(&layer(""), options));
        assert_eq!((stated.judged_by, proved.judged_by), (Some(JudgedBy::Exact), Some(JudgedBy::Proof)));
        assert_eq!((stated.verdict, stated.pointwise), (proved.verdict, proved.pointwise), "{options}");
        assert_eq!((stated.steps.len(), &proved.warnings), (proved.steps.len(), &Vec::new()), "{options}");
        for (a, b) in stated.steps.iter().zip(&proved.steps) {
            let (x, y) = (a.errors.as_ref().unwrap(), b.errors.as_ref().unwrap());
            for of_l2 in [ratio(&x.rel_u, &y.rel_u), ratio(&x.l2_sigma, &y.l2_sigma)] {
                assert!((of_l2 - 1.0).abs() < 1e-3, "{options}: {x:?} {y:?}");
            }
            let of_largest = ratio(a.max_error.as_ref().unwrap(), b.max_error.as_ref().unwrap());
            assert!((of_largest - 1.0).abs() < 0.1, "{options}: {of_largest}");
        }
    }
}

#[test]
fn the_proof_never_steers_and_no_errors_leaves_it_out() {
    let [judged, blind] = ["", "no-errors"].map(|options| solve("problems/exit-time.toml", options));
    let energies = |run: &Run| run.steps.iter().map(energy).collect::<Vec<f64>>();
    assert_eq!(energies(&judged), energies(&blind));
    assert_eq!((blind.verdict, blind.judged_by, blind.proof.is_none()), (Verdict::Unchecked, None, true));
}

/// No run has to be wrong here. Its verdict has to agree with the value in its file.
#[test]
fn a_run_is_pointwise_only_if_it_is_right() {
    let cases = [
        ("problems/exit-time", "at=0", 6.56509978952e20),
        ("problems/exit-time", "at=0 eps=0.05 tolerance=1e-7", 6545.76506341),
        ("problems/two-wells", "at=-1 eps=0.008", 1.0),
        ("tests/problems/narrow-well", "at=0.8", 122.6),
        ("tests/problems/neumann-both-ends", "at=0", 20.0),
        ("tests/problems/wall-stagnation", "at=0.5", 13.7575),
    ];
    for ((name, options, expected), check) in cases.into_iter().flat_map(|case| [(case, ""), (case, "check")])
    {
        let run = solve(&format!("{name}.toml"), &format!("{options} {check}"));
        let error = (run.points[0].u.to_f64() - expected).abs();
        assert_eq!(run.judged_by, Some(JudgedBy::Proof), "{name}");
        assert_eq!(run.pointwise, Some(error < 0.01 * expected), "{name} {options}");
        assert_eq!(
            run.check.as_ref().and_then(|check| check.pointwise),
            run.pointwise.filter(|_| !check.is_empty())
        );
        let reported = run.points[0].u_error.as_ref().unwrap().to_f64();
        assert!((reported - error).abs() < 1e-5 * expected, "{name}: {reported} {error}");
    }
}

/// u(0) is about exp(1/(2 eps)), which is 10^217147240952.
#[test]
fn an_error_of_any_size_is_a_number() {
    let run = solve("problems/exit-time.toml", "eps=1e-12 max-steps=1").json();
    assert!(run["steps"][0]["max_u"].as_str().unwrap().contains("e2171472409"), "{run}");
}

#[test]
fn a_solution_that_the_mesh_holds_exactly_is_solved() {
    let constant = "[domain]\nx = [0, 1]\n[equation]\neps = 1e-4\nbeta = ['1 + x']\nreaction = 'x'\nsource = '3*x'\n\
                    [[boundary]]\nside = 'all'\nu = 3";
    for problem in
        [Problem::parse("constant", constant).unwrap(), Problem::open("problems/cooling.toml").unwrap()]
    {
        let run = solve_problem(&problem, "");
        assert_eq!((run.verdict, run.pointwise, run.warnings.len()), (Verdict::Solved, Some(true), 0));
        assert!(rel_max(&run) < 1e-12);
    }
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn a_resonance_beyond_the_proof_fails_its_check() {
    let run = solve("problems/ill-conditioned.toml", "eps=1e-6");
    assert!(
        run.warnings[0].contains("not proved") && run.warnings[0].contains("resonance"),
        "{:?}",
        run.warnings
    );
    assert_eq!((run.judged_by, run.verdict), (Some(JudgedBy::Check), Verdict::Inaccurate));
    assert!(last(&run).errors.is_none() && run.pointwise != Some(true));
}

#[test]
fn without_a_proof_the_run_says_so_and_is_checked() {
    // The source is bounded, but its enclosure near π/10 is not.
    let text = LAYER.replace("source = 0", "source = 'sin(x - pi/10)/(x - pi/10)'");
    let run = solve_problem(&Problem::parse("removable", &text).unwrap(), "");
    assert!(run.warnings[0].contains("near x = 0.314159"), "{:?}", run.warnings);
    assert_eq!(
        (run.judged_by, run.verdict, run.pointwise),
        (Some(JudgedBy::Check), Verdict::Solved, Some(true))
    );
}

#[test]
fn the_proof_and_its_stand_in_keep_to_the_time_of_the_run() {
    let start = std::time::Instant::now();
    let run = solve("problems/ill-conditioned.toml", "eps=2e-4 max-seconds=2");
    assert!(start.elapsed().as_secs_f64() < 5.0 && !run.steps.is_empty());
    assert!(run.warnings[0].contains("not proved") && run.verdict != Verdict::Solved);
}

#[test]
fn an_exact_solution_that_the_proof_contradicts_gets_a_warning() {
    let right = "expm1((x - 1)/eps)/expm1(-1/eps)";
    let warnings = |u: &str| solve_problem(&layer(&format!("[exact]\nu = '{u}'")), "max-steps=1").warnings;
    assert_eq!(warnings(right), [""; 0]);
    // No sample of the source meets this bump.
    assert!(warnings(&format!("{right} + exp(-((x - 0.4321)/1e-7)^2)"))[0].contains("near x = 0.4321"));

    // The source that is derived from a kink lacks its point source.
    let kink = "[domain]\nx = [0, 1]\n[equation]\neps = 1\nbeta = [0]\n[exact]\nu = 'abs(x - 0.3)'";
    let run = solve_problem(&Problem::parse("kink", kink).unwrap(), "max-steps=1");
    assert!(run.warnings[0].contains("the proof contradicts"));
}

#[test]
fn each_value_has_its_error_beside_it() {
    let run = json("solve layer-1d --eps 0.01 --at 0 --integral x*u");
    let (point, integral) = (&run["points"][0], &run["integrals"][0]);
    // σ(0) is -3.7e-44, and the integral is 1/2 - eps + eps² but for such a term.
    let errors = [
        (&point["sigma"][0], &point["sigma_error"][0], 0.0),
        (&integral["value"], &integral["error"], 0.4901),
    ];
    for (value, error, exact) in errors {
        assert!((1.0..1.02).contains(&(number(error) / (number(value) - exact).abs())), "{value} {error}");
    }
    assert!(text(&dpglab("solve layer-1d --eps 0.01 --at 0").stdout).contains("e-9 ± "));
    assert!(json("solve layer-1d --at 0 --no-errors")["points"][0]["u_error"].is_null());

    let proved = solve_problem(&layer(""), "eps=0.01 integral=x*u");
    assert!(
        (proved.integrals[0].error.as_ref().unwrap().to_f64() / number(&integral["error"]) - 1.0).abs()
            < 0.05
    );
}

#[test]
fn an_integral_is_taken_in_2d_too() {
    let text = "[domain]\nx = [0, 2]\ny = [0, 1]\n[equation]\neps = 1\nbeta = [1, 0]\n[exact]\nu = 'x*y'";
    for cell in ["quad", "triangle"] {
        let run = solve_problem(
            &Problem::parse("plane", text).unwrap(),
            &format!("cell={cell} integral=x*u+1 at=1,0.3"),
        );
        assert!((run.integrals[0].value.to_f64() - 10.0 / 3.0).abs() < 1e-10, "{cell}");
        assert!(run.integrals[0].error.as_ref().unwrap().to_f64() < 1e-10);
        assert_eq!(run.points[0].sigma_error.as_ref().unwrap().len(), 2);
    }
}

#[test]
fn pure_transport_is_judged_too() {
    let text = "[domain]\nx = [1, 3]\n[equation]\ntransport = true\nbeta = [2]\nsource = 'exp(x)'\n[[boundary]]\nside = 'left'\nu = 'exp(1)/2'\n";
    let [proved, stated] = ["", "[exact]\nu = 'exp(x)/2'"].map(|exact| {
        solve_problem(&Problem::parse("transport", &format!("{text}{exact}")).unwrap(), "degree=2 at=2.2")
    });
    assert_eq!((proved.judged_by, proved.verdict), (Some(JudgedBy::Proof), Verdict::Solved));
    assert!((ratio(&proved.errors().unwrap().l2_u, &stated.errors().unwrap().l2_u) - 1.0).abs() < 1e-6);
    let [a, b] = [&proved, &stated].map(|run| run.points[0].u_error.clone().unwrap());
    assert!((ratio(&a, &b) - 1.0).abs() < 1e-6);
}

#[test]
fn limits_and_diagnose_treat_a_stated_problem_as_the_built_in_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("layer.toml");
    std::fs::write(&path, LAYER).unwrap();
    let both = |arguments: &str| {
        ["layer-1d", path.to_str().unwrap()].map(|name| json(&arguments.replace("NAME", name)))
    };
    let [stated, proved] = both("limits NAME --norm h1 --adapt greedy --solver cholesky --precision f64");
    for key in ["solved", "pointwise", "clean"] {
        assert_eq!(stated["rows"][0][key], proved["rows"][0][key]);
    }
    let [stated, proved] = both("diagnose NAME --eps 1e-8 --norm h1 --adapt greedy --solver cholesky");
    for key in ["cause", "stages", "bits_needed"] {
        assert_eq!(stated[key], proved[key]);
    }
}
