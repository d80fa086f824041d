//! Diffusion that varies, Robin conditions, periodic axes, singular sides, waves and growing modes.

use dpglab::{Problem, Verdict};

use crate::support::{assert_refused, dpglab, file, l2, last, rel_max, solve, solve_problem, values};

const LINE: &str = "x = [0, 1]";
const SQUARE: &str = "x = [0, 1], y = [0, 1]";
const RING: &str = "x = [0, 1], periodic = ['x']";
const TUBE: &str = "x = [0, 1], y = [0, 1], periodic = ['x']";
const AXIS: &str = "{ side = 'left', diffusive_flux = 0 }";

/// The source, and the conditions that are left out, come from u.
fn manufactured(domain: &str, equation: &str, boundary: &str, u: &str) -> Problem {
    let name = format!("u = {u} with {equation}");
    Problem::parse(&name, &format!("{}exact.u = '{u}'", file(domain, equation, boundary))).unwrap()
}

fn flux(side: &str, formula: &str) -> String {
    format!("{{ side = '{side}', diffusive_flux = '{formula}' }}")
}

fn assert_right_by_default(problems: &[Problem]) {
    for problem in problems {
        let run = solve_problem(problem, "");
        assert!(rel_max(&run) < 1e-3, "{}: {:e}", problem.name(), rel_max(&run));
        assert_eq!(run.verdict, Verdict::Solved, "{}", problem.name());
    }
}

/// The values are those of the closed forms in the files, by mpmath. For cash-15 that is a sum of Ai and Bi.
#[test]
fn the_sample_files_are_right_with_the_defaults() {
    for (name, at, expected, range) in [
        ("two-materials", "0.4", 20.0 / 23.0, 1.0),
        ("cooling", "1", 100.0 / 3.0, 200.0 / 3.0),
        ("ring", "1", 1.0_f64.sin(), 2.0),
        ("pellet", "0", 0.067_382_529_153, 0.93),
        ("growing-mode", "0", 268_337.286_521, 268_336.0),
        ("bessel", "500", -0.034_100_556_881, 0.15),
        ("cash-15", "-0.5", 0.839_997_567_867, 2.0),
        ("cash-15", "0.99", 0.369_735_584_176, 2.0),
        ("cash-16", "0.5", -0.5_f64.sqrt(), 2.0),
    ] {
        let u = values(&solve(&format!("problems/{name}.toml"), &format!("at={at} no-errors")))[0];
        assert!((u - expected).abs() < 1e-3 * range, "{name}: {u} for {expected}");
    }
}

#[test]
fn layers_are_right_at_a_contrast_of_1e12() {
    let (diffusion, u) =
        ("eps = 1e-12, diffusion = 'if(x < 0.4, eps, 1)'", "if(x < 0.4, exp((x - 0.4)/eps), exp(x - 0.4))");
    assert_right_by_default(&[
        manufactured(LINE, &format!("{diffusion}, beta = [1]"), "", u),
        manufactured(SQUARE, &format!("{diffusion}, beta = [1, 0]"), "", &format!("{u}*(1 + y)")),
        manufactured(LINE, "eps = 1e-8, diffusion = 'eps*(1 + x)', beta = [1]", "", "((1 + x)/2)^(1/eps)"),
        manufactured(LINE, "diffusion = 'exp(20*x)', beta = [0]", "", "exp(-20*x)"),
    ]);
}

#[test]
fn layers_are_right_beside_periodic_sides() {
    let (oblique, seam) =
        ("(1 - exp((y - 1)/eps))*(2 + sin(2*pi*(x - y)))", "x + (exp(-x/1e-6) - exp((x - 1)/1e-6))/2");
    assert_right_by_default(&[
        manufactured(TUBE, "eps = 1e-30, beta = [1, 1]", "", oblique),
        manufactured(RING, "eps = 1e-12, beta = [0], reaction = 1, source = 'x'", "", seam),
    ]);
}

#[test]
fn robin_conditions_are_right_at_any_biot_number() {
    let (outflow, layer) = (flux("right", "-u"), "(1 - exp((x - 1)/eps)/2)");
    assert_right_by_default(&[
        manufactured(
            LINE,
            "eps = 1e-30, beta = [0], reaction = 1",
            &flux("left", "1 - u"),
            "exp(-x/1e-15)/(1 + 1e-15)",
        ),
        manufactured(LINE, "eps = 1e-20, beta = [1]", &outflow, layer),
        manufactured(LINE, "eps = 1, beta = [0]", "{ side = 'right', total_flux = '3*u - 4' }", "x"),
        manufactured(SQUARE, "eps = 1e-10, beta = [1, 0]", &outflow, &format!("{layer}*(1 + y)")),
    ]);
}

#[test]
fn singular_sides_and_waves_are_right() {
    let zero = "{ side = 'left', u = 0 }";
    assert_right_by_default(&[
        manufactured("x = [0, 20]", "eps = 1, beta = ['-1/x'], reaction = -1, source = 0", AXIS, "j0(x)"),
        manufactured("x = [0, 3]", "eps = 1, beta = ['-1/x'], reaction = '4/x^2 - 1'", zero, "jn(2, x)"),
        manufactured("x = [0, 5]", "eps = 1, beta = [0], reaction = '1/x'", zero, "x*exp(-x)"),
        manufactured(
            "x = [1, 2]",
            "eps = 1, beta = ['2/(2 - x)'], reaction = 1",
            &flux("right", "0"),
            "cos(2 - x)",
        ),
        manufactured(
            SQUARE,
            "eps = 1e-8, beta = ['-eps/x', '2 - x^2']",
            AXIS,
            "cos(x)*(1 - exp((y - 1)/eps))",
        ),
        manufactured(SQUARE, "eps = 1, beta = [0, 0], reaction = -425, source = 0", "", "sin(20*x)*cos(5*y)"),
    ]);
}

/// It grows by 4e10, and is found only by halving elements that have reached the highest degree.
#[test]
fn a_mode_that_grows_by_ten_decades_is_right() {
    let (equation, sealed) =
        ("eps = 1, beta = ['-x'], reaction = -1, source = 0", "{ side = 'right', total_flux = 0 }");
    assert_right_by_default(&[manufactured("x = [-7, 7]", equation, sealed, "exp((49 - x^2)/2)")]);
}

/// On a mesh with a node at 1/2, u and σ are polynomials of degree 4 at most on each element.
fn patches() -> Vec<Problem> {
    let (kink, hump) = ("if(x < 0.5, x - 0.5, (x - 0.5)/4)", "(2 + x^2*(1 - x)^2)");
    vec![
        manufactured(LINE, "diffusion = '1 + x/4', beta = [1]", "", "1 + x^2"),
        manufactured(LINE, "diffusion = 'if(x < 0.5, 1, 4)', beta = [1]", "", kink),
        manufactured(LINE, "eps = 1, beta = [1]", &flux("right", "8 - 3*u"), "1 + x^2"),
        manufactured(LINE, "eps = 1, beta = ['-2/x'], reaction = 1", AXIS, "1 + x^2"),
        manufactured(RING, "eps = 1, beta = [1], reaction = 1", "", hump),
        manufactured(SQUARE, "diffusion = '1 + x*y/8', beta = [1, 1]", "", "x^2 + x*y"),
        manufactured(SQUARE, "diffusion = 'if(x < 0.5, 1, 4)', beta = [1, 1]", "", &format!("{kink}*y")),
        manufactured(SQUARE, "eps = 1, beta = [1, 1]", &flux("right", "2 + y - y*(u - 1 - y)"), "x^2 + x*y"),
        manufactured(SQUARE, "eps = 1, beta = ['-1/x', 1], reaction = 1", AXIS, "(1 + x^2)*(1 + y)"),
        manufactured(TUBE, "eps = 1, beta = [1, 1], reaction = 1", "", "(2 + x^2*(1 - x)^2) + y"),
    ]
}

#[test]
fn each_feature_passes_the_patch_test() {
    for problem in patches() {
        let mut variants = vec![("", 1e-10), ("solver=qr norm=robust", 1e-10)];
        if problem.dimension() == 1 {
            variants.extend([
                ("precision=f32", 1e-3),
                ("precision=dd", 1e-27),
                ("precision=mpfr:160", 1e-42),
            ]);
        } else {
            variants.extend([("cell=triangle", 1e-9), ("trace=broken", 1e-9), ("precision=dd", 1e-26)]);
        }
        for (options, bound) in variants {
            let run =
                solve_problem(&problem, &format!("mesh=uniform elements=2 degree=4 adapt=none {options}"));
            assert!(l2(last(&run)) < bound, "{} {options}: {:e}", problem.name(), l2(last(&run)));
        }
    }
}

#[test]
fn each_feature_converges_exponentially_in_dd() {
    let (plain, wave) = ("exp((x + y)/8)", "sin(2*pi*x)");
    let robin = flux("right", &format!("{plain}/8 - 3*(u - {plain})"));
    let kink = "exp(if(x < 0.5, x - 0.5, (x - 0.5)/4))";
    // With the elements along each axis, and the degrees.
    let cases = [
        (manufactured(LINE, "diffusion = '1 + x/4', beta = [1]", "", "exp(x)"), 2, [5, 10, 15]),
        (manufactured(LINE, "diffusion = 'if(x < 0.5, 1, 4)', beta = [1]", "", kink), 2, [5, 10, 15]),
        (manufactured(LINE, "eps = 1, beta = [1]", &flux("right", "4*e - 3*u"), "exp(x)"), 2, [5, 10, 15]),
        (manufactured(LINE, "eps = 1, beta = ['-2/x'], reaction = 1", AXIS, "cos(x)"), 2, [5, 10, 15]),
        (manufactured(RING, "eps = 1, beta = [1], reaction = 1", "", wave), 3, [8, 16, 24]),
        (manufactured(SQUARE, "diffusion = '1 + x/8', beta = [1, 1]", "", plain), 1, [4, 8, 12]),
        (manufactured(SQUARE, "eps = 1, beta = [1, 1]", &robin, plain), 1, [4, 8, 12]),
        (manufactured(SQUARE, "eps = 1, beta = ['-1/x', 1]", AXIS, "cos(x/8)*(1 + y)"), 1, [4, 8, 12]),
        // A sine would need too high a degree for a quick test.
        (manufactured(TUBE, "eps = 1, beta = [1, 1]", "", "x^2*(1 - x)^2*exp((x + y)/16)"), 1, [6, 10, 14]),
    ];
    for (problem, elements, degrees) in cases {
        let mesh = format!("precision=dd mesh=uniform elements={elements} adapt=none");
        let errors = degrees.map(|p| l2(last(&solve_problem(&problem, &format!("{mesh} degree={p}")))));
        let falls = errors.windows(2).all(|pair| pair[1] < 1e-6 * pair[0]);
        assert!(falls && errors[2] < 1e-25, "{}: {errors:?}", problem.name());
    }
}

#[test]
fn what_has_no_solution_is_refused_with_the_cause() {
    let (zero, one) = ("{ side = 'all', u = 0 }", "{ side = 'all', u = 1 }");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.toml");
    for (domain, equation, boundary, cause) in [
        (LINE, "beta = [1], diffusion = 'x - 0.5'", zero, "must be positive"),
        (LINE, "beta = [1], diffusion = '(x - 0.3)^2'", zero, "must be positive"),
        (LINE, "beta = [1], diffusion = 'if(0.3 < x < 0.3001, -1, 1)'", zero, "must be positive"),
        (LINE, "beta = [0], diffusion = 'x'", one, "singles out none"),
        (RING, "beta = [1], reaction = 1", "{ side = 'left', u = 0 }", "takes no condition"),
        (RING, "beta = [1], source = 1", "", "constant free"),
        (TUBE, "beta = [1, 0]", &flux("all", "0"), "constant free"),
        (RING, "beta = ['x'], reaction = 1", "", "not periodic in x"),
        (LINE, "beta = ['-2/x'], reaction = 1", one, "no bounded solution"),
        (LINE, "beta = [0], source = '1/x^2'", one, "no bounded solution"),
        (LINE, "beta = [0], reaction = '1/x^2'", one, "no bounded solution"),
        (LINE, "beta = [0], reaction = '1/x^3'", zero, "not supported"),
        ("x = [-1, 1]", "beta = [0], reaction = '1/x'", one, "let the domain end there"),
    ] {
        std::fs::write(&path, file(domain, &format!("eps = 1, {equation}"), boundary)).unwrap();
        assert_refused(&dpglab(&format!("solve {}", path.display())), &[cause]);
    }
}

#[test]
fn the_other_methods_refuse_each_feature() {
    for name in ["two-materials", "cooling", "ring", "pellet"] {
        assert_refused(
            &dpglab(&format!("solve problems/{name}.toml --method l-spline")),
            &["only --method dpg"],
        );
        for method in ["dg", "dpg-1", "dpg-x"] {
            assert_refused(&dpglab(&format!("solve problems/{name}.toml --method {method}")), &["method"]);
        }
    }
}
