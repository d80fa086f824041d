//! An element's rows for approximate L-splines, (4.20) and (4.21): |L*v - target| is minimised over the
//! C¹ polynomials of degree q on two pieces, the small one at the inflow end, where the adjoint has its layer.

use num_traits::Zero;

use super::method::LSpline;
use super::rows::{NODAL, SplineRows, solve_columns};
use crate::basis::{Basis, End, Family, GUARD_BITS, Gauss, ReferenceCell, Shapes, legendre};
use crate::data::Region;
use crate::dpg::Failure;
use crate::error::Result;
use crate::linalg::{Matrix, Scalar};
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, dot, smaller, with_bits};

/// The basis of a piece needs this degree at least.
const LEAST_DEGREE: usize = 4;

/// The points of the rule beyond those for the polynomials, since the coefficients vary.
const SPARE_POINTS: usize = 8;

pub fn rows<T: Scalar>(method: &LSpline<'_>, element: &Element) -> Result<SplineRows<T>, Failure> {
    let sampled = with_bits(T::bits() + GUARD_BITS, || Sampled::new(method, element))?;
    let rounded = |rows: Vec<Vec<Mpfr>>| Matrix::from_rows(rows).map(T::from_mpfr);
    let (adjoint, trial, targets) =
        (rounded(sampled.adjoint), rounded(sampled.trial), rounded(sampled.targets));
    let [at_low, at_high] = sampled.outward_flux;
    let functionals = rounded(vec![at_low, at_high, sampled.load]);

    // A nodal test is its end's function and a free part, with the target 0. An internal one is a free part alone.
    let (free, tests) = (adjoint.cols() - NODAL, trial.cols());
    let system = Matrix::from_fn(adjoint.rows(), free + tests, |i, j| match j.checked_sub(free) {
        None => adjoint[(i, j)].clone(),
        Some(test) if test < NODAL => -adjoint[(i, j)].clone(),
        Some(test) => targets[(i, test - NODAL)].clone(),
    });
    let free_parts = solve_columns(system, free)?;
    let splines = Matrix::from_fn(free + NODAL, tests, |i, test| {
        if i < free { free_parts[(i, test)].clone() } else { T::int((i - free == test).into()) }
    });

    // ∫ u L*v + [eps u v'] = ∫ f v, and only the hats have values at the ends.
    let mut form = adjoint.times(&splines).transposed_times(&trial);
    let of_splines = functionals.times(&splines);
    for test in 0..tests {
        for hat in 0..NODAL {
            form[(test, hat)] += &of_splines[(hat, test)];
        }
    }
    Ok(SplineRows { form, load: (0..tests).map(|test| of_splines[(NODAL, test)].clone()).collect() })
}

/// The local space on an element. Its functions are the free ones, then one for each end.
struct Sampled {
    /// h L*v, the trial functions and the targets, with a row for each node, times the root of its weight.
    adjoint: Vec<Vec<Mpfr>>,
    trial: Vec<Vec<Mpfr>>,
    targets: Vec<Vec<Mpfr>>,
    /// ± eps v' at each end.
    outward_flux: [Vec<Mpfr>; 2],
    /// ∫ f v.
    load: Vec<Mpfr>,
}

impl Sampled {
    fn new(method: &LSpline<'_>, element: &Element) -> Result<Self> {
        let model = method.model;
        let q = (element.degree[0] + method.options.enrichment).max(LEAST_DEGREE);
        // The small piece has the width κ q eps/|β|, or half the element.
        let inflow = method.outflow.other();
        let speed = model.rectangle().coefficients.beta[0]
            .at(&[element.spans[0].at(&Mpfr::int(inflow.coordinate()))])
            .abs();
        let d = &model.eps / model.geometry.size(element, 0);
        let zeta = smaller(&method.options.kappa * Mpfr::int(q as i64) * d / speed, Mpfr::ratio(1, 2));
        let junction =
            if inflow == End::Low { zeta } else { model.accuracy.for_formulas(|| Mpfr::int(1) - &zeta) };

        let zeros = || vec![Mpfr::zero(); 2 * q];
        let (adjoint, trial, targets) = Default::default();
        let mut sampled = Self { adjoint, trial, targets, outward_flux: [zeros(), zeros()], load: zeros() };
        for end in End::BOTH {
            let length = model.accuracy.for_formulas(|| Mpfr::int(end.coordinate()) - &junction);
            sampled.add(model, element, &Piece { end, junction: &junction, length, degree: q })?;
        }
        Ok(sampled)
    }

    fn add(&mut self, model: &Model, element: &Element, piece: &Piece<'_>) -> Result<()> {
        let (span, p, h) = (&element.spans[0], element.degree[0], model.geometry.size(element, 0));
        let d = &model.eps / &h;
        let mut extent = span.ends();
        extent[piece.end.other()] = span.at(piece.junction);
        let region = Region { extents: vec![extent], cell: ReferenceCell::Box };
        let f = model
            .rectangle()
            .coefficients
            .source
            .tested
            .project(&region, [piece.degree.min(model.accuracy.degree), 0])?;
        let (source_basis, target_basis) = (legendre::<Mpfr>(f.len() - 1), legendre::<Mpfr>(p));
        let lobatto = [Shapes::Line { family: Family::Polynomial(Basis::Lobatto, p), derivative: false }];

        let gauss = Gauss::new(piece.degree + p + SPARE_POINTS);
        for (t, weight) in gauss.nodes.iter().zip(&gauss.weights) {
            let place = model.accuracy.for_formulas(|| piece.junction + &piece.length * t);
            let weight = weight * piece.length.clone().abs();
            let root = weight.clone().sqrt();
            let on_mesh = [span.at(&place)];
            let (beta, reaction) = (
                model.rectangle().coefficients.beta[0].at(&on_mesh),
                model.rectangle().coefficients.adjoint_reaction.at(&on_mesh),
            );
            let rightward = if piece.end == End::High { t.clone() } else { Mpfr::int(1) - t };
            let load = dot(&f, &source_basis(&rightward)) * weight * &h;

            // h L*v = -d v'' - β v' + h (c - β') v.
            let mut row = vec![Mpfr::zero(); self.load.len()];
            for (column, Jet { value, slope, curvature }) in piece.functions(t) {
                self.load[column] += &(&load * &value);
                row[column] = (&reaction * &h * value - &beta * slope - &d * curvature) * &root;
            }
            self.adjoint.push(row);
            self.targets.push(target_basis(&place)[..p - 1].iter().map(|target| target * &root).collect());
            self.trial
                .push(Shapes::at(&lobatto, &[place, Mpfr::zero()]).into_iter().map(|u| u * &root).collect());
        }
        for (column, jet) in piece.functions(&Mpfr::int(1)) {
            self.outward_flux[piece.end][column] = &d * jet.slope * Mpfr::int(piece.end.outward());
        }
        Ok(())
    }
}

/// The part of the reference element from the junction to one end.
struct Piece<'a> {
    end: End,
    junction: &'a Mpfr,
    /// Negative toward the low end.
    length: Mpfr,
    degree: usize,
}

/// A function at a point.
struct Jet {
    value: Mpfr,
    slope: Mpfr,
    curvature: Mpfr,
}

impl Jet {
    fn new(value: Mpfr, slope: Mpfr, curvature: Mpfr) -> Self {
        Self { value, slope, curvature }
    }
}

impl Piece<'_> {
    /// The functions that live on the piece, each with its number, at the share t of the way from the junction.
    fn functions(&self, t: &Mpfr) -> Vec<(usize, Jet)> {
        let (int, square, length) = (Mpfr::int, t * t, &self.length);
        let stretched = |jet: Jet| Jet::new(jet.value, jet.slope / length, jet.curvature / length / length);
        let of_value = stretched(Jet::new(int(1) - &square, int(-2) * t, int(-2)));
        let of_slope = stretched(Jet::new(t - &square, int(1) - int(2) * t, int(-2)));
        // Both pieces share the slope at the junction, so it is 1 whatever the length.
        let of_slope =
            Jet::new(of_slope.value * length, of_slope.slope * length, of_slope.curvature * length);
        let of_end = stretched(Jet::new(square, int(2) * t, int(2)));

        // The two at the junction come first, then each piece's inner ones, and last one for each end.
        let (side, inner_count) = (self.end as usize, self.degree - 2);
        let mut functions = vec![(0, of_value), (1, of_slope), (2 + 2 * inner_count + side, of_end)];
        let first_inner = 2 + side * inner_count;
        functions.extend((first_inner..).zip(inner_functions(self.degree, t).into_iter().map(stretched)));
        functions
    }
}

/// The polynomials up to degree q with no value at 0 or 1 and no slope at 0: t² (1 - t), and the Legendre
/// polynomials from degree 2 on, integrated twice.
fn inner_functions(q: usize, t: &Mpfr) -> Vec<Jet> {
    let (int, square) = (Mpfr::int, t * t);
    let p: Vec<Mpfr> =
        legendre::<Mpfr>(q)(t).into_iter().zip(0..).map(|(p, n)| p / int(2 * n + 1).sqrt()).collect();
    // On [0, 1], ∫ Pₙ = (Pₙ₊₁ - Pₙ₋₁)/(4n + 2).
    let once = |n: usize| (&p[n + 1] - &p[n - 1]) / int(4 * n as i64 + 2);
    let twice = |n: usize| (once(n + 1) - once(n - 1)) / int(4 * n as i64 + 2);
    let mut functions =
        vec![Jet::new(&square * (int(1) - t), int(2) * t - int(3) * &square, int(2) - int(6) * t)];
    functions.extend((2..=q - 2).map(|n| Jet::new(twice(n), once(n), p[n].clone())));
    functions
}
