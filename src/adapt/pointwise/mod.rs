//! The strategy `pointwise`, which refines until the largest error of u is estimated to be within its tolerance.

mod changes;
mod emphasis;
mod step;

pub use step::Pointwise;
