//! What the Python package needs beyond the library: the commands with their results kept. It is released
//! together with that package, and promises nothing to other programs.

mod call;
mod matrices;
mod numbers;
mod solved;
mod values;

pub use call::{Answer, Call, Study};
pub use matrices::{Matrices, System};
pub use numbers::Numbers;
pub use solved::{Report, Solved};
pub use values::Coordinates;

pub use crate::budget::{Budget, Interrupt, Stopped};
pub use crate::cli::arguments::Resources;
pub use crate::cli::command;
