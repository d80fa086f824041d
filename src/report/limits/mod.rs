//! The smallest solvable eps, as a table and as a figure.

mod figure;
mod rows;

pub use rows::{LimitsReport, limit_in_short, limit_json};
