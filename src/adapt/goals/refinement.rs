//! The next mesh for some values. Many digits are wanted and each solve is dear, so an element can gain several degrees at once,
//! or be halved several times toward a corner.

use num_traits::Zero;

use super::influence::Influences;
use crate::adapt::choice;
use crate::adapt::estimate::Defect;
use crate::adapt::strategy::Bounds;
use crate::basis::{End, Face};
use crate::field::Fields;
use crate::mesh::{Change, Element, Mesh, MeshPoint, Skeleton};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, larger, max_abs, sum};

/// A step aims to reduce the largest part of a bound so many times, since smaller parts may be pollution from that one. Beyond
/// `f64` a solve is dear and the mesh has its shape, and the second holds.
const REDUCTIONS: [f64; 2] = [1e2, 1e6];

/// A value waits for a higher precision once less than this share of its bound is surely more than round-off.
const LEAST_MENDABLE: f64 = 0.1;

/// The most degrees or halvings in one step.
const MOST_REPEATS: usize = 4;

/// A halving toward a singular corner is taken to gain this factor, and a degree the second at least.
const GAIN_OF_HALVING: f64 = 6.0;
const LEAST_GAIN_OF_DEGREE: f64 = 5.0;

/// An element in a corner is taken for singular if its modes shrink no faster than by this factor a degree.
const SINGULAR_FACTOR: f64 = 0.2;

/// How often an element is to be changed along each axis.
#[derive(Clone, Copy, Default)]
struct Repeats {
    splits: [usize; 2],
    raises: [usize; 2],
}

impl Influences {
    /// Toward a target for the bound of each value that has one. There is no mesh if all that is too large may be round-off.
    pub fn refined(
        &self,
        model: &Model,
        fields: &Fields,
        targets: &[Option<Mpfr>],
        bounds: &Bounds,
    ) -> Option<Mesh> {
        let mut repeats = Vec::new();
        for (index, (element, excess)) in
            fields.mesh.elements.iter().zip(self.excesses(targets, bounds)).enumerate()
        {
            repeats.push(Repeats::new(model, element, &self.defects.elements[index], excess, bounds));
        }
        let mut mesh = fields.mesh.clone();
        for round in 0..MOST_REPEATS {
            let change = |element: &Element| {
                let middle = element.middle();
                let Some((parent, _)) = fields.locate(&MeshPoint { patch: element.patch, at: middle }) else {
                    return Change::default();
                };
                let Repeats { splits, raises } = repeats[parent];
                let goes_on = round == 0 || is_at_a_corner(model, element);
                let split = [0, 1]
                    .map(|axis| goes_on && round < splits[axis] && model.geometry.can_split(element, axis));
                Change { split, raise: raises.map(|count| round < count) }
            };
            let changes: Vec<Change> = mesh.elements.iter().map(change).collect();
            if changes.iter().all(Change::is_none) {
                return (round > 0).then_some(mesh);
            }
            mesh = mesh.refined(&Skeleton::new(&mesh), &changes);
        }
        Some(mesh)
    }

    /// For each element, how many times its part must shrink in this step.
    fn excesses(&self, targets: &[Option<Mpfr>], bounds: &Bounds) -> Vec<f64> {
        let reduction = REDUCTIONS[usize::from(bounds.bits > f64::bits())].to_mpfr();
        let mut excesses = vec![0.0_f64; self.defects.elements.len()];
        for (parts, target) in self.parts.iter().zip(targets) {
            let mendable = |(index, part): (usize, &Mpfr)| {
                if self.is_mendable(index) { part.clone() } else { Mpfr::zero() }
            };
            let (whole, parts) = (sum(parts), Vec::from_iter(parts.iter().enumerate().map(mendable)));
            let Some(target) = target.as_ref().filter(|_| sum(&parts) >= whole * LEAST_MENDABLE.to_mpfr())
            else {
                continue;
            };
            let allowed =
                larger(max_abs(&parts) / &reduction, level(&parts, target.clone().times_two_to(-1)));
            for (excess, part) in excesses.iter_mut().zip(&parts) {
                *excess = excess.max((part / &allowed).to_f64());
            }
        }
        excesses
    }
}

/// The highest level to which the parts can be cut so that they sum to no more than a total.
fn level(parts: &[Mpfr], mut total: Mpfr) -> Mpfr {
    let mut ascending: Vec<&Mpfr> = parts.iter().collect();
    ascending.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut level = total.clone();
    for (below, part) in ascending.into_iter().enumerate() {
        level = &total / Mpfr::int((parts.len() - below) as i64);
        if *part > level {
            break;
        }
        total -= part;
    }
    level
}

/// Whether u may be singular at a vertex of an element.
fn is_at_a_corner(model: &Model, element: &Element) -> bool {
    let is_at_an_end =
        |axis: usize| End::BOTH.iter().any(|&end| model.geometry.touches(element, Face { axis, end }));
    is_at_an_end(0) && is_at_an_end(1) || model.character.jump_at(element).is_some()
}

impl Repeats {
    /// Pollution from its neighbours makes a smooth u look rough on an element, and a split would not mend that. So the
    /// degree is raised as far as it goes, but at a corner and for narrow data.
    fn new(model: &Model, element: &Element, defects: &[Defect; 2], excess: f64, bounds: &Bounds) -> Self {
        let mut repeats = Self::default();
        if excess <= 1.0 {
            return repeats;
        }
        let times = |excess: f64, gain: f64| (excess.log(gain).ceil() as usize).clamp(1, MOST_REPEATS);
        if model.character.jump_at(element).is_some() {
            let axes = choice::by_defects(model, element, defects, bounds).split;
            // A needle is first made round.
            let halvings = if axes == [true; 2] { times(excess, GAIN_OF_HALVING) } else { 1 };
            return Self { splits: axes.map(|is_split| if is_split { halvings } else { 0 }), ..repeats };
        }
        let needs = defects.map(Defect::need);
        for (axis, Defect { decay, hidden, .. }) in defects.iter().enumerate() {
            let excess = excess * needs[axis] / needs[0].max(needs[1]);
            let room = bounds.max_degree.saturating_sub(element.degree[axis]);
            if excess <= 1.0 {
                continue;
            } else if is_at_a_corner(model, element) && decay.factor > SINGULAR_FACTOR {
                repeats.splits[axis] = times(excess, GAIN_OF_HALVING);
            } else if room == 0 || *hidden >= needs[axis] {
                repeats.splits[axis] = 1;
            } else {
                repeats.raises[axis] = times(excess, LEAST_GAIN_OF_DEGREE.max(1.0 / decay.factor)).min(room);
            }
        }
        repeats
    }
}
