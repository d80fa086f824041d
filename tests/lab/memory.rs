//! A run that would not fit is refused or ended, and never aborts.

use crate::support::{assert_refused, dpglab, json};

const GROWING: &str =
    "solve problems/variable-flow.toml --adapt uniform --elements 3 --max-dofs 1e8 --no-errors";

#[test]
fn max_memory_stands_in_for_the_system() {
    let large = "eriksson-johnson --adapt none --elements 128 --max-memory 0.25G";
    assert_refused(&dpglab(&format!("solve {large}")), &["256 MiB of --max-memory", "--elements"]);
    assert_refused(&dpglab(&format!("limits {large}")), &["--max-memory"]);
    assert_eq!(json(&format!("{GROWING} --max-memory 100M"))["ending"], "memory");
    for size in ["4000", "-1G", "0", "much", "1e999G"] {
        assert_refused(&dpglab(&format!("solve layer-1d --max-memory {size}")), &["such as 500M or 4G"]);
    }
}

#[test]
fn the_solvers_in_higher_precisions_count_too() {
    let run = "solve eriksson-johnson --adapt none --elements 24 --no-errors --max-memory 50M";
    assert!(dpglab(run).status.success());
    assert_refused(&dpglab(&format!("{run} --shadow --conditioning")), &["memory"]);
}

#[cfg(target_os = "linux")]
#[test]
fn ulimit_is_followed() {
    let limited = |arguments: &str| {
        let script = format!("ulimit -v 500000 && exec \"$0\" {arguments} --threads 2");
        std::process::Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_dpglab")]).output().unwrap()
    };
    assert_refused(&limited("solve eriksson-johnson --adapt none --elements 128"), &["ulimit"]);
    for arguments in [GROWING, "solve layer-1d --adapt uniform --max-dofs 1e8 --no-errors"] {
        let output = limited(arguments);
        assert!(crate::support::text(&output.stdout).contains("would not fit in memory"), "{output:?}");
    }
}

/// Each limit is just above an amount that the allocator would like to reserve.
#[cfg(target_os = "linux")]
#[test]
fn a_run_that_fits_under_one_ulimit_fits_under_any_larger() {
    for kibibytes in [170_000, 1_080_000, 1_100_000] {
        let script = format!("ulimit -v {kibibytes} && exec \"$0\" solve corner --eps 1e-2 --threads 2");
        let output =
            std::process::Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_dpglab")]).output();
        assert!(output.as_ref().unwrap().status.success(), "{kibibytes}: {output:?}");
    }
}
