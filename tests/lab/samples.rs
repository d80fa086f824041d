//! `--samples`, held against the true digits from a higher precision.

use dpglab::{Problem, Real, Run, Search, Settings, Stepper};

use crate::support::{dpglab, json, last, options, solve, text, values};

/// The sampled and the true digits of the energy error, and of u at each point.
fn digits(run: &Run) -> Vec<(f64, f64)> {
    let (samples, shadow) = (run.samples.as_ref().unwrap(), last(run).shadow.as_ref().unwrap());
    let mut pairs = vec![(samples.energy.unwrap(), shadow.digits.energy)];
    pairs.extend(samples.points.iter().copied().zip(shadow.points.iter().copied()));
    pairs
}

/// A single rounding error can be small by luck, so the samples may give too few digits, but never too many.
#[test]
fn the_digits_follow_the_true_ones_from_clean_to_ruined() {
    let mut pairs = Vec::new();
    for k in 1..=6 {
        let options = "norm=h1 solver=cholesky samples=10 shadow at=0.3 at=1-eps";
        pairs.extend(digits(&solve("layer-1d", &format!("eps=1e-{k} {options}"))));
    }
    assert!(pairs.iter().any(|pair| pair.1 > 11.0) && pairs.iter().any(|pair| pair.1 < 1.0), "{pairs:?}");
    assert!(pairs.iter().all(|(sampled, right)| *sampled < right + 1.0), "{pairs:?}");
    let misses = pairs.iter().filter(|(sampled, right)| (sampled - right).abs() > 1.0).count();
    assert!(5 * misses <= pairs.len(), "{pairs:?}");
}

/// Rounding up biases every operation alike, which no spread about the samples' own mean would show.
#[test]
fn the_digits_are_those_of_the_value_that_is_reported() {
    let options = "eps=0.1 precision=f32 adapt=none mesh=uniform elements=400 degree=1 at=0.5";
    let sampled = solve("layer-1d", &format!("{options} rounding=up samples=5 shadow"));
    assert_eq!(values(&sampled), values(&solve("layer-1d", &format!("{options} rounding=up"))));
    let (digits, right) = digits(&sampled)[1];
    assert!((digits - right).abs() < 0.3, "{digits} and {right}");
}

#[test]
fn the_json_has_the_digits_as_numbers() {
    let run = json("solve layer-1d --precision f32 --samples 4 --at 1-eps --shadow");
    let point = &run["points"][0];
    assert!((4.0..7.3).contains(&point["digits"].as_f64().unwrap()), "{point}");
    assert!(point["shadow_digits"].is_number() && run["samples"]["digits_energy"].is_number());
    assert_eq!((&run["samples"]["count"], &run["samples"]["breakdowns"]), (&4.into(), &0.into()));
    assert!(json("solve layer-1d --at 0.5")["points"][0]["digits"].is_null());
}

#[test]
fn samples_that_break_down_are_counted() {
    let run = solve("layer-1d", "eps=1e-9 norm=h1 solver=cholesky precision=float:53:11 samples=20 at=1-eps");
    let samples = run.samples.as_ref().unwrap();
    assert!(samples.breakdowns > 0 && samples.energy < Some(1.0), "{samples:?}");
    assert!(run.text().contains("broke down, so"));
}

/// The elements inside a uniform mesh are equal, and so are their rows of W unless the rounding is stochastic.
#[test]
fn equal_elements_do_not_share_their_rounding_errors() {
    let distinct_blocks = |rounding: &str| {
        let folder = tempfile::tempdir().unwrap();
        let text = format!("eps=0.1 adapt=none mesh=uniform elements=9 degree=2 rounding={rounding}");
        solve("layer-1d", &text).export(folder.path()).unwrap();
        let w = crate::export::read_matrix(&folder.path().join("W.mtx"));
        let height = w.nrows() / 9;
        let entries = |k: usize| {
            w.rows(k * height, height).iter().copied().filter(|&x| x != 0.0).map(f64::to_bits).collect()
        };
        (2..7).map(entries).collect::<std::collections::BTreeSet<Vec<u64>>>().len()
    };
    assert_eq!((distinct_blocks("up"), distinct_blocks("stochastic")), (1, 5));
}

#[test]
fn a_stepper_gives_the_same_on_the_same_mesh() {
    let problem = Problem::open("layer-1d").unwrap();
    let settings = Settings::new(&problem, &options("rounding=stochastic precision=f32")).unwrap();
    let energy = || Stepper::new(&problem, &settings).unwrap().solve().unwrap().energy_error().to_f64();
    assert_eq!(energy(), energy());
}

#[test]
fn each_sample_of_a_limit_is_the_search_with_its_seed() {
    let problem = Problem::open("layer-1d").unwrap();
    let limit = |more: &str| {
        let settings = |eps: &str| {
            Settings::new(
                &problem,
                &options(&format!("eps={eps} precision=f32 norm=h1 solver=cholesky {more}")),
            )
        };
        dpglab::limit(&problem, Search::new(&problem), &settings).unwrap()
    };
    let sampled = limit("samples=3 seed=5");
    assert_eq!((sampled.solved, sampled.samples.len()), (limit("").solved, 3));
    for sample in &sampled.samples {
        let alone = limit(&format!("rounding=stochastic seed={}", sample.seed));
        assert_eq!((sample.solved, sample.clean), (alone.solved, alone.clean));
    }

    let table = json("limits --precision f32 --norm h1 --solver cholesky --samples 3 --seed 5");
    let mut decades: Vec<u32> = sampled.samples.iter().map(|sample| sample.solved.decade.unwrap()).collect();
    decades.sort_unstable();
    assert!(decades[0] < decades[2], "samples that all agree cannot show a mix-up of their seeds");
    let row = &table["rows"][0];
    assert_eq!(row["sample_limits"][0]["seed"], sampled.samples[0].seed);
    let printed = dpglab("limits --precision f32 --norm h1 --solver cholesky --samples 3 --seed 5");
    assert!(
        text(&printed.stdout).contains(row["solved_range"].as_str().unwrap())
            && !text(&printed.stdout).contains('{')
    );
    assert_eq!(
        [&row["solved_worst"], &row["solved_best"]],
        [&format!("1e-{}", decades[0]), &format!("1e-{}", decades[2])]
    );
}

/// Every operation draws a random number, so one more or fewer would change all that follow. The values are
/// the output of dpglab 0.2.0 and no truth: they pin the order of the operations, on which users' seeded runs depend.
#[test]
fn a_seed_keeps_its_numbers() {
    for (solver, recorded) in [("cholesky", "4.2283287117434488e-2"), ("qr", "7.1671398229298813e-2")] {
        let run =
            json(&format!("solve layer-1d --eps 1e-4 --norm h1 --solver {solver} --rounding stochastic"));
        assert_eq!(run["steps"].as_array().unwrap().last().unwrap()["jump"], recorded);
    }
    let options = "--adapt none --elements 3 --norm robust --rounding stochastic --no-errors";
    let run = json(&format!("solve problems/variable-flow.toml {options}"));
    assert_eq!(run["steps"][0]["jump"], "9.8374212010312614e-13");
}
