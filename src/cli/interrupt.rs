//! Ctrl-C. The first ends the work with what there is, and the second quits.

use std::io::Write;

use crate::budget::Interrupt;
use crate::task::note;

pub static CTRL_C: Interrupt = Interrupt::new();

pub fn listen() {
    // A shell starts a background job so, and Ctrl-C is then meant for another.
    if is_ignored() {
        return;
    }
    let handler = || {
        if CTRL_C.is_raised() {
            die();
        }
        CTRL_C.raise();
        note("interrupted: finishing with what there is; Ctrl-C again quits at once");
    };
    if let Err(error) = ctrlc::set_handler(handler) {
        note(&format!("warning: Ctrl-C will quit without a result: {error}"));
    }
}

/// Ends the process if Ctrl-C was pressed, once its results are written.
pub fn pass_on() {
    if CTRL_C.is_raised() {
        let _ = std::io::stdout().flush();
        die();
    }
}

/// A shell leaves its loop only if the command died of the signal. An exit status would not do.
fn die() -> ! {
    /// What shells give for a process that SIGINT ended.
    const STATUS: i32 = 130;
    #[cfg(unix)]
    // SAFETY: the default action replaces the handler, and neither call touches memory of ours.
    unsafe {
        libc::signal(libc::SIGINT, libc::SIG_DFL);
        libc::raise(libc::SIGINT);
    }
    // The first process of a container does not die of a signal.
    std::process::exit(STATUS)
}

#[cfg(unix)]
fn is_ignored() -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills in the current one.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGINT, std::ptr::null(), &raw mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored() -> bool {
    false
}
