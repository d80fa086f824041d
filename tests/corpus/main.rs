//! Solves random problems with the defaults, and holds each run against true values. The arguments `1d` and `2d` take
//! all listed problems of that dimension, and generated ones too. `seed=N` draws others, and `show=N` prints the problem
//! of a seed. Without arguments it takes a quick sample in 1D.

mod case;
mod generator;
mod tally;

use case::Case;
use generator::generated;
use tally::Tally;

/// The share of the listed problems that must be right and clean, in 1D and in 2D.
const LISTED_SHARES: [f64; 2] = [0.97, 0.85];

/// The same for the generated ones. Their twins in 2D often stop the flow along both axes, which few listed ones do.
const GENERATED_SHARES: [f64; 2] = [0.95, 0.7];

/// So many are generated.
const GENERATED: [usize; 2] = [300, 60];

/// The sample has every so-manyth listed problem, and as many generated ones.
const SAMPLE_STRIDE: usize = 15;

/// Few problems say little of a share.
const SAMPLE_SHARE: f64 = 0.85;

fn listed(dimension: usize) -> impl Iterator<Item = Case> {
    include_str!("problems.jsonl")
        .lines()
        .map(Case::read)
        .filter(move |case| case.problem.dimension() == dimension)
}

fn drawn(first_seed: u64, dimension: usize) -> impl Iterator<Item = Case> {
    (first_seed..).filter_map(move |seed| generated(seed, dimension))
}

fn main() {
    let number = |key: &str| std::env::args().find_map(|argument| argument.strip_prefix(key)?.parse().ok());
    let is_asked = |dimension: &usize| std::env::args().any(|argument| argument == format!("{dimension}d"));
    let dimensions: Vec<usize> = [1, 2].into_iter().filter(is_asked).collect();
    if let Some(seed) = number("show=") {
        for case in dimensions.iter().filter_map(|&dimension| generated(seed, dimension)) {
            println!("{}", case.text);
        }
        return;
    }
    let mut faults = Vec::new();
    if dimensions.is_empty() {
        let sample: Vec<Case> = listed(1).step_by(SAMPLE_STRIDE).collect();
        let drawn = drawn(0, 1).take(sample.len());
        faults = Tally::of(sample.into_iter().chain(drawn), false).faults("A sample in 1D", SAMPLE_SHARE);
    }
    for dimension in dimensions {
        let (first_seed, axis) = (number("seed="), dimension - 1);
        if first_seed.is_none() {
            faults.extend(
                Tally::of(listed(dimension), true)
                    .faults(&format!("Listed in {dimension}D"), LISTED_SHARES[axis]),
            );
        }
        let tally = Tally::of(drawn(first_seed.unwrap_or(0), dimension).take(GENERATED[axis]), false);
        faults.extend(tally.faults(&format!("Generated in {dimension}D"), GENERATED_SHARES[axis]));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
