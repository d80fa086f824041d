//! The figures that an experiment declares.

mod axes;
mod curves;
mod declared;
mod map;
mod render;

pub use declared::Plot;
