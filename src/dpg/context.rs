//! What the elements of one solver share in the local stage.

use std::sync::Arc;

use super::scheme::{Scheme, TestSpace};
use crate::basis::{GUARD_BITS, Reference};
use crate::linalg::{Matrix, Scalar};
use crate::model::Model;
use crate::real::{Mpfr, with_bits};

/// The local stage works in two precisions. Factors made of h and eps are formed with guard bits, and all that
/// is done with them once they are rounded is done in `T`.
pub struct Context<T> {
    pub model: Arc<Model>,
    pub scheme: Scheme,
    pub reference: Reference<T>,
    pub mass_scale: Mpfr,
    pub h_power: Mpfr,
    /// The precision of `T`, which for MPFR is not known inside a wider scope.
    bits: u32,
}

impl<T: Scalar> Context<T> {
    pub fn new(model: &Arc<Model>, scheme: &Scheme) -> Self {
        // A knot at 1 - eps needs its bits.
        let knot_bits = if scheme.test_space == TestSpace::Bspline { model.accuracy.layer } else { 0 };
        let wide_bits = T::bits() + GUARD_BITS + knot_bits;
        Self {
            model: model.clone(),
            scheme: scheme.clone(),
            reference: Reference::new(wide_bits),
            mass_scale: with_bits(wide_bits, || scheme.mass_scale.at(&[])),
            h_power: with_bits(wide_bits, || scheme.h_power.at(&[])),
            bits: T::bits(),
        }
    }

    /// Runs `work` in the precision of the factors.
    pub fn for_factors<R>(&self, work: impl FnOnce() -> R) -> R {
        with_bits(self.reference.bits(), work)
    }

    pub fn in_stage<R>(&self, work: impl FnOnce() -> R) -> R {
        with_bits(self.bits, work)
    }

    pub fn zeros(&self, rows: usize, cols: usize) -> Matrix<T> {
        self.in_stage(|| Matrix::zeros(rows, cols))
    }
}
