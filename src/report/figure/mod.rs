//! Figures as SVG and as pgfplots source. Plotting crates round to whole pixels and keep their axes in `f64`;
//! ours hold logarithms, so a plot can span 1e-400, and every figure is a grid of the same simple panel.

mod axis;
mod colour;
mod curves;
mod files;
mod frame;
mod parts;
mod pen;
mod pgfplots;
mod slopes;
mod svg;

pub use axis::{Axis, Scale, Tick};
pub use colour::Colour;
pub use curves::{Curve, Sample};
pub use parts::{Figure, Key, Mark, Panel, Picture, Place, Swatch};
pub use pen::{Marker, Pen};
pub use slopes::Slope;
