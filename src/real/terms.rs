//! Sums and extremes over many numbers.

use super::mpfr::Mpfr;
use super::traits::{Analytic, Real};

/// The larger of two numbers; NaN if either is.
pub(crate) fn larger<T: PartialOrd>(a: T, b: T) -> T {
    if a >= b || a.partial_cmp(&a).is_none() { a } else { b }
}

/// The smaller of two numbers; NaN if either is.
pub(crate) fn smaller<T: PartialOrd>(a: T, b: T) -> T {
    if a <= b || a.partial_cmp(&a).is_none() { a } else { b }
}

/// The least and the greatest of some numbers, if there are any.
pub(crate) fn extremes(values: &[Mpfr]) -> Option<[Mpfr; 2]> {
    Some([values.iter().reduce(smaller)?.clone(), values.iter().reduce(larger)?.clone()])
}

/// Σ aᵢ bᵢ.
pub(crate) fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    T::dot(a, b)
}

/// Σ aᵢ.
pub(crate) fn sum<'a, T: Real>(terms: impl IntoIterator<Item = &'a T>) -> T {
    terms.into_iter().fold(T::zero(), |sum, term| sum + term)
}

/// max |aᵢ|, or zero for no terms.
pub(crate) fn max_abs<'a, T: Real>(terms: impl IntoIterator<Item = &'a T>) -> T {
    let largest =
        terms.into_iter().reduce(|max, term| if term.outweighs(max) && max.is_finite() { term } else { max });
    largest.map_or_else(T::zero, |largest| largest.clone().abs())
}

/// The largest exponent among the non-zero terms.
pub(crate) fn max_exponent<'a, T: Real>(terms: impl IntoIterator<Item = &'a T>) -> Option<i64> {
    // Not `max` on options, which would branch on the data.
    let largest =
        terms.into_iter().fold(i64::MIN, |largest, term| largest.max(term.exponent().unwrap_or(i64::MIN)));
    (largest != i64::MIN).then_some(largest)
}

/// max |aᵢ| 2^eᵢ over the pairs (aᵢ, eᵢ), which may lie beyond the range of `T`.
pub(crate) fn max_abs_scaled<'a, T: Real>(terms: impl Iterator<Item = (&'a T, i64)>) -> Mpfr {
    let (mut largest, mut its_exponent) = (Mpfr::int(0), None);
    for (term, e) in terms {
        let exponent = term.exponent().map(|exponent| exponent + e);
        if exponent.is_some() && exponent >= its_exponent || !term.is_finite() {
            largest = larger(largest, term.to_mpfr().abs().times_two_to(e));
            its_exponent = its_exponent.max(exponent);
        }
    }
    largest
}

/// x ← 2ᵉ x.
pub(crate) fn scale<T: Real>(x: &mut [T], e: i64) {
    if e != 0 {
        for entry in x {
            entry.scale(e);
        }
    }
}
