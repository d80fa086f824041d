//! Marking: from a solution and its error estimate to the changes that make the next mesh.

mod anisotropy;
mod confirmation;
mod defect;
mod empty_layers;
mod first_mesh;
mod greedy;
mod hidden_data;
mod hp;
mod kinks;
mod marker;
mod pointwise;
mod strategy;
mod waves;

pub use first_mesh::{FirstMesh, fit_to_boundary};
pub use marker::Marker;
pub use strategy::{Adapt, Bounds, Marking, Next, Stop};

#[cfg(test)]
mod tests;
