//! Several double-doubles side by side, with their words apart so that vector instructions can take them.

use super::double_double::DoubleDouble;
use super::vector::with_vector_code;

const LANES: usize = 8;

/// The second words gather the errors of so many terms before they are folded back into the first.
const TERMS_PER_FOLD: usize = 4;

#[derive(Clone, Copy, Default)]
pub struct Pairs {
    hi: [f64; LANES],
    lo: [f64; LANES],
}

/// a + b, and the error of that sum (Knuth).
#[inline(always)]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let share_of_b = sum - a;
    (sum, (a - (sum - share_of_b)) + (b - share_of_b))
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

    /// self + Σ termsₖ factorsₖ, as in Dot2 of Ogita, Rump and Oishi. The error is small against the largest
    /// partial sum, and not against a result that cancels.
    pub fn plus_products(self, terms: &[Self], factors: &[DoubleDouble]) -> Self {
        let factors = &factors[..terms.len()];
        with_vector_code(
            #[inline(always)]
            || {
                // Iterator adaptors might not be inlined here, and so would lose the vector code.
                let (mut sum, mut k) = (self, 0);
                while k < terms.len() {
                    sum.add_product(&terms[k], factors[k].words());
                    k += 1;
                    if k % TERMS_PER_FOLD == 0 || k == terms.len() {
                        sum.fold();
                    }
                }
                sum
            },
        )
    }

    #[inline(always)]
    fn add_product(&mut self, a: &Self, [b_hi, b_lo]: [f64; 2]) {
        for lane in 0..LANES {
            let product = a.hi[lane] * b_hi;
            let of_first_words = a.hi[lane].mul_add(b_hi, -product);
            let small = a.lo[lane].mul_add(b_hi, a.hi[lane].mul_add(b_lo, of_first_words));
            let (sum, error) = two_sum(self.hi[lane], product);
            self.hi[lane] = sum;
            self.lo[lane] += error + small;
        }
    }

    #[inline(always)]
    fn fold(&mut self) {
        for lane in 0..LANES {
            (self.hi[lane], self.lo[lane]) = two_sum(self.hi[lane], self.lo[lane]);
        }
    }
}
