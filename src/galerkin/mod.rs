//! The baselines: Galerkin's method and SUPG, with continuous elements of one degree on a tensor mesh.

mod boundary;
mod element;
mod form;
mod method;
mod space;
mod system;

pub use method::Galerkin;
pub use space::unknowns;
