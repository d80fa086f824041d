//! Sums of products of double-doubles, as in Dot2 of Ogita, Rump and Oishi. The error is small against the largest
//! partial sum, and not against a result that cancels.

use pulp::{Arch, Scalar, Simd, WithSimd};

use super::double_double::DoubleDouble;
use super::vector::with_vector_code;

const LANES: usize = 8;

/// The second words gather the errors of so many terms before they are folded back into the first.
const TERMS_PER_FOLD: usize = 4;

/// The first and the second words of as many numbers as a register holds. The two may overlap.
type Words<S> = [<S as Simd>::f64s; 2];

/// a + b, and the error of that sum (Knuth).
#[inline(always)]
fn two_sum<S: Simd>(simd: S, [a, b]: Words<S>) -> Words<S> {
    let sum = simd.add_f64s(a, b);
    let share_of_b = simd.sub_f64s(sum, a);
    let share_of_a = simd.sub_f64s(sum, share_of_b);
    [sum, simd.add_f64s(simd.sub_f64s(a, share_of_a), simd.sub_f64s(b, share_of_b))]
}

/// s + a b.
#[inline(always)]
fn plus_product<S: Simd>(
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

/// Σ aᵢ bᵢ.
pub(super) fn dot(a: &[DoubleDouble], b: &[DoubleDouble]) -> DoubleDouble {
    with_vector_code(
        #[inline(always)]
        || {
            let mut sum = [0.0; 2];
            for k in 0..a.len().min(b.len()) {
                if k > 0 && k % TERMS_PER_FOLD == 0 {
                    sum = two_sum(Scalar, sum);
                }
                sum = plus_product(Scalar, sum, a[k].words(), b[k].words());
            }
            DoubleDouble::of_sum(sum[0], sum[1])
        },
    )
}

/// y += factor · x.
pub(super) fn add_multiple(y: &mut [DoubleDouble], factor: DoubleDouble, x: &[DoubleDouble]) {
    with_vector_code(
        #[inline(always)]
        || {
            for k in 0..y.len().min(x.len()) {
                let [hi, lo] = plus_product(Scalar, y[k].words(), x[k].words(), factor.words());
                y[k] = DoubleDouble::of_sum(hi, lo);
            }
        },
    );
}

/// Several double-doubles side by side, with their words apart so that vector instructions can take them.
#[derive(Clone, Copy, Default)]
pub struct Pairs {
    hi: [f64; LANES],
    lo: [f64; LANES],
}

impl Pairs {
    pub const LANES: usize = LANES;

    /// The first of some numbers, and zeros if they are too few.
    #[inline]
    pub fn load(numbers: &[DoubleDouble]) -> Self {
        let mut pairs = Self::default();
        for (lane, number) in numbers.iter().take(LANES).enumerate() {
            [pairs.hi[lane], pairs.lo[lane]] = number.words();
        }
        pairs
    }

    #[inline]
    pub fn store(&self, numbers: &mut [DoubleDouble]) {
        for (lane, number) in numbers.iter_mut().take(LANES).enumerate() {
            *number = self.lane(lane);
        }
    }

    #[inline]
    pub fn lane(&self, lane: usize) -> DoubleDouble {
        DoubleDouble::of_sum(self.hi[lane], self.lo[lane])
    }

    pub fn times(self, factor: DoubleDouble) -> Self {
        Self::default().plus_products(&[self], &[factor])
    }

    /// self + Σ termsₖ factorsₖ.
    pub fn plus_products(mut self, terms: &[Self], factors: &[DoubleDouble]) -> Self {
        Arch::new().dispatch(AddProducts { sum: &mut self, terms, factors: &factors[..terms.len()] });
        self
    }

    /// One of the registers that the lanes fill.
    #[inline(always)]
    fn register<S: Simd>(&self, index: usize) -> Words<S> {
        [S::as_simd_f64s(&self.hi).0[index], S::as_simd_f64s(&self.lo).0[index]]
    }

    #[inline(always)]
    fn set_register<S: Simd>(&mut self, index: usize, [hi, lo]: Words<S>) {
        S::as_mut_simd_f64s(&mut self.hi).0[index] = hi;
        S::as_mut_simd_f64s(&mut self.lo).0[index] = lo;
    }
}

/// Written with vector instructions, since the compiler does not find them here.
struct AddProducts<'a> {
    sum: &'a mut Pairs,
    terms: &'a [Pairs],
    factors: &'a [DoubleDouble],
}

impl WithSimd for AddProducts<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut total = *self.sum;
        for k in 0..self.terms.len() {
            let [hi, lo] = self.factors[k].words();
            let factor = [simd.splat_f64s(hi), simd.splat_f64s(lo)];
            for index in 0..LANES / S::F64_LANES {
                let mut sum = total.register::<S>(index);
                if k > 0 && k % TERMS_PER_FOLD == 0 {
                    sum = two_sum(simd, sum);
                }
                total.set_register::<S>(
                    index,
                    plus_product(simd, sum, self.terms[k].register::<S>(index), factor),
                );
            }
        }
        for index in 0..LANES / S::F64_LANES {
            self.sum.set_register::<S>(index, two_sum(simd, total.register::<S>(index)));
        }
    }
}
