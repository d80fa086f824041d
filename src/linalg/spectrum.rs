//! Eigenvalues and eigenvectors of symmetric matrices.

use super::matrix::Matrix;
use crate::real::{Mpfr, Real, dot, max_abs, max_exponent};

/// Weyl's sequence in [0, 1). It has no symmetry that could hide an eigenvector.
pub fn weyl(i: usize) -> f64 {
    ((i * i) as f64 * std::f64::consts::SQRT_2).fract()
}

/// The largest eigenvalue of a positive semidefinite operator on n entries, by Lanczos's method, from below.
/// It stops when two steps change it by less than the relative `tolerance`.
///
/// Only the operator runs in `T`. The largest eigenvalue is well conditioned, so the rest needs `f64` alone.
pub fn largest_eigenvalue<T: Real>(n: usize, tolerance: f64, operator: impl Fn(Vec<T>) -> Vec<T>) -> Mpfr {
    const MAX_STEPS: usize = 80;
    let mut next: Vec<f64> = (1..=n).map(|i| weyl(i) - 0.4).collect();
    let (mut basis, mut projected) = (Vec::<Vec<f64>>::new(), Tridiagonal::default());
    let (mut estimates, mut scale) = (vec![0.0; 2], None);
    for step in 0..n.min(MAX_STEPS) {
        let norm = dot(&next, &next).sqrt();
        if norm <= 1e-14 * estimates[step + 1] {
            break;
        }
        basis.push(next.iter().map(|x| x / norm).collect());
        let image = operator(basis[step].iter().map(|x| x.to()).collect());
        let e = *scale.get_or_insert_with(|| max_exponent(&image).unwrap_or(0));
        next = image.into_iter().map(|x| x.times_two_to(-e).to_f64()).collect();
        projected.diagonal.push(dot(&basis[step], &next));
        projected.beside.push(if step == 0 { 0.0 } else { norm });
        for q in basis.iter().chain(&basis) {
            let overlap = -dot(q, &next);
            Real::add_multiple(&mut next, &overlap, q);
        }
        let estimate = projected.largest_eigenvalue();
        estimates.push(estimate);
        if !estimate.is_finite() || estimate - estimates[step] <= tolerance * estimate {
            break;
        }
    }
    estimates[estimates.len() - 1].to_mpfr().times_two_to(scale.unwrap_or(0))
}

/// A symmetric tridiagonal matrix.
#[derive(Default)]
struct Tridiagonal {
    diagonal: Vec<f64>,
    /// The entry to the left of each on the diagonal, and zero for the first.
    beside: Vec<f64>,
}

impl Tridiagonal {
    /// By bisection. It is not finite if an entry is not.
    fn largest_eigenvalue(&self) -> f64 {
        let mut high: f64 = self.diagonal.iter().chain(&self.beside).map(|entry| 2.0 * entry.abs()).sum();
        let mut low = -high;
        loop {
            let middle = low.midpoint(high);
            if !(low < middle && middle < high) {
                return high;
            } else if self.is_below(middle) {
                high = middle;
            } else {
                low = middle;
            }
        }
    }

    /// Whether λ I - A is positive definite, which its pivots tell.
    fn is_below(&self, lambda: f64) -> bool {
        let mut pivot = 1.0;
        self.diagonal.iter().zip(&self.beside).all(|(a, b)| {
            pivot = lambda - a - b * b / pivot;
            pivot > 0.0
        })
    }
}

/// The orthonormal eigenvectors as columns, by rising eigenvalue. Jacobi's rotations leave an
/// eigenvector that is a unit vector exactly as it is, such as the constant of the Neumann Laplacian.
pub fn symmetric_eigenvectors<T: Real>(mut a: Matrix<T>) -> Matrix<T> {
    let n = a.rows();
    let negligible = max_abs(a.entries()).times_two_to(-i64::from(T::bits()) - 8);
    let mut vectors = Matrix::identity(n);
    let mut rotated = true;
    while std::mem::take(&mut rotated) {
        for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if a[(p, q)].clone().abs() > negligible {
                let theta = (a[(q, q)].clone() - &a[(p, p)]) / (T::int(2) * &a[(p, q)]);
                let sign = if theta < T::zero() { -T::one() } else { T::one() };
                let tangent = sign / (theta.clone().abs() + (theta.squared() + T::one()).sqrt());
                let c = T::one() / (tangent.clone().squared() + T::one()).sqrt();
                let s = tangent * &c;
                a = rotate(rotate(a, p, q, &c, &s).transposed(), p, q, &c, &s);
                (a[(p, q)], a[(q, p)]) = (T::zero(), T::zero());
                vectors = rotate(vectors, p, q, &c, &s);
                rotated = true;
            }
        }
    }
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by(|&i, &j| a[(i, i)].to_f64().total_cmp(&a[(j, j)].to_f64()));
    Matrix::from_fn(n, n, |i, j| vectors[(i, order[j])].clone())
}

fn rotate<T: Real>(mut a: Matrix<T>, p: usize, q: usize, c: &T, s: &T) -> Matrix<T> {
    for i in 0..a.rows() {
        let (x, y) = (a[(i, p)].clone(), a[(i, q)].clone());
        a[(i, p)] = c.clone() * &x - s.clone() * &y;
        a[(i, q)] = s.clone() * &x + c.clone() * &y;
    }
    a
}
