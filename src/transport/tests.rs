use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    /// Paper II, Theorem 3.1, (4) to (6), against the exact solution and its own L2 projection.
    #[test]
    fn in_1d_the_fluxes_are_exact_and_u_is_the_projection_for_any_alphas(
        elements in prop::collection::vec((1..50_i64, -6.0..6.0_f64), 1..8), degree in 0..6_usize,
        beta in select(vec!["1", "-0.7"]), solver in select(vec![Solver::Cholesky, Solver::Qr]),
    ) {
        let text = format!("domain.x = [0, 2]\nequation = {{ transport = true, beta = [{beta}] }}\nexact.u = sin(3*x) + exp(-x)");
        let problem = Problem::parse("wave", &text).unwrap();
        let precision = Precision::Mpfr(200);
        let options = Options { variant: Variant::Approximate, grading: Grading::Uniform, degree, enrichment: 1, mass_scale: Formula::int(1), h_power: Formula::int(1), precision, solver, errors: true };
        let total: i64 = elements.iter().map(|element| element.0).sum();
        let node = |[k, _]: [usize; 2]| vec![Formula::ratio(2 * elements[..k].iter().map(|element| element.0).sum::<i64>(), total)];

        let worst = with_bits(200, || {
            let method = Transport::new(&problem, options, &[]).unwrap();
            let mesh = Simplices::build((0..elements.len()).map(|k| vec![[k, 0], [k + 1, 0]]).collect(), node, Mpfr::int(1));
            let unknowns = method.unknowns::<Mpfr>(&mesh, &|k| 10_f64.powf(elements[k].1).to_mpfr(), None).unwrap();
            let exact = |vertices: &[usize], degree| on_simplex(problem.exact.as_ref().unwrap(), &mesh.corners(vertices), degree, method.accuracy).unwrap();
            let expected = mesh.cells.iter().map(|cell| exact(cell, degree)).chain(mesh.facets.iter().map(|facet| exact(&facet.0, 0)));
            let computed = unknowns.fields.iter().chain(&unknowns.traces).flatten();
            expected.flat_map(|projection| projection.coefficients).zip(computed).map(|(a, b)| (a - b).abs().to_f64()).fold(0.0, f64::max)
        });
        prop_assert!(worst < 1e-40, "{:e}", worst);
    }
}
