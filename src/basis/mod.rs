//! Quadrature and shape functions on the reference cells, computed at any precision and never tabulated.

mod cell;
mod family;
mod legendre;
mod reference;
mod rule;
pub mod triangle;

pub use cell::{Direction, End, Face, Half, Portion, ReferenceCell};
pub use family::{Basis, Family};
pub use legendre::{Gauss, Legendre, legendre};
pub use reference::{Reference, Shapes};
pub use rule::{Cuts, Domain, Rule};

/// The bits beyond the working precision with which reference values and data are computed, so that
/// they are rounded once.
pub const GUARD_BITS: u32 = 32;

#[cfg(test)]
mod tests;
