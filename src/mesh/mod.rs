//! Meshes of intervals, quads and triangles with exact geometry, their skeleton, and refinement.
//!
//! A domain is one patch or several, each an interval or a square. Coordinates count the cells of a uniform mesh of a patch.
//! Nodes are binary numbers of any length, and midpoints and sizes are found from them without rounding.
//! Every mesh is a tensor mesh of each patch that was refined by halving.

mod element;
mod joins;
mod ranks;
mod refine;
mod skeleton;
mod span;
mod tiling;

pub use element::{Element, MeshPoint};
pub use joins::{Chains, Joins, Link, PatchSide, Strand};
pub use refine::Change;
pub use skeleton::{Contact, Facet, Skeleton};
pub use span::{Length, Span};
pub use tiling::{Cell, Grading, Locator, Mesh};

#[cfg(test)]
mod tests;
