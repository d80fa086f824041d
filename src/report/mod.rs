//! Results as JSON, tables, figures and files. Every table is made from the JSON, so the two always agree.

mod common;
mod continuity;
mod diagnosis;
pub mod escape;
pub mod figure;
mod files;
mod flaw;
mod label;
mod latex;
mod limits;
pub mod notation;
mod reference;
mod run;
mod screen;
mod table;
mod vtu;
mod zoom;

pub use common::{FORMAT, coordinate_text, layers, object, settings_json};
pub use continuity::Caller;
pub use diagnosis::DiagnosisReport;
pub use files::Folder;
pub use flaw::Flaw;
pub use label::Label;
pub use latex::fault as latex_fault;
pub use limits::{LimitsReport, limit_in_short, limit_json};
pub use run::{conditioning_json, matrix_digits, remove_export};
pub use screen::Screen;
pub use table::{Column, Heading, Table, cell, rounded, value_label};
pub use zoom::Zooms;
