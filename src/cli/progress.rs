//! Progress on standard error. A bar shows on a terminal only, and is cleared when the work is done.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use clap::ArgMatches;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::output::note;

fn styled(matches: &ArgMatches, bar: ProgressBar, template: &str) -> ProgressBar {
    if matches.get_flag("quiet") || bar.is_hidden() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(200));
    bar
}

/// For work of unknown length.
pub fn spinner(matches: &ArgMatches) -> ProgressBar {
    styled(matches, ProgressBar::new_spinner(), "{spinner} {elapsed} {wide_msg}")
}

pub fn bar(matches: &ArgMatches, length: usize) -> ProgressBar {
    styled(matches, ProgressBar::new(length as u64), "{bar:30} {pos}/{len} {elapsed} {wide_msg}")
}

/// The rows of a table that takes long. Each is shown as it ends, in a pipe too.
pub struct Rows {
    bar: ProgressBar,
    count: usize,
    finished: Mutex<usize>,
    is_silent: bool,
}

impl Rows {
    pub fn new(matches: &ArgMatches, count: usize) -> Self {
        let is_silent = matches.get_flag("quiet") || count == 1;
        Self { bar: bar(matches, count), count, finished: Mutex::new(0), is_silent }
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
