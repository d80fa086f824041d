//! Domains that are made of patches. Each is the image of the unit square under formulas, and sides that coincide are joined.

mod chart;
mod cover;
mod flaws;
mod gmsh;
mod patchwork;
mod seams;
mod vertices;

pub use chart::{Chart, Frame, Map, Outline, side_name};
pub use gmsh::read as read_gmsh;
pub use patchwork::Atlas;
pub use vertices::{PatchCorner, Vertex};
