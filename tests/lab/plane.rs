//! Adaptive runs in 2D. The long ones, with the papers' figures beside them, are experiments.

use dpglab::{Ending, Problem, Real, Verdict};

use crate::support::{command, energy, json, l2, last, relative, solve, solve_problem, without_times};

#[test]
fn smooth_data_converge_at_the_rate_p_plus_one() {
    for (cell, trace) in
        [("quad", "continuous"), ("quad", "broken"), ("triangle", "continuous"), ("triangle", "broken")]
    {
        for degree in 0..=3 {
            let options =
                format!("eps=1 norm=h1 adapt=uniform max-steps=4 degree={degree} cell={cell} trace={trace}");
            let run = solve("eriksson-johnson", &options);
            let [before, after] = [2, 3].map(|step| run.steps[step].errors.as_ref().unwrap().l2_u.to_f64());
            let rate = (before / after).log2();
            // Paper III (4.63) gives the broken traces of quads degree p only, which costs one order.
            let order = if (cell, trace) == ("quad", "broken") { degree } else { degree + 1 };
            assert!((rate - f64::from(order)).abs() < 0.25, "{options}: {rate}");
        }
    }
}

/// Robust §4.1.1.
#[test]
fn the_robust_norm_keeps_l2_and_energy_errors_of_one_size() {
    for eps in ["1e-2", "1e-3", "1e-4"] {
        let run = solve(
            "eriksson-johnson",
            &format!("eps={eps} norm=robust adapt=h elements=4 degree=2 enrichment=6 max-dofs=30000"),
        );
        assert!(run.steps.len() >= 5);
        assert!(run.steps.iter().all(|step| (0.1..10.0).contains(&(l2(step) / energy(step)))), "{eps}");
    }
}

fn assert_greedy_solves_from_four_elements(problem: &str) {
    let run = solve(problem, "norm=scale-free eps=1e-14");
    assert_eq!((run.verdict, &run.ending, run.steps[0].elements), (Verdict::Solved, &Ending::Finished, 4));
}

#[test]
fn greedy_finds_a_layer_of_width_1e_14() {
    assert_greedy_solves_from_four_elements("eriksson-johnson");
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn greedy_finds_two_such_layers_that_meet() {
    assert_greedy_solves_from_four_elements("egger-schoberl");
}

#[test]
fn the_corner_layer_is_checked_and_stays_symmetric() {
    let run = solve("corner-layer", "norm=scale-free eps=1e-3 check max-dofs=30000");
    assert_eq!(run.verdict, Verdict::Solved);
    assert!(run.symmetry_defect.unwrap().to_f64() < 1e-8);
    assert_eq!(solve("corner-layer", "adapt=none").verdict, Verdict::Unchecked);

    let skew = include_str!("../../problems/built-in/corner-layer-skew.toml")
        .replace("y = [0, 1]", "y = [0, 1]\nsymmetric = true");
    assert!(
        solve_problem(&Problem::parse("skew", &skew).unwrap(), "max-steps=4")
            .symmetry_defect
            .unwrap()
            .to_f64()
            > 0.1
    );
}

/// By matched asymptotics, u = (1 - |x - y|)(1 - exp(-d/eps)) up to O(eps) at a distance d from an outflow side.
#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn the_corner_layer_at_1e_12_has_the_profile_of_its_asymptotic_expansion() {
    let run = solve(
        "corner-layer",
        "norm=scale-free eps=1e-12 max-dofs=150000 at=1-eps,0.3 at=0.6,1-eps at=0.7,0.3",
    );
    let layer = 1.0 - (-1.0_f64).exp();
    assert_eq!(run.points.len(), 3);
    for (point, u) in run.points.iter().zip([0.3 * layer, 0.6 * layer, 0.6]) {
        assert!((point.u.to_f64() - u).abs() < 1e-3, "{point:?}");
    }
}

/// Runs good and bad settings at each of the decades of eps. The check must pass some and reject some.
fn assert_check_passes_no_wrong_solution(name: &str, decades: &[u32]) {
    let line = [
        "",
        "norm=scale-free",
        "norm=h1 solver=cholesky",
        "norm=graph",
        "adapt=none",
        "norm=scale-free max-steps=12",
        "norm=scale-free adapt=hp tolerance=1e-2",
    ];
    let plane = ["norm=scale-free max-dofs=2500", "norm=graph max-dofs=1500", "norm=h1 adapt=none"];
    let problem = Problem::open(name).unwrap();
    let mut cases = vec!["norm=scale-free adapt=hp max-dofs=12000 eps=1e-1".to_owned()];
    for variant in if problem.dimension() == 1 { &line[..] } else { &plane[..] } {
        cases.extend(decades.iter().map(|k| format!("{variant} eps=1e-{k}")));
    }
    let mut outcomes = Vec::new();
    for options in cases {
        // The pointwise reference would spend a minute on a curved layer this thin.
        let is_slow = name == "curved-streamlines" && options.contains("1e-3");
        let run = solve_problem(
            &problem,
            &format!("{options} check {}", if is_slow { "max-seconds=8" } else { "" }),
        );
        let passed = run.check.as_ref().is_some_and(|check| check.passed);
        assert!(!passed || relative(last(&run)) <= 3e-2, "{name} {options}");
        outcomes.push(passed);
    }
    assert!(outcomes.contains(&true) && outcomes.contains(&false), "{name}");
}

#[test]
fn the_check_never_passes_a_wrong_solution() {
    assert_check_passes_no_wrong_solution("layer-1d", &[3, 7]);
    assert_check_passes_no_wrong_solution("eriksson-johnson", &[3]);
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn the_check_passes_no_wrong_solution_of_any_built_in_problem() {
    for name in ["layer-1d", "melenk-schwab"] {
        assert_check_passes_no_wrong_solution(name, &[1, 3, 6, 7, 12]);
    }
    for name in [
        "egger-schoberl",
        "eriksson-johnson",
        "eriksson-johnson-neglected",
        "eriksson-johnson-discontinuous",
        "curved-streamlines",
    ] {
        assert_check_passes_no_wrong_solution(name, &[0, 1, 3]);
    }
}

#[test]
fn a_budget_ends_a_run_with_its_steps_so_far() {
    let run = solve("egger-schoberl", "norm=scale-free eps=1e-8 max-dofs=3000");
    assert_eq!((run.verdict, &run.ending), (Verdict::Budget, &Ending::Budget("max-dofs")));
    assert!(run.steps.len() > 3 && last(&run).dofs <= 3000);

    let run = json("solve egger-schoberl --norm scale-free --eps 1e-200 --max-seconds 0.5");
    assert_eq!((&run["verdict"], &run["ending"]), (&"budget".into(), &"max-seconds".into()));
}

#[test]
fn a_cap_on_the_aspect_ratio_costs_elements() {
    let elements = |cap: &str| {
        last(&solve("eriksson-johnson", &format!("norm=scale-free eps=1e-4 max-steps=9 {cap}"))).elements
    };
    assert!(elements("max-aspect=4") > 2 * elements(""));
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let steps = |threads: usize| {
        without_times(json(&format!(
            "solve curved-streamlines --eps 0.05 --max-steps 5 --solver qr --threads {threads}"
        )))
    };
    assert_eq!(steps(1), steps(3));
}

#[test]
fn the_vtu_file_has_the_solution_at_its_points() {
    for cell in ["quad", "triangle"] {
        let folder = tempfile::tempdir().unwrap();
        let arguments = format!("solve eriksson-johnson --eps 1 --adapt none --degree 5 --cell {cell} --out");
        assert!(command(&arguments).arg(folder.path()).output().unwrap().status.success());
        let text = std::fs::read_to_string(folder.path().join("solution.vtu")).unwrap();
        let array = |name: &str| -> Vec<f64> {
            let body = text.split_once(&format!("Name=\"{name}\"")).unwrap().1.split_once('>').unwrap().1;
            body.split_once('<').unwrap().0.split_whitespace().map(|x| x.parse().unwrap()).collect()
        };
        let (points, u, pi) = (array("points"), array("u"), std::f64::consts::PI);
        let [r1, r2] = [1.0, -1.0].map(|sign| (1.0 + sign * (1.0 + 4.0 * pi * pi).sqrt()) / 2.0);
        for (at, u) in points.chunks(3).zip(&u) {
            let exact = (pi * at[1]).cos() * ((r2 * (at[0] - 1.0)).exp() - (r1 * (at[0] - 1.0)).exp())
                / ((-r2).exp() - (-r1).exp());
            assert!((u - exact).abs() < 1e-2, "{cell} at {at:?}");
        }
        assert_eq!(
            (array("sigma").len(), array("degree").len()),
            (3 * u.len(), 2 * array("indicator").len())
        );
    }
}
