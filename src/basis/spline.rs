//! B-splines on the Shishkin submesh 0, ζ, 1 - ζ, 1.

use num_traits::Zero;

use crate::real::{Analytic, Mpfr};

/// The `degree + 3` B-splines with simple interior knots, or their derivatives, by Cox and de Boor.
pub(super) fn evaluate(degree: usize, zeta: &Mpfr, derivative: bool, t: &Mpfr) -> Vec<Mpfr> {
    let ends = |end: i64| std::iter::repeat_n(Mpfr::int(end), degree + 1);
    let inner = [zeta.clone(), Mpfr::int(1) - zeta];
    let piece = degree + inner.iter().filter(|knot| *knot <= t).count();
    let knots: Vec<Mpfr> = ends(0).chain(inner).chain(ends(1)).collect();

    let constant = |i: usize| Mpfr::int((i == piece && !(derivative && degree == 0)).into());
    let mut b: Vec<Mpfr> = (0..knots.len() - 1).map(constant).collect();
    for m in 1..=degree {
        let share =
            |i: usize| if b[i].is_zero() { Mpfr::zero() } else { &b[i] / (&knots[i + m] - &knots[i]) };
        let raised = |i: usize| {
            if derivative && m == degree {
                Mpfr::int(m as i64) * (share(i) - share(i + 1))
            } else {
                (t - &knots[i]) * share(i) + (&knots[i + m + 1] - t) * share(i + 1)
            }
        };
        b = (0..b.len() - 1).map(raised).collect();
    }
    b
}
