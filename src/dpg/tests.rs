//! What holds in exact arithmetic, on random hp meshes with hanging nodes.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::basis::Basis;
use crate::character::Survey;
use crate::field::{Errors, Exact, Truth};
use crate::mesh::{Cell, Change, Mesh, Skeleton};
use crate::model::{Model, Needs};
use crate::names::Choice;
use crate::problem::Problem;
use crate::real::{Analytic, Key, Mpfr, Precision, Real, with_bits};

/// A release build, as in `make corpus`, takes twice as many cases.
fn config(cases: u32) -> ProptestConfig {
    let cases = if cfg!(debug_assertions) { cases } else { 2 * cases };
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..Default::default()
    }
}

/// A first mesh, and rounds that each change one element.
#[derive(Clone, Debug)]
struct Recipe {
    cell: Option<Cell>,
    cells: usize,
    /// Further nodes of the first mesh: the axis, the end that they are near, and their distance in halvings.
    needles: Vec<(usize, usize, i64)>,
    changes: Vec<(usize, [bool; 2], [bool; 2])>,
}

fn recipe(cell: impl Strategy<Value = Option<Cell>>, rounds: usize) -> impl Strategy<Value = Recipe> {
    let change = (
        any::<usize>(),
        prop::array::uniform2(prop::bool::weighted(0.6)),
        prop::array::uniform2(prop::bool::weighted(0.3)),
    );
    (cell, 1..=3_usize, prop::collection::vec(change, 1..=rounds)).prop_map(|(cell, cells, changes)| Recipe {
        cell,
        cells: if cell.is_some() { cells.min(2) } else { cells + 1 },
        needles: Vec::new(),
        changes,
    })
}

fn line() -> impl Strategy<Value = Recipe> {
    recipe(Just(None), 10)
}

fn plane() -> impl Strategy<Value = Recipe> {
    recipe(select(vec![Some(Cell::Quad), Some(Cell::Triangle)]), 4)
}

/// Needles of about the width 2⁻ᵈᵉᵖᵗʰ, with that as eps.
fn with_needles(cell: Cell, most_depth: i64) -> impl Strategy<Value = (Recipe, String)> {
    let needles = prop::collection::vec((0..2_usize, 0..2_usize, -3..=1_i64), 2..=4);
    (recipe(Just(Some(cell)), 6), needles, 6..most_depth).prop_map(|(recipe, needles, depth)| {
        let needles = needles.into_iter().map(|(axis, end, more)| (axis, end, depth + more)).collect();
        (Recipe { needles, ..recipe }, format!("2^-{depth}"))
    })
}

impl Recipe {
    fn nodes(&self, axis: usize) -> Vec<Key> {
        let mut nodes: Vec<Key> = (0..=self.cells).map(|k| Key(Mpfr::int(k as i64))).collect();
        for &(_, end, depth) in self.needles.iter().filter(|needle| needle.0 == axis) {
            // No power of two, so that no two needles are halves of one another.
            let distance = Mpfr::ratio(if end == 0 { 5 } else { -5 }, 7).times_two_to(-depth);
            nodes.push(Key(Mpfr::int((end * self.cells) as i64).exact_sum(&distance)));
        }
        nodes.sort();
        nodes.dedup();
        nodes
    }

    /// The mesh after each round.
    fn meshes(&self, degree: usize) -> Vec<Mesh> {
        let nodes: Vec<Vec<Key>> =
            (0..=usize::from(self.cell.is_some())).map(|axis| self.nodes(axis)).collect();
        let mut meshes = vec![Mesh::through(&nodes, self.cell.unwrap_or(Cell::Quad), degree)];
        for &(index, split, raise) in &self.changes {
            let mesh = meshes.last().unwrap();
            let mut changes = vec![Change::default(); mesh.elements.len()];
            changes[index % mesh.elements.len()] = Change { split, raise };
            meshes.push(mesh.refined(&Skeleton::new(mesh), &changes));
        }
        meshes
    }

    fn mesh(&self, degree: usize) -> Mesh {
        self.meshes(degree).pop().unwrap()
    }

    fn model(&self, problem: &Problem, eps: &str, bits: u32) -> Arc<Model> {
        let needs = Needs { cells: self.cells, bits, degree: 30, goal: None, centred: false, layers: false };
        Arc::new(Model::new(problem, &Survey::new(problem, &eps.parse().unwrap()), needs).unwrap())
    }

    /// The scheme with what the cell does not offer replaced.
    fn fit(&self, scheme: Scheme, norm: Norm, precision: Precision) -> Scheme {
        let triangles = self.cell == Some(Cell::Triangle);
        Scheme {
            norm: if self.cell.is_some() && norm == Norm::Point { Norm::H1 } else { norm }.into(),
            basis: if triangles { Basis::Legendre } else { scheme.basis },
            test_space: if triangles { TestSpace::Polynomial } else { scheme.test_space },
            ..scheme.in_precision(precision)
        }
    }
}

fn any_of<C: Choice + std::fmt::Debug>() -> impl Strategy<Value = C> {
    select(C::all().collect::<Vec<C>>())
}

fn scheme() -> impl Strategy<Value = Scheme> {
    let splines = prop::bool::weighted(0.2)
        .prop_map(|yes| if yes { TestSpace::Bspline } else { TestSpace::Polynomial });
    (any_of(), any_of(), any_of(), any_of(), any::<bool>(), splines).prop_map(
        |(weight, basis, trace, solver, equilibrate, test_space)| Scheme {
            arithmetics: [Precision::F64.into(); 3],
            factor: Precision::F64.into(),
            norm: Norm::H1.into(),
            h_power: Analytic::int(1),
            mass_scale: Analytic::int(1),
            weight,
            basis,
            test_space,
            enrichment: 3,
            trace,
            equilibrate,
            solver,
        },
    )
}

fn solved(model: &Arc<Model>, scheme: &Scheme, mesh: &Mesh) -> DpgSolution {
    model.accuracy.for_results(|| Dpg::new(model, scheme).solve(mesh, &Skeleton::new(mesh))).unwrap()
}

/// The unit round-off, with 8 decades for the conditioning of these meshes.
fn round_off(precision: Precision) -> f64 {
    1e8 * 0.5_f64.powi(precision.bits() as i32)
}

fn layer() -> Problem {
    Problem::open("layer-1d").unwrap()
}

fn assert_polynomial_returns(text: &str, recipe: &Recipe, scheme: &Scheme, eps: &str) {
    let precision = scheme.arithmetics[0].precision;
    let model = recipe.model(&Problem::parse("polynomial", text).unwrap(), eps, precision.bits());
    let solution = solved(&model, scheme, &recipe.mesh(2));
    let errors = with_bits(400, || {
        Errors::new(
            &model,
            &Exact::new(&model, Truth::Stated(model.clone())).squares(&solution.fields).unwrap(),
        )
    });
    let worst = [errors.rel_u, errors.rel_sigma, solution.energy_error()].map(|error| error.to_f64());
    assert!(worst.iter().all(|&error| error < round_off(precision)), "{worst:?} in {precision}");
}

const PRECISIONS: [Precision; 3] = [Precision::F64, Precision::DoubleDouble, Precision::Mpfr(160)];

proptest! {
    #![proptest_config(config(32))]

    /// With enrichment 24, the enriched space misses the optimal test functions by far less than 1e-20.
    #[test]
    fn the_h1_energy_error_never_rises(recipe in line(), scheme in scheme(), eps in select(vec!["0.5", "1e-2", "1e-5"])) {
        let scheme = Scheme { enrichment: 24, weight: Weight::None, basis: Basis::Legendre, test_space: TestSpace::Polynomial, ..scheme };
        let (model, scheme) = (recipe.model(&layer(), eps, 200), scheme.in_precision(Precision::Mpfr(200)));
        let dpg = Dpg::new(&model, &scheme);
        let energies: Vec<Mpfr> = recipe.meshes(0).iter().map(|mesh| dpg.solve(mesh, &Skeleton::new(mesh)).unwrap().energy_error()).collect();
        prop_assert!(energies.windows(2).all(|pair| (&pair[1] / &pair[0] - Mpfr::int(1)).to_f64() < 1e-20), "{:?}", energies);
    }

    #[test]
    fn polynomials_return_in_1d(
        recipe in line(), scheme in scheme(), norm in any_of::<Norm>(), precision in select(&PRECISIONS[..]),
        eps in select(vec!["1", "0.1", "1e-2"]), flux in select(vec!["u", "total_flux", "diffusive_flux"]),
    ) {
        let text = format!(
            "domain.x = [-0.3, 2]\nequation = {{ beta = [1 + x/3], reaction = 1 + x^2 }}\nexact.u = 0.1 + x - x^2/3\n\
             boundary = [{{ side = right, {flux} = exact }}]"
        );
        assert_polynomial_returns(&text, &recipe, &recipe.fit(scheme, norm, precision), eps);
    }

    #[test]
    fn bases_and_solvers_agree_in_high_precision(
        recipe in line(), first in scheme(), second in scheme(), norm in any_of::<Norm>(), eps in select(vec!["1", "1e-3", "1e-8"]),
    ) {
        let (model, mesh) = (recipe.model(&layer(), eps, 320), recipe.mesh(1));
        let second = Scheme { weight: first.weight, test_space: first.test_space, ..second };
        let [a, b] = [first, second].map(|scheme| solved(&model, &recipe.fit(scheme, norm, Precision::Mpfr(320)), &mesh));
        let gap = with_bits(400, || Errors::new(&model, &a.fields.squares_against(&model, &b.fields)));
        prop_assert!(gap.rel_u.to_f64() < 1e-60 && gap.rel_sigma.to_f64() < 1e-60, "{:?}", gap);
        prop_assert!(with_bits(400, || (a.energy_error() / b.energy_error() - Mpfr::int(1)).abs()).to_f64() < 1e-60);
    }
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn polynomials_return_in_2d(
        recipe in plane(), scheme in scheme(), norm in any_of::<Norm>(), precision in select(&PRECISIONS[..]),
        eps in select(vec!["1", "0.1"]), beta in select(vec!["[2, -1]", "[1 + y/3, x/2]"]),
    ) {
        // The total flux β·n u must be a polynomial of degree 2 too.
        let u = if beta.contains('y') { "0.1 + x - y/3" } else { "0.1 + x - x*y/3 + y^2" };
        let text = format!(
            "domain = {{ x = [0, 1.5], y = [-1, 0] }}\nequation = {{ beta = {beta}, reaction = 0.5 }}\nexact.u = {u}\n\
             boundary = [{{ side = left, total_flux = exact }}, {{ side = top, diffusive_flux = exact }}]"
        );
        assert_polynomial_returns(&text, &recipe, &recipe.fit(scheme, norm, precision), eps);
    }
}

proptest! {
    #![proptest_config(config(12))]

    /// The error is measured at every point, since L2 would not see the needles. `qr` has a limit of its own
    /// on them, which the experiment `limits-layer` finds.
    #[test]
    fn polynomials_return_on_needles(
        (recipe, eps) in prop_oneof![with_needles(Cell::Quad, 300), with_needles(Cell::Quad, 60)],
        scheme in scheme(), precision in select(&PRECISIONS[..2]), beta in select(vec!["[2, -1]", "[-1, 3]"]),
    ) {
        let text = format!(
            "domain = {{ x = [0, 1.5], y = [-1, 0] }}\nequation = {{ beta = {beta}, reaction = 0.5 }}\n\
             exact.u = 0.1 + x - x*y/3 + y^2"
        );
        let model = recipe.model(&Problem::parse("polynomial", &text).unwrap(), &eps, precision.bits());
        let solver = if model.accuracy.layer > 60 { Solver::Cholesky } else { scheme.solver };
        let scheme = Scheme { solver, weight: Weight::None, test_space: TestSpace::Polynomial, ..scheme };
        let solution = solved(&model, &recipe.fit(scheme, Norm::Invariant, precision), &recipe.mesh(2));
        let largest = with_bits(400, || Exact::new(&model, Truth::Stated(model.clone())).largest_error(&solution.fields)).unwrap().unwrap();
        prop_assert!(largest.relative.to_f64() < round_off(precision), "{:e} in {}", largest.relative, precision);
    }
}
