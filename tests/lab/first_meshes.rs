//! First meshes from the equation, and from the user.

use dpglab::{Grading, Problem, Real, Settings};

use crate::support::{last, rel_max, solve, solve_problem};

fn corner_with(mesh: &str) -> dpglab::Result<Problem> {
    Problem::parse("own", &format!("{}[mesh]\n{mesh}", include_str!("../../problems/built-in/corner.toml")))
}

#[test]
fn a_mesh_of_ones_own_is_exact_and_refines() {
    let problem =
        corner_with("x = [0, 1/3, 1 - 9*eps, 1 - 2*eps, 1]\ny = [0, 1 - 6*eps, 1 - eps, 1]").unwrap();
    let run = solve_problem(&problem, "eps=1e-200");
    assert_eq!((run.settings.mesh, run.steps[0].elements), (Grading::File, 12));
    assert!((run.steps[0].min_h.to_f64() / 1e-200 - 1.0).abs() < 1e-15);
    assert!(last(&run).elements > 12 && rel_max(&run) < 2e-3);
    assert_eq!(solve_problem(&problem, "mesh=uniform adapt=none").steps[0].elements, 4);
}

/// Elements of one level but of unequal sizes must not share their matrices.
#[test]
fn equal_nodes_give_the_uniform_mesh_and_others_do_not() {
    let energy = |mesh: &str| {
        let run = solve_problem(&corner_with(mesh).unwrap(), "eps=0.1 norm=robust adapt=uniform max-steps=2");
        crate::support::energy(last(&run))
    };
    let uniform = solve("corner", "eps=0.1 norm=robust adapt=uniform max-steps=2 elements=3");
    let ratio = |mesh: &str| energy(mesh) / crate::support::energy(last(&uniform));
    assert!((ratio("x = [0, 1/3, 2/3, 1]\ny = [0, 1/3, 2/3, 1]") - 1.0).abs() < 1e-10);
    assert!(ratio("x = [0, 0.6, 0.87, 1]\ny = [0, 0.7, 0.91, 1]") < 0.5);
}

#[test]
fn a_mesh_that_does_not_fit_is_refused() {
    for (mesh, part) in [
        ("x = [0, 0.5]", "end of the domain"),
        ("x = [0, 0.7, 0.3, 1]", "ascending"),
        ("x = [0, 1 - 1e9*eps, 1]", "ascending"),
        ("x = [0, y, 1]", "formula in eps"),
        ("x = [0]", "both ends"),
        ("z = [0, 1]", "unknown"),
    ] {
        let outcome = corner_with(mesh).and_then(|own| dpglab::solve(&own, &Settings::new(&own, &[])?));
        let message = outcome.err().unwrap_or_else(|| panic!("{mesh} passed")).to_string();
        assert!(message.contains(part), "{mesh}: {message}");
    }
}

/// The widths are eps/|β·n| at an outflow and √(eps/c) under reaction, and the first needle is 1.5 of them.
#[test]
fn needles_have_the_width_that_the_equation_gives() {
    for (problem, width) in [("corner", 1e-40 / 3.0), ("reaction", 1e-20), ("layer-1d", 1e-40)] {
        let first =
            |mesh: &str| solve(problem, &format!("eps=1e-40 mesh={mesh} adapt=none no-errors degree=0"));
        assert!((last(&first("layer")).min_h.to_f64() / width / 1.5 - 1.0).abs() < 1e-3, "{problem}");
    }
    let geometric = solve("layer-1d", "eps=1e-40 mesh=geometric adapt=none");
    assert!((last(&geometric).min_h.to_f64() / 1e-40 - 1.0).abs() < 1e-3 && last(&geometric).elements > 60);
}
