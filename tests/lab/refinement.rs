//! `--solver refine`, held against direct solves in a higher precision.

use dpglab::{Cause, Ending, Problem, Run, Settings, Stage, Verdict};

use crate::support::{deviation, dpglab, json, last, options, solve};

fn assert_agree(run: &Run, reference: &Run, bound: f64) {
    let pairs = run.points.iter().zip(&reference.points).map(|(own, right)| (&own.u, &right.u));
    for (own, right) in pairs.chain(last(run).energy_error.iter().zip(&last(reference).energy_error)) {
        assert!(deviation(own, &format!("{right:e}")) < bound, "{own:e} is not {right:e}");
    }
}

#[test]
fn a_factor_in_f64_gives_all_the_digits_of_the_working_precision() {
    let options = "norm=robust adapt=none degree=1 enrichment=2 elements=4 at=0.3,0.6 at=0.99,0.99";
    let run = |more: &str| solve("problems/variable-flow.toml", &format!("{options} {more}"));
    let (double_double, long) = (run("precision=dd solver=refine"), run("precision=mpfr:256 solver=refine"));
    assert_agree(&double_double, &run("precision=dd solver=qr"), 1e-27);
    assert_agree(&long, &run("precision=mpfr:256 solver=qr"), 1e-70);
    assert!((1..=3).contains(&last(&double_double).iterations.unwrap()));
    assert!((4..=8).contains(&last(&long).iterations.unwrap()));
    assert_eq!(last(&run("")).iterations, None);
}

#[test]
fn the_factor_needs_no_range_of_its_own() {
    let run = |more: &str| {
        solve("layer-1d", &format!("eps=1e-1000 adapt=none degree=6 precision=mpfr:128 at=1-eps {more}"))
    };
    assert_agree(&run("solver=refine"), &run("solver=qr"), 1e-30);
}

/// The corner's unknowns weigh 1e-100 in the residual, which a factor in f32 may not even see.
#[test]
fn the_corner_is_right_or_the_solve_breaks_down() {
    for eps in ["1e-8", "1e-40", "1e-100", "1e-300"] {
        let run = |more: &str| {
            solve(
                "corner",
                &format!("eps={eps} adapt=none elements=1 degree=2 no-errors at=1-eps,1-eps {more}"),
            )
        };
        let reference = run("solver=cholesky precision=dd");
        assert_agree(&run("solver=refine"), &reference, 1e-13);
        let rough = run("solver=refine factor-precision=f32");
        if rough.verdict != Verdict::Breakdown {
            assert_agree(&rough, &reference, 1e-12);
        }
    }
}

/// Near its limit the corrections shrink slowly and unevenly, and past it they can be small while x is wrong.
#[test]
fn every_step_that_is_returned_has_converged() {
    let mut breakdowns = 0;
    for (norm, decades) in [("h1", 6..=9), ("rescaled", 13..=15)] {
        for k in decades {
            let run = solve("layer-1d", &format!("eps=1e-{k} norm={norm} solver=refine shadow no-errors"));
            assert!(
                run.steps.iter().all(|step| step.shadow.as_ref().unwrap().digits.u > 12.0),
                "{norm} 1e-{k}"
            );
            breakdowns += usize::from(
                matches!(&run.ending, Ending::Breakdown(breakdown) if breakdown.stage == Stage::Global),
            );
        }
    }
    assert!(breakdowns >= 3);
}

/// With the bits of MPFR the outcome is the same on every processor.
#[test]
fn a_failure_to_converge_is_a_breakdown() {
    let mut causes = Vec::new();
    for bits in 8..20 {
        let command = format!(
            "solve layer-1d --eps 1e-3 --norm h1 --precision mpfr:53 --solver refine --factor-precision mpfr:{bits}"
        );
        assert_eq!(dpglab(&command).status.code(), Some(3));
        causes.push(json(&command)["breakdown"]["cause"].to_string());
    }
    assert!(causes.iter().any(|cause| cause.contains("does not converge")), "{causes:?}");
}

fn diagnose(text: &str) -> dpglab::Diagnosis {
    let problem = Problem::open("layer-1d").unwrap();
    dpglab::diagnose(&problem, &Settings::new(&problem, &options(text)).unwrap(), &mut |_| {}).unwrap()
}

#[test]
fn diagnose_tries_it_and_blames_a_short_factor_on_round_off() {
    let direct = diagnose("eps=1e-8 norm=h1 solver=cholesky");
    assert!(direct.attempts.iter().any(|attempt| attempt.change == "solver refine"));

    let refined = diagnose("eps=1e-5 norm=h1 precision=dd solver=refine factor-precision=f32");
    assert_eq!((refined.cause, &refined.stages[..]), (Cause::RoundOff, &[Stage::Global][..]));
}

#[test]
fn diagnose_finds_the_range_or_the_mode_at_fault() {
    let unscaled = diagnose("eps=1e-3 precision=f16 no-scaling");
    assert_eq!((unscaled.cause, unscaled.cure.unwrap().change.as_str()), (Cause::RoundOff, "the scalings"));
    let tiny = diagnose("eps=1e-2 precision=float:4:8 rounding=zero max-dofs=400");
    assert!(tiny.cause == Cause::RoundOff && tiny.refusals.is_empty(), "{:?}", tiny.refusals);
    assert_eq!(tiny.bits_failed.unwrap() + 1, tiny.bits_needed.unwrap());
}
