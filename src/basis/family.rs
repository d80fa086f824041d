//! Sets of shape functions on [0, 1].

use num_traits::Zero;

use super::legendre::{Gauss, jacobi, jacobi_slopes};
use crate::linalg::{Matrix, symmetric_eigenvectors};
use crate::names::choice;
use crate::real::{Analytic, Key, Mpfr, Real, with_bits};

choice! {
    /// A basis of the polynomial test space. All give one solution in exact arithmetic.
    pub enum Basis as "basis" {
        Legendre = "legendre": "Legendre polynomials; on triangles, their orthogonal counterpart",
        Lobatto = "lobatto": "Two hats and the integrated Legendre polynomials",
        Eigen = "eigen": "Eigenfunctions of the discrete Neumann Laplacian",
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    /// Orthonormal Legendre polynomials up to a degree: the basis of fields, fluxes and data.
    Orthonormal(usize),
    Polynomial(Basis, usize),
    /// The derivatives of the Lobatto functions of a degree, which give their second derivatives in turn.
    LobattoSlopes(usize),
    /// B-splines of a degree, with simple knots at ζ and 1 - ζ.
    Spline(usize, Key),
}

impl Family {
    pub fn count(&self) -> usize {
        match self {
            Self::Orthonormal(degree) | Self::Polynomial(_, degree) | Self::LobattoSlopes(degree) => {
                degree + 1
            }
            Self::Spline(degree, _) => degree + 3,
        }
    }

    /// The functions, or their derivatives, with a row for each point.
    pub(super) fn tabulate(&self, derivative: bool, points: &[&Mpfr]) -> Matrix<Mpfr> {
        let rows =
            |row: &dyn Fn(&Mpfr) -> Vec<Mpfr>| Matrix::from_rows(points.iter().map(|t| row(t)).collect());
        match *self {
            Self::Orthonormal(degree) => rows(&|t| orthonormal(degree, derivative, t)),
            Self::Polynomial(Basis::Legendre, degree) => rows(&|t| classical(degree, derivative, t)),
            Self::Polynomial(Basis::Lobatto, degree) => rows(&|t| lobatto(degree, derivative, t)),
            Self::Polynomial(Basis::Eigen, degree) => {
                rows(&|t| orthonormal(degree, derivative, t)).times(&neumann_eigenvectors(degree))
            }
            Self::LobattoSlopes(degree) => rows(&|t| {
                let slopes = orthonormal(degree - 1, derivative, t);
                [vec![-slopes[0].clone()], slopes].concat()
            }),
            Self::Spline(degree, Key(ref zeta)) => rows(&|t| b_splines(degree, zeta, derivative, t)),
        }
    }
}

fn classical(degree: usize, derivative: bool, t: &Mpfr) -> Vec<Mpfr> {
    if derivative { jacobi_slopes(0, 0, degree, t) } else { jacobi(0, 0, degree, t) }
}

fn orthonormal(degree: usize, derivative: bool, t: &Mpfr) -> Vec<Mpfr> {
    classical(degree, derivative, t)
        .into_iter()
        .zip(0..)
        .map(|(p, n)| p * Mpfr::int(2 * n + 1).sqrt())
        .collect()
}

/// 1 - t, t, and the integrals of the orthonormal Legendre polynomials from degree 1 on.
fn lobatto(degree: usize, derivative: bool, t: &Mpfr) -> Vec<Mpfr> {
    let p = classical(degree.max(1), derivative, t);
    if degree == 0 {
        return vec![p[0].clone()];
    }
    let hats = [&p[0] - &p[1], &p[0] + &p[1]].map(|twice| twice.times_two_to(-1));
    let bubbles = (2..=degree).map(|n| (&p[n] - &p[n - 2]) / Mpfr::int(8 * n as i64 - 4).sqrt());
    hats.into_iter().chain(bubbles).collect()
}

/// The eigenvectors of ∫ φ' ψ' = λ ∫ φ ψ in the orthonormal basis, with digits to spare for the small λ.
fn neumann_eigenvectors(degree: usize) -> Matrix<Mpfr> {
    with_bits(Mpfr::bits() + 64, || {
        let gauss = Gauss::new(degree + 1);
        let weighted = |(t, w): (&Mpfr, &Mpfr)| {
            orthonormal(degree, true, t).into_iter().map(|p| p * w.clone().sqrt()).collect()
        };
        let mut stiffness =
            Matrix::from_rows(gauss.nodes.iter().zip(&gauss.weights).map(weighted).collect()).gram();
        // Even and odd polynomials do not couple.
        for (i, j) in
            (0..=degree).flat_map(|i| (0..=degree).map(move |j| (i, j))).filter(|(i, j)| (i + j) % 2 == 1)
        {
            stiffness[(i, j)] = Mpfr::zero();
        }
        symmetric_eigenvectors(stiffness)
    })
}

/// The `degree + 3` B-splines on the Shishkin submesh 0, ζ, 1 - ζ, 1, or their derivatives, by Cox and de Boor.
/// The interior knots are simple.
fn b_splines(degree: usize, zeta: &Mpfr, derivative: bool, t: &Mpfr) -> Vec<Mpfr> {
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
