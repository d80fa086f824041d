//! Tests through the public library and the command line.

mod command_line;
mod plane;
mod precisions;
mod records_1d;
mod reference;
mod support;
