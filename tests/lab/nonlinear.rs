//! Nonlinear equations, as users state them. The expected values are closed forms and matched asymptotics, which stand in
//! the first lines of each problem's file.

use std::f64::consts::{E, PI};

use dpglab::{Ending, Problem, Real, Run, Verdict};

use crate::support::{
    assert_refused, dpglab, file, json, last, number, rel_max, relative, solve, solve_problem, some_of,
    values,
};

const LINE: &str = "x = [0, 1]";
const SQUARE: &str = "x = [0, 1], y = [0, 1]";
const ZERO: &str = "{ side = 'all', u = 0 }";

fn sample(name: &str, options: &str) -> Run {
    solve(&format!("problems/{name}.toml"), options)
}

fn stated(text: &str, options: &str) -> Run {
    solve_problem(&Problem::parse("nonlinear", text).unwrap(), options)
}

fn assert_finds(run: &Run, expected: &[f64], bound: f64) {
    assert!(run.ending == Ending::Tolerance && run.warnings.is_empty(), "{} {:?}", run.text(), run.warnings);
    let is_near = values(run).iter().zip(expected).all(|(u, expected)| (u - expected).abs() < bound);
    assert!(
        is_near && run.points.len() == expected.len(),
        "{}: {:?} for {expected:?}",
        run.problem,
        values(run)
    );
}

#[test]
fn the_cash_problems_are_right_in_their_layers_at_any_eps() {
    let coth = |z: f64| 1.0 / z.tanh();
    let cases: [(&str, &str, &[f64]); 7] = [
        ("19", "at=2*eps at=0.5", &[-(2.0 - 1.0 / E).ln(), -(1.0 + (PI / 4.0).cos()).ln()]),
        ("22", "at=eps at=0.5", &[1.0 - 1.0 / E, 2.0 / 3.0]),
        ("25", "at=0.2 at=1/3 at=0.5 at=0.67", &[0.2 - 1.0 / 3.0, 0.0, 0.0, 0.67 - 2.0 / 3.0]),
        ("26", "at=2*eps at=198*eps at=0.5 at=1-6*eps", &[0.5, 0.01, 0.0, -1.0 / 6.0]),
        ("27", "at=2*eps at=0.5 at=2/3 at=0.9", &[0.5, 0.0, 0.0, 0.9 - 2.0 / 3.0]),
        ("28", "at=4*eps at=0.5", &[coth(1.0 + 3.0_f64.ln() / 2.0) / 2.0, 1.0]),
        ("29", "at=4*eps at=0.5", &[1.0_f64.tanh() / 2.0, 1.0]),
    ];
    for eps in some_of(3, ["1e-30", "1e-10", "1e-300"]) {
        for (number, points, expected) in cases {
            assert_finds(&sample(&format!("cash-{number}"), &format!("eps={eps} {points}")), expected, 1e-3);
        }
        let run = sample("cash-21", &format!("eps={eps}"));
        assert!(run.pointwise == Some(true) && rel_max(&run) < 1e-3, "{}", run.text());
    }
}

/// A mesh that hides the shock's mode once kept it at a wrong place, with a small estimate.
#[test]
fn a_shock_is_in_its_place_or_the_run_says_that_it_lacks_the_bits() {
    const POINTS: &str = "at=1/3 at=1/3+12/5*eps";
    assert_finds(
        &sample("cash-30", &format!("eps=1e-10 {POINTS}")),
        &[0.0, 1.0_f64.tanh() * 5.0 / 6.0],
        1e-3,
    );
    let beyond = sample("cash-30", &format!("eps=1e-16 {POINTS}"));
    assert!(beyond.ending == Ending::RoundOff && beyond.bits_needed() > Some(53), "{}", beyond.text());
    assert_eq!(beyond.tolerance_met(), Some(false));
}

/// Near the shock u = -(x - z)/(2 eps).
#[test]
fn burgers_shock_is_placed_by_a_tiny_change_of_the_data() {
    assert_finds(&sample("burgers", "at=0.3897022292"), &[0.0], 1e-4);
    let beyond = sample("burgers", "eps=0.01 set=delta=1e-20");
    assert!(beyond.ending == Ending::RoundOff && beyond.bits_needed() > Some(53), "{}", beyond.text());
}

#[test]
#[ignore = "it takes minutes"]
fn in_mpfr_it_is_placed_by_one_of_1e_minus_20() {
    assert_finds(
        &sample("burgers", "eps=0.01 set=delta=1e-20 precision=mpfr:256 at=0.5325515096"),
        &[0.0],
        1e-3,
    );
}

/// eps u″ = u u′ with the flow from left to right has u = a tanh(k + a (1 - x)/(2 eps)), or coth if it rises to the wall.
#[test]
fn random_layers_of_burgers_equation_are_right() {
    let mut random = fastrand::Rng::with_seed(33);
    for _ in 0..8 {
        let a = 0.2 + 5.0 * random.f64();
        let (share, decades) = (3.0 * random.f64() - 0.8, random.u32(3..100));
        let ends = format!("{{ side = 'left', u = {a} }}, {{ side = 'right', u = {} }}", a * share);
        let options = format!("eps=1e-{decades} at=1-eps/{a} at=1-4*eps/{a} at=0.5");
        let u = |z: f64| a * (share + z.tanh()) / (1.0 + share * z.tanh());
        let run = stated(&file(LINE, "beta = ['u']", &ends), &options);
        assert_finds(&run, &[u(0.5), u(2.0), a], 1e-3 * a * (1.0 - share).abs());
    }
}

#[test]
fn troeschs_slope_has_eight_digits() {
    let slope = sample("troesch", "tolerance=1e-12 at=0").points[0].sigma[0].to_f64();
    assert!((slope / 3.583_377_846_3e-4 - 1.0).abs() < 1e-8, "{slope}");
}

/// Bratu's u(1/2) is 2 log cosh(θ/4), with θ = √2 cosh(θ/4).
#[test]
fn a_guess_picks_a_solution_and_beyond_a_fold_there_is_none() {
    assert_finds(&sample("bratu", "at=0.5"), &[0.140_539_214], 1e-5);
    assert_finds(&sample("bratu", "at=0.5 set=height=4"), &[4.091_467_246], 1e-3);
    let [plain, spiked] =
        [0, 2].map(|spike| values(&sample("carrier", &format!("at=0 set=spike={spike}")))[0]);
    assert!((plain - spiked).abs() > 0.5, "{plain} and {spiked}");

    let without_guess =
        stated(&file(LINE, "diffusion = 1, beta = [0], source = '3.6*exp(u)'", ZERO), "at=0.5");
    for run in [sample("bratu", "set=lambda=3.52 at=0.5"), without_guess] {
        assert_eq!((run.verdict, &run.ending), (Verdict::Inaccurate, &Ending::NoConvergence));
        assert!(run.points.is_empty() && run.tolerance_met() != Some(true), "{}", run.text());
    }
}

/// A whole step from u = 1 ends beyond the pole, where the equation has a negative solution too.
#[test]
fn no_step_crosses_a_pole_of_the_data() {
    assert_finds(&sample("biofilm", "at=1.35e-4 at=2.7e-4"), &[0.523_396_87, 0.046_793_74], 1e-4);
}

#[test]
fn u_may_be_in_the_diffusion_in_a_flux_condition_and_in_a_conservative_drift() {
    // u + u³/3 = 12 x.
    let ends = "{ side = 'left', u = 0 }, { side = 'right', u = 3 }";
    assert_finds(&stated(&file(LINE, "diffusion = '1 + u^2', beta = [0]", ends), "at=1/9"), &[1.0], 2e-3);
    // u = 3 - 2x.
    let radiating = "{ side = 'left', u = 3 }, { side = 'right', diffusive_flux = '-2*u^4' }";
    assert_finds(&stated(&file(LINE, "diffusion = 1, beta = [0]", radiating), "at=1"), &[1.0], 1e-6);
    // u = tanh((1 - x)/(2 eps)), and the flux u²/2 - σ is 1/2 everywhere.
    let ends = "{ side = 'left', u = 1 }, { side = 'right', u = 0 }";
    let run =
        stated(&file(LINE, "beta = ['u/2'], conservative = true", ends), "eps=1e-50 at=1-2*eps flux=right");
    assert_finds(&run, &[1.0_f64.tanh()], 1e-3);
    assert!((run.fluxes[0].diffusive.to_f64() + 0.5).abs() < 1e-3);
}

/// A narrow bump of the integral 1 at x = 0.37 acts as a point, where the Green's function of -u″ is 0.37 × 0.63.
#[test]
fn data_between_the_points_of_the_quadrature_are_found() {
    const BUMP: &str = "exp(-((x - 0.37)/1e-5)^2)/(1e-5*sqrt(pi))";
    const GREEN: f64 = 0.37 * 0.63;
    let run = |equation: &str, boundary: &str, options: &str| {
        stated(&file(LINE, &format!("beta = [0], {}", equation.replace("BUMP", BUMP)), boundary), options)
    };
    // The u with u + GREEN u² = level.
    let sunk = |level: f64| ((1.0 + 4.0 * GREEN * level).sqrt() - 1.0) / (2.0 * GREEN);
    let sink = "diffusion = 1, reaction = 'u*BUMP'";
    assert_finds(&run(sink, "{ side = 'all', u = 1 }", "at=0.37"), &[sunk(1.0)], 1e-4);
    // The first iterate, which is zero, has no sink.
    assert_finds(&run(&format!("{sink}, source = 1"), ZERO, "at=0.37"), &[sunk(GREEN / 2.0)], 1e-4);

    let source = |strength: f64| format!("diffusion = 1, reaction = 'u^2', source = '{strength}*BUMP'");
    assert_finds(&run(&source(1e-9), ZERO, "at=0.37"), &[1e-9 * GREEN], 1e-12);
    let rising = "{ side = 'left', u = 0 }, { side = 'right', u = 1e-2 }";
    assert_finds(&run(&source(1e-2), rising, "at=0.37"), &[1e-2 * (GREEN + 0.37)], 1e-5);

    // The slope grows by exp(u) across the bump.
    let ends = "{ side = 'left', u = 0 }, { side = 'right', u = 1 }";
    let bent = stated(&file(LINE, &format!("diffusion = 1, beta = ['u*{BUMP}']"), ends), "at=0.37");
    assert_finds(&bent, &[0.302_62], 1e-3);
    // u + u³/3 rises with the integral of 1 + BUMP, and so is 1 at x = 1/2.
    assert_finds(&run("diffusion = '(1 + u^2)/(1 + BUMP)'", ends, "at=0.5"), &[0.817_731_674], 1e-4);
}

#[test]
fn a_narrow_feature_within_a_function_of_u_brings_a_warning() {
    let ends = "{ side = 'left', u = 0 }, { side = 'right', u = 1 }";
    for source in ["1e4*exp(-((u - 0.37)/1e-5)^2)", "1e4*exp(-((x + u - 0.74)/1e-5)^2)"] {
        let run = stated(&file(LINE, &format!("diffusion = 1, beta = [0], source = '{source}'"), ends), "");
        assert!(run.warnings.iter().any(|warning| warning.contains("narrow feature")), "{}", run.text());
    }
}

/// Any place of this front solves the equation but for exponentially small terms.
#[test]
fn a_front_that_a_reaction_makes_is_never_clean_in_an_arbitrary_place() {
    let ends = "{ side = 'left', u = -1 }, { side = 'right', u = 1 }";
    let front = |rest: &str| {
        stated(
            &file(LINE, &format!("beta = [0], reaction = 'u^2 - 1', {rest}"), ends),
            "at=0.5 max-dofs=1200",
        )
    };
    for start in some_of(2, ["guess = 'tanh((x - 0.4)/sqrt(2*eps))'", "source = 1e-7"]) {
        let run = front(&format!("eps = 1e-4, {start}"));
        assert!(run.ending != Ending::Tolerance && run.amplification().is_none(), "{}", run.text());
    }
    // A wide one finds its way to the middle.
    assert_finds(&front("eps = 1e-2, guess = 'tanh((x - 0.45)/sqrt(2*eps))'"), &[0.0], 1e-3);
}

#[test]
fn the_warnings_of_a_linear_run_are_given_too() {
    let run = sample("bratu", "enrichment=1 max-steps=2");
    assert!(run.warnings.iter().any(|warning| warning.contains("enrichment 1")), "{:?}", run.warnings);
}

#[test]
fn a_corner_of_two_layers_is_right_in_2d() {
    // Away from the corner, each layer is that of 1D.
    let walls = "{ side = 'all', u = 'tanh((1 - x)/(2*eps))*tanh((1 - y)/(2*eps))' }";
    let burgers = stated(&file(SQUARE, "beta = ['u', 'u']", walls), "eps=1e-20 at=1-2*eps,0.5 at=0.5,0.5");
    assert_finds(&burgers, &[1.0_f64.tanh(), 1.0], 1e-3);
}

#[test]
#[ignore = "it takes some ten seconds"]
fn so_are_the_layers_of_a_nonlinear_reaction() {
    // There u′²/2 = (u² - 1)/2 + (u⁴ - 1)/4 - 2 (u - 1), in units of the width, which mpmath integrates.
    let heated = file(SQUARE, "beta = [0, 0], reaction = '1 + u^2', source = 2", ZERO);
    assert_finds(&stated(&heated, "eps=1e-20 max-steps=20 at=sqrt(eps),0.5"), &[0.831_619_548], 1e-3);
    // This layer is twice as wide as the steepest rate of the reaction suggests.
    let cubic = file(SQUARE, "beta = [0, 0], reaction = '1 + u^2'", "");
    let run = stated(
        &(cubic + "exact = { u = '(1 - exp(-x/sqrt(eps)))*(1 - exp(-y/sqrt(eps)))' }"),
        "eps=1e-20 max-steps=20",
    );
    assert!(run.ending == Ending::Tolerance && rel_max(&run) < 1e-3, "{}", run.text());
}

#[test]
fn the_iteration_converges_quadratically_to_25_digits() {
    let equation = "diffusion = '1 + u^2/4', beta = ['exp(u/2)'], reaction = 'u^2'";
    let text = file(LINE, equation, "{ side = 'right', diffusive_flux = 'exact' }")
        + "exact = { u = 'sin(2*x) + x' }";
    let run = stated(&text, "precision=dd adapt=none degree=24");
    let steps = &last(&run).newton_steps;
    let late: Vec<&[f64]> = steps.windows(2).filter(|pair| pair[0] < 1e-2 && pair[1] > 1e-27).collect();
    assert!(late.len() >= 2 && late.iter().all(|pair| pair[1] < 10.0 * pair[0] * pair[0]), "{steps:?}");
    assert!(relative(last(&run)) < 1e-25, "{}", run.text());
}

/// u - u²/2 would have to reach 1, and the square root would need u ≥ 0 in a dead core.
#[test]
fn an_iterate_that_leaves_the_domain_of_the_data_is_reported() {
    let negative = file(LINE, "diffusion = '1 - u', beta = [0], source = 8", ZERO);
    let dead_core = file(LINE, "eps = 0.01, beta = [0], source = '-sqrt(u)'", "{ side = 'all', u = 1 }");
    for text in [negative, dead_core] {
        let run = stated(&text, "");
        assert_eq!(run.ending, Ending::NoConvergence);
        assert!(run.warnings[0].contains("found no solution"), "{:?}", run.warnings);
    }
}

#[test]
fn the_lab_works_on_them() {
    let run = json("solve problems/cash-22.toml --eps 1e-8 --check --shadow --at 0.5");
    assert_eq!(
        (&run["verdict"], &run["pointwise"], &run["judged_by"]),
        (&"solved".into(), &true.into(), &"check".into())
    );
    let step = run["steps"].as_array().unwrap().last().unwrap();
    assert!(step["newton_iterations"].as_u64() > Some(1) && number(&step["newton_steps"][0]) < 1.0);
    assert!(run["points"][0]["shadow_digits"].as_f64() > Some(10.0));
    assert_eq!(json("diagnose problems/bratu.toml --set lambda=4")["cause"], "newton");
    let limits =
        json("limits problems/cash-21.toml --norm intrinsic --precision f64 --solver qr --floor 1e-6");
    assert_eq!(number(&limits["rows"][0]["pointwise_limit"]), 1e-6, "{limits}");
}

#[test]
fn what_is_not_covered_is_refused() {
    assert_refused(&dpglab("reference problems/bratu.toml"), &["nonlinear", "proof"]);
    assert_refused(&dpglab("solve problems/cash-22.toml --method galerkin"), &["nonlinear"]);
    assert_refused(&dpglab("solve problems/cash-22.toml --mesh shishkin"), &["nonlinear", "Shishkin"]);
    let folder = tempfile::tempdir().unwrap();
    for (text, cause) in [
        (file(LINE, "eps = 1, beta = [1], guess = 1", ZERO), "is linear"),
        (file(LINE, "eps = 1, beta = [0], source = 'log(u)'", ZERO), "`guess`"),
        (file(LINE, "eps = 1, beta = ['u']", "{ side = 'all', u = 'u^2' }"), "may mention u"),
        (file(SQUARE, "eps = 1, beta = [0, 0]", "{ side = 'all', diffusive_flux = '1 - u^4' }"), "in 2D"),
    ] {
        std::fs::write(folder.path().join("bad.toml"), text).unwrap();
        assert_refused(&dpglab(&format!("solve {}/bad.toml", folder.path().display())), &["bad.toml", cause]);
    }
}
