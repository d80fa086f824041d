//! The library as the Python package sees it: keywords in, and records and arrays out. It is released together with
//! that package, and promises nothing to other programs.

mod call;
mod keywords;
mod matrices;
mod numbers;
mod solution;
mod solved;
mod stepper;
mod wording;

pub use call::{Answer, Call, Files, Study, Subject, write_files};
pub use keywords::{Keywords, Resources};
pub use matrices::{Matrices, System};
pub use numbers::Numbers;
pub use solution::{Coordinates, Shown};
pub use solved::{Report, Solved};
pub use stepper::Stepping;
pub use wording::Wording;

pub use crate::budget::{Budget, Interrupt};
pub use crate::document::{Entry, OneOrMany, Section};
pub use crate::settings::{OwnNorm, OwnNorms};
