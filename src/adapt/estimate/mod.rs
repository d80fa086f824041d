//! Estimating: how wrong u is on each element, in its own units. The energy indicator comes with the solution.

mod defects;
mod hidden_data;
mod kinks;
mod needles;

pub use defects::{Defect, Defects, GAP_PER_TAIL};
pub use needles::Content;
