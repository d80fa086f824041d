//! Pure transport, β·∇u = f with a constant β: the three DPG methods of paper II §3, and upwind DG.
//!
//! Each method gives every element some rows in its u and in the traces on its facets, and one sparse
//! least-squares solve finishes all of them. For DPG-1 and DG the rows make a square system.

mod mesh;
mod method;
mod options;
mod rows;
mod shape;
mod solve;
mod streamlines;
mod system;

pub use method::Transport;
pub use options::{Options, Variant};
pub use solve::Solved;

#[cfg(test)]
mod tests;
