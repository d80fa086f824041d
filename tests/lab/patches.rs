//! Domains of patches, and diffusion tensors. The expected values are closed forms, or stand in their problem's file.

use std::f64::consts::{E, FRAC_PI_2, PI};

use dpglab::{Ending, Problem, Real, Run};
use fastrand::Rng;

use crate::support::{
    file, json, jump, last, number, rel_max, relative, rows, solve, solve_problem, some_of, values,
};

pub fn on_patches(patches: &[&str], equation: &str, boundary: &str) -> String {
    let patches = Vec::from_iter(patches.iter().map(|patch| format!("{{ {patch} }}")));
    format!("patch = [{}]\nequation = {{ {equation} }}\nboundary = [{boundary}]\n", patches.join(", "))
}

fn run(text: &str, options: &str) -> Run {
    solve_problem(&Problem::parse("patches", text).unwrap(), options)
}

fn assert_near(found: &[f64], expected: &[f64], bound: f64) {
    assert_eq!(found.len(), expected.len());
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < bound);
    assert!(is_near, "{found:?} for {expected:?}");
}

fn assert_finds(run: &Run, expected: &[f64]) {
    assert_eq!(run.ending, Ending::Tolerance, "{}", run.text());
    assert_near(&values(run), expected, 1e-3);
}

const ZERO: &str = "{ side = 'all', u = 0 }";

const ERF_OF_A_HALF: f64 = 0.520_499_878;

/// One width inside a layer that takes u from 1 to 0.
const ONE_WIDTH_IN: f64 = 1.0 - 1.0 / E;

#[test]
fn a_tensor_gives_the_values_of_another_solver() {
    let run = solve("problems/tensor.toml", "at=0.5,0.5 at=0.25,0.75");
    assert_eq!(run.ending, Ending::Tolerance);
    assert_near(&values(&run), &[0.216_244, 0.063_131], 2e-4);
}

/// With the flux for its field, the method would break down here from 1e-16 on.
#[test]
fn a_tensor_keeps_a_corner_of_two_layers_at_any_eps() {
    for mixed in ["0.5", "-0.9"] {
        let equation = format!("diffusion = [['eps', '{mixed}*eps'], ['{mixed}*eps', 'eps']], beta = [1, 1]");
        let exact = "exact = { u = '(1 - exp((x - 1)/eps))*(1 - exp((y - 1)/eps))' }";
        let run = run(&(file("x = [0, 1], y = [0, 1]", &equation, "") + exact), "eps=1e-100");
        assert!(rel_max(&run) < 1e-3, "{mixed}: {:e}", rel_max(&run));
    }
}

#[test]
fn the_disk_is_right_at_every_point() {
    for eps in ["1e-2", "1e-300"] {
        let run = solve("disk", &format!("eps={eps}"));
        assert!(rel_max(&run) < 1e-3 && last(&run).dofs < 6000, "{}", run.text());
    }
}

#[test]
fn a_layer_follows_a_slanted_outflow() {
    let text = on_patches(&["x = 's + t/2', y = 't'"], "beta = [1, 0], source = 1", ZERO);
    assert_finds(&run(&text, "eps=1e-100 at=0.75,0.5 at=1.25-1.25*eps,0.5"), &[0.5, ONE_WIDTH_IN]);
}

/// The layer's width is eps (1 + X′²) along x, where x = X(y) is the wall.
#[test]
fn a_layer_follows_a_curved_outflow() {
    let text = on_patches(&["x = 's*(1 + t*(1 - t))', y = 't'"], "beta = [1, 0], source = 1", ZERO);
    let run = run(&text, "eps=1e-100 at=1.25-eps,0.5 at=1.1875-1.25*eps,0.25");
    assert_finds(&run, &[1.25 * ONE_WIDTH_IN, 1.1875 * ONE_WIDTH_IN]);
}

/// Along x, the layer on the upper side has the width eps (1 + X′²)/(β₁ - X′β₂).
#[test]
fn a_layer_turns_the_bend_of_a_wall() {
    let roof = ["x = 's*(1 + t/2)', y = 't'", "x = 's*(1.5 - t/2)', y = '1 + t'"];
    let text = on_patches(&roof, "beta = [1, 0.3], source = 1", ZERO);
    assert_finds(&run(&text, "eps=1e-100 at=1.25-eps*1.25/1.15,1.5"), &[1.25 * ONE_WIDTH_IN]);
}

/// u = (r/2)^(1/eps), and all that the flow brings to the rim is driven back by diffusion.
#[test]
fn a_ring_is_joined_to_itself_and_has_its_flux() {
    let patch = "x = '(1 + s)*cos(2*pi*t)', y = '(1 + s)*sin(2*pi*t)', sides = { s1 = 'rim' }";
    let boundary = format!("{ZERO}, {{ side = 'rim', u = 1 }}");
    let text = on_patches(&[patch], "beta = ['x/(x^2 + y^2)', 'y/(x^2 + y^2)']", &boundary);
    let run = run(&text, "eps=1e-100 at=2-2*eps,0 at=-1.2*(1-eps),1.6*(1-eps) flux=rim");
    assert_finds(&run, &[1.0 / E, 1.0 / E]);
    assert_near(&[run.fluxes[0].diffusive.to_f64(), run.fluxes[0].total.to_f64()], &[2.0 * PI, 0.0], 1e-2);
    assert!(jump(last(&run)) < 1e-6, "{:e}", jump(last(&run)));
}

/// Half a width from the middle of each front, u is (1 ± erf(1/2))/2.
fn assert_two_fronts_are_found(options: &str, most_dofs: usize) {
    let points = "at=0,1/3+sqrt(2*pi*eps)/2 at=0,2/3+sqrt(2*pi*eps)/2";
    let run = solve("two-fronts-aligned", &format!("{options} {points}"));
    assert_finds(&run, &[(1.0 + ERF_OF_A_HALF) / 2.0, (1.0 - ERF_OF_A_HALF) / 2.0]);
    assert!(last(&run).dofs < most_dofs, "{}", last(&run).dofs);
}

#[test]
fn a_front_along_a_join_has_its_profile() {
    assert_two_fronts_are_found("eps=1e-12 tolerance=1e-2", 70_000);
}

#[test]
#[ignore = "it takes a quarter of a minute"]
fn a_front_along_a_join_costs_the_same_at_any_eps() {
    assert_two_fronts_are_found("eps=1e-30", 120_000);
}

#[test]
#[ignore = "it takes a quarter of a minute"]
fn a_skew_front_along_a_join_has_its_profile() {
    let point = "at=0.2+sqrt(0.4*eps)*sin(pi/3),0.7-0.4*sin(pi/3)+sqrt(0.4*eps)/2";
    assert_finds(&solve("skew-step-aligned", &format!("eps=1e-30 {point}")), &[(1.0 + ERF_OF_A_HALF) / 2.0]);
}

#[test]
fn hemkers_problem_has_the_values_of_the_series() {
    assert_finds(&solve("hemker", "at=4,1 at=4,0.967249 at=4,1.039575"), &[0.547_953, 0.9, 0.1]);
}

#[test]
fn the_l_shape_is_graded_toward_its_corner() {
    let run = solve("l-shape", "tolerance=1e-5 at=0.99,0.99");
    assert_eq!(run.ending, Ending::Tolerance);
    assert_near(&values(&run), &[1.026_791_926_107_3], 1e-6);
}

const CURVED: [&str; 2] = [
    "x = '(1 + s/4)*cos(t/8)', y = '(1 + s/4)*sin(t/8)'",
    "x = '(1.25 - t/4)*cos((1 + s)/8)', y = '(1.25 - t/4)*sin((1 + s)/8)'",
];

fn manufactured(options: &str) -> f64 {
    let equation = "eps = 1, diffusion = [['2 + x', 'y/2'], ['y/2', 1]], beta = ['y', 1], reaction = 1";
    let text =
        on_patches(&CURVED, equation, "{ side = 'all', u = 'exact' }") + "exact = { u = 'exp(x)*sin(y)' }";
    relative(last(&run(&text, &format!("adapt=none mesh=uniform elements=1 {options}"))))
}

#[test]
fn a_smooth_solution_converges_exponentially() {
    let errors = [2, 5, 8].map(|degree| manufactured(&format!("degree={degree}")));
    assert!(errors[1] < 1e-3 * errors[0] && errors[2] < 1e-3 * errors[1], "{errors:?}");
}

#[test]
fn it_goes_on_to_25_digits_in_double_double() {
    let error = manufactured("degree=16 precision=dd");
    assert!(error < 1e-25, "{error:e}");
}

/// The same patch, with its square turned or mirrored at random.
fn reparametrised(rng: &mut Rng, map: &str) -> String {
    let mut own = ["s", "t"].map(|name| if rng.bool() { format!("(1 - {name})") } else { name.to_owned() });
    rng.shuffle(&mut own);
    map.replace('S', &own[0]).replace('T', &own[1])
}

/// The plane is turned and mirrored too, with the data and the points.
#[test]
fn turning_mirroring_and_renumbering_change_nothing() {
    // Three patches meet inside a triangle with one curved side.
    const MAPS: [[&str; 2]; 3] = [
        ["S*(3 - T)/6", "T*(3 - S)/6"],
        ["S*(3 - T)/6", "1 - S/2 - T/2 + S*T/3"],
        ["1 - S/2 - T/2 + S*T/3", "S*(3 - T)/6 - (1 - S)*T*(1 - T)/8"],
    ];
    let found = |seed: u64| {
        let rng = &mut Rng::with_seed(seed);
        let (angle, mirror) = (rng.i32(0..7), if rng.bool() { 1 } else { -1 });
        let moved = |[a, b]: [&str; 2]| {
            [
                format!("cos({angle})*({a})-sin({angle})*({mirror})*({b})"),
                format!("sin({angle})*({a})+cos({angle})*({mirror})*({b})"),
            ]
        };
        let mut patches = MAPS.map(moved).map(|[x, y]| reparametrised(rng, &format!("x = '{x}', y = '{y}'")));
        rng.shuffle(&mut patches);
        let first_axis = format!("(cos({angle})*x + sin({angle})*y)");
        let equation = format!("beta = {:?}, reaction = 1, source = '1 + {first_axis}'", moved(["2", "1"]));
        let points = [["0.2", "0.1"], ["0.1", "0.6"], ["0.7-eps", "0.3"]].map(moved);
        let points: String = points.map(|[x, y]| format!(" at={x},{y}")).concat();
        let text = on_patches(&patches.each_ref().map(String::as_str), &equation, ZERO);
        values(&run(&text, &format!("eps=1e-20 adapt=none mesh=layer degree=3 elements=1{points}")))
    };
    let first = found(0);
    assert!(first.iter().all(|u| u.abs() > 1e-3), "{first:?}");
    (1..6).for_each(|seed| assert_near(&found(seed), &first, 1e-9));
}

#[test]
fn a_rectangle_that_is_cut_into_patches_keeps_its_answer() {
    const EQUATION: &str = "beta = ['1 + y', 1], reaction = 1, source = 'cos(x*y)'";
    const POINTS: &str = "eps=1e-12 at=0.7,0.4 at=2-eps,0.3 at=1.1,1-eps at=2-eps,1-eps";
    let whole = values(&run(&file("x = [0, 2], y = [0, 1]", EQUATION, ZERO), POINTS));
    for seed in some_of(3, 0..3) {
        let rng = &mut Rng::with_seed(seed);
        let (xs, ys) = ([0, rng.i32(3..18), 20], [0, rng.i32(2..9), 10]);
        let mut patches = Vec::new();
        for (i, j) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
            let (x, y, width, height) = (xs[i], ys[j], xs[i + 1] - xs[i], ys[j + 1] - ys[j]);
            patches.push(reparametrised(
                rng,
                &format!("x = '({x} + {width}*S)/10', y = '({y} + {height}*T)/10'"),
            ));
        }
        rng.shuffle(&mut patches);
        let text = on_patches(&Vec::from_iter(patches.iter().map(String::as_str)), EQUATION, ZERO);
        assert_finds(&run(&text, POINTS), &whole);
    }
}

/// On a quarter of a ring u = r² is a polynomial on the patch, but σ = (2x, 2y) is not.
#[test]
fn all_output_is_in_the_plane() {
    let folder = tempfile::tempdir().unwrap();
    let patch = "x = '(1 + t)*cos(pi*s/2)', y = '(1 + t)*sin(pi*s/2)', sides = { t1 = 'rim' }";
    let text =
        on_patches(&[patch], "eps = 1, beta = [0, 0], source = -4", "{ side = 'all', u = 'x^2 + y^2' }");
    let (path, out) = (folder.path().join("arch.toml"), folder.path().display());
    std::fs::write(&path, text).unwrap();
    let run = json(&format!("solve {} --at 0.9,1.2 --integral u --flux rim --out {out}", path.display()));
    let (point, flux) = (&run["points"][0], &run["fluxes"][0]);
    let found = [&point["u"], &point["sigma"][0], &point["sigma"][1], &run["integrals"][0]["value"]];
    assert_near(&found.map(number), &[2.25, 1.8, 2.4, FRAC_PI_2 * 15.0 / 4.0], 1e-3);
    assert_near(&[&flux["diffusive_flux"], &flux["total_flux"]].map(number), &[4.0 * PI, -4.0 * PI], 1e-6);

    let table = rows(&std::fs::read_to_string(folder.path().join("solution.csv")).unwrap());
    assert!(table.len() > 20);
    for row in table {
        let [x, y, u, sigma_x] = ["x", "y", "u", "sigma_x"].map(|key| row[key].parse::<f64>().unwrap());
        assert_near(&[u, sigma_x], &[x * x + y * y, 2.0 * x], 1e-2);
    }
}

/// -eps u″ + u′ = 1 with u = 0 at both ends: nearly all that the source makes leaves by diffusion, on the right.
#[test]
fn a_side_of_an_interval_has_a_flux_too() {
    let run = run(&file("x = [0, 1]", "eps = 1e-30, beta = [1], source = 1", ZERO), "flux=right flux=left");
    let found = [&run.fluxes[0].total, &run.fluxes[0].diffusive, &run.fluxes[1].total];
    assert_near(&found.map(Real::to_f64), &[1.0, -1.0, 0.0], 1e-4);
}

/// Each source has waves or creases that a few samples would miss. The rectangle takes its data as they are.
#[test]
fn a_patch_that_is_the_unit_square_keeps_its_data() {
    for source in [
        "abs(sin(8*pi*x))",
        "if(sin(8*pi*x) > 0, 1, 0)",
        "if(sin(50*x) > -0.9, 1, 0)",
        "if(sin(15*x) + x/100 > -0.995, 1, 100)",
        "if(x > 0.5, 1, 0)*max(0, sin(8*pi*y))",
        "10*(sqrt((x - 0.8)^2) + (x - 0.8))",
        "acos(cos(4*x)) - 4*x",
    ] {
        let equation = format!("eps = 1, beta = [0, 0], source = '{source}'");
        let options = "adapt=none elements=4 degree=4 at=0.3,0.3 at=0.9,0.5";
        let whole = values(&run(&file("x = [0, 1], y = [0, 1]", &equation, ZERO), options));
        let on_patch = values(&run(&on_patches(&["x = 's', y = 't'"], &equation, ZERO), options));
        assert!(
            (0..2).all(|k| (on_patch[k] / whole[k] - 1.0).abs() < 1e-2),
            "{source}: {on_patch:?}, {whole:?}"
        );
    }
}

#[test]
fn the_errors_do_not_depend_on_the_order_of_the_patches() {
    let (left, right) = ("x = 's', y = 't'", "x = '1 + s', y = 't'");
    let [first, second] = [[left, right], [right, left]].map(|patches| {
        let text =
            on_patches(&patches, "eps = 0.1, beta = ['max(x - 1, 0)^2', 0]", "") + "exact.u = 'sin(x + y)'";
        last(&run(&text, "adapt=none")).errors.as_ref().unwrap().balanced_u.to_f64()
    });
    assert!((first / second - 1.0).abs() < 1e-6, "{first}, {second}");
}
