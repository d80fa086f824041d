//! The meshes of Melenk and Schwab, which are told where the layers are.

use num_traits::Zero;

use super::method::LSpline;
use crate::basis::End;
use crate::mesh::{Cell, Grading, Mesh};
use crate::real::{Analytic, Key, Mpfr, Real};

/// The ratio of neighbouring elements of a geometric mesh is one over this.
const GEOMETRIC_RATIO: i64 = 4;

impl LSpline<'_> {
    /// A layer lies upstream of the outflow end and of each point source. With one element for each,
    /// that is (3.24) and (3.34). A point source is a node even where its layer needs no element.
    pub fn mesh(&self, degree: usize) -> Mesh {
        self.model.accuracy.for_formulas(|| {
            let sources = self.sources.iter().map(|source| source.at.clone());
            let mut stations: Vec<Key> = sources.chain([0, 1].map(Mpfr::int)).map(Key).collect();
            stations.sort();
            stations.dedup();

            let (mut nodes, upstream) = (stations.clone(), Mpfr::int(-self.outflow.outward()));
            for pair in stations.windows(2) {
                let ends = [&pair[0].0, &pair[1].0];
                let (layer, room) = (ends[self.outflow], (ends[End::High] - ends[End::Low]).times_two_to(-1));
                for distance in self.distances(layer, &room, degree) {
                    nodes.push(Key(layer + distance * &upstream));
                }
            }
            if self.options.grading == Grading::Uniform {
                let cells = self.options.cells as i64;
                let on_lattice = |k: i64| {
                    self.model.geometry.on_mesh(0, &self.model.geometry.physical(0, &Mpfr::ratio(k, cells)))
                };
                nodes.extend((1..cells).map(on_lattice).map(Key));
            }
            if self.options.grading == Grading::File {
                nodes.extend(self.model.geometry.own_nodes(0).into_iter().flatten().cloned());
            }
            nodes.sort();
            nodes.dedup();
            Mesh::through(&[nodes], Cell::Quad, degree)
        })
    }

    /// How far from a layer its nodes lie, within the room that it has.
    fn distances(&self, layer: &Mpfr, room: &Mpfr, degree: usize) -> Vec<Mpfr> {
        let speed = self.model.rectangle().coefficients.beta[0].at(std::slice::from_ref(layer)).abs();
        let mut width = &self.model.eps / speed / self.model.geometry.diameter() * &self.options.kappa;
        let mut distances = Vec::new();
        match self.options.grading {
            Grading::Layer => distances.push(width * Mpfr::int(degree as i64)),
            Grading::Geometric => {
                while width < *room {
                    distances.push(width.clone());
                    width *= &Mpfr::int(GEOMETRIC_RATIO);
                }
            }
            _ => {}
        }
        distances.retain(|distance| distance < room && !distance.is_zero());
        distances
    }
}
