//! Formulas with branches. Their switches like to fall on ends, on each other and outside the domain.

use std::time::Instant;

use dpglab::{Ending, Problem, Query, Settings};
use fastrand::Rng;

use crate::support::{file, options, rel_max, solve, solve_problem, values};

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn condition(random: &mut Rng, axes: &[&str]) -> String {
    let place = pick(random, &["0", "1", "0.5", "1/2", "0.3", "1/3", "-1", "2", "1 - eps", "1e-40", "pi/4"]);
    let (axis, relation) = (pick(random, axes), pick(random, &["<", "<=", ">", ">=", "==", "!="]));
    let simple = format!("{axis} {relation} {place}");
    match random.u8(..8) {
        0 => format!("({simple}) {} ({})", pick(random, &["and", "or"]), condition(random, axes)),
        1 => format!("({axis} - {place})^2 {relation} {}", pick(random, &["0", "0.04"])),
        _ => simple,
    }
}

/// A formula that is positive on the unit square.
fn branched(random: &mut Rng, axes: &[&str], depth: u32) -> String {
    let axis = pick(random, axes);
    if depth == 0 {
        return pick(random, &["1", "2", "0.5", "(1 + #)", "exp(-#)", "(2 - #^2)"]).replace('#', axis);
    }
    let [a, b] = [depth - 1, random.u32(..depth)].map(|depth| branched(random, axes, depth));
    match random.u8(..7) {
        0 => format!("{}({a}, {b})", pick(random, &["min", "max"])),
        1 => format!("(abs({axis} - {}) + {a})", pick(random, &["0", "1", "0.5"])),
        2 => format!("({a} + ({}))", condition(random, axes)),
        3 => format!("({a}*(2 + sign({axis} - {})))", pick(random, &["0", "1", "0.3"])),
        _ => format!("if({}, {a}, {b})", condition(random, axes)),
    }
}

fn random_problem(random: &mut Rng, axes: &[&str]) -> String {
    let eps = pick(random, &["1", "1e-2", "1e-8"]);
    let mut datum = |signs: &[&str]| {
        let depth = random.u32(..3);
        format!("'{}{}'", pick(random, signs), branched(random, axes, depth))
    };
    let beta: Vec<String> = axes.iter().map(|_| datum(&["", "-", "0*"])).collect();
    let equation = format!(
        "eps = {eps}, diffusion = {}, beta = [{}], reaction = {}, source = {}",
        datum(&["eps*"]),
        beta.join(", "),
        datum(&[""]),
        datum(&["", "-"])
    );
    let (value, flux, exact) = (datum(&["", "0*"]), datum(&["-u*", "eps*"]), datum(&[""]));
    let part = condition(random, axes);
    let boundary = format!(
        "{{ side = 'all', u = {value} }}, {{ side = 'right', where = '{part}', diffusive_flux = {flux} }}"
    );
    let end = pick(random, &["1", "'if(eps < 1, 1, 0.5)'", "'max(1, eps)'"]);
    let domain: Vec<String> = axes.iter().map(|axis| format!("{axis} = [0, {end}]")).collect();
    let more = match random.u8(..6) {
        0 => format!("exact.u = {exact}"),
        1 => format!("mesh.x = [0, 'min(0.3, eps)', {end}]"),
        2 if axes.len() == 1 => "point_source = [{ at = 'min(0.3, 1)', strength = 'sign(eps)' }]".to_owned(),
        _ => String::new(),
    };
    file(&domain.join(", "), &equation, &boundary) + &more
}

/// A refusal is no panic. In 1D the proof also shows that a clean run is right.
fn solved_among(seeds: std::ops::Range<u64>, axes: &[&str], budget: &str) -> usize {
    let is_solved = |seed: &u64| {
        let text = random_problem(&mut Rng::with_seed(*seed), axes);
        println!("seed {seed}:\n{text}");
        let problem = Problem::parse("random", &text).unwrap();
        let Ok(run) = Settings::new(&problem, &options(budget)).and_then(|how| dpglab::solve(&problem, &how))
        else {
            return false;
        };
        if axes.len() == 1 && !text.contains("exact") {
            dpglab::reference(&problem, &Query::new(&problem, &options("digits=4 at=0.25")).unwrap())
                .unwrap();
            assert!(run.ending != Ending::Tolerance || run.pointwise != Some(false), "{:e}", rel_max(&run));
        }
        true
    };
    seeds.filter(is_solved).count()
}

#[test]
fn no_random_problem_with_branches_panics() {
    assert!(solved_among(0..30, &["x"], "max-dofs=2000") >= 25);
    assert!(solved_among(0..12, &["x", "y"], "max-steps=2 max-seconds=1") >= 4);
}

#[test]
#[ignore = "a long sweep"]
fn none_of_many_more_panics() {
    assert!(solved_among(30..1000, &["x"], "max-dofs=2000") >= 800);
    assert!(solved_among(12..200, &["x", "y"], "max-steps=2 max-seconds=2") >= 60);
}

/// The values are in the first lines of the files.
#[test]
fn a_dead_branch_and_a_chain_of_branches_are_solved() {
    for (name, at, expected) in [("dead-branch", "0.25", 0.724_830_14), ("if-chain", "45", 0.460_391_68)] {
        let u = values(&solve(&format!("tests/problems/{name}.toml"), &format!("at={at}")))[0];
        assert!((u - expected).abs() < 1e-3, "{name}: {u}");
    }
}

/// Eight times the branches would take 64 times as long at a quadratic cost.
#[test]
fn the_cost_is_about_linear_in_the_branches() {
    let seconds = |count: usize| {
        let link = |rest: String, k: usize| format!("if(x < {k}/{count}, {} + x, {rest})", 1 + k % 3);
        let source = (1..count).rev().fold("1".to_owned(), link);
        let equation = format!("eps = 1e-3, beta = [1], source = '{source}'");
        let problem =
            Problem::parse("chain", &file("x = [0, 1]", &equation, "{ side = 'all', u = 0 }")).unwrap();
        let start = Instant::now();
        assert!(rel_max(&solve_problem(&problem, "")) < 1e-3);
        start.elapsed().as_secs_f64()
    };
    let (few, many) = (seconds(20), seconds(160));
    assert!(many < 32.0 * few, "{few} and {many}");
}
