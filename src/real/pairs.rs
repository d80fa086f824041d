//! Double-doubles in the lanes of vector registers.

use pulp::{Arch, Simd, WithSimd};

use super::double_double::DoubleDouble;
use super::words::{TERMS_PER_FOLD, Words, plus_product, two_sum};

const LANES: usize = 8;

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
