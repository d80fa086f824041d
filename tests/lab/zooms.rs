//! The windows of the figures lie on the layers. Their places and widths are those of the closed forms.

use crate::pgfplots::{Panel, panels};
use crate::support::{assert_refused, command, dpglab, text};

/// The windows of solution.tex, without that of the whole domain.
fn windows(problem: &str, options: &str) -> Vec<Panel> {
    let folder = tempfile::tempdir().unwrap();
    let name = if problem.contains('[') { "own.toml" } else { problem };
    std::fs::write(folder.path().join("own.toml"), problem).unwrap();
    let output = command(&format!("solve {name} {options} --out .")).current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{}", text(&output.stderr));
    let mut panels = panels(&std::fs::read_to_string(folder.path().join("solution.tex")).unwrap());
    panels.retain(|panel| {
        !["", "whole domain"].contains(&panel.subject()) && !panel.label('y').contains("sigma")
    });
    panels
}

fn on_a_line(equation: &str, u: &str) -> String {
    format!("[domain]\nx = [-1, 1]\n[equation]\n{equation}\n[exact]\nu = '{u}'")
}

#[test]
fn each_layer_in_1d_gets_one_window() {
    let cases: [(&str, &str, &[[f64; 2]]); 5] = [
        ("eps = 1e-10\nbeta = '-x'", "cos(pi*x) + erf(x/sqrt(2*eps))", &[[0.0, 1e-5]]),
        ("eps = 1e-12\nbeta = '0.3 - x'", "erf((x - 0.3)/sqrt(2*eps))", &[[0.3, 1e-6]]),
        (
            "eps = 1e-60\nbeta = 0\nreaction = 1",
            "exp(-(1 + x)/sqrt(eps)) + exp((x - 1)/sqrt(eps))/5",
            &[[-1.0, 1e-30], [1.0, 1e-30]],
        ),
        ("eps = 1e-8\nbeta = 1", "exp((x - 1)/eps) + exp((x - 1)/sqrt(eps))", &[[1.0, 1e-4], [1.0, 1e-8]]),
        ("eps = 1\nbeta = 1", "sin(3*x)", &[]),
    ];
    for (equation, u, layers) in cases {
        let found = windows(&on_a_line(equation, u), "");
        assert_eq!(found.len(), layers.len(), "{u}");
        for (window, &[at, width]) in found.iter().zip(layers) {
            assert!(window.frames('x', at, width), "{u}: {:?}", window.window('x'));
        }
    }
}

#[test]
fn a_layer_that_the_mesh_has_missed_gets_a_window_too() {
    let found = windows("layer-1d", "--eps 1e-30 --norm h1 --adapt none");
    assert!(found.iter().any(|window| window.frames('x', 1.0, 1e-30)));
}

#[test]
fn the_layers_and_corners_of_parabolic_get_a_window_each() {
    let found = windows("parabolic", "--eps 1e-40");
    let subjects: Vec<&str> = found.iter().map(Panel::subject).collect();
    assert_eq!(subjects, ["layer", "layer", "layer", "corner", "corner"]);
    let (layers, corners) = found.split_at(3);
    assert!(layers.iter().any(|window| window.frames('x', 1.0, 1e-40)));
    for wall in [0.0, 1.0] {
        assert!(layers.iter().any(|window| window.frames('y', wall, 1e-20)));
        assert!(
            corners.iter().any(|window| window.frames('x', 1.0, 1e-40) && window.frames('y', wall, 1e-20))
        );
    }
}

#[test]
fn the_front_of_skew_step_gets_a_window() {
    // It is the streamline from (0, 0.7), and about 2 √(eps s) wide after a way s.
    let is_on_front = |window: &Panel| {
        let (origin, [from, to]) = window.window('y');
        let y = origin + (from + to) / 2.0;
        (0.1..0.6).contains(&y) && window.frames('x', (0.7 - y) / 3_f64.sqrt(), 0.013)
    };
    assert_eq!(
        windows("skew-step", "--tolerance 1e-2").iter().filter(|window| is_on_front(window)).count(),
        1
    );
}

#[test]
fn zoom_takes_the_place_of_the_search() {
    let found =
        windows("corner", "--eps 1e-30 --mesh layer --adapt none --zoom 1-4*eps:2,0.25:1/2 --zoom 1-eps,1");
    assert_eq!(found.len(), 2);
    assert_eq!((found[0].label('x'), found[0].range('x')), ("$(x - 1) / 10^{-30}$", [-4.0, 0.0]));
    assert_eq!((found[0].label('y'), found[0].range('y')), ("$y$", [0.25, 0.5]));
    assert!(found[1].frames('x', 1.0, 3e-30) && found[1].frames('y', 1.0, 3e-30));
    assert!(windows("layer-1d", "--zoom none").is_empty());
    assert!(windows("layer-1d", "--zoom 1/3:1/3+1e-900")[0].label('x').starts_with("$(x - x_0) / 10^{-"));
}

#[test]
fn a_window_that_cannot_be_drawn_is_refused_before_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ("layer-1d --zoom 2:3", "outside the domain, where x runs from 0 to 1"),
        ("layer-1d --zoom 1:0.5", "FROM must be below TO"),
        ("layer-1d --zoom 0,5:1", "FROM:TO for each axis"),
        ("layer-1d --zoom x:1", "a finite number"),
        ("layer-1d --zoom 1/0", "a finite number"),
        ("corner --zoom 0:1", "FROM:TO for each axis"),
        ("peterson --zoom 0:1,0:1", "pure transport"),
    ];
    for (arguments, message) in cases {
        let output = command(&format!("solve {arguments} --out out")).current_dir(&folder).output().unwrap();
        assert_refused(&output, &["--zoom", message]);
    }
    assert!(!folder.path().join("out").exists());
    assert_refused(&dpglab("diagnose layer-1d --zoom 0.5"), &["add --out"]);
}
