use std::collections::HashMap;
use std::process::{Command, Output};

use dpglab::{Analytic, Mpfr, Problem, Query, Real, Reference, Run, Settings, Step, with_bits};
use serde_json::Value;

/// Options written as `name=value name=value`.
pub fn options(text: &str) -> Vec<(&str, &str)> {
    text.split_whitespace().map(|option| option.split_once('=').unwrap_or((option, "true"))).collect()
}

/// Every `stride`-th of some slow cases, from the first on. A release build, as in `make corpus`, takes them all.
pub fn some_of<C>(stride: usize, cases: impl IntoIterator<Item = C>) -> impl Iterator<Item = C> {
    cases.into_iter().step_by(if cfg!(debug_assertions) { stride } else { 1 })
}

/// The text of a problem, from the insides of its tables.
pub fn file(domain: &str, equation: &str, boundary: &str) -> String {
    let boundary = if boundary.is_empty() { String::new() } else { format!("boundary = [{boundary}]\n") };
    format!("domain = {{ {domain} }}\nequation = {{ {equation} }}\n{boundary}")
}

pub fn prove_problem(problem: &Problem, text: &str) -> Reference {
    dpglab::reference(problem, &Query::new(problem, &options(text)).unwrap()).unwrap()
}

pub fn solve_problem(problem: &Problem, text: &str) -> Run {
    // In rayon's one pool, each short loop of this run would wait for the long jobs of another test.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.install(|| dpglab::solve(problem, &Settings::new(problem, &options(text)).unwrap()).unwrap())
}

pub fn solve(problem: &str, text: &str) -> Run {
    solve_problem(&Problem::open(problem).unwrap(), text)
}

pub fn last(run: &Run) -> &Step {
    run.steps.last().unwrap()
}

pub fn energy(step: &Step) -> f64 {
    step.energy_error.as_ref().unwrap().to_f64()
}

pub fn jump(step: &Step) -> f64 {
    step.jump.as_ref().unwrap().to_f64()
}

/// The L2 error of u and σ together.
pub fn l2(step: &Step) -> f64 {
    let errors = step.errors.as_ref().unwrap();
    errors.l2_u.to_f64().hypot(errors.l2_sigma.to_f64())
}

/// The larger of the two relative errors.
pub fn relative(step: &Step) -> f64 {
    let errors = step.errors.as_ref().unwrap();
    errors.rel_u.to_f64().max(errors.rel_sigma.to_f64())
}

/// |value / expected - 1|.
pub fn deviation(value: &Mpfr, expected: &str) -> f64 {
    with_bits(1024, || (value / Mpfr::parse(expected).unwrap() - Mpfr::int(1)).abs().to_f64())
}

pub fn rows(csv: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dpglab"));
    command.args(arguments.split_whitespace()).env_remove("COLUMNS");
    command
}

pub fn dpglab(arguments: &str) -> Output {
    command(arguments).output().unwrap()
}

pub fn text(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).unwrap()
}

pub fn json(arguments: &str) -> Value {
    let output = dpglab(&format!("{arguments} --json"));
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{arguments}: {}", text(&output.stderr)))
}

pub fn without_times(value: Value) -> Value {
    match value {
        Value::Object(object) => {
            let kept = object.into_iter().filter(|(key, _)| !key.ends_with("seconds"));
            kept.map(|(key, value)| (key, without_times(value))).collect()
        }
        Value::Array(list) => list.into_iter().map(without_times).collect(),
        other => other,
    }
}

/// A real of the JSON, which is a decimal string.
pub fn number(value: &Value) -> f64 {
    value.as_str().unwrap_or_else(|| panic!("{value} is no string")).parse().unwrap()
}

/// Asserts exit status 2, no result, and a message with each of these parts.
pub fn assert_refused(output: &Output, parts: &[&str]) {
    let message = text(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{parts:?}: {message}");
    assert!(output.stdout.is_empty(), "{message}");
    parts.iter().for_each(|part| assert!(message.contains(part), "`{part}` is not in: {message}"));
}

/// The largest error of the last step over the range of u.
pub fn rel_max(run: &Run) -> f64 {
    last(run).largest_error.as_ref().unwrap().relative.to_f64()
}

/// u at the points of `at`.
pub fn values(run: &Run) -> Vec<f64> {
    run.points.iter().map(|point| point.u.to_f64()).collect()
}
