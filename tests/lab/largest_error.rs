//! The largest error: what it sees, what a run says of it, and what the check makes of it.

use dpglab::{Ending, Problem, Real, Verdict};

use crate::support::{json, last, number, rel_max, solve, solve_problem, values};

/// In the closed form, u(1 - eps, 1 - eps) = (1 - 1/e)² up to O(eps) and a constant factor of one.
#[test]
fn a_corner_that_l2_cannot_see_is_in_the_verdict_line() {
    let run = solve(
        "egger-schoberl",
        "eps=1e-6 norm=scale-free mesh=layer adapt=none degree=3 elements=1 at=1-eps,1-eps",
    );
    assert_eq!((run.verdict, run.pointwise), (Verdict::Solved, Some(false)));
    let exact = (1.0 - (-2.0_f64).exp()) * (1.0 - (-1.0_f64).exp());
    let largest = run.largest_error().unwrap();
    assert!(largest.size.to_f64() >= (values(&run)[0] - exact).abs());
    assert!(largest.at.iter().all(|x| 1.0 - x.to_f64() < 2e-5));
    let text = run.text();
    let line = text.lines().find(|line| line.starts_with("Verdict: solved, but not pointwise.")).unwrap();
    assert!(line.contains("at (1 - ") && line.contains(&format!("{:.2e}", largest.relative)), "{line}");
}

/// On one element of degree 2, a spike of height 1 beside a constant is missed whole, wherever it is.
#[test]
fn features_that_the_mesh_has_missed_are_seen() {
    for (domain, beta, spike) in [
        ("x = [0, 1]", "[0]", "exp(-((x - 0.3217)/1e-9)^2)"),
        ("x = [0, 1], y = [0, 1]", "[0, 0]", "exp((x + y - 2)/1e-20)"),
        ("x = [0, 1], y = [0, 1]", "[0, 0]", "exp(-((x - 0.71)^2 + (y - 0.137)^2)/1e-12)"),
    ] {
        let text = format!(
            "domain = {{ {domain} }}\nequation = {{ eps = 1e-20, beta = {beta}, reaction = 1, source = 0 }}\n\
             exact.u = \"{spike}\"\nboundary = [{{ side = all, u = 0 }}]"
        );
        let run = solve_problem(&Problem::parse("spike", &text).unwrap(), "adapt=none elements=1 degree=2");
        let size = run.largest_error().unwrap().size.to_f64();
        assert!((0.9..1.001).contains(&size), "{spike}: {size}");
    }
}

#[test]
fn a_constant_is_measured_against_its_size() {
    let text = "domain.x = [0, 1]\nequation = { eps = 1e-6, beta = [1] }\nexact.u = 300";
    let run = solve_problem(&Problem::parse("constant", text).unwrap(), "");
    assert!(run.pointwise == Some(true) && rel_max(&run) < 1e-14);
}

#[test]
fn the_neighbourhood_of_a_jump_is_left_out_and_stated() {
    let run = solve("double-glazing", "eps=1e-1 accept=0.05 check");
    assert_eq!(run.pointwise, Some(true));
    assert!(run.text().contains("jump at (1, -1) and (1, 1)") && run.text().contains("1/100"));
    let left_out = &run.json()["left_out"];
    assert_eq!((number(&left_out[1]["at"][1]), number(&left_out[1]["reach"][0])), (1.0, 0.02));
    assert_eq!(json("solve corner --adapt none")["left_out"], serde_json::json!([]));
}

#[test]
fn a_run_that_stops_short_of_its_tolerance_says_why() {
    for (problem, options, ending, words) in [
        ("skew-step", "max-dofs=6000", Ending::Budget("max-dofs"), "stopped at --max-dofs"),
        ("layer-1d", "eps=1e-4 precision=f32 tolerance=1e-12", Ending::RoundOff, "that is round-off"),
    ] {
        let run = solve(problem, options);
        assert_eq!(run.ending, ending);
        assert!(
            run.text().contains(words) && run.text().contains("short of its tolerance"),
            "{}",
            run.text()
        );
    }
}

/// Runs good and bad settings at each eps. The check must call some pointwise, and some not.
fn assert_check_tells_what_is_pointwise(name: &str, all_eps: &[&str]) {
    let line = ["", "norm=h1 solver=cholesky", "norm=scale-free", "adapt=none", "mesh=uniform max-steps=12"];
    let plane = [
        "",
        "tolerance=0.1",
        "norm=scale-free max-dofs=4000",
        "norm=robust mesh=layer adapt=none degree=3",
        "mesh=layer adapt=none",
    ];
    let problem = Problem::open(name).unwrap();
    let mut outcomes = Vec::new();
    for variant in if problem.dimension() == 1 { line } else { plane } {
        for eps in all_eps {
            let run = solve_problem(&problem, &format!("{variant} eps={eps} check"));
            let Some(check) = &run.check else { continue };
            assert!(check.pointwise != Some(true) || rel_max(&run) <= 2e-2, "{name} {variant} {eps}");
            assert!(check.pointwise == Some(true) || rel_max(&run) >= 2e-3, "{name} {variant} {eps}");
            outcomes.push(check.pointwise);
        }
    }
    assert!(outcomes.contains(&Some(true)) && outcomes.contains(&Some(false)), "{name}");
}

#[test]
fn the_check_never_calls_a_wrong_solution_pointwise() {
    assert_check_tells_what_is_pointwise("layer-1d", &["1e-2", "1e-7"]);
    assert_check_tells_what_is_pointwise("corner", &["1e-7"]);
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn the_check_tells_what_is_pointwise_on_five_problems() {
    for name in ["layer-1d", "problems/cash-07.toml", "corner", "reaction", "egger-schoberl"] {
        assert_check_tells_what_is_pointwise(name, &["1e-2", "1e-7"]);
    }
}

#[test]
fn two_solutions_that_miss_one_corner_do_not_vouch_for_each_other() {
    let run =
        solve("corner", "eps=1e-6 norm=scale-free mesh=layer adapt=none degree=3 elements=1 check no-errors");
    assert!(last(&run).largest_error.is_none());
    assert_eq!((run.verdict, run.pointwise), (Verdict::Solved, Some(false)));
}

#[test]
fn limits_has_a_pointwise_limit_and_its_cause() {
    let on_needles = "--mesh layer --adapt none --elements 4 --degree 5 --floor 1e-12 --causes";
    let rows = json(&format!("limits corner --norm invariant,rescaled {on_needles}"))["rows"].take();
    let [invariant, rescaled] = [&rows[0], &rows[1]];
    assert_eq!((&invariant["pointwise"], &invariant["layers"]), (&"≤ 1e-12 *".into(), &"told".into()));
    assert!(invariant["pointwise_cause"].is_null());
    assert_eq!(
        (&rescaled["pointwise_at_most"], &rescaled["pointwise_cause"]),
        (&false.into(), &"method".into())
    );

    let row = &json("limits --precision f64 --norm h1 --solver cholesky --causes")["rows"][0];
    assert_eq!((&row["solved_cause"], &row["layers"]), (&"round-off".into(), &"sought".into()));
    assert!(number(&row["pointwise_limit"]) >= number(&row["solved_limit"]));
}
