//! All that is inferred about a problem, and not stated in it. It rests on samples, so a small feature can escape it.
//!
//! A [`Survey`] of the formulas comes first, since the defaults and the precision of the data depend on it. The
//! [`Character`] adds what the data show once they lie on the mesh coordinates.

mod bends;
mod findings;
mod jumps;
mod layers;
mod seams;
mod streamlines;
mod survey;
mod vortex;
mod zeros;

pub use findings::Character;
pub use jumps::Jump;
pub use layers::{Kind as LayerKind, Layer, Layers, Scale, Width};
pub use survey::Survey;
