//! A table, as plain text, CSV, Markdown, HTML or LaTeX. Whatever its cells say stays text in each.

mod cells;
mod fold;
mod pages;
mod paper;

pub use cells::{Column, Heading, Table, cell, rounded, value_label};
