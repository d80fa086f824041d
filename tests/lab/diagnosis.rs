//! Causes, cures, condition numbers and shadows.

use dpglab::{Cause, Problem, Real, Run, Settings, Verdict};
use nalgebra::DMatrix;

use crate::support::{command, json, last, number, options, solve, some_of};

#[test]
fn h1_fails_by_round_off_in_the_global_stage() {
    let diagnosis = json("diagnose layer-1d --eps 1e-8 --norm h1 --solver cholesky");
    assert_eq!(
        (&diagnosis["cause"], &diagnosis["stages"]),
        (&"round-off".into(), &serde_json::json!(["global"]))
    );
    assert!((54..=90).contains(&diagnosis["bits_needed"].as_u64().unwrap()));
    assert!(diagnosis["first_changed_marking"].as_u64().is_some_and(|step| step > 10));

    let command = diagnosis["cure"]["command"].as_str().unwrap();
    assert_eq!(json(command.strip_prefix("dpglab ").unwrap())["verdict"], "solved");
    let promoted = |stage: &str| {
        solve("layer-1d", &format!("eps=1e-8 norm=h1 solver=cholesky promote={stage}=mpfr:300")).verdict
    };
    assert_eq!([promoted("local") == Verdict::Solved, promoted("global") == Verdict::Solved], [false, true]);
}

#[test]
fn each_cause_is_told_from_the_others() {
    let cases = [
        ("layer-1d --eps 1e-20", "none"),
        ("eriksson-johnson --max-steps 10", "none"),
        ("layer-1d --eps 1e-6 --norm rescaled --h-power 2 --solver cholesky", "method"),
        ("layer-1d --eps 1e-20 --norm scale-free --adapt none", "mesh"),
        ("layer-1d --eps 1e-3 --tolerance 0.5 --accept 1e-5", "tolerance"),
        ("tests/problems/micro-channel.toml --norm balanced", "tolerance"),
        ("layer-1d --eps 1e-20 --max-steps 1", "budget"),
        ("layer-1d --eps 1e-20 --norm scale-free --max-steps 10", "budget"),
        ("layer-1d --eps 1e-5 --norm h1 --solver cholesky --precision f32", "round-off"),
    ];
    for (arguments, cause) in cases {
        let diagnosis = json(&format!("diagnose {arguments}"));
        assert_eq!(
            (&diagnosis["cause"], &diagnosis["ill_conditioned"]),
            (&cause.into(), &false.into()),
            "{arguments}"
        );
        assert_eq!(diagnosis["cure"].is_null(), cause == "none", "{arguments}");
    }
}

/// In the second case f64 is on the edge, where mpfr:53 may come out otherwise.
#[test]
fn both_ends_of_the_bracket_of_bits_were_run() {
    for arguments in some_of(2, ["--norm h1 --eps 1e-3 --precision f32", "--norm rescaled --eps 2.2e-13"]) {
        let diagnosis = json(&format!("diagnose layer-1d --solver cholesky {arguments}"));
        let verdict_at = |key: &str| {
            let change = format!("precision mpfr:{}", diagnosis[key]);
            let mut attempts = diagnosis["attempts"].as_array().unwrap().iter();
            attempts.find(|attempt| attempt["change"] == change).expect(&change)["verdict"].clone()
        };
        if diagnosis["verdict"] != "solved" {
            assert!(
                verdict_at("bits_needed") == "solved" && verdict_at("bits_failed") != "solved",
                "{arguments}"
            );
        }
    }
}

/// In f32 a solution of the size 1e40 overflows, which no count of bits explains.
#[test]
fn a_lack_of_range_is_not_taken_for_a_lack_of_bits() {
    let file = "domain.x = [0, 1]\nequation = { eps = 0.1, beta = [1] }\nexact.u = '1e40*sin(x)'";
    let problem = Problem::parse("huge", file).unwrap();
    let settings = Settings::new(&problem, &options("precision=f32 norm=h1 degree=4 adapt=none")).unwrap();
    let diagnosis = dpglab::diagnose(&problem, &settings, &mut |_| {}).unwrap();
    assert_eq!(diagnosis.cause, Cause::RoundOff);
    assert!(
        diagnosis.bits_needed.unwrap() < 24
            && diagnosis.bits_failed == diagnosis.bits_needed.map(|bits| bits - 1)
    );
}

#[test]
fn a_run_that_is_solved_but_not_pointwise_is_explained() {
    let cases = [
        ("--eps 1e-6 --norm scale-free --mesh layer --adapt none --degree 3 --elements 1", "method"),
        (
            "--eps 1e-8 --precision float:12:8 --solver qr --mesh layer --adapt none --degree 3 --elements 1",
            "round-off",
        ),
    ];
    for (arguments, cause) in cases {
        let diagnosis = json(&format!("diagnose corner {arguments}"));
        assert_eq!((&diagnosis["verdict"], &diagnosis["pointwise"]), (&"solved".into(), &false.into()));
        assert_eq!(diagnosis["cause"], cause, "{arguments}");
        let cure = json(diagnosis["cure"]["command"].as_str().unwrap().strip_prefix("dpglab ").unwrap());
        assert_eq!(cure["pointwise"], true, "{arguments}");
    }
}

#[test]
fn attempts_keep_their_errors_and_refused_ones_their_message() {
    let attempt = json("diagnose layer-1d --eps 1e-20 --max-steps 1")["attempts"][0].take();
    let own = json("solve layer-1d --eps 1e-20 --max-steps 1")["steps"][0].take();
    for key in ["rel_u", "rel_sigma", "rel_max"] {
        assert!((number(&attempt[key]) / number(&own[key]) - 1.0).abs() < 1e-2, "{key}");
    }

    // The run fits in f64, and not in a higher precision.
    let diagnosis = json("diagnose corner --norm h1 --adapt none --elements 24 --max-memory 25M");
    assert!(diagnosis["refusals"][0]["error"].as_str().unwrap().contains("memory"));
    assert_eq!(diagnosis["cause"], "unknown");
}

#[test]
fn a_command_to_paste_quotes_the_path() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("it's $(mine).toml");
    std::fs::write(&path, include_str!("../../problems/cash-02.toml")).unwrap();
    let output = command("diagnose --json --max-steps 1").arg(&path).output().unwrap();
    let diagnosis: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let quoted = format!("'{}/it'\\''s $(mine).toml'", folder.path().display());
    assert!(
        diagnosis["cure"]["command"].as_str().unwrap().starts_with(&format!("dpglab solve {quoted} --eps"))
    );
}

fn gram(run: &Run, step: usize) -> f64 {
    run.steps[step].conditioning.as_ref().unwrap().gram.to_f64()
}

/// From step 10 to step 40 the smallest element is halved 30 times, far beyond 1/ulp for `h1`.
#[test]
fn gram_condition_numbers_grow_by_the_norm() {
    for (norm, power) in [("h1", 2.0), ("rescaled", 1.0), ("scale-free", 0.0)] {
        let run = solve("layer-1d", &format!("eps=1e-30 norm={norm} conditioning max-steps=41"));
        let halvings = (run.steps[10].min_h.to_f64() / run.steps[40].min_h.to_f64()).log2();
        assert!(
            halvings >= 20.0 && ((gram(&run, 40) / gram(&run, 10)).log2() / halvings - power).abs() < 1e-3,
            "{norm}"
        );
    }
}

/// For Legendre polynomials on [0, 1], the mass matrix is diag 1/(2i + 1), and the stiffness matrix has
/// 2m(m + 1) with m = min(i, j) where i + j is even.
#[test]
fn gram_condition_numbers_agree_with_an_svd() {
    let h: f64 = 1.0 / 64.0;
    for (norm, derivative, mass) in [("h1", 1.0 / h, h), ("rescaled", 1.0, h), ("scale-free", 1.0, 1.0)] {
        let matrix = DMatrix::from_fn(7, 7, |i, j| {
            let stiffness = if (i + j) % 2 == 0 { 2 * i.min(j) * (i.min(j) + 1) } else { 0 };
            derivative * stiffness as f64 + if i == j { mass / (2 * i + 1) as f64 } else { 0.0 }
        });
        let scaled = DMatrix::from_fn(7, 7, |i, j| matrix[(i, j)] / (matrix[(i, i)] * matrix[(j, j)]).sqrt());
        let run = solve(
            "layer-1d",
            &format!("norm={norm} weight=none adapt=none elements=64 degree=2 conditioning"),
        );
        let ours = last(&run).conditioning.as_ref().unwrap();
        for (ours, matrix) in [(&ours.gram, matrix), (&ours.gram_scaled, scaled)] {
            let values = matrix.singular_values();
            assert!((ours.to_f64() * values.min() / values.max() - 1.0).abs() < 1e-8, "{norm}");
        }
    }
}

#[test]
fn the_shadow_counts_the_digits_that_are_left() {
    let [healthy, failing] = ["scale-free", "h1"]
        .map(|norm| solve("layer-1d", &format!("eps=1e-6 solver=cholesky norm={norm} shadow max-steps=35")));
    let digits = |run: &Run| last(run).shadow.clone().unwrap();
    assert!(digits(&healthy).digits.u > 12.0 && healthy.first_changed_marking().is_none());
    assert!(digits(&failing).digits.energy < 2.0 && failing.first_changed_marking().is_some());
    assert_eq!(digits(&failing).elements.len(), last(&failing).elements);
}
