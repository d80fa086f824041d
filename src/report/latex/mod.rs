//! Writing LaTeX, and reading as much of it as a label needs.

mod float;
mod font;
mod reader;
mod symbols;
mod text;

pub use float::{Float, TEXT_WIDTH};
pub use font::Font;
pub use reader::{Glyphs, fault, read};
pub use text::latex;
