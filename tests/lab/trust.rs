//! The defaults are right or say so, also where the equation amplifies a residual.

use dpglab::{Ending, Problem, Run, Verdict};

use crate::support::{
    dpglab, file, json, last, number, rel_max, solve, solve_problem, some_of, text, values,
};

fn estimate(run: &Run) -> f64 {
    dpglab::Real::to_f64(last(run).estimated_rel_max.as_ref().unwrap())
}

fn assert_clean(run: &Run) {
    let is_clean =
        run.ending == Ending::Tolerance && run.warnings.is_empty() && run.amplification().is_some();
    assert!(is_clean, "{}", run.text());
}

/// The errors are against the proved solution.
#[test]
fn an_amplifying_1d_problem_is_right_and_within_twice_its_estimate() {
    for (problem, options) in [
        ("tests/problems/neumann-inflow.toml", ""),
        ("tests/problems/neumann-inflow.toml", "eps=1e-100"),
        ("tests/problems/neumann-both-ends.toml", ""),
        ("tests/problems/wall-stagnation.toml", ""),
        ("tests/problems/diverging-flow.toml", ""),
        ("tests/problems/narrow-well.toml", ""),
        ("problems/exit-time.toml", "eps=0.02"),
        ("problems/two-wells.toml", ""),
        ("problems/cash-09.toml", "eps=1e-6"),
    ] {
        let run = solve(problem, options);
        assert_clean(&run);
        assert!(rel_max(&run) <= 2.0 * estimate(&run), "{problem} {options}: {:e}", rel_max(&run));
    }
}

/// Each has the origin of its values in its file. They must be met to 3e-3 of the range of u.
#[test]
fn an_amplifying_2d_problem_is_right() {
    for (name, options, expected, range) in some_of(
        2,
        [
            ("neumann-2d", "at=1,0.5", 0.0, 20.0),
            ("neumann-constant-2d", "at=0.3,0.2", 1.0, 1.0),
            ("reversing-flow", "at=-0.97,1", -984.58, 2000.0),
            ("couette", "eps=1e-6 at=0,0", 0.63212, 1.0),
            ("sphere", "at=1.1344,0", 0.556466, 1.0),
            ("pipe", "at=0.005,10", 87.977, 200.0),
        ],
    ) {
        let run = solve(&format!("tests/problems/{name}.toml"), options);
        assert_clean(&run);
        assert!((values(&run)[0] - expected).abs() < 3e-3 * range, "{name}: {:?}", values(&run));
    }
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn the_long_2d_problems_are_right_too() {
    for (name, options, expected, range) in
        [("couette", "at=0,0", 0.63212, 1.0), ("sphere", "eps=1e-4 at=0.071353,0", 0.040190, 1.0)]
    {
        let run = solve(&format!("tests/problems/{name}.toml"), options);
        assert_clean(&run);
        assert!((values(&run)[0] - expected).abs() < 2e-3 * range, "{name}: {:?}", values(&run));
    }
}

/// The run never sees the proof, so `no-errors` shows what it knows by itself.
#[test]
fn what_the_precision_cannot_carry_ends_with_the_bits_that_it_needs() {
    for (problem, options) in [
        ("problems/exit-time.toml", "eps=0.01"),
        ("problems/two-wells.toml", "eps=0.008"),
        ("problems/resonance.toml", "set=n=2"),
        ("tests/problems/exit-time-2d.toml", ""),
    ] {
        let run = solve(problem, &format!("{options} no-errors=true"));
        assert_eq!((&run.ending, run.tolerance_met()), (&Ending::RoundOff, Some(false)), "{problem}");
        let bits = run.bits_needed().unwrap();
        assert!(bits > 53 && run.text().contains(&format!("about {bits} bits")), "{}", run.text());
        assert!(!run.warnings.is_empty());
    }
}

/// By quadrature u(0) is 6.56509978952e20, which is 69 bits.
#[test]
fn the_bits_that_a_run_asks_for_are_enough() {
    let bits = solve("problems/exit-time.toml", "eps=0.01 no-errors=true").bits_needed().unwrap();
    assert!((69..120).contains(&bits), "{bits}");
    let run = solve("problems/exit-time.toml", &format!("eps=0.01 precision=mpfr:{bits} at=0"));
    assert_clean(&run);
    assert!((values(&run)[0] / 6.565_099_789_52e20 - 1.0).abs() < 2e-3);
}

#[test]
fn a_2d_run_says_whether_its_estimate_can_be_trusted() {
    let said = |options: &str| text(&dpglab(&format!("solve {options}")).stdout).replace('\n', " ");
    assert!(said("parabolic").contains("The estimate can be trusted"));
    let cut_short = "tests/problems/exit-time-2d.toml --max-steps 1";
    assert!(said(cut_short).contains("The estimate cannot be trusted"));
    assert!(json(&format!("solve {cut_short}"))["amplification"].is_null());
    assert!((1.0..30.0).contains(&number(&json("solve parabolic")["amplification"])));
}

/// The first leaves through an insulated side in a layer of height eps × slope. In the second a cusp meets u = 0 in a
/// layer on a node. The third has a well that is narrower than any first element, and the fourth a slow spot.
#[test]
fn a_layer_or_a_well_that_the_polynomials_do_not_show_is_found() {
    for (equation, left, right) in [
        ("eps = 0.005\nbeta = [1]\nsource = 1", "u = 0", "diffusive_flux = 0"),
        ("eps = 1e-10\nbeta = ['cos(2*pi*x)']\nreaction = 1", "total_flux = -1", "u = -1"),
        ("eps = 1e-10\nbeta = ['(x - 0.41)*(x - 0.42)']\nreaction = 1e-6", "u = 1", "u = 0.5"),
        ("eps = 1e-30\nbeta = ['1 - 0.98*exp(-((x - 0.37)/0.002)^2)']\nsource = 1", "u = 2", "u = 1"),
    ] {
        let text = format!(
            "[domain]\nx = [0, 1]\n[equation]\n{equation}\n[[boundary]]\nside = 'left'\n{left}\n\
             [[boundary]]\nside = 'right'\n{right}"
        );
        let run = solve_problem(&Problem::parse("hidden", &text).unwrap(), "");
        assert_clean(&run);
        assert!(rel_max(&run) <= 2.0 * estimate(&run), "{equation}: {:e}", rel_max(&run));
    }
}

/// The slope of u grows by exp(∫ β) across the ridge, and is constant on either side.
#[test]
fn a_narrow_ridge_of_the_flow_bends_u_in_2d() {
    for strength in [0.3_f64, -3.0] {
        let equation =
            format!("diffusion = 1, beta = ['{strength}*exp(-((x - 0.37)/1e-5)^2)/(1e-5*sqrt(pi))', 0]");
        let sides = "{ side = 'left', u = 0 }, { side = 'right', u = 1 }, \
                     { side = 'top', diffusive_flux = 0 }, { side = 'bottom', diffusive_flux = 0 }";
        let text = file("x = [0, 1], y = [0, 1]", &equation, sides);
        let run = solve_problem(&Problem::parse("ridge", &text).unwrap(), "at=0.2,0.5 solver=qr");
        assert_clean(&run);
        assert!((values(&run)[0] - 0.2 / (0.37 + 0.63 * strength.exp())).abs() < 1e-3, "{}", run.text());
    }
}

/// u does not depend on y, so the proved solution in 1D judges it. In the first the diffusion has a narrow feature along x
/// alone. In the second the flow starts on a wall, and the weak reaction is all that holds u.
#[test]
fn a_2d_problem_that_separates_is_within_twice_its_estimate() {
    for (equation, [along, across], height, left) in [
        (
            "eps = 1e-6\ndiffusion = 'eps + x^2'\nreaction = 'x'\nsource = 'x < 0.57'",
            ["(x - 0.3)^3", "1"],
            0.01,
            "u = -1",
        ),
        ("eps = 1e-8\nreaction = 1e-4\nsource = 'x'", ["0", "sin(pi*y)"], 1.0, "diffusive_flux = 0"),
    ] {
        let solve_in = |domain: &str, beta: &str, y: &str| {
            let text = format!(
                "[domain]\nx = [0, 1]\n{domain}\n[equation]\n{equation}\nbeta = [{beta}]\n\
                 [[boundary]]\nside = 'all'\ndiffusive_flux = 0\n[[boundary]]\nside = 'left'\n{left}"
            );
            let points =
                ["0", "1e-4", "1e-3", "1e-2", "0.3", "0.57", "0.99", "1"].map(|x| format!("at={x}{y}"));
            let tolerance = if y.is_empty() { "1e-6" } else { "1e-3" };
            solve_problem(
                &Problem::parse("separable", &text).unwrap(),
                &format!("tolerance={tolerance} {}", points.join(" ")),
            )
        };
        let line = solve_in("", &format!("'{along}'"), "");
        let plane = solve_in(&format!("y = [0, {height}]"), &format!("'{along}', '{across}'"), ",0.003");
        assert_clean(&plane);
        assert!(rel_max(&line) < 1e-5 && last(&plane).dofs < 20_000);
        let [low, high] = line.range.clone().unwrap().map(|u| dpglab::Real::to_f64(&u));
        for (u, truth) in values(&plane).iter().zip(values(&line)) {
            assert!(
                (u - truth).abs() <= 2.0 * estimate(&plane) * (high - low),
                "{equation}: {u} for {truth}"
            );
        }
    }
}

/// Away from the corner u = erf(y/√(4 eps x)), as long as eps is far below x.
#[test]
fn the_layer_from_a_jump_is_right_up_to_its_neighbourhood() {
    let text = "[domain]\nx = [0, 1]\ny = [0, 1]\n[equation]\neps = 1e-8\nbeta = [1, 0]\n\
                [[boundary]]\nside = 'all'\ndiffusive_flux = 0\n[[boundary]]\nside = 'left'\nu = 1\n\
                [[boundary]]\nside = 'bottom'\nu = 0";
    let points = ["0.0101", "0.03", "0.5"].map(|x| format!("at={x},sqrt(eps*{x})"));
    let run = solve_problem(&Problem::parse("plate", text).unwrap(), &points.join(" "));
    assert_clean(&run);
    let erf_of_a_half = 0.520_499_877_813;
    assert!(
        values(&run).iter().all(|u| (u - erf_of_a_half).abs() <= 2.0 * estimate(&run)),
        "{:?}",
        values(&run)
    );
}

/// Round-off is all the range that the computed u has, and must not be taken for a shape to resolve.
#[test]
fn a_constant_between_insulated_sides_is_found_under_a_weak_reaction_too() {
    for eps in ["0.1", "0.03", "0.01"] {
        let run =
            solve("tests/problems/neumann-constant-2d.toml", &format!("eps={eps} max-dofs=5000 at=0.3,0.6"));
        assert_clean(&run);
        assert!((values(&run)[0] - 1.0).abs() < 1e-12);
    }
}

/// Near a jump u changes over the distance from it, however wide the layers are. The solution is 1/4 at the centre, as
/// its four quarter turns add up to 1.
#[test]
fn a_jump_costs_little_where_diffusion_leads() {
    let run = solve("double-glazing", "eps=0.1 max-dofs=30000 at=0,0");
    assert_clean(&run);
    assert!((values(&run)[0] - 0.25).abs() < 1e-3);
    assert_clean(&solve("skew-step", "eps=0.1 max-dofs=30000"));
}

/// The adjoint mode is a Hermite function, whose means on the elements all but vanish. The proof judges each run.
#[test]
fn a_resonance_whose_mode_swings_is_right_or_marked() {
    for (n, b, eps) in [(2, 2.0, 60), (3, 2.0, 45), (4, 1.2, 50), (5, 1.2, 80), (8, 1.2, 50), (8, 2.0, 150)] {
        let run = solve("resonance", &format!("set=n={n} set=b={b} eps=1/{eps}"));
        let is_right = run.ending == Ending::Tolerance && rel_max(&run) <= 2.0 * estimate(&run);
        assert!(is_right || run.ending == Ending::RoundOff && eps > 50, "n = {n}, b = {b}: {}", run.text());
    }
}

/// A straight line all but solves the equation, as it is zero in the spike. The exact solution is a step.
#[test]
fn a_spike_of_negative_reaction_is_resolved_though_u_hardly_feels_it() {
    let run = solve("problems/cash-17.toml", "eps=1e-12");
    assert_clean(&run);
    assert!(rel_max(&run) <= 2.0 * estimate(&run));
}

#[test]
fn a_tight_tolerance_raises_the_degree() {
    let run = solve("layer-1d", "precision=mpfr:128 tolerance=1e-24");
    assert_clean(&run);
    assert!(run.verdict == Verdict::Solved && rel_max(&run) < 1e-24 && last(&run).max_degree > 15);
}

/// The rate of interpolation is p + 1.
#[test]
fn the_default_norm_converges_at_the_full_rate_from_degree_0_on() {
    let line = "[domain]\nx = [0, 1]\n[equation]\neps = 1\nbeta = [1]\n[exact]\nu = 'sin(3*x) + exp(x)'";
    let plane = "[domain]\nx = [0, 1]\ny = [0, 1]\n[equation]\neps = 1\nbeta = [2, 3]\n\
                 [exact]\nu = 'sin(3*x + 1)*cos(2*y) + exp(x*y)'";
    for (text, mesh) in [(line, "elements=32"), (plane, "elements=4"), (plane, "elements=4 cell=triangle")] {
        for degree in 0..=4 {
            let options = format!("{mesh} degree={degree} adapt=uniform max-steps=2");
            let run = solve_problem(&Problem::parse("smooth", text).unwrap(), &options);
            let [coarse, fine] = [0, 1].map(|step| run.steps[step].errors.clone().unwrap());
            for ratio in [coarse.rel_u / fine.rel_u, coarse.rel_sigma / fine.rel_sigma] {
                let rate = dpglab::Real::to_f64(&ratio).log2();
                assert!((rate - f64::from(degree + 1)).abs() < 0.35, "{options}: {rate}");
            }
        }
    }
}
