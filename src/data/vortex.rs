//! Whether a flow has closed streamlines. Along those nothing carries an error away: only diffusion does,
//! so a residual can grow into an error 1/eps times its size.

use crate::formula::{Formula, Machine, Program};
use crate::problem::Problem;
use crate::real::{Real, with_bits};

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

/// Closed streamlines go round a zero of β, and there its Jacobian has complex eigenvalues.
pub fn has_vortex(problem: &Problem, eps: &Formula) -> bool {
    if problem.dimension() == 1 || problem.beta.iter().any(|beta| beta.formula.is_constant()) {
        return false;
    }
    let samples = with_bits(128, || samples(problem, eps));
    let square =
        |i: usize, j: usize| [samples[i][j], samples[i + 1][j], samples[i][j + 1], samples[i + 1][j + 1]];
    (0..CELLS - 1).any(|i| (0..CELLS - 1).any(|j| turns_within(square(i, j))))
}

/// By column and row.
fn samples(problem: &Problem, eps: &Formula) -> Vec<Vec<Sample>> {
    let value = |formula: &Formula| formula.with_eps(eps).at(&[]).to_f64();
    let start = [0, 1].map(|axis| value(&problem.domain[axis][0]));
    let cell = [0, 1].map(|axis| (value(&problem.domain[axis][1]) - start[axis]) / CELLS as f64);
    let formulas =
        [&problem.beta[0], &problem.beta[1], &problem.reaction].map(|datum| datum.formula.with_eps(eps));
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
