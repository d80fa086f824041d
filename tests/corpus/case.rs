//! A problem with its true values at some points.

use std::time::Instant;

use dpglab::{Analytic, Formula, Mpfr, Problem, Query, Real, Run, Settings};
use serde_json::Value;

/// A run is right if it is within this part of the range at every point.
pub const RIGHT: f64 = 0.01;

const MOST_SECONDS: &str = "20";

pub struct Case {
    pub name: String,
    pub text: String,
    pub problem: Problem,
    pub range: f64,
    /// The values are right to this share of the range.
    pub doubt: f64,
    /// The coordinates of each point as text, and u there.
    pub points: Vec<(String, f64)>,
}

impl Case {
    pub fn read(line: &str) -> Self {
        let entry: Value = serde_json::from_str(line).unwrap();
        let [name, text] = ["name", "problem"].map(|key| entry[key].as_str().unwrap());
        let points = entry["points"].as_object().unwrap().iter();
        Self {
            name: name.to_owned(),
            text: text.to_owned(),
            problem: Problem::parse(name, text).unwrap(),
            range: entry["range"].as_f64().unwrap(),
            doubt: entry["doubt"].as_f64().unwrap(),
            points: points.map(|(at, u)| (at.clone(), u.as_f64().unwrap())).collect(),
        }
    }

    pub fn solve(&self, options: &[(&str, &str)]) -> (Run, f64) {
        let settings =
            Settings::new(&self.problem, &[options, &[("max-seconds", MOST_SECONDS)]].concat()).unwrap();
        let start = Instant::now();
        (dpglab::solve(&self.problem, &settings).unwrap(), start.elapsed().as_secs_f64())
    }

    /// The largest error of a run at the corpus's points, over the range.
    pub fn error(&self, run: &Run) -> f64 {
        let error = |(at, u): &(String, f64)| {
            let point: Vec<Formula> = at.split(',').map(|x| x.parse().unwrap()).collect();
            run.at(&point).map_or(f64::INFINITY, |point| (point.u.to_f64() - u).abs() / self.range)
        };
        self.points.iter().map(error).fold(0.0, f64::max)
    }

    /// Proved values of u, which must agree with the corpus's.
    pub fn proved_values(&self, points: &[String]) -> Option<Vec<f64>> {
        let mut options = vec![("digits", "4"), ("max-seconds", MOST_SECONDS)];
        options.extend(points.iter().map(|at| ("at", at.as_str())));
        let reference =
            dpglab::reference(&self.problem, &Query::new(&self.problem, &options).unwrap()).unwrap();
        reference.points.iter().map(|point| Some(point.u.as_ref()?.low.to_f64())).collect()
    }

    /// Whether u is off where the run says that it is worst. That may be on either side of a node.
    pub fn is_off_at_its_worst(&self, run: &Run) -> bool {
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
