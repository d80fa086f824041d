//! The two loops over vectors that everything else is made of, for the scalars that are `Copy`.

use super::traits::Real;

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
    const LANES: usize = 8;
    let length = a.len().min(b.len());
    let (a, b) = (a[..length].chunks_exact(LANES), b[..length].chunks_exact(LANES));
    with_vector_code(
        #[inline(always)]
        || {
            let rest = a.remainder().iter().zip(b.remainder()).fold(T::zero(), |sum, (&a, &b)| sum + a * b);
            if length < LANES {
                return rest;
            }
            let mut sums = [T::zero(); LANES];
            for (a, b) in a.zip(b) {
                (0..LANES).for_each(|lane| sums[lane] = sums[lane] + a[lane] * b[lane]);
            }
            sums.into_iter().fold(rest, |total, sum| total + sum)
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
