//! The two loops over vectors that everything else is made of, for the hardware's scalars.

use super::traits::Real;

/// So many numbers are taken side by side. For fewer of the hardware's own, the call costs more than the loop.
pub const LANES: usize = 8;

/// Runs `work` compiled for AVX2 and FMA if the processor has them. The results are the same either way.
#[inline(always)]
pub fn with_vector_code<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        #[target_feature(enable = "avx2,fma")]
        fn run<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the processor has both features.
        return unsafe { run(work) };
    }
    work()
}

/// Σ aᵢ bᵢ in several independent sums, which the compiler may keep in one vector register.
#[inline]
pub fn dot<T: Real + Copy>(a: &[T], b: &[T]) -> T {
    let length = a.len().min(b.len());
    let (a, b) = (a[..length].chunks_exact(LANES), b[..length].chunks_exact(LANES));
    with_vector_code(
        #[inline(always)]
        || {
            // Iterator adaptors would not be inlined here, and so would lose the vector code.
            let mut total = T::zero();
            for (&a, &b) in a.remainder().iter().zip(b.remainder()) {
                total = total + a * b;
            }
            let mut sums = [T::zero(); LANES];
            for (a, b) in a.zip(b) {
                for lane in 0..LANES {
                    sums[lane] = sums[lane] + a[lane] * b[lane];
                }
            }
            for sum in sums {
                total = total + sum;
            }
            total
        },
    )
}

/// y += factor · x.
#[inline]
pub fn add_multiple<T: Real + Copy>(y: &mut [T], factor: &T, x: &[T]) {
    with_vector_code(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, &x)| *y = *y + *factor * x),
    );
}
