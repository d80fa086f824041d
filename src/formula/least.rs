//! The least value of a function on the unit square.

use num_traits::Zero;

use crate::real::{Analytic, Key, Mpfr, Real, max_abs};

pub struct Least {
    pub point: [Mpfr; 2],
    pub value: Mpfr,
}

/// About the least value of a smooth function on the closed unit square, or one that is not finite. The search goes down
/// from the least point of a lattice, and from each one that no neighbour is below.
pub fn least_on_the_square(gaps: i64, mut f: impl FnMut(&[Mpfr; 2]) -> Mpfr) -> Least {
    /// Each round halves the step, unless it finds a lower point.
    const ROUNDS: usize = 48;
    let mut sample = |point: [Mpfr; 2]| Least { value: f(&point), point };
    let mut lattice: Vec<Least> = Vec::new();
    for k in 0..(gaps + 1).pow(2) {
        lattice.push(sample([k % (gaps + 1), k / (gaps + 1)].map(|i| Mpfr::ratio(i, gaps))));
    }
    if let Some(k) = lattice.iter().position(|sample| !sample.value.is_finite()) {
        return lattice.swap_remove(k);
    }
    let row = gaps as usize + 1;
    let lowest = (0..lattice.len()).min_by_key(|&k| Key(lattice[k].value.clone())).unwrap_or(0);
    // Of a level trough, only the first point counts.
    let is_a_dip = |&k: &usize| {
        [(1, k % row), (row, k / row)].into_iter().all(|(stride, place)| {
            (place == 0 || lattice[k].value < lattice[k - stride].value)
                && (place == row - 1 || lattice[k].value <= lattice[k + stride].value)
        })
    };
    // A value far above the spread of all hides no zero.
    let spread = lattice.iter().map(|sample| &sample.value - &lattice[lowest].value).collect::<Vec<Mpfr>>();
    let may_fall_to_zero =
        |k: &usize| Mpfr::zero() <= lattice[*k].value && lattice[*k].value < max_abs(&spread);
    let mut least = Least { point: lattice[lowest].point.clone(), value: lattice[lowest].value.clone() };
    for start in (0..lattice.len()).filter(is_a_dip).filter(may_fall_to_zero) {
        let mut best = Least { point: lattice[start].point.clone(), value: lattice[start].value.clone() };
        let mut step = Mpfr::ratio(1, 2 * gaps);
        for _ in 0..ROUNDS {
            let mut has_moved = false;
            for (axis, sign) in [(0, -1), (0, 1), (1, -1), (1, 1)] {
                let mut point = best.point.clone();
                point[axis] += &(&step * Mpfr::int(sign));
                let trial =
                    (Mpfr::int(0) <= point[axis] && point[axis] <= Mpfr::int(1)).then(|| sample(point));
                if let Some(lower) = trial.filter(|trial| trial.value < best.value) {
                    (best, has_moved) = (lower, true);
                }
            }
            step = step.times_two_to(if has_moved { 0 } else { -1 });
        }
        least = if best.value < least.value { best } else { least };
    }
    least
}
