//! The meshes of Shishkin and Bakhvalov, against the formulas of their definitions.

use dpglab::{Problem, Real, Settings, Stepper};

use crate::support::{assert_refused, dpglab, json, last, number, options, rel_max, solve};

/// The ascending nodes along an axis, for an equation on the unit interval or square with u = 0 around it.
fn nodes(equation: &str, axis: usize, settings: &str) -> Vec<f64> {
    let y = if equation.contains(',') { "y = [0, 1]" } else { "" };
    let text =
        format!("[domain]\nx = [0, 1]\n{y}\n[equation]\n{equation}\n[[boundary]]\nside = 'all'\nu = 0");
    let problem = Problem::parse("fitted", &text).unwrap();
    let settings = Settings::new(&problem, &options(&format!("adapt=none {settings}"))).unwrap();
    let solution = Stepper::new(&problem, &settings).unwrap().solve().unwrap();
    let vertices = solution.elements().flat_map(|element| element.vertices());
    let mut nodes: Vec<f64> = vertices.map(|vertex| vertex[axis].to_f64()).collect();
    nodes.sort_by(f64::total_cmp);
    nodes.dedup();
    nodes
}

/// From the first of some points, so many equal cells lead to each next one.
fn piecewise(start: f64, pieces: &[(usize, f64)]) -> Vec<f64> {
    let mut nodes = vec![start];
    for &(cells, end) in pieces {
        let from = nodes[nodes.len() - 1];
        nodes.extend((1..=cells).map(|k| from + (end - from) * k as f64 / cells as f64));
    }
    nodes
}

fn assert_near(nodes: &[f64], expected: &[f64], share: f64) {
    let is_near = |(node, expected): (&f64, &f64)| (node - expected).abs() <= share * expected.abs();
    assert!(
        nodes.len() == expected.len() && nodes.iter().zip(expected).all(is_near),
        "{nodes:?} for {expected:?}"
    );
}

#[test]
fn each_kind_of_layer_has_the_transition_point_of_the_textbooks() {
    let (settings, reach) = ("mesh=shishkin elements=8 degree=1", 2.0 * 8.0_f64.ln());
    let one = |width: f64| piecewise(0.0, &[(4, reach * width), (4, 1.0)]);
    let two = |width: f64| piecewise(0.0, &[(2, reach * width), (4, 1.0 - reach * width), (2, 1.0)]);
    for (equation, axis, expected) in [
        ("eps = 1e-6\nbeta = [-4]", 0, one(1e-6 / 4.0)),
        ("eps = 1e-200\nbeta = ['-(2 + x)']\nreaction = 1", 0, one(1e-200 / 2.0)),
        ("eps = 0.0625\nbeta = [-1]", 0, one(0.0625)),
        ("eps = 0.5\nbeta = [-1]", 0, piecewise(0.0, &[(8, 1.0)])),
        ("eps = 1e-8\nbeta = [0]\nreaction = 4", 0, two(1e-4 / 2.0)),
        ("eps = 1e-8\nbeta = [-1, -3]", 0, one(1e-8)),
        ("eps = 1e-8\nbeta = [-1, -3]", 1, one(1e-8 / 3.0)),
        ("eps = 1e-8\nbeta = [4, 0]", 1, two(1e-4 / 2.0)),
    ] {
        assert_near(&nodes(&format!("{equation}\nsource = 1"), axis, settings), &expected, 1e-13);
    }
    let wider = nodes("eps = 1e-6\nbeta = [-1]\nsource = 1", 0, &format!("{settings} transition=5"));
    assert_near(&wider, &one(2.5e-6), 1e-13);
}

#[test]
fn an_inner_layer_gets_cells_on_both_sides() {
    let tau = 2.0 * 16.0_f64.ln() * 1e-4;
    let half = |from: f64| [(2, from + tau), (4, from + 0.5 - tau), (2, from + 0.5)];
    let at_a_jump =
        nodes("eps = 1e-8\nbeta = [0]\nreaction = 1\nsource = 'x < 0.5'", 0, "mesh=shishkin degree=1");
    assert_near(&at_a_jump, &piecewise(0.0, &[half(0.0), half(0.5)].concat()), 1e-13);

    // No coefficient on the line gives the width √eps of a shock. It is searched for, to a part in a thousand.
    let shock = nodes("eps = 1e-8\nbeta = ['0.5 - x']\nsource = 1", 0, "mesh=shishkin degree=1");
    let from_the_middle: Vec<f64> = shock[8..].iter().map(|x| x - 0.5).collect();
    assert_near(&from_the_middle[1..], &piecewise(0.0, &[(4, tau), (4, 0.5)])[1..], 1e-3);
}

#[test]
fn bakhvalov_grades_the_layer_by_a_logarithm() {
    let graded = nodes("eps = 1e-10\nbeta = [-1]\nsource = 1", 0, "mesh=bakhvalov elements=8 degree=2");
    let expected: Vec<f64> = (0..=4).map(|k| -3e-10 * (1.0 - 7.0 / 8.0 * f64::from(k) / 4.0).ln()).collect();
    assert_near(&graded, &[&expected[..4], &piecewise(expected[4], &[(4, 1.0)])].concat(), 1e-13);
}

/// Interpolation is off by a multiple of (ln N/N)ᵖ⁺¹ on the first and of N⁻ᵖ⁻¹ on the second, whatever eps is.
#[test]
fn the_largest_error_falls_like_that_of_interpolation() {
    for (mesh, gain) in [("shishkin", 2.0 * 7.0 / 8.0_f64), ("bakhvalov", 2.0)] {
        for (degree, eps) in [(1, "1e-4"), (1, "1e-30"), (2, "1e-4"), (2, "1e-30")] {
            let settings = format!("mesh={mesh} adapt=none degree={degree} eps={eps}");
            let error = |cells: usize| rel_max(&solve("layer-1d", &format!("{settings} elements={cells}")));
            let rate = (error(128) / error(256)).ln() / gain.ln();
            assert!((rate - f64::from(degree + 1)).abs() < 0.2, "{settings}: {rate}");
        }
    }
}

#[test]
fn such_a_mesh_can_be_cut_into_triangles_and_refined() {
    let cut = solve("corner", "mesh=shishkin elements=4 cell=triangle adapt=none eps=1e-2 no-errors");
    assert_eq!(last(&cut).elements, 32);
    assert_eq!(solve("corner", "mesh=bakhvalov elements=6 eps=1e-3").pointwise, Some(true));
}

#[test]
fn too_few_cells_and_a_stray_transition_are_refused() {
    assert_refused(&dpglab("solve reaction --mesh shishkin --elements 3"), &["across x", "--elements 4"]);
    assert_refused(&dpglab("solve layer-1d --transition 2"), &["--transition", "shishkin"]);
    assert_refused(&dpglab("solve layer-1d --mesh shishkin --transition 0"), &["--transition", "positive"]);
    assert_refused(
        &dpglab("solve melenk-schwab --method l-spline --mesh shishkin"),
        &["l-spline takes --mesh"],
    );
}

/// By the triangle inequality it lies between the difference and the sum of the errors on the two meshes.
#[test]
fn the_double_mesh_difference_agrees_with_the_errors_of_both_meshes() {
    for method in ["--method supg", "--degree 1", "--degree 1 --cell triangle --eps 0.1"] {
        let settings = "--eps 1e-30 --mesh shishkin --elements 4 --adapt uniform --max-steps 2 --double-mesh";
        let run = json(&format!("solve corner {settings} {method}"));
        let [coarse, fine] = [&run["steps"][0], &run["steps"][1]];
        for key in ["l2_u", "energy_u", "balanced_u", "max_u"] {
            let difference = number(&coarse[format!("double_mesh_{key}")]);
            assert!((difference - number(&coarse[key])).abs() <= number(&fine[key]), "{method}: {key}");
        }
    }
}

/// Linear Galerkin interpolates u = x² at the nodes. On a cell of length h the two interpolants differ by a hat of
/// height h²/4, whose square has the mean h⁴/48 and whose slope is h/2.
#[test]
fn the_double_mesh_difference_is_that_of_a_closed_form() {
    let text = "[domain]\nx = [0, 1]\n[equation]\neps = 4\nbeta = [0]\n[exact]\nu = 'x^2'";
    let problem = Problem::parse("parabola", text).unwrap();
    let settings = Settings::new(&problem, &options("method=galerkin elements=2 double-mesh")).unwrap();
    let run = dpglab::solve(&problem, &settings).unwrap();
    let found = last(&run).double_mesh.clone().unwrap();
    let (value, slope) = (0.5_f64.powi(4) / 48.0, 0.25 * 0.25);
    let expected = [value.sqrt(), (value + 4.0 * slope).sqrt(), (value + 2.0 * slope).sqrt(), 1.0 / 16.0];
    let norms = [found.l2_u, found.energy_u, found.balanced_u, found.max_u];
    assert_near(&norms.map(|norm| norm.to_f64()), &expected, 1e-14);
    assert!(found.nodal_u.unwrap().to_f64() < 1e-15);
}

#[test]
fn without_an_exact_solution_a_study_gets_the_difference_and_no_error() {
    let study = "solve problems/variable-flow.toml --mesh shishkin --elements 4 --degree 1 --adapt none";
    let run = json(study);
    assert!(number(&run["steps"][0]["double_mesh_energy_u"]) > 0.0);
    assert!(run["steps"][0]["energy_u"].is_null() && run["verdict"] == "unchecked");
    assert!(json(&format!("{study} --no-errors"))["steps"][0]["double_mesh_energy_u"].is_null());
}
