//! Tests through the public library and the command line.

mod command_line;
mod diagnosis;
mod experiments;
mod layers;
mod manual;
mod other_methods;
mod plane;
mod precisions;
mod problem_files;
mod records_1d;
mod reference;
mod support;
