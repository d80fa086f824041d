//! The domain under a mesh. A mesh counts cells, and only this file turns that into lengths and points.

use std::sync::{Arc, OnceLock};

use num_traits::Zero;

use super::accuracy::Accuracy;
use super::samples::midpoints;
use crate::atlas::{Atlas, Frame, Map};
use crate::basis::{Direction, End, Face, Half, ReferenceCell};
use crate::error::{Result, require};
use crate::formula::Formula;
use crate::mesh::{Element, Facet, Joins, Mesh, MeshPoint};
use crate::problem::{Datum, Problem};
use crate::real::{Analytic, Key, Mpfr, Real, larger, smaller, sum};

/// Along a line across a 2D domain, data that vary are looked at in so many points.
const STATIONS: i64 = 16;

/// An interval or a rectangle at one eps, as the image of the mesh coordinates from 0 to `cells` along each axis. On a domain of
/// patches it is their unit square. Lengths are then those of s and t, and only points are those of the plane.
pub struct Geometry {
    /// The number of cells of a uniform first mesh along each axis.
    pub cells: usize,
    /// Whether each axis closes on itself.
    pub periodic: [bool; 2],
    pub joins: Arc<Joins>,
    pub atlas: Option<Arc<Atlas>>,
    /// Those of the atlas, in the precision of formulas.
    maps: Vec<OnceLock<Map>>,
    accuracy: Accuracy,
    eps: Formula,
    /// The ends along each axis.
    domain: Vec<[Formula; 2]>,
    /// The values of the lower ends, and the size of a cell.
    origin: Vec<Mpfr>,
    cell_size: Vec<Mpfr>,
    /// Along each axis, the mesh coordinates of the problem's own nodes.
    own_nodes: Vec<Option<Vec<Key>>>,
}

impl Geometry {
    pub fn new(problem: &Problem, eps: &Formula, cells: usize, accuracy: Accuracy) -> Result<Self> {
        accuracy.for_formulas(|| {
            let (domain, atlas) =
                (problem.domain_at(eps), problem.pieces(eps)?.map(|pieces| pieces.atlas.clone()));
            let mut geometry = Self {
                cells,
                periodic: problem.periodic,
                joins: atlas
                    .as_ref()
                    .map_or_else(|| Arc::new(Joins::periodic(problem.periodic)), |atlas| atlas.joins.clone()),
                maps: atlas.iter().flat_map(|atlas| &atlas.charts).map(|_| OnceLock::new()).collect(),
                atlas,
                accuracy,
                eps: eps.clone(),
                origin: domain.iter().map(|[start, _]| start.at(&[])).collect(),
                cell_size: domain.iter().map(|ends| cell_size(ends, cells).at(&[])).collect(),
                domain,
                own_nodes: Vec::new(),
            };
            for (axis, nodes) in problem.nodes.iter().enumerate() {
                let nodes = nodes.as_ref().map(|nodes| geometry.place_nodes(axis, nodes)).transpose()?;
                geometry.own_nodes.push(nodes);
            }
            Ok(geometry)
        })
    }

    /// The mesh coordinates of a problem's own nodes, which must ascend from one end of the domain to the other.
    fn place_nodes(&self, axis: usize, nodes: &[Datum]) -> Result<Vec<Key>> {
        let mut placed: Vec<Key> = Vec::new();
        for (index, Datum { formula, label }) in nodes.iter().enumerate() {
            let x = self.coordinate(formula);
            require!(
                formula.is_constant() && x.is_finite(),
                "{label} {formula} must be a number, or a formula in eps"
            );
            let s = self.on_mesh(axis, &x);
            for (end, place) in [(End::Low, 0), (End::High, nodes.len() - 1)] {
                require!(
                    index != place || s == self.end(end),
                    "{label} {formula} must be the end of the domain, {:.5e}: list both ends",
                    self.physical(axis, &self.end(end))
                );
            }
            require!(
                placed.last().is_none_or(|before| &s - &before.0 > self.hair()),
                "{label} {formula} is {x:.5e} at this eps, and not beyond the one before it; list the nodes in \
                 ascending order, and bound a layer's as in min(0.25, 10*eps)"
            );
            placed.push(Key(s));
        }
        Ok(placed)
    }

    pub fn dimension(&self) -> usize {
        self.domain.len()
    }

    pub fn own_nodes(&self, axis: usize) -> Option<&[Key]> {
        self.own_nodes[axis].as_deref()
    }

    /// The mesh coordinate of an end of the domain, along any axis.
    pub fn end(&self, end: End) -> Mpfr {
        Mpfr::int(end.coordinate() * self.cells as i64)
    }

    /// See [`Accuracy::hair`].
    pub fn hair(&self) -> Mpfr {
        self.accuracy.hair()
    }

    /// Whether the data are still known well enough on an element's halves along an axis.
    pub fn can_split(&self, element: &Element, axis: usize) -> bool {
        self.accuracy.allows_halving(element.spans[axis].level)
    }

    /// Mesh coordinates spread along any line across the domain. In 1D such a line is one point.
    pub fn stations(&self) -> Vec<Mpfr> {
        midpoints(if self.dimension() == 1 { 1 } else { STATIONS }, self.cells).collect()
    }

    /// The points at those stations on the line across an axis at a mesh coordinate.
    pub fn points_on(&self, axis: usize, at: &Mpfr) -> Vec<Vec<Mpfr>> {
        self.some_points_on(axis, at, STATIONS)
    }

    /// The same with another number of stations.
    pub fn some_points_on(&self, axis: usize, at: &Mpfr, count: i64) -> Vec<Vec<Mpfr>> {
        let point = |along: Mpfr| {
            let mut point = vec![along; self.dimension()];
            point[axis] = at.clone();
            point
        };
        midpoints(if self.dimension() == 1 { 1 } else { count }, self.cells).map(point).collect()
    }
}

/// Lengths.
impl Geometry {
    /// The length of a distance in mesh coordinates along an axis.
    pub fn length(&self, axis: usize, distance: &Mpfr) -> Mpfr {
        distance * &self.cell_size[axis]
    }

    /// The length of the domain along an axis.
    pub fn extent(&self, axis: usize) -> Mpfr {
        self.length(axis, &self.end(End::High))
    }

    /// The longest side of the domain, or of a rectangle like its patches.
    pub fn diameter(&self) -> Mpfr {
        match &self.atlas {
            Some(atlas) => atlas.diameter.clone(),
            None => self.cell_size.iter().cloned().fold(Mpfr::zero(), larger) * self.end(End::High),
        }
    }

    /// The same in the units of a patch along one of its axes.
    pub fn diameter_along(&self, patch: usize, axis: usize) -> Mpfr {
        self.atlas.as_ref().map_or_else(|| self.diameter(), |atlas| atlas.reach(patch, axis))
    }

    /// In those units, how far a flow along that axis can run.
    pub fn fetch(&self, patch: usize, axis: usize) -> Mpfr {
        self.atlas.as_ref().map_or_else(|| self.extent(axis), |atlas| atlas.reach(patch, axis))
    }

    /// About the length in the plane of a length along an axis of a patch.
    pub fn in_the_plane(&self, patch: usize, axis: usize, length: Mpfr) -> Mpfr {
        match &self.atlas {
            Some(atlas) => length * &atlas.charts[patch].lengths[axis],
            None => length,
        }
    }

    /// An element's extent along an axis.
    pub fn size(&self, element: &Element, axis: usize) -> Mpfr {
        element.spans[axis].times(self.cell_size[axis].clone())
    }

    /// That of an element of a patch in the plane, where its map has this frame.
    pub fn thickness(&self, element: &Element, frame: &Frame, axis: usize) -> Mpfr {
        self.size(element, axis) * frame.thickness(1 - axis)
    }

    /// The same across its thinner way.
    pub fn least_thickness(&self, element: &Element, frame: &Frame) -> Mpfr {
        smaller(self.thickness(element, frame, 0), self.thickness(element, frame, 1))
    }

    /// Whether an element lies along a side of its patch.
    pub fn touches(&self, element: &Element, Face { axis, end }: Face) -> bool {
        *element.spans[axis].end(end) == self.end(end)
    }

    /// An element's extent along each axis.
    pub fn sizes(&self, element: &Element) -> Vec<Mpfr> {
        (0..self.dimension()).map(|axis| self.size(element, axis)).collect()
    }

    /// The shortest side of any element.
    pub fn shortest_side(&self, mesh: &Mesh) -> Mpfr {
        let mut shortest = self.diameter();
        for axis in 0..self.dimension() {
            // On one patch it is among those of the deepest level, and only their sizes need be computed.
            let deepest = mesh.elements.iter().map(|element| element.spans[axis].level).max();
            let may_be_it =
                |element: &&Element| self.atlas.is_some() || Some(element.spans[axis].level) == deepest;
            for element in mesh.elements.iter().filter(may_be_it) {
                shortest =
                    smaller(shortest, self.in_the_plane(element.patch, axis, self.size(element, axis)));
            }
        }
        shortest
    }

    /// An element's length in 1D, and its area in 2D.
    pub fn measure(&self, element: &Element) -> Mpfr {
        let share_of_box = match element.cell {
            ReferenceCell::Box => Mpfr::int(1),
            ReferenceCell::Triangle(_) => Mpfr::ratio(1, 2),
        };
        (0..self.dimension()).fold(share_of_box, |measure, axis| measure * self.size(element, axis))
    }

    /// About the same in the plane.
    pub fn area(&self, element: &Element) -> Mpfr {
        let Some(atlas) = &self.atlas else { return self.measure(element) };
        let (map, points) = (self.map_of(atlas, element.patch), element.spread_points());
        let stretch = |point: &Vec<Mpfr>| {
            map.at(&[0, 1].map(|axis| self.length(axis, &point[axis]))).determinant().abs()
        };
        self.measure(element) * sum(&points.each_ref().map(stretch)) / Mpfr::int(points.len() as i64)
    }

    /// The length of a facet that is a whole side of an element. That of a node counts as 1.
    pub fn facet_length(&self, owner: &Element, facet: &Facet) -> Mpfr {
        match facet.normal {
            Direction::Diagonal => (self.size(owner, 0).squared() + self.size(owner, 1).squared()).sqrt(),
            Direction::Axis(_) => {
                owner.tangent(facet.normal).map_or(Mpfr::int(1), |axis| self.size(owner, axis))
            }
        }
    }

    /// About the same in the plane.
    pub fn length_in_the_plane(&self, owner: &Element, facet: &Facet) -> Mpfr {
        self.in_the_plane(
            owner.patch,
            owner.tangent(facet.normal).unwrap_or(0),
            self.facet_length(owner, facet),
        )
    }

    /// Its unit normal, which points along an axis, or down and to the right across a diagonal.
    pub fn normal(&self, owner: &Element, facet: &Facet) -> Vec<Mpfr> {
        match facet.normal {
            Direction::Axis(normal) => {
                (0..self.dimension()).map(|axis| Mpfr::int((axis == normal).into())).collect()
            }
            Direction::Diagonal => {
                let length = self.facet_length(owner, facet);
                vec![self.size(owner, 1) / &length, -self.size(owner, 0) / &length]
            }
        }
    }

    /// The same in the plane, in the middle of the facet.
    pub fn normal_in_the_plane(&self, owner: &Element, facet: &Facet) -> Vec<Mpfr> {
        let Direction::Axis(axis) = facet.normal else { return self.normal(owner, facet) };
        let Some(frame) = self.frame(owner.patch, &facet.point(owner, Mpfr::ratio(1, 2))) else {
            return self.normal(owner, facet);
        };
        let [dx, dy] = &frame.tangents[1 - axis];
        let turns_right = (axis == 0) == (frame.determinant() > Mpfr::zero());
        let length = (dx * dx + dy * dy).sqrt() * Mpfr::int(if turns_right { 1 } else { -1 });
        vec![dy / &length, -(dx / &length)]
    }
}

/// Points. They have all the bits that the deepest element needs, whatever the precision around the call.
impl Geometry {
    /// The physical coordinate of a mesh coordinate. On patches it is s or t.
    pub fn physical(&self, axis: usize, s: &Mpfr) -> Mpfr {
        self.accuracy.for_formulas(|| &self.origin[axis] + &self.cell_size[axis] * s)
    }

    /// The physical coordinates of a point of a patch.
    pub fn point(&self, patch: usize, on_mesh: &[Mpfr]) -> Vec<Mpfr> {
        match self.frame(patch, on_mesh) {
            Some(frame) => frame.point.into(),
            None => on_mesh.iter().enumerate().map(|(axis, s)| self.physical(axis, s)).collect(),
        }
    }

    /// The same with the derivatives by s and t, if the domain is one of patches.
    pub fn frame(&self, patch: usize, on_mesh: &[Mpfr]) -> Option<Frame> {
        let map = self.map_of(self.atlas.as_ref()?, patch);
        Some(self.accuracy.for_formulas(|| map.at(&[0, 1].map(|axis| self.physical(axis, &on_mesh[axis])))))
    }

    /// The point alone, and only as well as `f64` has it.
    pub fn rough_point(&self, patch: usize, on_mesh: &[Mpfr]) -> Option<[f64; 2]> {
        Some(
            self.map_of(self.atlas.as_ref()?, patch)
                .roughly_at([0, 1].map(|axis| on_mesh[axis].to_f64() / self.cells as f64)),
        )
    }

    fn map_of(&self, atlas: &Atlas, patch: usize) -> &Map {
        self.maps[patch].get_or_init(|| self.accuracy.for_formulas(|| atlas.charts[patch].compiled()))
    }

    /// The physical coordinates of the two ends of an element along an axis.
    pub fn ends_of(&self, element: &Element, axis: usize) -> [Mpfr; 2] {
        End::BOTH.map(|end| self.physical(axis, element.spans[axis].end(end)))
    }

    /// The two ends of an interval, or the corners of a quad or a triangle, anticlockwise from the lower left.
    pub fn vertices(&self, element: &Element) -> Vec<Vec<Mpfr>> {
        let corners: &[[i64; 2]] = match element.cell {
            ReferenceCell::Box if self.dimension() == 1 => &[[0, 0], [1, 0]],
            ReferenceCell::Box => &[[0, 0], [1, 0], [1, 1], [0, 1]],
            ReferenceCell::Triangle(Half::Lower) => &[[0, 0], [1, 0], [1, 1]],
            ReferenceCell::Triangle(Half::Upper) => &[[0, 0], [1, 1], [0, 1]],
        };
        let place = |corner: &[i64; 2]| self.point(element.patch, &element.point(&corner.map(Mpfr::int)));
        self.accuracy.for_results(|| corners.iter().map(place).collect())
    }

    /// The value of a physical coordinate that is given by a formula in eps.
    pub fn coordinate(&self, formula: &Formula) -> Mpfr {
        self.accuracy.for_formulas(|| formula.with_eps(&self.eps).at(&[]))
    }

    /// The mesh coordinate of a physical one. Within rounding of a line of the mesh, it is on that line.
    pub fn on_mesh(&self, axis: usize, x: &Mpfr) -> Mpfr {
        let depth = i64::from(self.accuracy.depth());
        self.accuracy.for_formulas(|| {
            let scaled = ((x - &self.origin[axis]) / &self.cell_size[axis].shortened()).times_two_to(depth);
            Mpfr(scaled.0.round()).times_two_to(-depth) + Mpfr::zero()
        })
    }

    /// The place on the mesh of a point that is given by formulas in eps, unless it lies outside the domain.
    pub fn locate(&self, point: &[Formula]) -> Option<MeshPoint> {
        self.place_of(&Vec::from_iter(point.iter().map(|x| self.coordinate(x))))
    }

    /// The mesh coordinates in one patch that come nearest to a point, if it is near at all.
    pub fn nearest_in(&self, patch: usize, point: &[Mpfr]) -> Option<Vec<Mpfr>> {
        let (atlas, point) = (self.atlas.as_ref()?, [point[0].clone(), point[1].clone()]);
        let search =
            || atlas.nearest_in(patch, &point, self.map_of(atlas, patch), self.accuracy.depth().into());
        Some(
            self.accuracy
                .for_formulas(search)?
                .iter()
                .enumerate()
                .map(|(axis, s)| self.on_mesh(axis, s))
                .collect(),
        )
    }

    /// The place on the mesh of a point, unless it lies outside the domain.
    pub fn place_of(&self, point: &[Mpfr]) -> Option<MeshPoint> {
        /// A point on a curved side is rarely typed exactly. It may lie outside by the rounding of an `f64`, if that is so
        /// many bits below the width of a layer too.
        const SLACK_BITS: i64 = 48;
        const BELOW_A_LAYER: i64 = 16;
        let (mut patch, mut point) = (0, point.to_vec());
        if let (Some(atlas), [x, y]) = (&self.atlas, &point[..]) {
            let slack = Mpfr::two_to(-SLACK_BITS.max(i64::from(self.accuracy.layer) + BELOW_A_LAYER));
            let search = || {
                atlas.locate(
                    &[x.clone(), y.clone()],
                    |k| self.map_of(atlas, k),
                    self.accuracy.depth().into(),
                    &slack,
                )
            };
            let (holder, on_square) = self.accuracy.for_formulas(search)?;
            (patch, point) = (holder, on_square.into());
        }
        let at: Vec<Mpfr> = point.iter().enumerate().map(|(axis, x)| self.on_mesh(axis, x)).collect();
        at.iter()
            .all(|s| self.end(End::Low) <= *s && *s <= self.end(End::High))
            .then_some(MeshPoint { patch, at })
    }
}

/// The same map as formulas, through which the data are pulled back to the mesh.
impl Geometry {
    /// The physical coordinates in those of the mesh.
    pub(super) fn map(&self) -> Vec<Formula> {
        (0..self.dimension()).map(|axis| self.map_along(axis, axis)).collect()
    }

    /// Those of a side in the one variable that runs along it, at a distance inside it in mesh coordinates.
    pub(super) fn map_of_side(&self, face: Face, inset: Option<Formula>) -> Vec<Formula> {
        let ends = &self.domain[face.axis];
        let mut across = ends[face.end].clone();
        if let Some(inset) = inset {
            across = across - inset * cell_size(ends, self.cells) * Formula::int(face.end.outward());
        }
        let coordinate =
            |axis: usize| if axis == face.axis { across.clone() } else { self.map_along(axis, 0) };
        (0..self.dimension()).map(coordinate).collect()
    }

    /// A formula that takes its values on the two sides across an axis from a hair inside them.
    pub(super) fn held_off_the_ends(&self, formula: &Formula, axis: usize) -> Formula {
        let ends = &self.domain[axis];
        let hair = Formula::from(&self.hair()) * cell_size(ends, self.cells);
        let (low, high, x) =
            (ends[End::Low].clone() + &hair, ends[End::High].clone() - hair, Formula::variable(axis));
        let mut coordinates = [Formula::x(), Formula::y()];
        coordinates[axis] =
            x.clone().less_than(low.clone()).choose(low, high.clone().less_than(x.clone()).choose(high, x));
        formula.with_coordinates(&coordinates)
    }

    /// The distance from a side over the domain's length across it, in the physical coordinates.
    pub(super) fn share_from(&self, face: Face) -> Formula {
        let ends = &self.domain[face.axis];
        (Formula::variable(face.axis) - &ends[face.end]) / (ends[face.end.other()].clone() - &ends[face.end])
    }

    fn map_along(&self, axis: usize, variable: usize) -> Formula {
        let ends = &self.domain[axis];
        ends[End::Low].clone() + cell_size(ends, self.cells) * Formula::variable(variable)
    }
}

fn cell_size([start, end]: &[Formula; 2], cells: usize) -> Formula {
    (end.clone() - start) / Formula::int(cells as i64)
}
