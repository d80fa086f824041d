//! Whether a flow on patches has closed streamlines. They can go round a hole, where β has no zero, so some are followed.

use std::f64::consts::{PI, TAU};

use crate::basis::{End, Face};
use crate::formula::{Machine, Program};
use crate::mesh::PatchSide;
use crate::problem::Pieces;

/// So many streamlines are followed, from points that are spread over the patches.
const STARTS: usize = 96;

/// A step is this share of a patch. The midpoint rule then keeps to a circle within a thousandth of it.
const STEP: f64 = 1.0 / 24.0;

/// A streamline is given up after so many steps for each patch across the domain.
const STEPS_PER_PATCH: usize = 400;

/// One that has turned so far without leaving goes round. It does no harm if a reaction has damped an error by this factor
/// meanwhile, as it has for a vortex on a rectangle.
const TURNS: f64 = 2.0;
const DAMPING: f64 = 0.01 * TURNS * TAU;

struct Flow<'a> {
    pieces: &'a Pieces,
    /// For each patch that was reached: the flow, the reaction and the Jacobian.
    programs: Vec<Option<Program>>,
}

/// The flow at a point, as the step that it takes in a patch.
struct Heading {
    step: [f64; 2],
    /// Its direction in the plane.
    angle: f64,
    /// The reaction times the time of the step.
    damping: f64,
}

pub fn go_round(pieces: &Pieces) -> bool {
    let count = pieces.problems.len();
    let mut flow = Flow { pieces, programs: (0..count).map(|_| None).collect() };
    // Multiples of two irrational numbers spread evenly over the square.
    let start = |k: usize| [2.0_f64, 3.0].map(|n| ((k + 1) as f64 * n.sqrt()).fract());
    (0..STARTS).any(|k| flow.returns(k * count / STARTS, start(k)).is_some())
}

impl Flow<'_> {
    fn returns(&mut self, mut patch: usize, mut at: [f64; 2]) -> Option<()> {
        let (mut turned, mut damped, mut angle) = (0.0, 0.0, self.heading(patch, at)?.angle);
        for _ in 0..STEPS_PER_PATCH * (4 + self.programs.len().isqrt()) {
            let first = self.heading(patch, at)?.step;
            let heading = self.heading(patch, [0, 1].map(|k| (at[k] + first[k] / 2.0).clamp(0.0, 1.0)))?;
            let turn = (heading.angle - angle + PI).rem_euclid(TAU) - PI;
            // A streamline that ends in a point would hop across it.
            if turn.abs() > PI / 2.0 || damped > DAMPING {
                return None;
            }
            (turned, damped, angle) = (turned + turn, damped + heading.damping, heading.angle);
            if turned.abs() > TURNS * TAU {
                return Some(());
            }
            // It stops on a side, and goes on from there in the patch beyond.
            let to_side = |k: usize| (f64::from(u8::from(heading.step[k] > 0.0)) - at[k]) / heading.step[k];
            let leaves = (0..2)
                .filter(|&k| heading.step[k] != 0.0 && to_side(k) < 1.0)
                .min_by(|&a, &b| to_side(a).total_cmp(&to_side(b)));
            let share = leaves.map_or(1.0, to_side);
            at = [0, 1].map(|k| (at[k] + share * heading.step[k]).clamp(0.0, 1.0));
            if let Some(axis) = leaves {
                let face = Face { axis, end: if heading.step[axis] > 0.0 { End::High } else { End::Low } };
                let link = self.pieces.atlas.joins.across(PatchSide { patch, face })?;
                at = [if link.is_reversed { 1.0 - at[1 - axis] } else { at[1 - axis] }; 2];
                at[link.side.face.axis] = link.side.face.end.coordinate() as f64;
                patch = link.side.patch;
            }
        }
        None
    }

    fn heading(&mut self, patch: usize, at: [f64; 2]) -> Option<Heading> {
        let (problem, chart) = (&self.pieces.problems[patch], &self.pieces.atlas.charts[patch]);
        let program = self.programs[patch].get_or_insert_with(|| {
            let data = problem.beta.iter().chain([&problem.reaction]).map(|datum| datum.formula.clone());
            Program::new(&Vec::from_iter(data.chain(chart.jacobian.concat())))
        });
        let mut machine = Machine::<f64>::new(program);
        machine.move_to(&at);
        let [along_s, along_t, reaction, xs, xt, ys, yt] = machine.outputs()[..] else { return None };
        let time = Some(STEP / along_s.hypot(along_t)).filter(|time| time.is_normal())?;
        let step = [along_s * time, along_t * time];
        let angle = (ys * step[0] + yt * step[1]).atan2(xs * step[0] + xt * step[1]);
        Some(Heading { step, angle, damping: reaction * time })
    }
}
