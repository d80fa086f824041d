//! The hardware's scalars in the lanes of vector registers.

use pulp::Simd;

use crate::real::Real;

/// So many numbers are taken side by side.
pub const LANES: usize = 8;

pub type Lanes<T> = [T; LANES];

pub trait Hardware: Real + Copy {
    /// y + factor × x, rounded once. The compiler would find the vector instructions only at its highest level.
    fn plus_multiple<S: Simd>(simd: S, y: Lanes<Self>, factor: Self, x: Lanes<Self>) -> Lanes<Self>;
}

macro_rules! hardware {
    ($T:ident, $registers:ident, $registers_mut:ident, $splat:ident, $mul_add:ident) => {
        impl Hardware for $T {
            #[inline(always)]
            fn plus_multiple<S: Simd>(simd: S, mut y: Lanes<$T>, factor: $T, x: Lanes<$T>) -> Lanes<$T> {
                let ((sums, other_sums), (terms, other_terms)) =
                    (S::$registers_mut(&mut y), S::$registers(&x));
                for k in 0..sums.len() {
                    sums[k] = simd.$mul_add(terms[k], simd.$splat(factor), sums[k]);
                }
                // A register can be too wide for them.
                for k in 0..other_sums.len() {
                    other_sums[k] = other_terms[k].mul_add(factor, other_sums[k]);
                }
                y
            }
        }
    };
}

hardware!(f32, as_simd_f32s, as_mut_simd_f32s, splat_f32s, mul_add_f32s);
hardware!(f64, as_simd_f64s, as_mut_simd_f64s, splat_f64s, mul_add_f64s);
