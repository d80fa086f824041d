//! Ctrl-C loses nothing that was finished.
#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::{command, text};
use crate::sweeps::{folder_with, run, stored};

/// Halves its way down to a layer for minutes.
const LONG_RUN: &str = "layer-1d --norm scale-free --eps 1e-1000 --precision mpfr:64";

fn start(arguments: &str, folder: &Path) -> Child {
    command(arguments).current_dir(folder).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn press_ctrl_c(child: &Child) {
    assert!(Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success());
}

/// The folder `out` is made once the command listens.
fn start_and_wait(arguments: &str, folder: &Path, seconds: u64) -> Child {
    let mut child = start(&format!("{arguments} --json --out out"), folder);
    while !folder.join("out").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(10));
    }
    std::thread::sleep(Duration::from_secs(seconds));
    child
}

/// What a command has written after Ctrl-C. A slow machine gets more time, until it `has_begun`.
fn interrupted(arguments: &str, file: &str, has_begun: fn(&Value) -> bool) -> Value {
    for seconds in [1, 4, 16] {
        let folder = tempfile::tempdir().unwrap();
        let child = start_and_wait(arguments, folder.path(), seconds);
        press_ctrl_c(&child);
        let Output { status, stdout, stderr } = child.wait_with_output().unwrap();
        assert_eq!(status.signal(), Some(libc::SIGINT), "{}", text(&stderr));
        assert_eq!(std::fs::read(folder.path().join("out").join(file)).unwrap(), stdout);
        let written = serde_json::from_slice(&stdout).unwrap();
        if has_begun(&written) {
            return written;
        }
    }
    panic!("{arguments} kept nothing");
}

#[test]
fn solve_writes_its_steps_so_far() {
    let arguments = &format!("solve {LONG_RUN} --check");
    let run = interrupted(arguments, "run.json", |run| run["steps"][0].is_object());
    assert_eq!((&run["ending"], &run["verdict"]), (&"interrupted".into(), &"budget".into()));
    assert!(run["check"].is_null());
}

#[test]
fn reference_writes_the_digits_proved_so_far() {
    let arguments = "reference variable-layer --eps 1e-30 --at 0 --digits 1000";
    let reference = interrupted(arguments, "reference.json", |reference| reference["proved"] == true);
    assert_eq!(
        (&reference["digits_met"], &reference["reason"]),
        (&false.into(), &"it was interrupted".into())
    );
    // u(0) = 1 but for exp(-2.5e30).
    assert!(reference["points"][0]["u"].as_str().unwrap().starts_with(&format!("1.{}", "0".repeat(50))));
}

#[test]
fn limits_writes_bounds_and_takes_no_cut_run_for_a_failure() {
    let arguments = "limits --norm scale-free --solver qr --precision mpfr:64 --every-decade --floor 1e-1000";
    let table = interrupted(arguments, "limits.json", |table| table["rows"][0].is_object());
    let row = &table["rows"][0];
    assert_eq!((&table["interrupted"], &row["then"]), (&true.into(), &"interrupted".into()));
    assert!(row["solved"].as_str().unwrap().starts_with('≤'));
    assert!(row["tried"].as_array().unwrap().iter().all(|decade| decade["verdict"] == "solved"));
}

#[test]
fn diagnose_blames_nothing_that_it_had_no_time_to_try() {
    let arguments = &format!("diagnose {LONG_RUN}");
    let diagnosis =
        interrupted(arguments, "diagnosis.json", |diagnosis| diagnosis["run"]["steps"][0].is_object());
    assert_eq!((&diagnosis["cause"], &diagnosis["interrupted"]), (&"unknown".into(), &true.into()));
}

/// The problem is to come through a pipe that stays empty, so the first Ctrl-C cannot end the command.
#[test]
fn the_second_ctrl_c_quits() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("pipe.toml");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let mut child = start("solve pipe.toml", folder.path());
    let _writer = std::fs::File::options().write(true).open(&pipe).unwrap();
    let mut notes = BufReader::new(child.stderr.take().unwrap()).lines();
    press_ctrl_c(&child);
    assert!(notes.next().unwrap().unwrap().contains("again quits"));
    assert!(child.try_wait().unwrap().is_none());
    press_ctrl_c(&child);
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = tempfile::tempdir().unwrap();
    let script = format!("trap '' INT; exec \"$0\" solve {LONG_RUN} --max-seconds 1 --json --out out");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_dpglab")]).current_dir(folder.path());
    let child = shell.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    while !folder.path().join("out").exists() {
        std::thread::sleep(Duration::from_millis(10));
    }
    press_ctrl_c(&child);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    assert_ne!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["ending"], "interrupted");
}

#[test]
fn run_stores_only_finished_cases_and_says_how_to_resume() {
    let quick = "[[grid]]\nproblem = layer-1d\n";
    let endless = "[[grid]]\nproblem = layer-1d\nnorm = scale-free\neps = 1e-1000\nprecision = 'mpfr:64'";
    let folder = folder_with(format!("{quick}{endless}").as_bytes());
    let mut child = start("run sweep.toml --threads 1 --fresh", folder.path());
    while stored(folder.path()).is_empty() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(10));
    }
    press_ctrl_c(&child);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), stored(folder.path()).len()), (Some(libc::SIGINT), 1));
    assert!(text(&output.stderr).contains("To resume, run:\n    dpglab run sweep.toml --threads 1 --update"));

    let stale = ["results/sweep/.partial-a1b2c3", "results/sweep/cases/.partial-d4e5f6"]
        .map(|name| folder.path().join(name));
    stale.iter().for_each(|path| std::fs::write(path, "{").unwrap());
    std::fs::write(folder.path().join("sweep.toml"), quick).unwrap();
    assert_eq!(run(folder.path(), "sweep.toml --update")["computed"], 0);
    assert!(stale.iter().all(|path| !path.exists()));
}
