//! The invariants of refinement, on random meshes. Their coordinates are short binary numbers, which f64 holds.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::basis::{Direction, End, Portion, ReferenceCell};
use crate::real::{Analytic, Key, Mpfr, Real};

const NODES: [f64; 4] = [0.0, 0.375, 1.0, 2.0];

/// Each round changes one element, often among the last, so that refinement piles up and forces neighbours.
fn history() -> impl Strategy<Value = (Mesh, Vec<(Index, bool, Change)>)> {
    let first =
        select(vec![(1, Cell::Quad), (2, Cell::Quad), (2, Cell::Triangle)]).prop_map(|(dimension, cell)| {
            Mesh::through(&vec![NODES.map(|x| Key(x.to_mpfr())).to_vec(); dimension], cell, 1)
        });
    let change = any::<[[bool; 2]; 2]>().prop_map(|[split, raise]| Change { split, raise });
    (first, prop::collection::vec((any::<Index>(), any::<bool>(), change), 1..16))
}

/// One of the smallest elements, or any.
fn pick(mesh: &Mesh, index: Index, small: bool) -> usize {
    let least = mesh.elements.iter().map(measure).fold(f64::INFINITY, f64::min);
    let is_eligible = |&k: &usize| !small || measure(&mesh.elements[k]) == least;
    *index.get(&(0..mesh.elements.len()).filter(is_eligible).collect::<Vec<usize>>())
}

fn changed(mesh: &Mesh, index: usize, change: Change) -> Mesh {
    let mut changes = vec![Change::default(); mesh.elements.len()];
    changes[index] = change;
    mesh.refined(&Skeleton::new(mesh), &changes)
}

fn length(span: &Span) -> f64 {
    span.end(End::High).to_f64() - span.end(End::Low).to_f64()
}

fn measure(element: &Element) -> f64 {
    let share = if element.cell == ReferenceCell::Box { 1.0 } else { 0.5 };
    share * element.spans.iter().map(length).product::<f64>()
}

fn inside(element: &Element) -> Vec<Mpfr> {
    element.point(&element.cell.point_inside(Mpfr::ratio(2, 7), Mpfr::ratio(5, 7)))
}

/// The length of a side of an element, or on a diagonal its extent in x.
fn side_length(element: &Element, normal: Direction) -> f64 {
    element.tangent(normal).map_or(1.0, |axis| length(&element.spans[axis]))
}

fn assert_tiles(mesh: &Mesh) {
    assert_eq!(mesh.elements.iter().map(measure).sum::<f64>(), NODES[3].powi(mesh.dimension() as i32));
    for element in &mesh.elements {
        let point = inside(element);
        assert_eq!(mesh.elements.iter().filter(|other| other.locate(&point).is_some()).count(), 1);
        assert!(element.spans.iter().all(|span| span.times(Mpfr::int(1)).to_f64() == length(span)));
    }
}

/// Every side is one facet or two halves, and a facet has two elements unless it is on the boundary.
fn assert_one_irregular(mesh: &Mesh) {
    let skeleton = Skeleton::new(mesh);
    for (element, contacts) in mesh.elements.iter().zip(&skeleton.contacts) {
        for side in element.sides() {
            let mut covered = 0.0;
            for contact in contacts.iter().filter(|c| (c.normal, c.end) == (side.normal, side.end)) {
                let facet = side_length(&mesh.elements[skeleton.facets[contact.facet].owner], side.normal);
                let parts = if contact.portion == Portion::Whole { 1.0 } else { 2.0 };
                assert_eq!(parts * facet, side_length(element, side.normal));
                covered += facet;
            }
            assert_eq!(covered, side_length(element, side.normal));
        }
    }
    for facet in &skeleton.facets {
        match facet.boundary() {
            Some(face) => {
                let place = mesh.elements[facet.owner].spans[face.axis].end(face.end).to_f64();
                assert_eq!(place, [NODES[0], NODES[3]][face.end]);
            }
            None => assert!(facet.elements.iter().all(Option::is_some)),
        }
    }
    // Euler's formula for a disc.
    if mesh.dimension() == 2 {
        assert_eq!(skeleton.vertices + mesh.elements.len(), skeleton.facets.len() + 1);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_refined_mesh_tiles_the_domain_and_is_one_irregular((mut mesh, rounds) in history()) {
        for (index, small, change) in rounds {
            mesh = changed(&mesh, pick(&mesh, index, small), change);
            assert_tiles(&mesh);
            assert_one_irregular(&mesh);
        }
    }

    /// So the spaces are nested. Only the marked element changes its degree, and it gets the split that it asked for.
    #[test]
    fn children_lie_in_their_parent_and_keep_its_degree((mut mesh, rounds) in history()) {
        for (index, small, change) in rounds {
            let marked = pick(&mesh, index, small);
            let (refined, mut last_parent) = (changed(&mesh, marked, change), 0);
            for child in &refined.elements {
                let parent = mesh.locate(&MeshPoint { patch: 0, at: inside(child) }).unwrap().0;
                prop_assert!(parent >= last_parent);
                last_parent = parent;
                let asked = if parent == marked { mesh.elements[parent].possible(change) } else { Change::default() };
                for (axis, (span, whole)) in child.spans.iter().zip(&mesh.elements[parent].spans).enumerate() {
                    prop_assert!(whole.halves().contains(span) || (span == whole && !asked.split[axis]));
                    prop_assert_eq!(child.degree[axis], mesh.elements[parent].degree[axis] + usize::from(asked.raise[axis]));
                }
            }
            mesh = refined;
        }
    }
}

#[test]
fn halving_stays_exact_far_below_any_precision() {
    let mut mesh = Mesh::uniform(1, 1, Cell::Quad, 0);
    for _ in 0..300 {
        mesh = changed(&mesh, mesh.elements.len() - 1, Change::SPLIT);
    }
    let last = &mesh.elements[300].spans[0];
    assert_eq!(last.end(End::High).exact_difference(last.end(End::Low)), Mpfr::two_to(-300));
}

/// The diagonal runs between a triangle and the children of its other half, whose coordinates round differently.
#[test]
fn every_point_on_a_diagonal_is_in_some_triangle() {
    let nodes = |start: i64, end: i64| [start, end].map(|k| Key(Mpfr::ratio(k, 7))).to_vec();
    let (x, y) = (nodes(1, 6), nodes(2, 5));
    let mesh = changed(&Mesh::through(&[x.clone(), y.clone()], Cell::Triangle, 1), 0, Change::SPLIT);
    for k in 1..500 {
        let along = |ends: &[Key]| &ends[0].0 + (&ends[1].0 - &ends[0].0) * Mpfr::ratio(k, 500);
        assert!(mesh.locate(&MeshPoint { patch: 0, at: vec![along(&x), along(&y)] }).is_some(), "{k}");
    }
}
