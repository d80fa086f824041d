//! Choosing: whether an element that is to be refined gets a split or a higher degree, and along which axes.

mod by_smoothness;
mod rules;
mod waves;

pub use by_smoothness::by_smoothness;
pub use rules::{Anisotropy, by_defects, h_before_p, halving, toward_first_degree};
pub use waves::splits_for_waves;
