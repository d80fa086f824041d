//! Stored experiments: a question, a grid of settings, and the tables and figures that answer it.

mod case;
mod columns;
mod convergence;
mod entry;
mod file;
mod fit;
mod labels;
mod origin;
mod page;
mod plot;
mod records;
mod selection;
mod shipped;
mod split;
mod study;
mod sweep;
mod view;

pub use page::{Outcome, Titled};
pub use shipped::SHIPPED;
pub use study::Experiment;
pub use sweep::{Reuse, Shard, Sweep};
