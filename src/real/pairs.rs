//! Sums of products of double-doubles, as in Dot2 of Ogita, Rump and Oishi. The error is small against the largest
//! partial sum, and not against a result that cancels.

use super::double_double::DoubleDouble;
use super::vector::with_vector_code;

const LANES: usize = 8;

/// The second words gather the errors of so many terms before they are folded back into the first.
const TERMS_PER_FOLD: usize = 4;

/// Several double-doubles side by side, with their words apart so that vector instructions can take them.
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

/// s + a b, on the words of each. Those of the result may overlap.
#[inline(always)]
fn plus_product([s_hi, s_lo]: [f64; 2], [a_hi, a_lo]: [f64; 2], [b_hi, b_lo]: [f64; 2]) -> [f64; 2] {
    let product = a_hi * b_hi;
    let of_first_words = a_hi.mul_add(b_hi, -product);
    let small = a_lo.mul_add(b_hi, a_hi.mul_add(b_lo, of_first_words));
    let (sum, error) = two_sum(s_hi, product);
    [sum, s_lo + (error + small)]
}

/// Σ aᵢ bᵢ.
pub(super) fn dot(a: &[DoubleDouble], b: &[DoubleDouble]) -> DoubleDouble {
    with_vector_code(
        #[inline(always)]
        || {
            let mut sum = [0.0; 2];
            for k in 0..a.len().min(b.len()) {
                if k > 0 && k % TERMS_PER_FOLD == 0 {
                    sum = two_sum(sum[0], sum[1]).into();
                }
                sum = plus_product(sum, a[k].words(), b[k].words());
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
                let [hi, lo] = plus_product(y[k].words(), x[k].words(), factor.words());
                y[k] = DoubleDouble::of_sum(hi, lo);
            }
        },
    );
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
    fn add_product(&mut self, a: &Self, b: [f64; 2]) {
        for lane in 0..LANES {
            [self.hi[lane], self.lo[lane]] =
                plus_product([self.hi[lane], self.lo[lane]], [a.hi[lane], a.lo[lane]], b);
        }
    }

    #[inline(always)]
    fn fold(&mut self) {
        for lane in 0..LANES {
            (self.hi[lane], self.lo[lane]) = two_sum(self.hi[lane], self.lo[lane]);
        }
    }
}
