//! Results as JSON, tables, figures and files. Every table is made from the JSON, so the two always agree.

mod common;
mod diagnosis;
pub mod escape;
pub mod figure;
mod files;
mod flaw;
mod latex;
mod limits;
mod run;
mod table;
mod vtu;

pub use common::{FORMAT, layers, object, settings_json};
pub use diagnosis::DiagnosisReport;
pub use files::Folder;
pub use flaw::Flaw;
pub use limits::{LimitsReport, limit_json};
pub use run::remove_export;
pub use table::{Column, Table, cell, rounded};
