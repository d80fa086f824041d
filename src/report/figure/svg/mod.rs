//! A figure as SVG, which needs no other file.

mod page;
mod panel;
mod shapes;
