//! Progress on standard error. It shows on a terminal only, and is cleared when the work is done.

use std::time::Duration;

use clap::ArgMatches;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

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
