//! Computed fields u and σ, whichever method made them, and how far they are from others.

mod errors;
mod fields;
mod pointwise;
mod polynomial;

pub use errors::{Errors, Exact};
pub use fields::Fields;
pub use pointwise::{LargestError, Range};
pub use polynomial::on_grid;
