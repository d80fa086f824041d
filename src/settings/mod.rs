//! The settings of one run. A [`Request`] holds what a user gave, and makes [`Settings`] of it for a problem.

mod arguments;
mod builder;
mod defaults;
mod front;
mod method;
mod options;
mod own_norms;
mod parts;
mod record;
mod validate;
mod values;

pub use builder::SettingsBuilder;
pub use options::Request;
pub(crate) use options::{Grid, OPTIONS, RunOption};
pub use own_norms::{OwnNorm, OwnNorms};
pub(crate) use record::Kind;
pub use record::{Method, Settings};
pub(crate) use values::{Arity, Value};
