//! Notes and progress on standard error. A bar shows on a terminal only, and is cleared when the work is done.

use std::io::Write;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use terminal_size::{Height, Width, terminal_size_of};

use crate::report::Screen;

/// No table can be folded into fewer columns than this.
const NARROWEST: usize = 30;

/// The width that COLUMNS states, or else that of the terminal, if the stream goes to one.
pub fn screen_of(terminal: Option<(Width, Height)>) -> Screen {
    let stated = std::env::var("COLUMNS").ok().and_then(|columns| columns.trim().parse::<u16>().ok());
    let width = stated.filter(|&columns| columns > 0).or(terminal.map(|(Width(width), _)| width));
    Screen { width: width.map(|width| usize::from(width).max(NARROWEST)) }
}

/// Writes a message to standard error, if that can be done.
pub fn note(message: &str) {
    note_with(|screen| screen.paragraph(message));
}

pub fn note_with(text: impl FnOnce(Screen) -> String) {
    let _ = write!(std::io::stderr(), "{}", text(screen_of(terminal_size_of(std::io::stderr()))));
}

#[derive(Clone, Copy)]
pub struct Progress {
    pub is_quiet: bool,
}

impl Progress {
    /// Shows a message for as long as some work takes.
    pub fn during<R>(self, message: &'static str, work: impl FnOnce() -> R) -> R {
        let _spinner = self.spinner().with_message(message);
        work()
    }

    /// For work of unknown length.
    pub(super) fn spinner(self) -> ProgressBar {
        self.styled(ProgressBar::new_spinner, "{spinner} {elapsed} {wide_msg}")
    }

    pub(super) fn bar(self, length: usize) -> ProgressBar {
        self.styled(|| ProgressBar::new(length as u64), "{bar:30} {pos}/{len} {elapsed} {wide_msg}")
    }

    fn styled(self, make: impl FnOnce() -> ProgressBar, template: &str) -> ProgressBar {
        let Some(bar) = (!self.is_quiet).then(make).filter(|bar| !bar.is_hidden()) else {
            return ProgressBar::hidden();
        };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(200));
        bar
    }
}

/// The rows of a table that takes long. Each is shown as it ends, in a pipe too.
pub struct Rows {
    bar: ProgressBar,
    count: usize,
    finished: Mutex<usize>,
    is_silent: bool,
}

impl Rows {
    pub fn new(progress: Progress, count: usize) -> Self {
        let is_silent = progress.is_quiet || count == 1;
        Self { bar: progress.bar(count), count, finished: Mutex::new(0), is_silent }
    }

    pub fn working_on(&self, message: String) {
        self.bar.set_message(message);
    }

    pub fn finished(&self, row: &str) {
        let mut finished = self.finished.lock().unwrap_or_else(PoisonError::into_inner);
        *finished += 1;
        self.bar.inc(1);
        if !self.is_silent {
            self.bar.suspend(|| note(&format!("[{finished}/{}] {row}", self.count)));
        }
    }
}
