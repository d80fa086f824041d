//! The operators that [`Real`](super::Real) asks for, from those by value, for a scalar that is `Copy`.

macro_rules! by_reference {
    ($T:ty) => {
        by_reference!($T: Add add, AddAssign add_assign; Sub sub, SubAssign sub_assign);
        by_reference!($T: Mul mul, MulAssign mul_assign; Div div);
    };
    ($T:ty: $($Op:ident $op:ident $(, $Assign:ident $assign:ident)?);*) => {$(
        impl std::ops::$Op<&Self> for $T {
            type Output = Self;
            #[inline]
            fn $op(self, other: &Self) -> Self {
                self.$op(*other)
            }
        }
        $(impl std::ops::$Assign<&Self> for $T {
            #[inline]
            fn $assign(&mut self, other: &Self) {
                *self = (*self).$op(*other);
            }
        })?
    )*};
}
pub(super) use by_reference;
