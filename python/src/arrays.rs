//! Many numbers on their way to NumPy.

use dpglab::binding::{self, Numbers};
use pyo3::prelude::*;

/// Decimals, or else the bytes of floats and whether any was beyond their range.
#[derive(IntoPyObject)]
pub enum Packed {
    #[pyo3(transparent)]
    Decimals(Vec<String>),
    Floats(Vec<u8>, bool),
}

impl From<Numbers> for Packed {
    fn from(numbers: Numbers) -> Self {
        match numbers {
            Numbers::Decimals(decimals) => Self::Decimals(decimals),
            Numbers::Floats { floats, is_beyond_range } => {
                Self::Floats(floats.into_iter().flat_map(f64::to_ne_bytes).collect(), is_beyond_range)
            }
        }
    }
}

/// G, B and l, the unknowns on the skeleton, and the offset.
#[derive(IntoPyObject)]
pub struct Matrices(Packed, Packed, Packed, Vec<usize>, String);

impl From<binding::Matrices> for Matrices {
    fn from(of: binding::Matrices) -> Self {
        Self(of.gram.into(), of.b.into(), of.load.into(), of.skeleton, of.offset)
    }
}
