//! Galerkin's method and SUPG.

use dpglab::{Ending, Problem, Real, Run, Search, Settings, Verdict};

use crate::support::{assert_refused, deviation, dpglab, last, options, rel_max, rows, solve, solve_problem};

fn nodal(run: &Run) -> f64 {
    last(run).nodal_error.as_ref().unwrap().to_f64()
}

fn energy_u(run: &Run) -> f64 {
    last(run).errors.as_ref().unwrap().energy_u.to_f64()
}

#[test]
fn both_match_ngsolve_on_the_same_meshes() {
    let table = rows(include_str!("../reference/ngsolve_baselines.csv"));
    assert_eq!(table.len(), 24);
    for row in table {
        let run = solve(&row["problem"], &row["options"]);
        assert_eq!(last(&run).dofs.to_string(), row["dofs"]);
        let mut values = vec![(&run.points[0].u, "u_1"), (&run.points[1].u, "u_2")];
        if !row["l2_u"].is_empty() {
            let errors = last(&run).errors.as_ref().unwrap();
            values.push((&errors.l2_u, "l2_u"));
            values.extend([(&errors.energy_u, "energy_u"), (&errors.balanced_u, "balanced_u")]);
        }
        for (value, key) in values {
            let miss = deviation(value, &row[key]);
            assert!(miss < 1e-10, "{} {}: {key} is off by {miss:.1e}", row["problem"], row["options"]);
        }
    }
}

/// Its equations are then those of Il'in, Allen and Southwell.
#[test]
fn linear_supg_is_exact_at_the_nodes() {
    for mesh in ["uniform", "shishkin", "bakhvalov", "layer"] {
        for eps in ["1e6", "1", "1e-2", "1e-8", "1e-300"] {
            let settings = format!("method=supg degree=1 elements=16 mesh={mesh} eps={eps}");
            assert!(nodal(&solve("layer-1d", &settings)) < 1e-14, "{settings}");
        }
    }
    assert!(nodal(&solve("layer-1d", "method=supg elements=16 eps=1e-2 precision=mpfr:256")) < 1e-74);
}

/// The three-point scheme has uᵢ = (rᴺ - rⁱ)/(rᴺ - 1), with r = (1 + Pe)/(1 - Pe) and Pe = h/(2 eps).
#[test]
fn linear_galerkin_oscillates_as_central_differences_do() {
    let run = solve("layer-1d", "method=galerkin elements=10 eps=0.01 at=0.8 at=0.9");
    let r = (1.0 + 5.0) / (1.0 - 5.0_f64);
    for (point, i) in run.points.iter().zip([8, 9]) {
        assert!((point.u.to_f64() - (r.powi(10) - r.powi(i)) / (r.powi(10) - 1.0)).abs() < 1e-14);
    }
    assert_eq!((run.verdict, run.pointwise), (Verdict::Inaccurate, Some(false)));
}

/// The form is consistent, so a solution in the space is found to round-off.
#[test]
fn a_polynomial_is_reproduced_under_every_kind_of_condition() {
    let text = |domain: &str, u: &str, sides: &str| {
        format!(
            "[domain]\nx = [-1, 2]\ny = [0, 0.5]\n{domain}\n[equation]\neps = 0.03\ndiffusion = 'eps*(2 + y)'\n\
             beta = ['1 + y', 'y - 0.2']\nreaction = '2 + y'\n[exact]\nu = '{u}'\n{sides}"
        )
    };
    let side =
        |name: &str, condition: &str| format!("[[boundary]]\nside = '{name}'\n{condition} = 'exact'\n");
    let mixed = side("all", "u")
        + &side("left", "total_flux")
        + &side("top", "where = 'x > 0'\ndiffusive_flux")
        + &side("right", "diffusive_flux");
    let of_a_ring = side("bottom", "u") + &side("top", "total_flux");
    for text in [text("", "x^3*y^2 - x*y + 1", &mixed), text("periodic = ['x']", "y^2 + 1", &of_a_ring)] {
        let problem = Problem::parse("polynomial", &text).unwrap();
        for method in ["galerkin", "supg"] {
            let run = solve_problem(&problem, &format!("method={method} degree=3 elements=3 precision=dd"));
            assert!(rel_max(&run) < 1e-27 && energy_u(&run) < 1e-27, "{method} on {text}");
        }
    }
}

/// The classic bounds are (ln N/N)ᵖ in the energy norm, and for reaction in the balanced norm, whatever eps is.
#[test]
fn the_errors_on_a_shishkin_mesh_do_not_depend_on_eps() {
    let errors = |problem: &str, eps: &str| {
        let run = solve(problem, &format!("method=galerkin mesh=shishkin elements=8 eps={eps}"));
        let errors = last(&run).errors.clone().unwrap();
        [errors.energy_u.to_f64(), errors.balanced_u.to_f64()]
    };
    let ([large, same], [small, _]) = (errors("corner", "1e-6"), errors("corner", "1e-100"));
    assert!((large / small - 1.0).abs() < 0.01 && large == same);
    let ([energy, large], [_, small]) = (errors("reaction", "1e-12"), errors("reaction", "1e-40"));
    assert!((large / small - 1.0).abs() < 0.01 && energy < large / 10.0);
}

#[test]
fn the_defaults_solve_a_problem_as_its_user_states_it() {
    for method in ["galerkin", "supg"] {
        let run = solve("problems/two-materials.toml", &format!("method={method}"));
        assert_eq!((run.verdict, run.pointwise), (Verdict::Solved, Some(true)), "{method}");
    }
    let coarse = solve("problems/variable-flow.toml", "method=supg elements=4 check");
    assert_eq!((coarse.verdict, coarse.pointwise), (Verdict::Inaccurate, Some(false)));
}

#[test]
fn they_refine_uniformly_or_in_the_degree() {
    let halved = solve("layer-1d", "method=galerkin eps=1 elements=4 degree=2 adapt=uniform max-steps=4");
    let errors: Vec<f64> =
        halved.steps.iter().map(|step| step.errors.as_ref().unwrap().l2_u.to_f64()).collect();
    assert!((errors[2] / errors[3] - 8.0).abs() < 0.05, "{errors:?}");
    let raised = solve("layer-1d", "method=supg eps=1 elements=2 adapt=p max-degree=10");
    assert_eq!((raised.steps.len(), &raised.ending), (10, &Ending::Finished));
    assert!(rel_max(&raised) < 1e-14);
    let stopped = solve("corner", "method=supg elements=2 adapt=uniform max-dofs=100");
    assert_eq!((last(&stopped).dofs, &stopped.ending), (81, &Ending::Budget("max-dofs")));
}

#[test]
fn the_shadow_and_the_samples_count_the_digits_that_round_off_leaves() {
    let settings = "method=supg mesh=shishkin elements=32 degree=2 eps=1e-4 at=0.9999";
    let right = solve("layer-1d", &format!("{settings} precision=mpfr:200"));
    let run = solve("layer-1d", &format!("{settings} precision=f32 shadow samples=10"));
    let digits = -(run.points[0].u.to_f64() / right.points[0].u.to_f64() - 1.0).abs().log10();
    assert!((last(&run).shadow.as_ref().unwrap().points[0] - digits).abs() < 0.01 && digits < 8.0);
    assert!((run.samples.unwrap().points[0] - digits).abs() < 1.5);

    let u = |more: &str| solve("layer-1d", &format!("{settings} precision=f32 {more}")).points[0].u.to_f64();
    assert!(u("rounding=up") != u("rounding=down"));
    assert!(u("rounding=stochastic seed=1") == u("rounding=stochastic seed=1"));
    assert!(u("rounding=stochastic seed=1") != u("rounding=stochastic seed=2"));
}

#[test]
fn they_have_limits() {
    let problem = Problem::open("layer-1d").unwrap();
    let limit = |text: &str| {
        let settings = |eps: &str| Settings::new(&problem, &options(&format!("{text} eps={eps}")));
        let mut search = Search::new(&problem);
        search.dense = 4;
        dpglab::limit(&problem, search, &settings).unwrap().pointwise.decade
    };
    assert_eq!(limit("method=supg"), Some(300));
    // Eight cells of degree 8 span a layer of 1e-2, and no thinner one.
    assert_eq!(limit("method=galerkin elements=8 degree=8"), Some(2));
}

#[test]
fn what_they_do_not_cover_is_refused() {
    for (arguments, reason) in [
        ("layer-1d --adapt hp", "no error estimate"),
        ("layer-1d --degree 0", "at least 1"),
        ("layer-1d --norm h1", "--norm has no effect"),
        ("layer-1d --solver cholesky", "not symmetric"),
        ("layer-1d --conditioning", "--conditioning has no effect"),
        ("layer-1d --promote local=dd", "--promote has no effect"),
        ("corner --cell triangle", "tensor mesh"),
        ("corner --elements 100000", "lower --elements"),
        ("peterson", "needs diffusion"),
        ("point-source", "point source"),
        ("problems/pellet.toml", "singular"),
    ] {
        assert_refused(&dpglab(&format!("solve {arguments} --method supg")), &[reason]);
    }
    assert_refused(&dpglab("diagnose layer-1d --method galerkin"), &["DPG"]);
}
