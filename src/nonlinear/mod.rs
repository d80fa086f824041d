//! Newton's method on DPG's residual, for an equation with u in its data. docs/nonlinear.md explains it.

mod equation;
mod iterate;
mod newton;
mod zones;

pub use equation::Equation;
pub use iterate::projected;
pub use newton::{Newton, Stall, change};
pub use zones::{Zones, factor_without_layers};
