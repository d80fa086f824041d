use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::mesh::Simplices;
use super::*;
use crate::data::on_simplex;
use crate::dpg::Solver;
use crate::formula::Formula;
use crate::mesh::Grading;
use crate::problem::Problem;
use crate::real::{Analytic, Mpfr, Precision, Real, with_bits};

/// The largest distance of a flux or a coefficient of u from that of the exact solution's projection.
/// Each element is given by its share of the length and the logarithm of its α.
fn distance_from_projection(elements: &[(i64, f64)], degree: usize, beta: &str, solver: Solver) -> f64 {
    let equation = format!("equation = {{ transport = true, beta = [{beta}] }}");
    let problem =
        Problem::parse("wave", &format!("domain.x = [0, 2]\n{equation}\nexact.u = sin(3*x) + exp(-x)"))
            .unwrap();
    let options = Options {
        variant: Variant::Approximate,
        grading: Grading::Uniform,
        degree,
        enrichment: 1,
        mass_scale: Formula::int(1),
        h_power: Formula::int(1),
        arithmetic: Precision::Mpfr(200).into(),
        solver,
        errors: true,
    };
    let length = |count: usize| elements[..count].iter().map(|element| element.0).sum::<i64>();
    let node = |[k, _]: [usize; 2]| vec![Formula::ratio(2 * length(k), length(elements.len()))];
    let cells = (0..elements.len()).map(|k| vec![[k, 0], [k + 1, 0]]).collect();
    let mesh = Simplices::build(cells, node, Mpfr::int(1));

    let method = Transport::new(&problem, options, &[]).unwrap();
    let alpha = |k: usize| 10_f64.powf(elements[k].1).to_mpfr();
    let unknowns = method.unknowns::<Mpfr>(&mesh, &alpha).unwrap();
    let exact = |vertices: &[usize], degree| {
        let u = problem.exact.as_ref().unwrap();
        on_simplex(u, &mesh.corners(vertices), degree, method.accuracy).unwrap().coefficients
    };
    let fields = mesh.cells.iter().flat_map(|cell| exact(cell, degree));
    let expected = fields.chain(mesh.facets.iter().flat_map(|facet| exact(&facet.vertices, 0)));
    let computed = unknowns.fields.iter().chain(&unknowns.traces).flatten();
    expected.zip(computed).map(|(a, b)| (a - b).abs().to_f64()).fold(0.0, f64::max)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default()
    })]

    /// Paper II, Theorem 3.1, (4) to (6), against the exact solution and its own L2 projection.
    #[test]
    fn in_1d_the_fluxes_are_exact_and_u_is_the_projection_for_any_alphas(
        elements in prop::collection::vec((1..50_i64, -6.0..6.0_f64), 1..8), degree in 0..6_usize,
        beta in select(vec!["1", "-0.7"]), solver in select(vec![Solver::Cholesky, Solver::Qr]),
    ) {
        let worst = with_bits(200, || distance_from_projection(&elements, degree, beta, solver));
        prop_assert!(worst < 1e-40, "{:e}", worst);
    }
}
