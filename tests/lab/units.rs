//! Units and offsets do not matter to the defaults.

use dpglab::{Problem, Run};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::support::{solve_problem, values};

/// Each is in the length L, the speed V, the size U of u and its offset C. X and Y run from 0 to 1.
const PROBLEMS: [&str; 3] = [
    "domain.x = [0, L]
     equation = { eps = 1e-7*L*V, beta = [V*(1 + X)], reaction = V/L, source = (C + U*cos(3*X))*V/L }
     boundary = [{ side = all, u = C + U*X }]",
    "domain = { x = [0, L], y = [0, 0.7*L] }
     equation = { eps = 1e-5*L*V, beta = [V*(1 + Y/2), -V/3], source = U*V/L*sin(X + Y) }
     boundary = [{ side = all, u = C + U*X*(1 - Y)^2 }]",
    "domain = { x = [0, L], y = [0, 0.7*L] }
     equation = { eps = 1e-9*L*V, beta = [0, 0], reaction = V/L, source = (C + U*(1 + X*Y))*V/L }
     boundary = [{ side = all, u = C }, { side = top, diffusive_flux = 0 }]",
];

fn in_units(problem: &str, [length, speed, size, offset]: [&str; 4]) -> Run {
    let is_plane = problem.contains("0.7*L");
    let y = if is_plane { "y/(0.7*L)" } else { "0" };
    let names =
        format!("let = {{ L = {length}, V = {speed}, U = {size}, C = {offset}*U, X = x/L, Y = {y} }}");
    // Names are read in any letter case, so X and Y need others.
    let text = format!("{problem}\n{names}").replace('X', "along").replace('Y', "across");
    let point = |x: &str| {
        format!("at={x}*{length}{}", if is_plane { format!(",0.3*{length}") } else { String::new() })
    };
    let points = ["0.00002", "0.4", "0.99999", "0.9999999"].map(point);
    solve_problem(&Problem::parse("scaled", &text).unwrap(), &points.join(" "))
}

fn factor() -> impl Strategy<Value = String> {
    (10..100, -12..12).prop_map(|(digits, exponent)| format!("{digits}e{exponent}"))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    })]

    #[test]
    fn other_units_give_the_same_meshes_and_the_same_answer(
        problem in select(&PROBLEMS[..]), length in factor(), speed in factor(), size in factor(),
        offset in -1000..1000_i32,
    ) {
        let plain = in_units(problem, ["1", "1", "1", "0"]);
        let scaled = in_units(problem, [&length, &speed, &size, &offset.to_string()]);
        let meshes = |run: &Run| run.steps.iter().map(|step| (step.elements, step.dofs)).collect::<Vec<_>>();
        prop_assert_eq!(meshes(&plain), meshes(&scaled));
        for (plain, scaled) in values(&plain).into_iter().zip(values(&scaled)) {
            let back = scaled / size.parse::<f64>().unwrap() - f64::from(offset);
            prop_assert!((back - plain).abs() < 1e-9, "{} for {}", back, plain);
        }
    }
}
