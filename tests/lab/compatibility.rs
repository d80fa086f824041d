//! What was written against a release of dpglab gives its numbers.

use dpglab::{Adapt, CustomNorm, Grading, Norm, Problem, Run, Settings, Weight};

use crate::support::{energy, json, last, number, options, rows, solve};

/// The tables were made by dpglab 0.1.0, 0.2.0 and 0.3.0. Round-off can differ from theirs, but these runs refine alike.
#[test]
fn a_released_command_gives_the_released_numbers() {
    let tables = [
        include_str!("../formats/1/runs.csv"),
        include_str!("../formats/0.2.0/runs.csv"),
        include_str!("../formats/0.3.0/runs.csv"),
    ];
    for row in tables.into_iter().flat_map(rows) {
        let run = json(&format!("solve {}", row["arguments"]));
        let step = run["steps"].as_array().unwrap().last().unwrap();
        // A 1D run that had no verdict is now judged by the proof.
        let is_newly_judged = row["verdict"] == "unchecked" && run["judged_by"] == "proof";
        let verdict = if is_newly_judged { "solved" } else { &row["verdict"] };
        assert_eq!((&run["verdict"], step["dofs"].to_string()), (&verdict.into(), row["dofs"].clone()));
        let released: f64 = row["energy_error"].parse().unwrap();
        assert!((number(&step["energy_error"]) / released - 1.0).abs() < 1e-6, "{}", row["arguments"]);
    }
}

fn changed(problem: &str, text: &str, change: impl FnOnce(&mut Settings)) -> Run {
    let problem = Problem::open(problem).unwrap();
    let mut settings = Settings::new(&problem, &options(text)).unwrap();
    change(&mut settings);
    dpglab::solve(&problem, &settings).unwrap()
}

#[test]
fn a_program_that_sets_the_norm_gets_the_released_defaults() {
    for problem in ["layer-1d", "eriksson-johnson", "problems/cash-07.toml", "double-glazing"] {
        let named = solve(problem, "eps=1e-2 max-steps=5 norm=rescaled");
        let set = changed(problem, "eps=1e-2 max-steps=5", |settings| settings.norm = Norm::Rescaled);
        assert_eq!(set.json()["settings"], named.json()["settings"], "{problem}");
        assert_eq!(energy(last(&set)), energy(last(&named)), "{problem}");

        let custom = changed(problem, "eps=1e-2 max-steps=5", |settings| {
            settings.custom_norm = Some(CustomNorm::from(Norm::Rescaled));
        });
        assert_eq!(energy(last(&custom)), energy(last(&named)), "{problem}");
    }
}

#[test]
fn what_a_program_sets_itself_stays() {
    let run = changed("layer-1d", "eps=1e-2", |settings| {
        (settings.norm, settings.weight, settings.degree) = (Norm::H1, Weight::None, 3);
    });
    let Settings { weight, degree, adapt, mesh, .. } = run.settings;
    assert_eq!((weight, degree, adapt, mesh), (Weight::None, 3, Adapt::Greedy, Grading::Uniform));
}

#[test]
fn a_released_strategy_starts_from_the_released_mesh() {
    let named = solve("corner", "adapt=hp max-steps=1");
    let set = changed("corner", "max-steps=1", |settings| settings.adapt = Adapt::Greedy);
    assert_eq!([named.steps[0].elements, set.steps[0].elements], [4, 4]);
}

#[test]
fn bare_limits_keeps_its_rows_and_gains_those_of_the_layer_mesh() {
    let table = json("limits --floor 1e-2");
    let norms: Vec<&str> = table["rows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["settings"]["norm"].as_str().unwrap_or(""))
        .collect();
    let released = ["h1", "h1", "rescaled", "rescaled", "scale-free", "scale-free"].repeat(3);
    assert_eq!(
        norms,
        [released, vec![""; 3], ["invariant", "invariant", "intrinsic", "intrinsic"].repeat(3)].concat()
    );
}
