//! A run has one budget, keeps to it in any precision, and says which limit it met.

use std::time::Instant;

use dpglab::{Ending, Run};

use crate::support::{json, solve};

/// A run may take a second of overtime to measure its last step. The rest is for a busy machine.
const LATENESS: f64 = 4.0;

fn timed(problem: &str, options: &str) -> (Run, f64) {
    let start = Instant::now();
    (solve(problem, options), start.elapsed().as_secs_f64())
}

/// Unstopped, the first step of each takes half a minute or more.
#[test]
fn the_time_limit_acts_inside_a_step() {
    for (problem, options) in [
        ("reaction", "precision=mpfr:2048"),
        ("curved-streamlines", "precision=mpfr:1024 eps=1e-4"),
        ("eriksson-johnson", "precision=mpfr:4096 adapt=none elements=1 degree=12 solver=qr"),
    ] {
        let (run, seconds) = timed(problem, &format!("{options} max-seconds=0.5"));
        assert_eq!(run.ending, Ending::Budget("max-seconds"), "{problem}");
        assert!(seconds < 0.5 + LATENESS, "{problem}: {seconds} s");
    }
}

/// The steps use up the time, so the check must have none left.
#[test]
fn the_check_has_no_time_of_its_own() {
    let run = solve("egger-schoberl", "norm=scale-free eps=1e-200 max-seconds=1 check");
    assert_eq!(run.ending, Ending::Budget("max-seconds"));
    assert!(!run.check.as_ref().is_some_and(|check| check.passed));
    assert!(run.text().contains("the reference solve ran out of time"), "{}", run.text());
}

/// The run itself fits, and its check of one degree more in double-double does not.
#[test]
fn a_lack_of_memory_is_not_called_a_lack_of_time() {
    let run = json("solve eriksson-johnson --adapt none --elements 24 --no-errors --max-memory 50M --check");
    assert_eq!(run["ending"], "finished");
    assert_eq!(run["check"]["objection"], "the reference solve ran out of memory");
}
