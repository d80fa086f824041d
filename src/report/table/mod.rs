//! A table, as plain text, CSV, Markdown, HTML or LaTeX. Whatever its cells say stays text in each.

mod cells;
mod csv;
mod fold;
mod heading;
mod pages;
mod paper;

pub use cells::{Column, Table, cell, rounded};
pub use heading::{Heading, value_label};
