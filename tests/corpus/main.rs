//! Solves the problems of the corpus with the defaults, and holds each run against the corpus's own values. The
//! arguments `1d` and `2d` take all problems of that dimension. Without them it takes a quick sample in 1D.

use std::time::Instant;

use dpglab::{Analytic, Ending, Formula, JudgedBy, Mpfr, Problem, Query, Real, Run, Settings};
use serde_json::Value;

/// A run is right if it is within this part of the range at every point.
const RIGHT: f64 = 0.01;

/// So many of the 1D problems must get a proof.
const PROVED_SHARE: f64 = 0.98;

/// The sample has every so-manyth problem.
const SAMPLE_STRIDE: usize = 9;

const MOST_SECONDS: &str = "20";

struct Case {
    name: String,
    problem: Problem,
    range: f64,
    doubt: f64,
    /// The coordinates of each point as text, and u there.
    points: Vec<(String, f64)>,
}

impl Case {
    fn read(line: &str) -> Self {
        let entry: Value = serde_json::from_str(line).unwrap();
        let name = entry["name"].as_str().unwrap();
        let points = entry["points"].as_object().unwrap().iter();
        Self {
            name: name.to_owned(),
            problem: Problem::parse(name, entry["problem"].as_str().unwrap()).unwrap(),
            range: entry["range"].as_f64().unwrap(),
            doubt: entry["doubt"].as_f64().unwrap(),
            points: points.map(|(at, u)| (at.clone(), u.as_f64().unwrap())).collect(),
        }
    }

    fn solve(&self, options: &[(&str, &str)]) -> (Run, f64) {
        let settings =
            Settings::new(&self.problem, &[options, &[("max-seconds", MOST_SECONDS)]].concat()).unwrap();
        let start = Instant::now();
        (dpglab::solve(&self.problem, &settings).unwrap(), start.elapsed().as_secs_f64())
    }

    /// The largest error of a run at the corpus's points, over the range.
    fn error(&self, run: &Run) -> f64 {
        let error = |(at, u): &(String, f64)| {
            let point: Vec<Formula> = at.split(',').map(|x| x.parse().unwrap()).collect();
            run.at(&point).map_or(f64::INFINITY, |point| (point.u.to_f64() - u).abs() / self.range)
        };
        self.points.iter().map(error).fold(0.0, f64::max)
    }

    /// Proved values of u, which must agree with the corpus's.
    fn proved_values(&self, points: &[String]) -> Option<Vec<f64>> {
        let mut options = vec![("digits", "4"), ("max-seconds", MOST_SECONDS)];
        options.extend(points.iter().map(|at| ("at", at.as_str())));
        let reference =
            dpglab::reference(&self.problem, &Query::new(&self.problem, &options).unwrap()).unwrap();
        reference.points.iter().map(|point| Some(point.u.as_ref()?.low.to_f64())).collect()
    }

    /// Whether u is off where the run says that it is worst. That may be on either side of a node.
    fn is_off_at_its_worst(&self, run: &Run) -> bool {
        let worst = Formula::from(&run.largest_error().unwrap().at[0]);
        let hair =
            Formula::from(&Mpfr::int(1).times_two_to(-40)) * Formula::from(&run.steps.last().unwrap().min_h);
        let sides = [worst.clone() - &hair, worst + hair].map(|x| (run.at(std::slice::from_ref(&x)), x));
        sides.into_iter().any(|(point, x)| {
            let Ok(point) = point else { return false };
            let truth = self.proved_values(&[x.to_string()]).unwrap()[0];
            (point.u.to_f64() - truth).abs() > (RIGHT - self.doubt * RIGHT) * self.range
        })
    }
}

#[derive(Default)]
struct Tally {
    problems: usize,
    right_and_clean: usize,
    proved: usize,
    silently_wrong: Vec<String>,
    /// `pointwise` is false, and u is right.
    false_alarms: Vec<String>,
    /// The proof and the corpus disagree.
    conflicts: Vec<String>,
    /// How much longer each run takes than with `--no-errors`.
    added_seconds: Vec<f64>,
}

impl Tally {
    fn add(&mut self, case: &Case, is_timed: bool) {
        let (run, seconds) = case.solve(&[]);
        let error = case.error(&run);
        let is_clean =
            run.ending == Ending::Tolerance && run.warnings.is_empty() && run.pointwise != Some(false);
        self.problems += 1;
        self.right_and_clean += usize::from(is_clean && error <= RIGHT);
        self.silently_wrong.extend((is_clean && error > RIGHT).then(|| case.name.clone()));
        if !is_clean || error > RIGHT {
            let (verdict, ending, warnings) = (run.verdict, &run.ending, run.warnings.join("; "));
            println!(
                "{}: off by {error:.1e} of the range; {verdict}, ended by {ending}. {warnings}",
                case.name
            );
        }
        if case.problem.dimension() == 2 {
            return;
        }
        if is_timed {
            self.added_seconds.push(seconds - case.solve(&[("no-errors", "true")]).1);
        }
        if run.judged_by != Some(JudgedBy::Proof) {
            return;
        }
        self.proved += 1;
        let is_false_alarm =
            run.pointwise == Some(false) && error <= RIGHT && !case.is_off_at_its_worst(&run);
        self.false_alarms.extend(is_false_alarm.then(|| case.name.clone()));
        let (places, values): (Vec<String>, Vec<f64>) = case.points.iter().cloned().unzip();
        // The corpus has nine digits, and four are asked of the proof.
        let agrees = |(proved, listed): (&f64, &f64)| {
            (proved - listed).abs() <= (case.doubt + 1e-4) * case.range.max(listed.abs())
        };
        let agreed = case.proved_values(&places).is_some_and(|proved| proved.iter().zip(&values).all(agrees));
        self.conflicts.extend((!agreed).then(|| case.name.clone()));
    }

    fn print(&mut self, dimension: usize) {
        let Self { problems, right_and_clean, proved, silently_wrong, .. } = self;
        println!(
            "{dimension}D: {problems} problems, {right_and_clean} right and clean, silently wrong: {silently_wrong:?}"
        );
        self.added_seconds.sort_by(f64::total_cmp);
        if let Some(longest) = self.added_seconds.last() {
            let median = 1000.0 * self.added_seconds[self.added_seconds.len() / 2];
            println!(
                "{proved} are judged by a proof, which adds a median of {median:.0} ms and at most {longest:.1} s"
            );
        }
    }
}

fn tally(cases: impl Iterator<Item = Case>, dimension: usize, stride: usize) -> Tally {
    let mut tally = Tally::default();
    cases
        .filter(|case| case.problem.dimension() == dimension)
        .step_by(stride)
        .for_each(|case| tally.add(&case, stride == 1));
    tally.print(dimension);
    tally
}

fn main() {
    let cases = || include_str!("problems.jsonl").lines().map(Case::read);
    let is_asked = |word: &str| std::env::args().any(|argument| argument == word);
    if is_asked("1d") || !is_asked("2d") {
        let tally = tally(cases(), 1, if is_asked("1d") { 1 } else { SAMPLE_STRIDE });
        assert_eq!([tally.silently_wrong, tally.false_alarms, tally.conflicts], [[""; 0]; 3]);
        assert!(tally.proved as f64 >= PROVED_SHARE * tally.problems as f64);
    }
    // Nothing proves a 2D run, and some are known to be silently wrong. They are counted, and fail nothing.
    if is_asked("2d") {
        tally(cases(), 2, 1);
    }
}
