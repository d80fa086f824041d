//! Sums of products of double-doubles, as in Dot2 of Ogita, Rump and Oishi. The error is small against the largest
//! partial sum, and not against a result that cancels.

use pulp::Simd;

/// The second words gather the errors of so many terms before they are folded back into the first.
pub const TERMS_PER_FOLD: usize = 4;

/// The first and the second words of as many numbers as a register holds. The two may overlap.
pub type Words<S> = [<S as Simd>::f64s; 2];

/// a + b, and the error of that sum (Knuth).
#[inline(always)]
pub fn two_sum<S: Simd>(simd: S, [a, b]: Words<S>) -> Words<S> {
    let sum = simd.add_f64s(a, b);
    let share_of_b = simd.sub_f64s(sum, a);
    let share_of_a = simd.sub_f64s(sum, share_of_b);
    [sum, simd.add_f64s(simd.sub_f64s(a, share_of_a), simd.sub_f64s(b, share_of_b))]
}

/// s + a b.
#[inline(always)]
pub fn plus_product<S: Simd>(
    simd: S,
    [s_hi, s_lo]: Words<S>,
    [a_hi, a_lo]: Words<S>,
    [b_hi, b_lo]: Words<S>,
) -> Words<S> {
    let product = simd.mul_f64s(a_hi, b_hi);
    let of_first_words = simd.mul_add_f64s(a_hi, b_hi, simd.neg_f64s(product));
    let small = simd.mul_add_f64s(a_lo, b_hi, simd.mul_add_f64s(a_hi, b_lo, of_first_words));
    let [sum, error] = two_sum(simd, [s_hi, product]);
    [sum, simd.add_f64s(s_lo, simd.add_f64s(error, small))]
}
