//! The defaults are right at every point, at a cost that ignores eps.

use dpglab::{Ending, Problem, Run, Verdict};

use crate::support::{file, last, rel_max, solve, solve_problem, some_of, values};

const ONE_LESS_1_OVER_E: f64 = 0.632_120_558_828_557_7;

fn assert_right(run: &Run, bound: f64) {
    let name = format!("{} at {}", run.problem, run.settings.eps);
    assert_eq!(
        (run.verdict, run.pointwise, &run.ending),
        (Verdict::Solved, Some(true), &Ending::Tolerance),
        "{name}"
    );
    assert!(rel_max(run) < bound, "{name}: {}", rel_max(run));
}

fn assert_close(run: &Run, expected: &[f64], bound: f64) {
    let found = values(run);
    assert_eq!(found.len(), expected.len());
    let close = found.iter().zip(expected).all(|(u, expected)| (u - expected).abs() < bound);
    assert!(close, "{} at {}: {found:?} for {expected:?}", run.problem, run.settings.eps);
}

#[test]
fn the_standard_problems_are_right_at_a_cost_that_ignores_eps() {
    for problem in some_of(2, ["corner", "reaction", "egger-schoberl", "eriksson-johnson"]) {
        let runs = ["1e-2", "1e-4", "1e-8", "1e-300"].map(|eps| solve(problem, &format!("eps={eps}")));
        for run in &runs {
            assert_right(run, 5e-3);
            assert!(last(run).dofs <= 30_000, "{problem}");
        }
        assert!(2 * last(&runs[3]).dofs <= 3 * last(&runs[2]).dofs, "{problem}");
    }
}

/// From the closed form of `corner`, in which u(1 - s eps, 1 - t eps) = (1 - exp(-2s))(1 - exp(-3t)) + O(eps).
#[test]
fn the_corner_has_the_values_of_its_closed_form() {
    let run = solve("corner", "eps=1e-100 at=1-eps,1-eps at=1-eps/4,1-eps/6 at=1-eps/2,0.5 at=0.3,0.5");
    let profile = |s: f64| 1.0 - (-s).exp();
    let expected = [profile(2.0) * profile(3.0), profile(0.5) * profile(0.5), 0.25 * profile(1.0), 0.075];
    assert_close(&run, &expected, 1e-3);
}

/// Against the asymptotic formula in the problem's file.
#[test]
fn parabolic_layers_have_their_profile() {
    let mut dofs = Vec::new();
    for eps in ["1e-8", "1e-300"] {
        let (mut options, mut expected) = (format!("eps={eps}"), Vec::new());
        for (place, x, outflow) in
            [("0.02", 0.02, 1.0), ("0.3", 0.3, 1.0), ("0.9", 0.9, 1.0), ("1-eps", 1.0, ONE_LESS_1_OVER_E)]
        {
            for depth in [0.05, 0.2, 0.7, 2.0, 5.0] {
                let s: f64 = depth / (2.0 * f64::sqrt(x));
                let wall = (1.0 + 2.0 * s * s) * libm::erfc(s)
                    - 2.0 * s * (-s * s).exp() / std::f64::consts::PI.sqrt();
                options += &format!(" at={place},{depth}*sqrt(eps) at={place},1-{depth}*sqrt(eps)");
                expected.extend([x * (1.0 - wall) * outflow; 2]);
            }
        }
        let run = solve("parabolic", &options);
        assert_close(&run, &expected, 5e-3);
        dofs.push(last(&run).dofs);
    }
    assert!(dofs[0] <= 30_000 && 2 * dofs[1] <= 3 * dofs[0], "{dofs:?}");
}

/// Away from the layers u = x/(1 + y).
#[test]
fn the_needles_along_a_wall_end_on_the_solution_beside_them() {
    let text = file("x = [0, 1], y = [0, 1]", "beta = ['1 + y', 0], source = 1", "{ side = 'all', u = 0 }");
    let run =
        solve_problem(&Problem::parse("shear", &text).unwrap(), "eps=1e-100 at=0.5,0.5 at=0.7,9*sqrt(eps)");
    assert_eq!((&run.ending, last(&run).dofs < 15_000), (&Ending::Tolerance, true));
    assert_close(&run, &[1.0 / 3.0, 0.7], 1e-3);
}

#[test]
fn layers_may_lie_on_any_side_of_any_box_in_any_flow() {
    let variants = [
        (
            "x = [-3, 2], y = [10, 10.5]",
            "[-2, -1]",
            "(1 - exp(-2*(x + 3)/eps))*(1 - exp((10 - y)/eps))*(4 + x)",
        ),
        ("x = [0, 1], y = [-1, 0]", "[-1, 40]", "7 - (1 - exp(-x/eps))*(1 - exp(40*y/eps))*cos(x + y)"),
        ("x = [0, 1], y = [0, 1]", "[1 + x, 3 - y]", "(x - exp(2*(x - 1)/eps))*(y^2 - exp(2*(y - 1)/eps))"),
    ];
    for (domain, beta, u) in variants {
        let text = format!("domain = {{ {domain} }}\nequation.beta = {beta}\nexact.u = \"{u}\"");
        for eps in ["1e-3", "1e-40"] {
            assert_right(&solve_problem(&Problem::parse(u, &text).unwrap(), &format!("eps={eps}")), 5e-3);
        }
    }
}

/// On two sides the data of `corner` cancel to nothing, and so do they with a constant added and taken off again.
#[test]
fn data_that_cancel_survive_an_offset() {
    let corner = include_str!("../../problems/built-in/corner.toml");
    for (offset, eps) in [("0", "1e-2"), ("0", "2e-2"), ("0.1", "1e-2"), ("1000/3", "1e-1"), ("-pi", "1e-9")]
    {
        let problem =
            Problem::parse(offset, &corner.replace("u = \"", &format!("u = \"{offset} + "))).unwrap();
        assert_right(&solve_problem(&problem, &format!("eps={eps}")), 5e-3);
    }
}

#[test]
fn every_precision_cell_and_mesh_gets_there() {
    for options in [
        "eps=1e-30 precision=f32",
        "eps=1e-30 precision=dd",
        "eps=1e-30 solver=qr",
        "eps=1e-6 mesh=geometric",
        "eps=1e-2 cell=triangle tolerance=4e-3",
    ] {
        assert_right(&solve("corner", options), 5e-3);
    }
}

#[test]
fn a_tighter_tolerance_is_met() {
    assert_right(&solve("corner", "eps=1e-20 tolerance=1e-6"), 2e-6);
    assert_right(&solve("layer-1d", "eps=1e-20 tolerance=1e-25 precision=dd"), 2e-25);
}

#[test]
fn mpfr_reaches_1e_1000_with_the_unknowns_of_1e_8() {
    let run = solve("layer-1d", "eps=1e-1000 precision=mpfr:64 at=1-eps");
    assert_right(&run, 1e-3);
    assert_close(&run, &[ONE_LESS_1_OVER_E], 1e-3);
    assert_eq!(last(&run).dofs, last(&solve("layer-1d", "eps=1e-8")).dofs);
}

/// Each file gives the origin of its values.
#[test]
fn problems_in_their_own_units_are_right() {
    let cases: [(&str, &str, &[f64], f64); 4] = [
        ("long-domain", "at=0.99e16", &[ONE_LESS_1_OVER_E], 1.0),
        ("micro-channel", "at=0.999e-4,0.2e-4", &[0.506_385], 2.0),
        ("warm-walls", "at=0.4e-5,0.55e-5", &[306.7366], 6.7),
        ("narrow-source", "at=0.4,0.55 at=0.7,0.3", &[14.066, 0.678_436], 14.0),
    ];
    for (name, points, expected, range) in cases {
        let run = solve(&format!("tests/problems/{name}.toml"), points);
        assert_eq!(run.ending, Ending::Tolerance, "{name}");
        assert_close(&run, expected, 1e-3 * range);
    }
}

/// Against the asymptotic formula in the problem's file.
#[test]
fn two_fronts_arrive_with_their_width() {
    let heights = [0.2, 0.325, 0.333, 0.34, 0.5, 0.66, 0.667, 0.675, 0.8];
    let run = solve("two-fronts", &format!("eps=1e-4 {}", heights.map(|y| format!("at=0,{y}")).join(" ")));
    let width = (2.0 * std::f64::consts::PI * 1e-4).sqrt();
    let profile = |y: f64| (libm::erf((y - 1.0 / 3.0) / width) - libm::erf((y - 2.0 / 3.0) / width)) / 2.0;
    assert_close(&run, &heights.map(profile), 2e-2);
}

/// At a distance s along the flow from the jump and n across it, u = (1 + erf(n/√(4 eps s)))/2 up to O(√eps).
#[test]
fn the_skew_step_spreads_by_diffusion_alone() {
    let (cos, sin) = (0.5, 0.75_f64.sqrt());
    let (mut options, mut expected) = (String::new(), Vec::new());
    for s in [0.1, 0.4, 0.75] {
        for n in [-0.03, -0.01, -0.004, 0.0, 0.004, 0.01, 0.03] {
            options += &format!(" at={},{}", s * cos + n * sin, 0.7 - s * sin + n * cos);
            expected.push((1.0 + libm::erf(n / f64::sqrt(4e-4 * s))) / 2.0);
        }
    }
    options += " at=1-2*eps,0.5";
    expected.push(ONE_LESS_1_OVER_E);
    assert_close(&solve("skew-step", &options), &expected, 2e-2);
}
