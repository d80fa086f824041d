//! The rules of the strategies, on solutions that are made up for the purpose.

use std::sync::Arc;

use super::*;
use crate::character::Survey;
use crate::dpg::DpgSolution;
use crate::field::Fields;
use crate::mesh::{Cell, Change, Grading, Mesh, Skeleton};
use crate::model::{Model, Needs};
use crate::problem::Problem;
use crate::real::{Analytic, Mpfr, Real};

const KEEP: Change = Change { split: [false; 2], raise: [false; 2] };
const HALVE: Change = Change { split: [true, false], ..KEEP };
const RAISE: Change = Change { raise: [true, false], ..KEEP };

/// On four cells.
fn model(problem: &Problem, eps: &str) -> Model {
    let needs = Needs { cells: 4, bits: 53, degree: 20, goal: None, centred: false, layers: true };
    Model::new(problem, &Survey::new(problem, &eps.parse().unwrap()), needs).unwrap()
}

fn layer(eps: &str) -> Model {
    model(&Problem::open("layer-1d").unwrap(), eps)
}

fn marker(adapt: Adapt, model: &Model, max_degree: usize) -> Marker {
    let bounds = Bounds { max_degree, max_aspect: None, tolerance: None, bits: 53 };
    Marker::new(adapt, bounds, FirstMesh::new(model, Grading::Uniform, Cell::Quad, 0, &Mpfr::int(1)), model)
}

/// Four intervals with these indicators. On each, u and σ have the given Legendre coefficients.
fn solution(indicators: [f64; 4], modes: &[f64]) -> DpgSolution {
    let coefficients = vec![modes.iter().chain(modes).map(f64::to_mpfr).collect(); 4];
    DpgSolution {
        iterations: None,
        fields: Arc::new(Fields::new(Mesh::uniform(1, 4, Cell::Quad, modes.len() - 1), coefficients)),
        dofs: 0,
        residual: Mpfr::int(0),
        indicators: indicators.iter().map(f64::to_mpfr).collect(),
        jump: None,
        representations: Vec::new(),
        unknowns: Vec::new(),
        seconds: [0.0; 3],
    }
}

/// No changes if the strategy stops.
fn mark(marker: &mut Marker, model: &Model, solution: &DpgSolution) -> Vec<Change> {
    let mesh = &solution.fields.mesh;
    match marker.mark(model, solution, &Skeleton::new(mesh)).unwrap().next {
        Next::Refine(changes) => {
            mesh.elements.iter().zip(changes).map(|(k, change)| k.possible(change)).collect()
        }
        Next::Stop(_) | Next::Restart => Vec::new(),
    }
}

#[test]
fn h_halves_down_to_a_fifth_of_the_largest_indicator() {
    let model = layer("1e-3");
    let mut h = marker(Adapt::H, &model, 4);
    assert_eq!(mark(&mut h, &model, &solution([0.99, 5.0, 1.0, 0.0], &[1.0])), [KEEP, HALVE, HALVE, KEEP]);
    assert_eq!(mark(&mut h, &model, &solution([0.0; 4], &[1.0])), []);
}

/// Paper III, §3: the first δ is 1/2, so a quarter of the largest indicator is the threshold.
#[test]
fn greedy_halves_down_to_eps_and_then_raises_up_to_the_highest_degree() {
    let indicators = [0.25, 0.26, 0.0, 1.0];
    for (eps, modes, change) in [("0.125", &[1.0][..], HALVE), ("0.126", &[1.0], RAISE)] {
        let model = layer(eps);
        let changes = mark(&mut marker(Adapt::Greedy, &model, 1), &model, &solution(indicators, modes));
        assert_eq!(changes, [KEEP, change, KEEP, change]);
    }
    let model = layer("0.126");
    assert_eq!(mark(&mut marker(Adapt::Greedy, &model, 1), &model, &solution(indicators, &[1.0, 1.0])), []);
}

#[test]
fn hp_raises_where_the_coefficients_decay_and_halves_where_they_do_not() {
    let model = layer("1e-3");
    let decide = |modes: &[f64], max_degree: usize| {
        mark(&mut marker(Adapt::Hp, &model, max_degree), &model, &solution([0.0, 1.0, 0.0, 0.0], modes))[1]
    };
    let (smooth, rough) = ([1.0, 1e-1, 1e-3, 1e-5], [1.0, 0.5, 0.5, 0.5]);
    assert_eq!([decide(&smooth, 8), decide(&rough, 8), decide(&smooth, 3)], [RAISE, HALVE, HALVE]);
}

#[test]
fn a_split_that_would_pass_the_aspect_ratio_goes_both_ways() {
    let model = model(&Problem::open("corner").unwrap(), "1e-3");
    let square = &Mesh::uniform(2, 4, Cell::Quad, 1).elements[0];
    for (most, split) in [(2.5, [true, false]), (1.5, [true, true])] {
        let bounds = Bounds { max_degree: 4, max_aspect: Some(most), tolerance: None, bits: 53 };
        assert_eq!(bounds.split(&model, square, [true, false]).split, split);
    }
}

/// With β = ±2 the layer is at the outflow, and has the width eps/2.
#[test]
fn a_layer_mesh_has_its_needles_at_the_outflow_whatever_eps_is() {
    for (beta, eps) in [(2, "1e-4"), (2, "1e-200"), (-2, "1e-200")] {
        let problem = Problem::new("flow", &[[0.into(), 1.into()]]).beta(&[beta.into()]).exact(0.into());
        let model = model(&problem, eps);
        let mesh = FirstMesh::new(&model, Grading::Layer, Cell::Quad, 1, &Mpfr::ratio(1, 1000)).build(&model);
        let mut widths: Vec<f64> = mesh
            .elements
            .iter()
            .map(|element| (model.geometry.size(element, 0) / &model.eps).to_f64() * 2.0)
            .collect();
        if beta > 0 {
            widths.reverse();
        }
        // The nodes are 1.5, 5 and 14 widths from the end, rounded to a few bits.
        assert_eq!(widths.len(), 4 + 3);
        assert!(
            widths.iter().zip([1.5, 3.5, 9.0]).all(|(width, expected)| (width / expected - 1.0).abs() < 1e-2),
            "{widths:?}"
        );
    }
}
