//! Formulas in `x`, `y` and `eps`: exact symbolic objects that are evaluated at any precision.

mod advice;
mod bounds;
mod branches;
mod calculus;
mod calls;
mod collect;
mod enclose;
mod feature;
mod germ;
mod identity;
mod jumps;
mod least;
mod number;
mod parse;
mod piecewise;
mod print;
mod program;
mod rough;
mod scout;
mod separate;
mod simplify;
mod step;
mod support;
mod table;
mod tree;

pub(crate) use advice::{NO_SYSTEMS, NO_THIRD_DIMENSION, NO_TIME};
pub(crate) use bounds::{Interval, Roughness};
pub(crate) use collect::collected;
pub(crate) use enclose::Encloser;
pub(crate) use germ::{Approach, Germ};
pub(crate) use identity::signed_decimal;
pub(crate) use least::{Least, least_on_the_square};
pub(crate) use parse::{ParseError, is_reserved, parse};
pub(crate) use piecewise::Piecewise;
pub(crate) use program::{Batch, Machine, Program};
pub(crate) use rough::Calls;
pub(crate) use scout::{Finding, Rectangle, Scout};
pub(crate) use separate::Separation;
pub(crate) use support::Support;
pub(crate) use table::{Point, Table};
pub use tree::Formula;

#[cfg(test)]
mod tests;
