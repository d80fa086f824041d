use nalgebra::DMatrix;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::basis::Reference;
use crate::character::Survey;
use crate::mesh::{Cell, Mesh};
use crate::model::{Model, Needs};
use crate::problem::Problem;
use crate::real::{Key, Mpfr, Real};

/// The inf-sup constant (3.6) in the norms (2.3) and (2.7), from the method's own element rows.
fn inf_sup(model: &Model, mesh: &Mesh) -> f64 {
    let (count, reference) = (mesh.elements.len(), Reference::new(128));
    let size = count - 1 + mesh.elements.iter().map(|element| element.degree[0] - 1).sum::<usize>();
    let h: Vec<f64> = mesh.elements.iter().map(|element| model.geometry.size(element, 0).to_f64()).collect();
    let [mut form, mut trial, mut test, mut jumps] = [0; 4].map(|_| DMatrix::<f64>::zeros(size, size));
    let mut next = count - 1;
    for (k, element) in mesh.elements.iter().enumerate() {
        let p = element.degree[0];
        let (rows, legendre) = (
            exact::rows(model, element, Quadrature::default(), 53).unwrap().form.map(Mpfr::to_f64),
            reference.lobatto_in_legendre(p, false).map(Mpfr::to_f64),
        );
        let numbers: Vec<Option<usize>> = [k.checked_sub(1), (k + 1 < count).then_some(k)]
            .into_iter()
            .chain((next..next + p - 1).map(Some))
            .collect();
        next += p - 1;
        let numbered = || numbers.iter().enumerate().filter_map(|(i, number)| Some((i, (*number)?)));
        for ((i, row), (j, column)) in numbered().flat_map(|a| numbered().map(move |b| (a, b))) {
            form[(row, column)] += rows[(i, j)];
            trial[(row, column)] += h[k] * crate::real::dot(legendre.col(i), legendre.col(j));
            // An internal test function has L*v = P/h. What the form has beyond ∫ u L*v is the jump of eps v'.
            test[(row, column)] += if i == j && i >= 2 { 1.0 / h[k] } else { 0.0 };
            jumps[(row, column)] +=
                if j >= 2 { 0.0 } else { rows[(i, j)] - if i >= 2 { legendre[(i - 2, j)] } else { 0.0 } };
        }
    }
    for node in 0..count - 1 {
        let rho = (h[node] + h[node + 1]) / 2.0;
        trial[(node, node)] += rho;
        test += jumps.column(node) * jumps.column(node).transpose() / rho;
    }
    let [test, trial] = [test, trial].map(|gram| gram.cholesky().unwrap().l());
    trial
        .solve_lower_triangular(&test.solve_lower_triangular(&form).unwrap().transpose())
        .unwrap()
        .singular_values()
        .min()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default() })]

    #[test]
    fn theorem_3_1_bounds_the_inf_sup_constant(
        elements in prop::collection::vec((-3.0..0.0_f64, 1..9_usize), 2..7),
        eps in select(vec!["1", "1e-2", "1e-5", "1e-12"]), beta in select(vec!["1", "-0.5"]), reaction in select(vec!["0", "2"]),
    ) {
        let text = format!("domain.x = [-1, 1]\nequation = {{ beta = [{beta}], reaction = {reaction} }}\nboundary = [{{ side = all, u = 0 }}]");
        let problem = Problem::parse("random", &text).unwrap();
        let needs = Needs { cells: 1, bits: 53, degree: 40, goal: None, centred: false, layers: false };
        let model = Model::new(&problem, &Survey::new(&problem, &eps.parse().unwrap()), needs).unwrap();
        let ends: Vec<f64> = (0..=elements.len()).map(|k| elements[..k].iter().fold(0.0, |sum, e| sum + 10_f64.powf(e.0))).collect();
        let nodes = ends.iter().map(|end| Key((end / ends[elements.len()]).to_mpfr())).collect();
        let mut mesh = Mesh::through(&[nodes], Cell::Quad, 1);
        mesh.elements.iter_mut().zip(&elements).for_each(|(element, chosen)| element.degree[0] = chosen.1);

        let highest = elements.iter().map(|element| element.1).max().unwrap() as f64;
        let constant = inf_sup(&model, &mesh);
        // (2.8) bounds it from above.
        prop_assert!(constant >= 1.0 / (highest + 3.0).max(5.0).sqrt() && constant <= 1.0 + 1e-9, "{}", constant);
    }
}
