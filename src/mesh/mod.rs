//! Meshes of intervals, quads and triangles with exact geometry, their skeleton, and refinement.
//!
//! Coordinates count the cells of a uniform mesh. Nodes are binary numbers of any length, and midpoints and
//! sizes are found from them without rounding. Every mesh is a tensor mesh that was refined by halving.

mod element;
mod ranks;
mod refine;
mod skeleton;
mod span;
mod tiling;

pub use element::Element;
pub use refine::Change;
pub use skeleton::{Facet, Skeleton};
pub use span::{Length, Span};
pub use tiling::{Cell, Grading, Locator, Mesh};

#[cfg(test)]
mod tests;
