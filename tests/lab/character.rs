//! What a run says that it inferred about its problem.

use dpglab::Problem;

use crate::support::solve_problem;

fn inferred(problem: &Problem) -> String {
    let text = solve_problem(problem, "max-steps=1 no-errors").text();
    let sentence = text.lines().find(|line| line.starts_with("Inferred from samples:"));
    sentence.unwrap_or_else(|| panic!("{text}")).to_owned()
}

/// The width of a layer at an outflow is eps/|β|.
#[test]
fn a_run_prints_its_inflow_its_layers_and_the_bounds_of_u() {
    let text = "domain.x = [0, 1]\nequation = { eps = 1e-6, beta = [-4] }\n\
                boundary = [{ side = left, u = 2 }, { side = right, u = 5 }]";
    assert_eq!(
        inferred(&Problem::parse("leftward", text).unwrap()),
        "Inferred from samples: the flow enters at the right; layers can be at x = 0 (width 2.5e-7); \
         u stays between 2 and 5."
    );
}

#[test]
fn a_vortex_and_the_jumps_of_the_data_are_named() {
    let sentence = inferred(&Problem::open("double-glazing").unwrap());
    for finding in ["no flow enters", "streamlines close on themselves", "jump at 2 points"] {
        assert!(sentence.contains(finding), "{sentence}");
    }
    assert!(!inferred(&Problem::open("corner").unwrap()).contains("streamlines"));
}

#[test]
fn a_robin_condition_feeds_u_if_it_does_so_anywhere_on_its_side() {
    for (factor, feeds) in [("-1 - y", false), ("y - 0.8", true), ("0.2 - y", true)] {
        let text = format!(
            "domain = {{ x = [0, 1], y = [0, 1] }}\nequation = {{ eps = 1, beta = [1, 0], source = 1 }}\n\
             boundary = [{{ side = all, u = 0 }}, {{ side = right, diffusive_flux = \"({factor})*u\" }}]"
        );
        let sentence = inferred(&Problem::parse("robin", &text).unwrap());
        assert_eq!(sentence.contains("a flux condition feeds u at the right"), feeds, "{sentence}");
    }
}
