//! The meshes of Shishkin and of Bakhvalov. They have N cells along each axis whatever eps is, and put half of them
//! into the layers.

use crate::character::Scale;
use crate::error::{Result, require};
use crate::mesh::Grading;
use crate::model::Model;
use crate::real::{Analytic, Key, Mpfr, with_bits};

/// A distance keeps so many bits. The cells of an even part are then exactly equal, and share their matrices.
const NODE_BITS: u32 = 50;

/// Its multiples are exact in so many.
const EXACT_BITS: u32 = 128;

#[derive(Clone)]
pub struct FittedMesh {
    pub grading: Grading,
    /// The S of the transition point, which lies S ln N widths from the line of a layer.
    pub transition: Mpfr,
}

/// The part of an axis between two lines that the mesh must have.
struct Stretch<'a> {
    ends: [Mpfr; 2],
    cells: usize,
    /// The layer at each end, if there is one.
    layers: [Option<&'a Scale>; 2],
}

impl Stretch<'_> {
    fn layer_count(&self) -> usize {
        self.layers.iter().flatten().count()
    }

    /// The cells that it needs for one in each layer, and as many between them.
    fn least_cells(&self) -> usize {
        (2 * self.layer_count()).max(1)
    }
}

impl FittedMesh {
    /// In mesh coordinates, and ascending.
    pub fn nodes(&self, model: &Model, axis: usize) -> Result<Vec<Key>> {
        let (stretches, cells) = (stretches(model, axis), model.geometry.cells);
        let least = stretches.len() * stretches.iter().map(Stretch::least_cells).max().unwrap_or(1);
        require!(
            stretches.iter().all(|stretch| stretch.cells >= stretch.least_cells()),
            "--mesh {} needs more cells than {cells} for the layers across {}; give --elements {least} or more",
            self.grading,
            ["x", "y"][axis]
        );
        let mut nodes = vec![Mpfr::int(0)];
        for stretch in &stretches {
            nodes.extend(with_bits(EXACT_BITS, || self.after_start(stretch, cells)));
        }
        Ok(nodes.into_iter().map(Key).collect())
    }

    /// The nodes of a stretch but for its first, on an axis with `n` cells in all.
    fn after_start(&self, stretch: &Stretch<'_>, n: usize) -> Vec<Mpfr> {
        let [start, end] = &stretch.ends;
        let even = end.exact_difference(start) / Mpfr::int(stretch.cells as i64);
        let in_each = stretch.cells / stretch.least_cells();
        let [low, high] = stretch
            .layers
            .map(|layer| layer.map_or(Vec::new(), |layer| self.distances(&layer.width, in_each, &even, n)));

        let mut nodes: Vec<Mpfr> = low.iter().map(|distance| start.exact_sum(distance)).collect();
        let mut before_end: Vec<Mpfr> =
            high.iter().rev().map(|distance| end.exact_difference(distance)).collect();
        before_end.push(end.clone());

        let (from, between) = (nodes.last().unwrap_or(start).clone(), stretch.cells - low.len() - high.len());
        let span = before_end[0].exact_difference(&from);
        let step = with_bits(NODE_BITS, || &span / &Mpfr::int(between as i64));
        nodes.extend((1..between).map(|k| from.exact_sum(&(Mpfr::int(k as i64) * &step))));
        nodes.extend(before_end);
        nodes
    }

    /// From the line of a layer to each of its `count` nodes. A layer so wide that its cells would be larger than
    /// `even` ones gets those.
    fn distances(&self, width: &Mpfr, count: usize, even: &Mpfr, n: usize) -> Vec<Mpfr> {
        let (n, parts) = (Mpfr::int(n as i64), Mpfr::int(count as i64));
        let reach = &self.transition * width;
        let fine = &reach * n.clone().log() / &parts;
        let is_thin = fine < *even;
        let step = with_bits(NODE_BITS, || if is_thin { &fine } else { even } * &Mpfr::int(1));

        let distance = |k: usize| {
            let k = Mpfr::int(k as i64);
            if self.grading == Grading::Shishkin || !is_thin {
                return k * &step;
            }
            // exp(-distance/reach) falls in equal steps from 1 to 1/N.
            let left = Mpfr::int(1) - (Mpfr::int(1) - Mpfr::int(1) / &n) * k / &parts;
            let widths = -left.log();
            with_bits(NODE_BITS, || &reach * &widths)
        };
        (1..=count).map(distance).collect()
    }
}

/// They share the cells of the axis equally.
fn stretches(model: &Model, axis: usize) -> Vec<Stretch<'_>> {
    let cells = model.geometry.cells;
    let mut lines = vec![Mpfr::int(0)];
    lines.extend(model.inner_lines(0, axis).iter().cloned());
    lines.push(Mpfr::int(cells as i64));

    let scales = model.character.layers.as_ref().map_or(&[][..], |layers| &layers.scales);
    let widest = |at: &Mpfr, direction: i64| {
        let there = scales
            .iter()
            .filter(|scale| scale.axis == axis && scale.at == *at && scale.direction == direction);
        there.max_by_key(|scale| Key(scale.width.clone()))
    };
    let count = lines.len() - 1;
    let mut stretches = Vec::new();
    for (index, ends) in lines.windows(2).enumerate() {
        stretches.push(Stretch {
            ends: [ends[0].clone(), ends[1].clone()],
            cells: cells / count + usize::from(index < cells % count),
            layers: [widest(&ends[0], 1), widest(&ends[1], -1)],
        });
    }
    stretches
}
