//! How the defaults fare on a set of problems.

use dpglab::{Ending, JudgedBy, Real, Run};

use crate::case::{Case, RIGHT};

/// On a clean run the true error is at most so many times the estimate.
const MOST_ERROR_PER_ESTIMATE: f64 = 2.0;

/// In the median the estimate is at most so many times the true error.
const MOST_MEDIAN_EXCESS: f64 = 30.0;

/// So many of the 1D problems must get a proof.
const PROVED_SHARE: f64 = 0.98;

#[derive(Default)]
pub struct Tally {
    problems: usize,
    right_and_clean: usize,
    silently_wrong: Vec<String>,
    /// The run is clean, and its error is well above its estimate.
    underestimated: Vec<String>,
    /// The estimate over the true error, for each clean run.
    excesses: Vec<f64>,
    in_1d: usize,
    proved: usize,
    /// `pointwise` is false, and u is right.
    false_alarms: Vec<String>,
    /// The proof and the corpus disagree.
    conflicts: Vec<String>,
    /// How much longer each run takes than with `--no-errors`.
    added_seconds: Vec<f64>,
}

impl Tally {
    pub fn of(cases: impl Iterator<Item = Case>, is_timed: bool) -> Self {
        let mut tally = Self::default();
        for case in cases {
            let (run, seconds) = case.solve(&[]);
            tally.add(&case, &run);
            if case.problem.dimension() == 1 {
                tally.add_proof(&case, &run);
                if is_timed {
                    tally.added_seconds.push(seconds - case.solve(&[("no-errors", "true")]).1);
                }
            }
        }
        tally.excesses.sort_by(f64::total_cmp);
        tally.added_seconds.sort_by(f64::total_cmp);
        tally
    }

    fn add(&mut self, case: &Case, run: &Run) {
        let error = case.error(run);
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
        if !is_clean {
            return;
        }
        // A proof gives the largest error anywhere, and the listed points only a part of it.
        let (error, doubt) = match run.largest_error() {
            Some(largest) => (largest.relative.to_f64(), 0.0),
            None => (error, case.doubt),
        };
        let estimate = run.steps.last().unwrap().estimated_rel_max.as_ref().unwrap().to_f64();
        if error - doubt > MOST_ERROR_PER_ESTIMATE * estimate {
            self.underestimated.push(format!("{} with {error:.1e} for {estimate:.1e}", case.name));
        }
        self.excesses.push(if error > 0.0 { estimate / error } else { f64::INFINITY });
    }

    fn add_proof(&mut self, case: &Case, run: &Run) {
        self.in_1d += 1;
        if run.judged_by != Some(JudgedBy::Proof) {
            return;
        }
        self.proved += 1;
        let is_false_alarm =
            run.pointwise == Some(false) && case.error(run) <= RIGHT && !case.is_off_at_its_worst(run);
        self.false_alarms.extend(is_false_alarm.then(|| case.name.clone()));
        let (places, values): (Vec<String>, Vec<f64>) = case.points.iter().cloned().unzip();
        // The corpus has nine digits, and four are asked of the proof.
        let agrees = |(proved, listed): (&f64, &f64)| {
            (proved - listed).abs() <= (case.doubt + 1e-4) * case.range.max(listed.abs())
        };
        let agreed = case.proved_values(&places).is_some_and(|proved| proved.iter().zip(&values).all(agrees));
        self.conflicts.extend((!agreed).then(|| case.name.clone()));
    }

    /// Prints the outcome, and returns what is wrong with it. A share of the runs must be right and clean.
    pub fn faults(&self, title: &str, least_share: f64) -> Vec<String> {
        let Self { problems, right_and_clean, proved, excesses, .. } = self;
        let (least, excess) = (excesses[0], excesses[excesses.len() / 2]);
        println!(
            "{title}: {problems} problems, {right_and_clean} right and clean, {} silently wrong. The estimate is at least \
             {least:.2} times the error, and {excess:.1} times in the median.",
            self.silently_wrong.len()
        );
        if let Some(longest) = self.added_seconds.last() {
            let median = 1000.0 * self.added_seconds[self.added_seconds.len() / 2];
            println!(
                "{proved} are judged by a proof, which adds a median of {median:.0} ms and at most {longest:.1} s"
            );
        }

        let mut faults = Vec::new();
        for (fault, names) in [
            ("silently wrong", &self.silently_wrong),
            ("underestimated", &self.underestimated),
            ("a false alarm", &self.false_alarms),
            ("in conflict with the proof", &self.conflicts),
        ] {
            faults.extend(names.iter().map(|name| format!("{title}: {name} is {fault}")));
        }
        for (fault, holds) in [
            ("too few are right and clean", (*right_and_clean as f64) < least_share * *problems as f64),
            ("too few are proved", (*proved as f64) < PROVED_SHARE * self.in_1d as f64),
            ("the estimates are too large", excess > MOST_MEDIAN_EXCESS),
        ] {
            faults.extend(holds.then(|| format!("{title}: {fault}")));
        }
        faults
    }
}
