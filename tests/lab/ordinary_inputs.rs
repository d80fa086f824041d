//! A drift that jumps, point sources, diffusion that vanishes and a given mass, as users state them. Each expected value is a
//! closed form, or is in the first lines of its problem's file.

use std::f64::consts::{E, PI};

use dpglab::{Ending, Problem, Real, Verdict};

use crate::support::{
    assert_refused, dpglab, file, json, prove_problem, rel_max, solve, solve_problem, values,
};

const LINE: &str = "x = [0, 1]";
const SQUARE: &str = "x = [0, 1], y = [0, 1]";
const ZERO: &str = "{ side = 'all', u = 0 }";
const ONE_TO_ZERO: &str = "{ side = 'left', u = 1 }, { side = 'right', u = 0 }";
const CLOSED: &str = "{ side = 'all', total_flux = 0 }";
const INSULATED: &str = "{ side = 'all', diffusive_flux = 0 }";

fn stated(domain: &str, equation: &str, boundary: &str) -> Problem {
    Problem::parse(equation, &file(domain, equation, boundary)).unwrap()
}

/// The proof has these values to seven digits, and a default run is clean and within its tolerance of the proof.
fn assert_both_find(problem: &Problem, expected: &[(&str, f64)]) {
    let name = problem.name();
    let points: String = expected.iter().map(|(at, _)| format!("at={at} ")).collect();
    let reference = prove_problem(problem, &points);
    assert!(reference.proved, "{name}: {:?}", reference.reason);
    for (point, (at, u)) in reference.points.iter().zip(expected) {
        let proved = point.u.as_ref().unwrap().low.to_f64();
        assert!((proved / u - 1.0).abs() < 2e-7, "{name} at {at}: {proved} for {u}");
    }
    let run = solve_problem(problem, "");
    assert_eq!((run.verdict, &run.ending), (Verdict::Solved, &Ending::Tolerance), "{name}");
    assert!(
        rel_max(&run) < 1e-3 && run.warnings.is_empty(),
        "{name}: {:e} {:?}",
        rel_max(&run),
        run.warnings
    );
}

#[test]
fn the_sample_files_are_right_with_the_defaults() {
    let sample = |name: &str| Problem::open(&format!("problems/{name}.toml")).unwrap();
    assert_both_find(&sample("drift-jump"), &[("-5", 69.754_902), ("0", 14.509_804)]);
    assert_both_find(&sample("option-step"), &[("90", 5.181_916), ("100", 11.270_234)]);
    assert_both_find(&sample("sediment"), &[("0.005", 0.348_210_07)]);
    assert_both_find(&sample("density"), &[("-1", 1.272_092_9), ("1", 1.272_092_9)]);
}

#[test]
fn a_jump_of_the_drift_keeps_the_diffusive_flux_or_else_the_total_one() {
    let equation = "eps = 1e-30, beta = ['if(x < 0.5, 1, 4)'], source = 1";
    assert_both_find(&stated(LINE, equation, ONE_TO_ZERO), &[("0.5-eps", 1.5), ("0.75", 1.5625)]);
    assert_both_find(
        &stated(LINE, &format!("{equation}, conservative = true"), ONE_TO_ZERO),
        &[("0.25", 1.25), ("0.5-eps", 1.5 - 1.125 / E), ("0.75", 1.75 / 4.0)],
    );
}

/// No layer can form where the flow starts, so u′ = 0 there, and u = x - 1 + exp(-x) to the right of it.
#[test]
fn a_flow_that_starts_at_a_jump_has_a_level_u_there() {
    let equation = "eps = 1e-30, beta = ['sign(x)'], reaction = 1, source = 'abs(x)'";
    assert_both_find(&stated("x = [-1, 1]", equation, ZERO), &[("0.5", (-0.5_f64).exp() - 0.5)]);
}

#[test]
fn a_jump_of_the_drift_in_2d_is_that_of_1d() {
    let sides = format!("{INSULATED}, {ONE_TO_ZERO}");
    let problem = stated(SQUARE, "eps = 1e-10, beta = ['if(x < 0.3, 1, 4)', 0], source = 1", &sides);
    let u = values(&solve_problem(&problem, "at=0.3,0.5 at=0.7,0.1 at=1-eps/4,0.5"));
    for (u, expected) in u.iter().zip([1.3, 1.4, 1.475 * (1.0 - 1.0 / E)]) {
        assert!((u - expected).abs() < 1.5e-3, "{u} for {expected}");
    }
}

#[test]
fn a_point_source_makes_a_kink_or_a_step() {
    let with_source = |equation: &str| {
        let text = file(LINE, equation, ZERO) + "point_source = [{ at = 0.3, strength = 2 }]";
        Problem::parse(equation, &text).unwrap()
    };
    assert_both_find(&with_source("eps = 1, beta = [0]"), &[("0.3", 0.42), ("0.65", 0.21)]);
    assert_both_find(&with_source("eps = 1e-20, beta = [1]"), &[("0.3-eps", 2.0 / E), ("0.6", 2.0)]);
    assert_both_find(&with_source("eps = 1e-20, beta = [0], reaction = 1"), &[("0.3+1e-10", 1e10 / E)]);
}

#[test]
fn each_kind_of_side_without_diffusion_takes_its_condition() {
    let to_one = |left: &str| format!("{{ side = 'left', {left} }}, {{ side = 'right', u = 1 }}");
    // u = I₀(2√x)/I₀(2), √x and x².
    let natural = stated(LINE, "diffusion = 'x', beta = [0], reaction = 1", &to_one("diffusive_flux = 0"));
    assert_both_find(&natural, &[("0", 1.0 / 2.279_585_302_336)]);
    let pinned = stated(LINE, "diffusion = 'x^2', beta = [0], reaction = 6", &to_one("u = 0"));
    assert_both_find(&pinned, &[("0.5", 0.25)]);
    assert_both_find(&stated(LINE, "diffusion = 'x', beta = [2]", &to_one("u = 0")), &[("0.5", 0.25)]);
}

#[test]
fn a_mass_singles_out_a_density_or_a_level() {
    let density = "conservative = true, mass = 3";
    let well = stated("x = [-1, 2]", &format!("eps = 1e-8, beta = ['-x'], {density}"), CLOSED);
    assert_both_find(&well, &[("1e-4", 3.0 / (2e-8 * PI * E).sqrt())]);
    let wall = stated(LINE, &format!("eps = 1e-6, beta = [1], {density}"), CLOSED);
    assert_both_find(&wall, &[("1-eps", 3e6 / E)]);
    let ring = "x = [0, 1], periodic = ['x']";
    let stream = stated(ring, &format!("eps = 1e-12, beta = ['2 + sin(2*pi*x)'], {density}"), "");
    assert_both_find(&stream, &[("0.25", 3.0_f64.sqrt())]);
    let level = stated(LINE, "eps = 1, beta = [0], source = 'cos(pi*x)', mass = 2", INSULATED);
    assert_both_find(&level, &[("0", 2.0 + 1.0 / (PI * PI))]);
}

#[test]
fn a_density_in_2d_has_its_mass() {
    let equation = "eps = 1e-2, beta = ['-x', '-4*y'], conservative = true, mass = 1";
    let run = solve_problem(&stated("x = [-1, 1], y = [-1, 1]", equation, CLOSED), "at=0,0");
    assert!((values(&run)[0] * 1e-2 * PI - 1.0).abs() < 1e-3, "{:?}", values(&run));
}

#[test]
fn a_density_that_f64_cannot_carry_is_marked_and_proved() {
    let wall = stated(LINE, "eps = 1e-20, beta = [1], conservative = true, mass = 1", CLOSED);
    assert_eq!(solve_problem(&wall, "").ending, Ending::RoundOff);
    assert!(rel_max(&solve_problem(&wall, "precision=mpfr:200")) < 1e-3);
    assert_eq!(solve("problems/density.toml", "eps=0.00045").ending, Ending::RoundOff);
    let proved = json("reference problems/density.toml --eps 0.00045 --at 1");
    assert!(proved["points"][0]["u"].as_str().unwrap().starts_with("1.329358"), "{proved}");
}

#[test]
fn a_level_with_no_solution_is_not_proved() {
    let problem = stated(LINE, "eps = 1, beta = [1], source = 1, mass = 2", INSULATED);
    let reference = prove_problem(&problem, "");
    assert!(!reference.proved && reference.reason.unwrap().contains("do not balance"));
}

#[test]
fn what_is_not_supported_gets_its_way_round() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.toml");
    let plain = "eps = 1, beta = [1]";
    let point_source = "point_source = [{ at = 0.5, strength = 1 }]";
    let twice = "{ side = 'left', u = 0 }, { side = 'left', diffusive_flux = 1 }";
    for (text, cause) in [
        (file("x = [0, 'inf']", plain, ZERO), "Cut the domain off"),
        (file("x = [-inf, 0]", plain, ZERO), "Cut the domain off"),
        (file(SQUARE, "eps = 1, beta = [1, 0]", ZERO) + point_source, "Spread it"),
        (file(LINE, plain, twice), "initial value problem"),
        (file(LINE, plain, "{ side = 'left', u = 0, diffusive_flux = 1 }"), "initial value problem"),
        (file(SQUARE, "eps = 1, beta = ['if(x < y, 1, 2)', 0]", ZERO), "both x and y"),
        (file(LINE, "diffusion = 'x', beta = [-1]", ONE_TO_ZERO), "give diffusive_flux = 0"),
        (file(LINE, "diffusion = 'x^2', beta = [0], reaction = 2, source = 1", ZERO), "they all have u = "),
        (file(LINE, "diffusion = 'x', beta = [2], reaction = 1", INSULATED), "give u"),
        (file(LINE, "eps = 1, beta = [1], mass = 1", ZERO), "has no say"),
        (file(LINE, "eps = 1, beta = [1], source = 1, mass = 1", CLOSED), "cannot stay"),
        (file(LINE, "eps = 1, beta = [1], source = 1, mass = 2", INSULATED), "do not balance"),
        (file(LINE, plain, CLOSED), "as `mass`"),
    ] {
        std::fs::write(&path, &text).unwrap();
        assert_refused(&dpglab(&format!("solve {}", path.display())), &["p.toml", cause]);
    }
}

/// Far from the ends, u is f but for a part in 1e12.
#[test]
fn a_bessel_function_of_high_order_is_a_source() {
    let problem =
        stated("x = [10000, 10010]", "eps = 1e-12, beta = [0], reaction = 1, source = 'yn(200, x)'", ZERO);
    // By mpmath.
    assert_both_find(&problem, &[("10005", -0.00190448004029)]);
}

#[test]
fn a_fixed_layer_mesh_solves_a_wide_layer() {
    let run = solve("egger-schoberl", "eps=0.1 mesh=layer adapt=none degree=5");
    assert_eq!((run.verdict, run.pointwise), (Verdict::Solved, Some(true)));
}

#[test]
fn a_node_may_lie_far_closer_to_an_end_than_eps() {
    let text = file(LINE, "eps = 0.3, beta = [1]", ONE_TO_ZERO) + "mesh.x = [0, 1e-200, 1]";
    let run = solve_problem(&Problem::parse("close", &text).unwrap(), "precision=mpfr:1500 max-steps=1");
    assert_eq!(run.steps[0].elements, 2);
}

#[test]
fn layers_times_a_factor_that_does_not_separate_are_solved_at_any_eps() {
    let run = solve("tests/problems/wavy-corner.toml", "eps=1e-60");
    assert!(run.verdict == Verdict::Solved && rel_max(&run) < 1e-3, "{:e}", rel_max(&run));
}

/// The way across the seam is short. The proof judges each run.
#[test]
fn a_periodic_density_is_found_wherever_its_peak_lies() {
    for shift in [0.3, 0.8] {
        let phase = format!("2*pi*(x - {shift})");
        let beta = format!("-(cos({phase}) + 0.7*cos(2*{phase}) + 0.4*cos(3*{phase}))");
        let equation = format!("eps = 1e-5, beta = ['{beta}'], conservative = true, mass = 1");
        let run = solve_problem(&stated("x = [0, 1], periodic = ['x']", &equation, ""), "");
        assert!(run.ending == Ending::Tolerance && rel_max(&run) < 1e-3, "{}", run.text());
    }
}
