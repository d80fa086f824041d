//! A figure as pgfplots source with its data, so that its fonts are the paper's.

mod page;
mod panel;
mod styles;

pub use panel::picture_name;
