//! The boilerplate that lets faer compute with [`Mpfr`].

use std::ops::Rem;

use faer::traits::pulp::{self, Simd};
use faer::traits::{ComplexField, RealField, SimdCapabilities};
use num_traits::{Num, One, Zero};

use crate::real::{Analytic, Mpfr, Real};

/// The exponent that stands for the end of the range, where faer rescales to avoid overflow.
const EXTREME: i64 = 1 << 28;

impl Rem for Mpfr {
    type Output = Self;
    fn rem(self, other: Self) -> Self {
        Self::new(&self.0 % &other.0)
    }
}

impl std::ops::Neg for &Mpfr {
    type Output = Mpfr;
    fn neg(self) -> Mpfr {
        -self.clone()
    }
}

impl Num for Mpfr {
    type FromStrRadixErr = &'static str;
    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        Self::parse(text).filter(|_| radix == 10).ok_or("not a decimal number")
    }
}

macro_rules! scalar_methods {
    ($($name:ident($($argument:ident: $Type:ty),*) => $value:expr;)*) => {$(
        fn $name($($argument: $Type),*) -> Self {
            $value
        }
    )*};
}

macro_rules! vector_methods {
    ($($name:ident($($Type:ty),*) $(-> $Output:ty)?;)*) => {$(
        fn $name<S: Simd>(_: &S, $(_: $Type),*) $(-> $Output)? {
            unreachable!("faer calls no vector code for a type without SIMD capabilities")
        }
    )*};
}

impl ComplexField for Mpfr {
    type Arch = pulp::Scalar;
    type Index = usize;
    type Real = Self;
    type Unit = Self;
    type SimdCtx<S: Simd> = S;
    type SimdIndex<S: Simd> = ();
    type SimdMask<S: Simd> = ();
    type SimdMemMask<S: Simd> = ();
    type SimdVec<S: Simd> = ();

    const IS_REAL: bool = true;
    const SIMD_CAPABILITIES: SimdCapabilities = SimdCapabilities::None;

    scalar_methods! {
        zero_impl() => Self::zero();
        one_impl() => Self::one();
        nan_impl() => Self::new(f64::NAN);
        infinity_impl() => Self::new(f64::INFINITY);
        from_real_impl(x: &Self) => x.clone();
        from_f64_impl(x: f64) => Self::new(x);
        real_part_impl(x: &Self) => x.clone();
        imag_part_impl(_x: &Self) => Self::zero();
        copy_impl(x: &Self) => x.clone();
        conj_impl(x: &Self) => x.clone();
        recip_impl(x: &Self) => Self::one() / x;
        sqrt_impl(x: &Self) => x.clone().sqrt();
        abs_impl(x: &Self) => x.clone().abs();
        abs1_impl(x: &Self) => x.clone().abs();
        abs2_impl(x: &Self) => x * x;
        mul_real_impl(a: &Self, b: &Self) => a * b;
        mul_pow2_impl(a: &Self, b: &Self) => a * b;
    }

    fn is_finite_impl(x: &Self) -> bool {
        x.is_finite()
    }

    fn simd_ctx<S: Simd>(simd: S) -> S {
        simd
    }

    fn ctx_from_simd<S: Simd>(simd: &S) -> S {
        *simd
    }

    // SAFETY (both): they touch no memory.
    unsafe fn simd_mask_load_raw<S: Simd>(_: &S, _: (), _: *const ()) {}
    unsafe fn simd_mask_store_raw<S: Simd>(_: &S, _: (), _: *mut (), _: ()) {}

    vector_methods! {
        simd_mask_between(usize, usize); simd_mem_mask_between(usize, usize);
        simd_splat(&Self); simd_splat_real(&Self); simd_index_splat(usize);
        simd_neg(()); simd_conj(()); simd_abs1(()); simd_abs_max(()); simd_abs2(()); simd_not_mask(());
        simd_add((), ()); simd_sub((), ()); simd_mul((), ()); simd_conj_mul((), ());
        simd_mul_real((), ()); simd_mul_pow2((), ()); simd_abs2_add((), ());
        simd_equal((), ()); simd_less_than((), ()); simd_less_than_or_equal((), ());
        simd_greater_than((), ()); simd_greater_than_or_equal((), ());
        simd_index_add((), ()); simd_index_less_than((), ()); simd_and_mask((), ()); simd_or_mask((), ());
        simd_mul_add((), (), ()); simd_conj_mul_add((), (), ());
        simd_select((), (), ()); simd_index_select((), (), ());
        simd_reduce_sum(()) -> Self; simd_reduce_max(()) -> Self; simd_first_true_mask(()) -> usize;
    }
}

impl RealField for Mpfr {
    fn nbits_impl() -> usize {
        Self::bits() as usize
    }

    scalar_methods! {
        epsilon_impl() => Self::two_to(1 - i64::from(Self::bits()));
        min_positive_impl() => Self::two_to(-EXTREME);
        max_positive_impl() => Self::two_to(EXTREME);
        sqrt_min_positive_impl() => Self::two_to(-EXTREME / 2);
        sqrt_max_positive_impl() => Self::two_to(EXTREME / 2);
    }
}
