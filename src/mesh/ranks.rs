//! The sides of a mesh with each coordinate replaced by its rank, so that integers tell which sides meet.

use std::cmp::Reverse;

use super::element::{Element, Side};
use super::tiling::Mesh;
use crate::basis::{Direction, End, Portion, ReferenceCell};
use crate::real::{Key, Real, with_bits};

/// The ranks of an element's ends, by axis.
pub type RankedBox = [[usize; 2]; 2];

/// The order is by line, then along the line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RankedSide {
    pub normal: Direction,
    line: usize,
    from: usize,
    /// Reversed, so that a big side comes before the small ones it faces.
    to: Reverse<usize>,
    pub end: End,
    pub element: usize,
}

impl RankedSide {
    /// Whether a later side lies against this one.
    pub fn faces(&self, later: &Self) -> bool {
        later.normal == self.normal && later.line == self.line && later.from < self.to.0
    }

    pub fn portion_facing(&self, small: &Self) -> Portion {
        match (small.from == self.from, small.to == self.to) {
            (true, true) => Portion::Whole,
            (true, false) => Portion::First,
            (false, _) => Portion::Second,
        }
    }

    /// The ranks of the side's two ends, given those of its element.
    pub fn corners(&self, [x, y]: &RankedBox) -> [[usize; 2]; 2] {
        End::BOTH.map(|along| match self.normal {
            Direction::Axis(0) => [x[self.end], y[along]],
            Direction::Axis(_) => [x[along], y[self.end]],
            Direction::Diagonal => [x[along], y[along]],
        })
    }
}

pub fn ranked_boxes(mesh: &Mesh) -> Vec<RankedBox> {
    let mut boxes = vec![[[0, 1]; 2]; mesh.elements.len()];
    for axis in 0..mesh.dimension() {
        let ends: Vec<&Key> =
            mesh.elements.iter().flat_map(|element| element.spans[axis].ends.iter()).collect();
        for (ranked, ends) in boxes.iter_mut().zip(ranks(&ends).chunks(2)) {
            ranked[axis] = [ends[0], ends[1]];
        }
    }
    boxes
}

impl Mesh {
    /// The column and the row of each element of a tensor mesh.
    pub fn places_in_grid(&self) -> Vec<[usize; 2]> {
        ranked_boxes(self).iter().map(|ranks| ranks.map(|ends| ends[End::Low])).collect()
    }
}

/// The same boxes with the end of each periodic axis ranked as its start.
pub fn wrapped(mesh: &Mesh, boxes: &[RankedBox]) -> Vec<RankedBox> {
    let mut wrapped = boxes.to_vec();
    for axis in (0..mesh.dimension()).filter(|&axis| mesh.periodic[axis]) {
        let last = boxes.iter().map(|ranks| ranks[axis][End::High]).max();
        for ranks in wrapped.iter_mut().filter(|ranks| Some(ranks[axis][End::High]) == last) {
            ranks[axis][End::High] = 0;
        }
    }
    wrapped
}

pub fn sorted_sides(mesh: &Mesh, boxes: &[RankedBox], wrapped: &[RankedBox]) -> Vec<RankedSide> {
    let diagonals = diagonal_lines(mesh);
    let mut sides = Vec::with_capacity(4 * boxes.len());
    for (element, ranks) in boxes.iter().enumerate() {
        for Side { normal, end } in mesh.elements[element].sides() {
            let (line, [from, to]) = match normal {
                Direction::Axis(axis) => (wrapped[element][axis][end], ranks[1 - axis]),
                Direction::Diagonal => (diagonals[element], ranks[0]),
            };
            sides.push(RankedSide { normal, line, from, to: Reverse(to), end, element });
        }
    }
    sides.sort_unstable();
    sides
}

/// A number for each triangle that tells the line of its diagonal from all others.
fn diagonal_lines(mesh: &Mesh) -> Vec<usize> {
    // The diagonal is hx y - hy x = const. A triangle keeps the ratio of hx to hy when it is split.
    let line = |element: &Element| {
        let (x, y) = (&element.spans[0], &element.spans[1]);
        let [hx, hy] = [x, y].map(|span| span.end(End::High).exact_difference(span.end(End::Low)));
        let bits = hx.0.prec() + hy.0.prec() + x.end(End::Low).0.prec() + y.end(End::Low).0.prec();
        with_bits(bits, || {
            let [hx, hy] = [hx, hy].map(|h| h.times_two_to(x.level.into()));
            let constant = (&hx * y.end(End::Low)).exact_difference(&(&hy * x.end(End::Low)));
            [Key(hx), Key(hy), Key(constant)]
        })
    };
    let diagonal = |element: &Element| match element.cell {
        ReferenceCell::Box => None,
        ReferenceCell::Triangle(_) => Some(line(element)),
    };
    ranks(&mesh.elements.iter().map(diagonal).collect::<Vec<_>>())
}

/// Each number's place among the distinct ones.
fn ranks<K: Ord>(keys: &[K]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.sort_by_key(|&i| &keys[i]);
    let mut ranks = vec![0; keys.len()];
    for pair in order.windows(2) {
        ranks[pair[1]] = ranks[pair[0]] + usize::from(keys[pair[0]] != keys[pair[1]]);
    }
    ranks
}
