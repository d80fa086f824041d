//! The global stage by iterative refinement: x ← x + M⁻¹ Wᵀ(w - W x), where M is WᵀW as a factor in a low precision
//! has it. All else is done in the working precision, and WᵀW is never formed there.

use std::marker::PhantomData;

use super::assembly::{Assembly, Minimiser, Numbering, is_tolerable};
use super::factored::NormalFactor;
use super::failure::{Breakdown, Failure};
use super::operator::ElementSystem;
use super::scheme::Stage;
use crate::budget::checkpoint;
use crate::linalg::{AnyMatrix, Matrix, Scalar, weyl};
use crate::real::{
    Analytic, Arithmetic, Mpfr, Real, larger, max_abs_scaled, max_exponent, parallel_map, scale, scaling,
};

/// No iteration is spent on the last bit in so many, which round-off in the residual mostly takes anyway.
const BITS_PER_SPARE_BIT: i64 = 32;

/// Round-off alone leaves corrections of up to the working precision's unit over the factor's, times 2 to this.
const NOISE_BITS: i64 = 10;

/// Corrections shrink unevenly, so they have stalled only if they fail to halve in so many iterations.
const PATIENCE: usize = 3;

/// An iteration must gain a bit, and this many for each bit leave room for that unevenness.
const ITERATIONS_PER_BIT: usize = 2;

/// The factor, and the arithmetic that it is in.
pub struct Preconditioner<'a> {
    pub factor: &'a dyn NormalFactor,
    pub arithmetic: Arithmetic,
}

pub fn refine<T: Scalar>(
    assembly: &Assembly,
    preconditioner: Preconditioner<'_>,
) -> Result<Minimiser, Failure> {
    let (numbering, sizes) = (Numbering::new(assembly), preconditioner.factor.sizes());
    let refinement = Refinement::<T> { assembly, numbering, sizes, preconditioner, scalar: PhantomData };
    let mut x = vec![T::zero(); refinement.numbering.count()];
    for (column, value) in refinement.numbering.fixed() {
        x[column] = value.to();
    }
    let iterations = refinement.iterate(&mut x)?;
    let residual = refinement.backward_error(&x)?;
    let unknowns = parallel_map(assembly.systems.len(), |k| AnyMatrix::vector(refinement.of_element(k, &x)));
    Ok(Minimiser { unknowns, residual, iterations: Some(iterations) })
}

struct Refinement<'a, T> {
    assembly: &'a Assembly,
    numbering: Numbering<'a>,
    /// The exponent of each column's largest entry.
    sizes: Vec<i64>,
    preconditioner: Preconditioner<'a>,
    scalar: PhantomData<T>,
}

#[derive(Clone, Copy)]
enum Load {
    Own,
    Zero,
}

fn breakdown(cause: &str) -> Failure {
    Breakdown::failure(Stage::Global, cause)
}

impl<T: Scalar> Refinement<'_, T> {
    /// Corrects x until it is right to the working precision, or only round-off changes it. Returns the number of
    /// corrections after the first solve.
    fn iterate(&self, x: &mut [T]) -> Result<usize, Failure> {
        let (bits, factor_bits) =
            (i64::from(T::bits()), i64::from(self.preconditioner.arithmetic.precision.bits()));
        let goal = Mpfr::two_to(bits / BITS_PER_SPARE_BIT - bits);
        // Whatever makes it, a correction in the first quarter of the bits is no convergence.
        let most_noise = Mpfr::two_to((factor_bits - bits + NOISE_BITS).min(-bits / 4));
        let most = ITERATIONS_PER_BIT * T::bits() as usize;

        let (mut previous, mut least, mut idle) = (Mpfr::int(1), Mpfr::int(2), 0);
        let mut contraction: Option<Mpfr> = None;
        for iteration in 0..=most {
            checkpoint();
            let change = self.correct(x, Load::Own);
            if !change.is_finite() {
                return Err(breakdown("the refinement's correction is not finite"));
            }
            if change.clone().times_two_to(1) <= least {
                (least, idle) = (change.clone(), 0);
            } else {
                idle += 1;
            }
            let rate = ratio(change.clone(), previous);
            // A factor that is far too stiff in some direction leaves the error there, and makes small corrections.
            // Only one below the factor's own round-off is beyond that doubt.
            let seems_done = &change * &rate <= goal && change > Mpfr::two_to(-factor_bits);
            if contraction.is_none() && (seems_done || idle > 0) {
                contraction = Some(self.contraction()?);
            }
            let next_change = &change * contraction.iter().cloned().fold(rate, larger);
            if next_change <= goal || idle >= PATIENCE && change <= most_noise {
                return Ok(iteration);
            }
            previous = change;
        }
        Err(breakdown(&format!("the refinement does not converge in {most} iterations")))
    }

    /// One iteration. Returns the correction relative to x: that of u, or of all unknowns, whichever is larger.
    fn correct(&self, x: &mut [T], load: Load) -> Mpfr {
        let correction = self.solve(self.gradient(x, load));
        for (x, correction) in x.iter_mut().zip(&correction) {
            *x += correction;
        }
        let of_u = |x: &[T]| self.largest_in_u(x, |_| 0);
        larger(ratio(self.norm(&correction), self.norm(x)), ratio(of_u(&correction), of_u(x)))
    }

    /// The share of an error that an iteration leaves, which must not be over a half. With no load, x is the error.
    /// It starts as M⁻¹ of a vector without a pattern, and so lies where round-off in M matters most.
    fn contraction(&self) -> Result<Mpfr, Failure> {
        let entry = |j: usize| T::from_f64(weyl(j) - 0.4).times_two_to(self.excess(j));
        let mut error = self.solve((0..self.numbering.count()).map(entry).collect());
        let before = self.norm(&error);
        self.correct(&mut error, Load::Zero);
        let left = ratio(self.norm(&error), before);
        if left <= Mpfr::two_to(-1) {
            return Ok(left);
        }
        let share =
            if left < Mpfr::int(1) { format!("{:.0}%", 100.0 * left.to_f64()) } else { "all".to_owned() };
        Err(breakdown(&format!("the refinement does not converge: an iteration leaves {share} of the error")))
    }

    /// Wᵀ(w - W x), on the scaled columns that are free.
    fn gradient(&self, x: &[T], load: Load) -> Vec<T> {
        let of_elements = parallel_map(self.assembly.systems.len(), |k| {
            let (system, x) = (&self.assembly.systems[k], self.of_element(k, x));
            let powers: Vec<i64> = self.numbering.columns_of(k).map(|j| scaling(self.sizes[j])).collect();
            let mut gradient = vec![T::zero(); x.len()];
            for (index, block) in system.operator.blocks.iter().enumerate() {
                let mut r = match load {
                    Load::Own => system.residual(index, &x),
                    Load::Zero => block.minus_times(&x),
                };
                if r.iter().all(T::is_zero) {
                    continue;
                }
                let exponent = max_exponent(&r).map_or(0, scaling);
                scale(&mut r, -exponent);
                for group in &block.groups {
                    let products =
                        group.w.to::<T>().transposed_times(&Matrix::vector(group.of(&r).into_owned()));
                    for (&j, product) in group.columns.iter().zip(products.into_entries()) {
                        gradient[j] += &product.times_two_to(exponent - powers[j]);
                    }
                }
            }
            gradient
        });
        let mut gradient = vec![T::zero(); x.len()];
        for (k, of_element) in of_elements.iter().enumerate() {
            for (j, term) in self.numbering.columns_of(k).zip(of_element) {
                gradient[j] += term;
            }
        }
        for (j, _) in self.numbering.fixed() {
            gradient[j] = T::zero();
        }
        gradient
    }

    /// M⁻¹ b, for a b on the scaled columns.
    fn solve(&self, mut b: Vec<T>) -> Vec<T> {
        let exponent = max_exponent(&b).map_or(0, scaling);
        scale(&mut b, -exponent);
        let Preconditioner { factor, arithmetic } = self.preconditioner;
        let b = AnyMatrix::vector(b);
        let mut x = arithmetic.enter(|| factor.solve(&b)).scaled_to::<T>(|_| 0).into_entries();
        for (x, &size) in x.iter_mut().zip(&self.sizes) {
            x.scale(exponent - scaling(size));
        }
        x
    }

    /// The residual of the normal equations, relative to x. It is also held against u on every element, since a
    /// factor of little range sees nothing of the smallest.
    fn backward_error(&self, x: &[T]) -> Result<Mpfr, Failure> {
        let gradient = self.gradient(x, Load::Own);
        let residual = max_abs_scaled(gradient.iter().enumerate().map(|(j, g)| (g, -self.excess(j))));
        let residual = ratio(residual, self.norm(x));
        let in_u = self.largest_in_u(&gradient, |j| -self.excess(j) - self.sizes[j]);
        let in_u = ratio(in_u, self.largest_in_u(x, |_| 0));
        if is_tolerable(&residual, T::bits()) && is_tolerable(&in_u, T::bits()) {
            Ok(residual)
        } else {
            Err(breakdown("the refinement ends at an x that does not satisfy the normal equations"))
        }
    }

    /// What is left of a column's size if the scalings are off.
    fn excess(&self, column: usize) -> i64 {
        self.sizes[column] - scaling(self.sizes[column])
    }

    /// The largest entry, once the columns are of order one.
    fn norm(&self, x: &[T]) -> Mpfr {
        max_abs_scaled(x.iter().zip(self.sizes.iter().copied()))
    }

    /// The largest entry among the columns of u, each times a power of two.
    fn largest_in_u(&self, x: &[T], power: impl Fn(usize) -> i64) -> Mpfr {
        let of_u = |(k, system): (usize, &ElementSystem)| {
            self.numbering.fields_of(k).take(system.operator.scaling.columns_per_field)
        };
        max_abs_scaled(self.assembly.systems.iter().enumerate().flat_map(of_u).map(|j| (&x[j], power(j))))
    }

    fn of_element(&self, k: usize, x: &[T]) -> Vec<T> {
        self.numbering.columns_of(k).map(|j| x[j].clone()).collect()
    }
}

/// a/b, where nothing out of nothing is zero.
fn ratio(a: Mpfr, b: Mpfr) -> Mpfr {
    if a == Mpfr::int(0) { a } else { a / b }
}
