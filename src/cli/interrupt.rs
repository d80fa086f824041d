//! Ctrl-C. The first ends the work with what there is, and the second quits.

use crate::budget::Interrupt;
use crate::task::note;

pub static CTRL_C: Interrupt = Interrupt::new();

/// What shells give for a process that SIGINT ended.
pub const STATUS: u8 = 130;

pub fn listen() {
    let handler = || {
        if CTRL_C.is_raised() {
            std::process::exit(STATUS.into());
        }
        CTRL_C.raise();
        note("interrupted: finishing with what there is; Ctrl-C again quits at once");
    };
    if let Err(error) = ctrlc::set_handler(handler) {
        note(&format!("warning: Ctrl-C will quit without a result: {error}"));
    }
}
