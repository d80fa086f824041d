//! B-splines, continuation, the method of Melenk and Schwab, and pure transport.

use dpglab::{Problem, Real, Run, Verdict};

use crate::support::{assert_refused, dpglab, last, solve, solve_problem};

#[test]
fn only_steps_at_the_true_eps_count_in_a_continuation() {
    let run = solve("layer-1d", "norm=scale-free eps=1e-8 continuation=1e-2");
    let eased: Vec<_> = run.steps.iter().filter(|step| step.eps.is_some()).collect();
    assert!(eased.len() > 5 && eased.iter().all(|step| step.errors.is_none()));
    assert!(run.verdict == Verdict::Solved && last(&run).eps.is_none());
    // Splines (2.20).
    let expected = (1e-2 * run.steps[0].energy_error.as_ref().unwrap().to_f64() + 1e-8) / 2.0;
    assert!((run.steps[1].eps.as_ref().unwrap().to_f64() / expected - 1.0).abs() < 1e-5);

    for budget in ["max-steps=12", "max-dofs=60"] {
        let run = solve("layer-1d", &format!("norm=scale-free eps=1e-8 continuation=1 {budget}"));
        assert!(run.verdict == Verdict::Budget && last(&run).eps.is_none(), "{budget}");
    }
}

fn max_error(run: &Run) -> f64 {
    last(run).max_error.as_ref().unwrap().to_f64()
}

fn l2_u(run: &Run, step: usize) -> f64 {
    run.steps[step].errors.as_ref().unwrap().l2_u.to_f64()
}

/// The layer element leaves out a tail of size 2 e⁻ᵖ. The bound allows a rate of 0.8.
#[test]
fn l_splines_converge_exponentially_and_uniformly_with_exact_nodal_values() {
    for eps in ["1", "1e-1", "1e-4", "1e-16"] {
        let run = solve("melenk-schwab", &format!("method=l-spline adapt=p max-degree=30 eps={eps}"));
        for step in run.steps.iter().skip(1) {
            // C exp(-b p) of Theorem 3.3. C is set where p eps reaches 1 and the mesh becomes one element.
            let bound = 10.0 * (-0.8 * step.max_degree as f64).exp();
            assert!(step.max_error.as_ref().unwrap().to_f64() < bound, "{eps}, degree {}", step.max_degree);
            assert!(
                step.errors.as_ref().unwrap().l2_u.to_f64() < bound
                    && step.nodal_error.as_ref().unwrap().to_f64() < 1e-14
            );
        }
    }
    assert!(
        max_error(&solve("melenk-schwab", "method=l-spline eps=1e-60 degree=90 precision=mpfr:160")) < 1e-30
    );
}

#[test]
fn l_splines_handle_varying_coefficients_point_sources_and_either_direction() {
    let cases = [
        ("variable-layer", ""),
        ("variable-layer", "precision=dd"),
        ("point-source", "check"),
        ("point-source", "upwinding=least-squares"),
        ("melenk-schwab", "mesh=geometric"),
        ("problems/cash-04.toml", ""),
        ("problems/cash-03.toml", ""),
    ];
    for (problem, options) in cases {
        let run = solve(problem, &format!("method=l-spline eps=1e-9 degree=20 {options}"));
        assert!(run.verdict == Verdict::Solved && max_error(&run) < 1e-7, "{problem} {options}");
    }
    assert_eq!(last(&solve("point-source", "method=l-spline")).elements, 4);
}

/// §5 of the paper.
#[test]
fn too_low_a_quadrature_saturates_at_the_root_of_eps_or_at_eps() {
    for (option, power) in [("quadrature", 0.5), ("load-quadrature", 1.0)] {
        let [coarse, fine] = ["1e-5", "1e-10"].map(|eps| {
            l2_u(&solve("melenk-schwab", &format!("method=l-spline degree=36 eps={eps} {option}=1")), 0)
        });
        assert!(((coarse / fine).log10() / 5.0 - power).abs() < 0.05, "{option}");
    }
}

#[test]
fn a_method_refuses_what_it_cannot_do() {
    let cases: &[(&str, &[&str])] = &[
        ("problems/cash-06.toml --method l-spline", &["one sign"]),
        ("problems/cash-01.toml --method l-spline", &["nowhere zero"]),
        ("variable-layer --method l-spline --upwinding exact", &["constant coefficients"]),
        ("egger-schoberl --method l-spline", &["1D"]),
        ("melenk-schwab --method l-spline --norm h1", &["no effect"]),
        ("point-source --method galerkin", &["dpg or l-spline"]),
        ("layer-1d --method dg", &["pure transport"]),
        ("peterson --adapt greedy", &["none or uniform"]),
        ("peterson --mesh streamline", &["left and right"]),
    ];
    cases.iter().for_each(|(arguments, parts)| assert_refused(&dpglab(&format!("solve {arguments}")), parts));
}

#[test]
fn dg_loses_half_an_order_on_petersons_meshes_and_dpg_does_not() {
    for (method, rate) in [("dg", 1.5), ("dpg", 2.0), ("dpg-1", 2.0), ("dpg-x", 2.0)] {
        let run = solve("peterson", &format!("method={method} degree=1 elements=4 max-steps=3"));
        assert!(((l2_u(&run, 0) / l2_u(&run, 2)).log2() / 2.0 - rate).abs() < 0.15, "{method}");
    }
}

#[test]
fn on_a_mesh_along_the_jump_dpg_1_has_the_full_rate_and_beats_dg() {
    let [dg, dpg] =
        ["dg", "dpg-1"].map(|method| solve("houston", &format!("method={method} degree=2 max-steps=2")));
    assert!(l2_u(&dpg, 1) < l2_u(&dg, 1) && ((l2_u(&dpg, 0) / l2_u(&dpg, 1)).log2() - 3.0).abs() < 0.3);
}

#[test]
fn every_transport_method_returns_a_polynomial() {
    let text = "domain = { x = [0, 2], y = [-1, 0] }\nequation = { transport = true, beta = [-1, 0.3] }\nexact.u = 0.1 + x*y - y^2/3";
    let problem = Problem::parse("polynomial", text).unwrap();
    for method in ["dg", "dpg", "dpg-1", "dpg-x"] {
        for (options, bound) in [
            ("mesh=uniform", 1e-11),
            ("mesh=peterson precision=dd", 1e-26),
            ("mesh=streamline precision=mpfr:130", 1e-33),
        ] {
            let run = solve_problem(
                &problem,
                &format!("method={method} degree=2 elements=2 adapt=none at=0.3,-0.6 {options}"),
            );
            assert!(
                l2_u(&run, 0) < bound && (run.points[0].u.to_f64() + 0.2).abs() < 1e-10,
                "{method} {options}"
            );
        }
    }
}
