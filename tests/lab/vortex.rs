//! Closed streamlines, where a wrong solution can be smooth.

use dpglab::{Ending, Problem, Real, Settings, Solver};

use crate::support::{last, rel_max, solve, solve_problem, values};

const DOUBLE_GLAZING: &str = include_str!("../../problems/built-in/double-glazing.toml");

/// u is the stream function, so the flow leaves it alone and only diffusion sets its size.
const CELL: &str = "domain = { x = [0, 1], y = [0, 1] }\nexact.u = sin(pi*x)*sin(pi*y)\n\
    equation.beta = [sin(pi*x)*cos(pi*y), -cos(pi*x)*sin(pi*y)]";

/// The centre is 1/4 by symmetry, and as eps falls so is the whole core, by Prandtl and Batchelor.
fn assert_core_of_double_glazing(mesh: &str, options: &str) {
    let problem = Problem::parse("lopsided", &format!("{DOUBLE_GLAZING}{mesh}")).unwrap();
    let run = solve_problem(&problem, &format!("{options} at=0,0 at=0.5,0.3 at=-0.8,0.6"));
    assert_eq!(run.ending, Ending::Tolerance);
    assert!(values(&run).iter().all(|u| (u - 0.25).abs() < 1e-3), "{:?}", values(&run));
}

#[test]
#[ignore = "it takes some ten seconds"]
fn double_glazing_has_its_centre_on_a_mesh_without_symmetry() {
    assert_core_of_double_glazing(
        "[mesh]\nx = [-1, -0.37, 0.21, 1]\ny = [-1, 0.13, 1]",
        "eps=1e-6 tolerance=5e-3",
    );
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn double_glazing_has_its_centre_on_a_graded_mesh_without_symmetry() {
    let graded = "[let]\nw = sqrt(eps)\n[mesh]\n\
        x = [-1, -1 + w, -1 + 5*w, -1 + 30*w, -1 + 200*w, -0.9, -0.37, 0.8, 0.97, 1 - 300*w, 1 - 40*w, 1 - 6*w, 1 - w/2, 1]\n\
        y = [-1, -1 + 2*w, -1 + 9*w, -1 + 70*w, -1 + 500*w, -0.85, 0.13, 0.93, 1 - 150*w, 1 - 20*w, 1 - 3*w, 1]";
    assert_core_of_double_glazing(graded, "eps=1e-9");
    assert_core_of_double_glazing(graded, "eps=1e-10 norm=invariant");
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn double_glazing_has_its_centre_until_round_off_reaches_the_tolerance() {
    for decades in 8..=11 {
        assert_core_of_double_glazing("", &format!("eps=1e-{decades}"));
    }
    // Here it does, and the estimate must still cover the error.
    let run = solve("double-glazing", "eps=1e-12 at=0,0");
    let estimate = last(&run).estimated_rel_max.as_ref().unwrap().to_f64();
    assert!((values(&run)[0] - 0.25).abs() < estimate && estimate < 1e-2, "{}", run.text());
}

/// The largest error is at a node where the layers turn a corner. Its value is that of a run to 2e-5.
#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn double_glazing_is_within_twice_its_estimate() {
    let run = solve("double-glazing", "at=-0.85604,-0.85604 check");
    let estimate = last(&run).estimated_rel_max.as_ref().unwrap().to_f64();
    assert!((values(&run)[0] - 0.25099).abs() <= 2.0 * estimate);
    assert!(run.largest_error().unwrap().relative.to_f64() <= 2.0 * estimate);
}

#[test]
fn a_smooth_error_in_a_vortex_does_not_pass_for_convergence() {
    let problem = Problem::parse("cell", CELL).unwrap();
    let right = solve_problem(&problem, "eps=1e-8");
    assert!(right.ending == Ending::Tolerance && rel_max(&right) < 1e-3);

    // Here the defects can be within the tolerance while u is far off.
    let hard = solve_problem(&problem, "eps=1e-14 max-dofs=50000");
    assert!(hard.ending != Ending::Tolerance || rel_max(&hard) < 1e-3);
}

/// The default solver shows whether a vortex was found.
#[test]
fn a_vortex_is_told_from_flows_that_leave_or_decay() {
    for (equation, is_vortex) in [
        ("beta = [0.5 - y, x - 0.5]", true),
        ("beta = [1e200*(0.13 - y), 3e200*(x - 0.9)]", true),
        ("beta = [0.5 - y, x - 0.5], reaction = 1", false),
        ("beta = [-y, x]", false),
        ("beta = [-y, x - 0.5]", false),
        ("beta = [x - 0.5, 0.5 - y]", false),
        ("beta = [0.5 - x, 0.5 - y]", false),
        ("beta = [1, x - 0.5]", false),
    ] {
        let text = format!(
            "domain = {{ x = [0, 1], y = [0, 1] }}\nequation = {{ eps = 1, {equation} }}\nexact.u = x"
        );
        let settings = Settings::new(&Problem::parse("flow", &text).unwrap(), &[]).unwrap();
        assert_eq!(settings.solver == Solver::Qr, is_vortex, "{equation}");
    }
}
