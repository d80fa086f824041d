//! Paper III's results on `layer-1d`, failures included, and ours beyond them.

use dpglab::{Problem, Real, Search, Settings, Verdict};

use crate::support::{energy, jump, last, options, relative, solve};

fn verdict(options: &str) -> Verdict {
    solve("layer-1d", options).verdict
}

fn solved_limit(text: &str) -> u32 {
    let problem = Problem::open("layer-1d").unwrap();
    let settings = |eps: &str| Settings::new(&problem, &options(&format!("{text} eps={eps}")));
    let limit = dpglab::limit(&problem, Search::new(&problem), &settings).unwrap();
    assert!(!limit.solved.at_most && !limit.solved.skipped && limit.clean.decade <= limit.solved.decade);
    limit.solved.decade.unwrap()
}

#[test]
fn h1_loses_continuity_near_1e_4() {
    let jump_at = |eps: &str, precision: &str| {
        jump(last(&solve("layer-1d", &format!("norm=h1 solver=cholesky eps={eps} precision={precision}"))))
    };
    assert!(jump_at("1e-2", "f64") < 1e-6);
    assert!(jump_at("1e-4", "f64") > 1e-3);
    assert!(jump_at("1e-6", "f64") > 1e-2);
    assert!(jump_at("1e-6", "mpfr:200") < 1e-30);
}

/// Paper III solves 1e-6 and fails at 1e-7, with either basis. Rounding may move that by a decade.
#[test]
fn h1_fails_near_1e_7_and_the_eigenbasis_does_not_rescue_it() {
    for basis in ["legendre", "eigen"] {
        let limit = solved_limit(&format!("norm=h1 solver=cholesky basis={basis}"));
        assert!((5..=7).contains(&limit), "{basis}: {limit}");
    }
}

#[test]
fn rescaled_reaches_about_1e_11() {
    let limit = solved_limit("norm=rescaled solver=cholesky");
    assert!((10..=13).contains(&limit), "{limit}");
}

/// It refines everywhere, so it needs about 1/eps elements, and more bits change nothing.
#[test]
fn the_second_power_of_h_fails_by_the_method() {
    let run = |options: &str| solve("layer-1d", &format!("norm=rescaled solver=cholesky eps=1e-6 {options}"));
    let first_power = run("");
    assert!(first_power.verdict == Verdict::Solved && last(&first_power).dofs < 300);

    let [double, precise] =
        ["f64", "mpfr:128"].map(|precision| run(&format!("h-power=2 precision={precision}")));
    for run in [&double, &precise] {
        let step = last(run);
        assert!(run.verdict == Verdict::Budget && step.dofs > 5000 && relative(step) > 0.99);
        assert!(step.elements as f64 * step.min_h.to_f64() > 0.25);
    }
    assert!(jump(last(&precise)) < 1e-25 && last(&double).dofs == last(&precise).dofs);
    assert!((energy(last(&double)) / energy(last(&precise)) - 1.0).abs() < 1e-9);
}

#[test]
fn the_record_is_broken() {
    for options in [
        "norm=rescaled solver=qr eps=1e-24",
        "norm=scale-free solver=cholesky eps=1e-100",
        "norm=scale-free solver=qr eps=1e-280 mesh=geometric",
        "norm=scale-free precision=mpfr:64 eps=1e-400 mesh=geometric",
    ] {
        assert_eq!(verdict(options), Verdict::Solved, "{options}");
    }
}

/// Each halving toward the layer is a step.
#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn the_thinnest_layers_are_found_from_a_uniform_mesh() {
    for options in ["solver=qr eps=1e-100", "solver=qr eps=1e-280", "precision=mpfr:64 eps=1e-400"] {
        assert_eq!(verdict(&format!("norm=scale-free {options}")), Verdict::Solved, "{options}");
    }
}
