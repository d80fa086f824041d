//! Legendre and Jacobi polynomials, and Gauss rules on [0, 1].

use crate::budget::checkpoint;
use crate::linalg::Matrix;
use crate::memo::Lasting;
use crate::real::{Analytic, Mpfr, Real, with_bits};

/// The recurrence of the Legendre polynomials that are orthonormal on [0, 1]. Its roots cost more than a use of it.
pub struct Legendre<T> {
    /// For each degree from 1, its coupling to the one before, and the inverse of that.
    steps: Vec<[T; 2]>,
}

impl<T: Real> Legendre<T> {
    pub fn new(highest: usize) -> Self {
        let step = |n: i64| {
            let coupling = T::int(n) / T::int(4 * n * n - 1).sqrt();
            [coupling.clone(), T::one() / coupling]
        };
        Self { steps: (1..=highest as i64).map(step).collect() }
    }

    pub fn highest(&self) -> usize {
        self.steps.len()
    }

    /// The values of those up to `degree`.
    pub fn at(&self, degree: usize, t: &T) -> Vec<T> {
        let x = t.clone().times_two_to(1) - T::one();
        let mut p = Vec::with_capacity(degree + 1);
        p.push(T::one());
        for (n, [_, inverse]) in self.steps[..degree].iter().enumerate() {
            p.push(self.next(n, &x, |m| &p[m]) * inverse);
        }
        p
    }

    /// The values of all at many points, with a row for each.
    pub fn table(&self, points: &[T]) -> Matrix<T> {
        let x: Vec<T> = points.iter().map(|t| t.clone().times_two_to(1) - T::one()).collect();
        let mut p = Matrix::from_fn(points.len(), self.highest() + 1, |_, _| T::one());
        for (n, [_, inverse]) in self.steps.iter().enumerate() {
            for (k, x) in x.iter().enumerate() {
                p[(k, n + 1)] = self.next(n, x, |m| &p[(k, m)]) * inverse;
            }
        }
        p
    }

    /// The polynomial after the n-th, but for its normalisation, from the values `p` of those before.
    #[inline]
    fn next<'a>(&self, n: usize, x: &T, p: impl Fn(usize) -> &'a T) -> T {
        let mut next = x.clone() * p(n);
        if n > 0 {
            next -= &(self.steps[n - 1][0].clone() * p(n - 1));
        }
        next
    }
}

/// Evaluates them up to `degree`.
pub fn legendre<T: Real>(degree: usize) -> impl Fn(&T) -> Vec<T> {
    let recurrence = Legendre::new(degree);
    move |t| recurrence.at(degree, t)
}

/// A Gauss rule on [0, 1].
pub struct Gauss {
    pub nodes: Vec<Mpfr>,
    pub weights: Vec<Mpfr>,
}

impl Gauss {
    /// The rule with `n` points at the current precision.
    pub fn new(n: usize) -> Self {
        /// Rules are kept for multiples of so many bits, since a run's precision can follow its eps.
        const GRAIN: u32 = 64;
        static RULES: Lasting<(usize, u32), Gauss> = Lasting::new();
        let bits = Mpfr::bits().next_multiple_of(GRAIN) + GRAIN;
        let finer = RULES.get(&(n, bits), || with_bits(bits, || Self::by_newton(n)));
        let rounded = |numbers: &[Mpfr]| numbers.iter().map(Mpfr::from_mpfr).collect();
        Self { nodes: rounded(&finer.nodes), weights: rounded(&finer.weights) }
    }

    /// The last few bits are not right.
    fn by_newton(n: usize) -> Self {
        let lower: Vec<(Mpfr, Mpfr)> = (0..n.div_ceil(2)).map(|i| root(n, i)).collect();
        let upper = lower[..n / 2].iter().rev().map(|(t, w)| (Mpfr::int(1) - t, w.clone()));
        let (nodes, weights) = lower.iter().cloned().chain(upper).unzip();
        Self { nodes, weights }
    }
}

/// The i-th node of the n-point rule and its weight, by Newton's method with the precision doubling.
fn root(n: usize, i: usize) -> (Mpfr, Mpfr) {
    let newton = |t: &Mpfr| {
        let p = jacobi(0, 0, n, t);
        let spread = t * (Mpfr::int(1) - t);
        let x = t.clone().times_two_to(1) - Mpfr::int(1);
        let slope = Mpfr::int(n as i64) * (&p[n - 1] - x * &p[n]) / spread.clone().times_two_to(1);
        (t - &p[n] / &slope, Mpfr::int(1) / (spread * slope.squared()))
    };
    let angle = std::f64::consts::PI * (i as f64 + 0.75) / (n as f64 + 0.5);
    let mut t = (angle / 2.0).sin().powi(2).to_mpfr();
    let target = Mpfr::bits();
    let mut schedule: Vec<u32> =
        std::iter::successors(Some(target), |&bits| (bits > 96).then_some(bits / 2 + 32)).collect();
    schedule.extend([96; 5]);
    for bits in schedule.into_iter().rev() {
        checkpoint();
        t = with_bits(bits, || newton(&t).0);
    }
    with_bits(target, || newton(&t))
}

/// The Jacobi polynomials P₀ … P_degree with parameters (a, b), of 2t - 1.
pub(super) fn jacobi<T: Real>(a: i64, b: i64, degree: usize, t: &T) -> Vec<T> {
    let x = t.clone().times_two_to(1) - T::one();
    let mut p = vec![T::one(), (T::int(a - b) + T::int(a + b + 2) * &x).times_two_to(-1)];
    for k in 2..=degree {
        let (n, s) = (k as i64, 2 * k as i64 + a + b);
        let last = T::int(s - 1) * (T::int(s * (s - 2)) * &x + T::int(a * a - b * b)) * &p[k - 1];
        let before = T::int(2 * (n + a - 1) * (n + b - 1) * s) * &p[k - 2];
        p.push((last - before) / T::int(2 * n * (n + a + b) * (s - 2)));
    }
    p.truncate(degree + 1);
    p
}

/// The derivatives in t of [`jacobi`].
pub(super) fn jacobi_slopes<T: Real>(a: i64, b: i64, degree: usize, t: &T) -> Vec<T> {
    let lower = jacobi(a + 1, b + 1, degree, t).into_iter().take(degree).zip(1..);
    std::iter::once(T::zero()).chain(lower.map(|(p, n)| T::int(n + a + b + 1) * p)).collect()
}
