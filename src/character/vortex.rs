//! Whether a flow has closed streamlines. Along those nothing carries an error away: only diffusion does,
//! so a residual can grow into an error 1/eps times its size.

use crate::formula::{Formula, Machine, Program};
use crate::problem::Problem;
use crate::real::Real;

/// β is sampled at the centres of so many cells along each axis. A vortex smaller than one can be missed.
const CELLS: usize = 48;

/// The square between four samples looks for a zero of β up to so many cells from its middle. That is over a
/// half, so that the squares overlap, and under one, so that a zero on the boundary does not count.
const REACH: f64 = 0.7;

/// A reaction of this share of the rate of rotation damps errors well enough.
const DAMPING: f64 = 0.01;

/// The coefficients at a point.
#[derive(Clone, Copy)]
struct Sample {
    /// β in cells per unit of time.
    velocity: [f64; 2],
    reaction: f64,
}

pub fn has_vortex(problem: &Problem, eps: &Formula) -> bool {
    let may_turn = problem.dimension() == 2 && problem.beta.iter().all(|beta| !beta.formula.is_constant());
    let is_well_formed = (1..=2).contains(&problem.dimension()) && problem.beta.len() == problem.dimension();
    if !is_well_formed || !may_turn && !problem.periodic.contains(&true) {
        return false;
    }
    let samples = samples(problem, eps);
    may_turn && turns(&samples) || (0..problem.dimension()).any(|axis| goes_round(problem, axis, &samples))
}

/// Whether the flow comes back to where it was along a periodic axis. It does unless it drifts across that axis,
/// everywhere to the same side, and out of the domain.
fn goes_round(problem: &Problem, axis: usize, samples: &[Vec<Sample>]) -> bool {
    let all = || samples.iter().flatten();
    let is_undamped =
        |sample: &Sample| sample.reaction < DAMPING * sample.velocity[axis].abs() / CELLS as f64;
    let is_moving = all().any(|sample| sample.velocity[axis] != 0.0);
    // The mean drift of each line along the axis.
    let sample = |line: usize, k: usize| if axis == 0 { samples[k][line] } else { samples[line][k] };
    let drift = |line: usize| {
        let total = |component: usize| (0..CELLS).map(|k| sample(line, k).velocity[component]).sum::<f64>();
        total(1 - axis) / total(axis).abs()
    };
    let leaves = !problem.periodic[1 - axis]
        && [1.0, -1.0].iter().any(|side| (0..CELLS).all(|line| side * drift(line) > DAMPING));
    problem.periodic[axis]
        && is_moving
        && !leaves
        && all().all(|sample| sample.velocity[axis] == 0.0 || is_undamped(sample))
}

/// Closed streamlines go round a zero of β, and there its Jacobian has complex eigenvalues.
fn turns(samples: &[Vec<Sample>]) -> bool {
    let square =
        |i: usize, j: usize| [samples[i][j], samples[i + 1][j], samples[i][j + 1], samples[i + 1][j + 1]];
    (0..CELLS - 1).any(|i| (0..CELLS - 1).any(|j| turns_within(square(i, j))))
}

/// By column and row.
fn samples(problem: &Problem, eps: &Formula) -> Vec<Vec<Sample>> {
    let value = |formula: &Formula| formula.with_eps(eps).at(&[]).to_f64();
    // In 1D nothing moves along y.
    let ends =
        [0, 1].map(|axis| problem.domain.get(axis).map_or([0.0, 1.0], |ends| ends.each_ref().map(value)));
    let (start, cell) = (ends.map(|ends| ends[0]), ends.map(|[start, end]| (end - start) / CELLS as f64));
    let formulas = [problem.beta.first(), problem.beta.get(1), Some(&problem.reaction)]
        .map(|datum| datum.map(|datum| datum.formula.with_eps(eps)).unwrap_or_default());
    let program = Program::new(&formulas);
    let mut machine = Machine::<f64>::new(&program);
    let mut sample = |index: [usize; 2]| {
        machine.move_to(&[0, 1].map(|axis| start[axis] + (index[axis] as f64 + 0.5) * cell[axis]));
        let values = machine.outputs();
        Sample { velocity: [values[0] / cell[0], values[1] / cell[1]], reaction: values[2] }
    };
    (0..CELLS).map(|i| (0..CELLS).map(|j| sample([i, j])).collect()).collect()
}

/// Whether the linear flow through four samples turns about a point among them, with no reaction to speak of.
fn turns_within(corners: [Sample; 4]) -> bool {
    let fastest = corners.iter().flat_map(|corner| corner.velocity).map(f64::abs).fold(0.0, f64::max);
    // A component is value + slope_x x + slope_y y about the middle.
    let fit = |component: usize| {
        let [south_west, south_east, north_west, north_east] =
            corners.map(|corner| corner.velocity[component] / fastest);
        let value = (south_west + south_east + north_west + north_east) / 4.0;
        let slope_x = (south_east - south_west + north_east - north_west) / 2.0;
        let slope_y = (north_west - south_west + north_east - south_east) / 2.0;
        [value, slope_x, slope_y]
    };
    let ([p, p_x, p_y], [q, q_x, q_y]) = (fit(0), fit(1));
    let (trace, determinant) = (p_x + q_y, p_x * q_y - p_y * q_x);
    let zero = [(p_y * q - q_y * p) / determinant, (q_x * p - p_x * q) / determinant];
    let rotation = determinant.sqrt() * fastest;
    trace * trace < 4.0 * determinant
        && zero.iter().all(|offset| offset.abs() < REACH)
        && corners.iter().any(|corner| corner.reaction < DAMPING * rotation)
}
