//! Points at which to look at a function so that none of its layers is missed, and its values there.

use crate::linalg::Matrix;
use crate::real::{Analytic, Mpfr};

/// A function on a tensor grid.
pub struct Samples {
    /// The ascending mesh coordinates along each axis. An axis that the region lacks has one, which means nothing.
    pub lines: [Vec<Mpfr>; 2],
    /// A row for each x and a column for each y. A value that is not finite is to be ignored.
    pub values: Matrix<Mpfr>,
}

/// Points of [0, 1], ends included, at which a polynomial of about this degree shows its largest value
/// to a few percent. They crowd toward the ends, as its extrema do.
pub fn lattice(degree: usize) -> Vec<f64> {
    let gaps = 2 * degree + 6;
    (0..=gaps).map(|k| (1.0 - (std::f64::consts::PI * k as f64 / gaps as f64).cos()) / 2.0).collect()
}

/// The lattice on an interval, with the very ends of the interval.
pub fn lattice_on([start, end]: &[Mpfr; 2], degree: usize) -> Vec<Mpfr> {
    let length = end.exact_difference(start);
    let mut points: Vec<Mpfr> = Vec::new();
    for t in lattice(degree) {
        points.push(if t == 1.0 { end.clone() } else { start.exact_sum(&(&length * Mpfr::new(t))) });
    }
    points
}

/// The middles of so many equal parts of the interval from 0 to `length`.
pub fn midpoints(parts: i64, length: usize) -> impl Iterator<Item = Mpfr> {
    (0..parts).map(move |k| Mpfr::ratio((2 * k + 1) * length as i64, 2 * parts))
}
