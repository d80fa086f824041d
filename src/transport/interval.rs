//! The 1D scheme of paper II §3.2, in which its three DPG methods coincide. The test norm is
//! ∫ v'² + α v² at the outflow end, and its optimal test functions have degree p + 1 exactly.

use super::options::Options;
use super::rows::ElementRows;
use crate::basis::{Cuts, Domain, End, Family, GUARD_BITS, Portion, Reference, Rule, Shapes, Target};
use crate::linalg::{BadPivot, Matrix, Scalar};
use crate::real::{Analytic, Mpfr};

pub fn rows<T: Scalar>(
    options: &Options,
    h: &Mpfr,
    beta: &Mpfr,
    alpha: &Mpfr,
) -> Result<ElementRows<T>, BadPivot> {
    let (p, source_degree) = (options.degree, options.source_degree());
    let line =
        |degree: usize, derivative: bool| [Shapes::Line { family: Family::Orthonormal(degree), derivative }];
    let (v, slope) = (line(p + 1, false), line(p + 1, true));
    let inside = [Rule::gauss(Domain::Line(Portion::Whole), source_degree + 1, Cuts::default())];
    let at = |end: End| [Rule::gauss(Domain::Point(end), 1, Cuts::default())];
    let reference = Reference::<T>::new(T::bits() + GUARD_BITS);
    let add =
        |target: &mut Matrix<T>, column: usize, factor: Mpfr, spaces: [&[Shapes]; 2], rules: &[Rule]| {
            reference.add_means(Target::at(target, (0, column)), &T::from_mpfr(&factor), None, spaces, rules);
        };

    // G = ∫ v'² + α v² at the outflow.
    let outflow = if *beta > Mpfr::int(0) { End::High } else { End::Low };
    let mut gram = Matrix::zeros(p + 2, p + 2);
    add(&mut gram, 0, Mpfr::int(1) / h, [&slope, &slope], &inside);
    add(&mut gram, 0, alpha.clone(), [&v, &v], &at(outflow));

    // b = -(u, β v') + [β trace v].
    let mut b = Matrix::zeros(p + 2, p + 3);
    add(&mut b, 0, -beta.clone(), [&slope, &line(p, false)], &inside);
    for (end, column) in End::BOTH.into_iter().zip(p + 1..) {
        add(&mut b, column, beta * Mpfr::int(end.outward()), [&v, &line(0, false)], &at(end));
    }

    // l = (f, v).
    let mut load = Matrix::zeros(p + 2, source_degree + 1);
    add(&mut load, 0, h.clone(), [&v, &line(source_degree, false)], &inside);

    let lower = gram.cholesky()?;
    Ok(ElementRows { w: lower.solve_lower(b), f: lower.solve_lower(load) })
}
