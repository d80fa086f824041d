//! Emulated formats, rounding modes and the scalings, in whole runs.

use dpglab::{Ending, Real, Run, Verdict};

use crate::support::{assert_refused, dpglab, energy, json, last, rel_max, solve, values, without_times};

/// The energy error and u at the points, with all their bits.
fn bits(run: &Run) -> Vec<f64> {
    [values(run), last(run).energy_error.iter().map(Real::to_f64).collect()].concat()
}

const RUNS: [(&str, &str); 4] = [
    ("layer-1d", "eps=1e-3 norm=rescaled solver=cholesky max-steps=8 at=0.3 at=1-eps"),
    ("problems/variable-flow.toml", "solver=qr adapt=none mesh=uniform degree=1 enrichment=2 at=0.3,0.6"),
    ("layer-1d", "eps=1e-3 method=l-spline degree=5 at=1-eps"),
    ("peterson", "max-steps=1 elements=2 at=0.3,0.6"),
];

/// MPFR has no wider accumulator, so a single operation that was not rounded would show.
#[test]
fn a_run_in_a_format_of_wide_range_is_that_of_mpfr_bit_for_bit() {
    for (problem, options) in RUNS {
        let mut by_mode = Vec::new();
        for mode in ["nearest", "zero", "up", "down"] {
            let run = |precision: &str| {
                bits(&solve(problem, &format!("{options} rounding={mode} precision={precision}")))
            };
            assert_eq!(run("float:20:11"), run("mpfr:20"), "{problem} {mode}");
            assert_eq!(run("float:53:11"), run("mpfr:53"), "{problem} {mode}");
            if mode != "nearest" {
                assert_eq!(run("f32"), run("float:24:8"), "{problem} {mode}");
                assert_eq!(run("f64"), run("float:53:11"), "{problem} {mode}");
            }
            assert!(!by_mode.contains(&run("mpfr:20")), "{problem} {mode}");
            by_mode.push(run("mpfr:20"));
        }
    }
}

#[test]
fn each_stage_and_the_factor_can_have_a_format_of_their_own() {
    let options = "eps=0.1 adapt=none mesh=uniform degree=3 elements=6 at=0.9";
    for part in ["promote=local=", "promote=global=", "promote=estimate=", "solver=refine factor-precision="]
    {
        for [working, other] in [[30, 18], [18, 30]] {
            let emulated =
                solve("layer-1d", &format!("{options} precision=float:{working}:11 {part}float:{other}:11"));
            let in_mpfr =
                solve("layer-1d", &format!("{options} precision=mpfr:{working} {part}mpfr:{other}"));
            assert_eq!(bits(&emulated), bits(&in_mpfr), "{part}{other}");
            assert_ne!(
                bits(&emulated),
                bits(&solve("layer-1d", &format!("{options} precision=mpfr:{working}")))
            );
        }
    }
}

/// Against the closed form u = 1 - exp((x - 1)/eps).
#[test]
fn half_precision_solves_the_layer_but_only_with_the_scalings() {
    let run = solve("layer-1d", "eps=1e-4 precision=f16 at=1-eps");
    assert_eq!((run.verdict, run.pointwise), (Verdict::Solved, Some(true)));
    assert!((values(&run)[0] - 1.0 + (-1.0_f64).exp()).abs() < 1e-2);
    assert!(rel_max(&run) > 2.0_f64.powi(-14));
    let unscaled = solve("layer-1d", "eps=1e-4 precision=f16 no-scaling");
    assert!(matches!(unscaled.ending, Ending::Breakdown(_)));
}

#[test]
fn the_scalings_change_no_digit_within_the_range() {
    for solver in ["cholesky", "qr"] {
        for (problem, options) in
            [("layer-1d", "eps=1e-20 at=1-eps"), ("corner", "eps=1e-9 max-steps=1 at=1-eps,1-eps")]
        {
            let run = |switch: &str| solve(problem, &format!("{options} solver={solver} {switch}"));
            let (scaled, unscaled) = (run(""), run("no-scaling"));
            assert!((values(&scaled)[0] - values(&unscaled)[0]).abs() < 1e-12, "{problem} {solver}");
            assert!(
                (energy(last(&scaled)) / energy(last(&unscaled)) - 1.0).abs() < 1e-9,
                "{problem} {solver}"
            );
            assert!(last(&unscaled).residual.as_ref().unwrap().to_f64() < 1e-13, "{problem} {solver}");
        }
    }
    assert_eq!(solve("layer-1d", "eps=1e-300 no-scaling").verdict, Verdict::Breakdown);
}

/// The layer is a thousandth of u, which is below the unit of eight bits.
#[test]
fn a_short_format_is_judged_as_strictly_as_a_long_one() {
    let text =
        "domain.x = [0, 1]\nequation = { eps = 0.01, beta = [1] }\nexact.u = '1000 + exp((x - 1)/eps)'";
    let problem = dpglab::Problem::parse("offset", text).unwrap();
    for precision in ["bf16", "mpfr:8", "float:4:8"] {
        let run = crate::support::solve_problem(
            &problem,
            &format!("precision={precision} norm=h1 adapt=none degree=0"),
        );
        assert!(run.verdict != Verdict::Solved && run.pointwise != Some(true), "{precision}");
    }
}

#[test]
fn a_seed_fixes_the_result_for_any_number_of_threads() {
    for command in [
        "solve eriksson-johnson --precision f32 --elements 7 --degree 1 --enrichment 2 --max-steps 2 --samples 2 --at 0.5,0.5",
        "solve problems/cash-07.toml --precision mpfr:40 --solver refine --factor-precision f32 --eps 0.1 --max-steps 3",
        "solve layer-1d --method l-spline --upwinding least-squares --degree 4 --samples 3",
        "solve houston --max-steps 1 --no-errors",
    ] {
        let run = |seed: u64, threads: u32| {
            without_times(json(&format!("{command} --rounding stochastic --seed {seed} --threads {threads}")))
        };
        let first = run(u64::MAX, 1);
        assert_eq!(first["settings"]["seed"], u64::MAX);
        assert!(first["breakdown"].is_null(), "{command}");
        for threads in [2, 7] {
            assert_eq!(first, run(u64::MAX, threads), "{command}");
        }
        assert_ne!(first["steps"], run(2, 1)["steps"], "{command}");
    }
}

#[test]
fn what_is_absurd_is_refused_with_the_way_out() {
    for (options, parts) in [
        ("--precision float:1:5", &["2 to 53", "float:24:8"][..]),
        ("--precision float:64:11", &["2 to 53", "mpfr:64"]),
        ("--precision float:24:12", &["2 to 11"]),
        ("--precision float:24", &["float:P:E"]),
        ("--precision float:99999999999:-1", &["float:P:E"]),
        ("--promote global=float:0:0", &["float:P:E"]),
        ("--precision fp16", &["`f16`"]),
        ("--precision f16 --eps 1e-5", &["6.104e-5", "--precision float:11:11"]),
        ("--precision f16 --eps 1e5", &["6.550e4", "--precision float:11:11"]),
        ("--precision bf16 --eps 1e-400", &["--precision mpfr:8"]),
        ("--samples 0", &["between 2 and 1000"]),
        ("--samples 1", &["between 2 and 1000"]),
        ("--samples 1e9", &["between 2 and 1000"]),
        ("--samples 2.5", &["whole number"]),
        ("--seed -1", &["whole number"]),
        ("--rounding random", &["stochastic"]),
        ("--precision dd --rounding up", &["mpfr:106"]),
        ("--promote local=dd --samples 4", &["mpfr:106"]),
        ("--factor-precision f32", &["--solver refine"]),
        ("--solver refine --factor-precision float:60:8", &["2 to 53"]),
    ] {
        assert_refused(&dpglab(&format!("solve layer-1d {options}")), parts);
    }
    assert_refused(&dpglab("limits --samples 1"), &["between 2 and 1000"]);
    assert_refused(&dpglab("solve houston --solver refine"), &["cholesky or qr"]);
    assert_refused(&dpglab("solve houston --samples 3"), &["leave it out"]);
}

/// The tiniest formats have no 3, or no 1/2.
#[test]
fn every_format_ends_in_a_verdict() {
    for format in ["float:2:2", "float:2:11", "float:53:2", "float:3:3", "float:5:4"] {
        for (problem, options) in [
            ("layer-1d", "solver=refine"),
            ("layer-1d", "method=l-spline"),
            ("layer-1d", "norm=h1"),
            ("corner", "degree=0"),
        ] {
            for mode in ["nearest", "zero", "stochastic"] {
                let steps = if options.contains("spline") { "" } else { "max-steps=3" };
                let run =
                    solve(problem, &format!("eps=1 precision={format} rounding={mode} {options} {steps}"));
                let text = run.json().to_string().to_lowercase();
                assert!(!text.contains("nan\"") && !text.contains("inf\""), "{format} {mode} {options}");
            }
        }
    }
}
