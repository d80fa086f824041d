//! The figures and solution.csv hold the numbers of the run, under the labels that were asked for.

use std::collections::BTreeSet;
use std::path::Path;

use dpglab::{Analytic, Mpfr, Real, Run, with_bits};

use crate::pgfplots::panels;
use crate::support::{assert_refused, command, last, rows, solve, text};
use crate::sweeps::{folder_with, read, run};

fn written(run: &Run, name: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    run.write(folder.path()).unwrap();
    std::fs::read_to_string(folder.path().join(name)).unwrap()
}

fn stems(folder: &Path, ending: &str) -> String {
    let names =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let stems: BTreeSet<String> =
        names.filter_map(|name| Some(name.strip_suffix(ending)?.to_owned())).collect();
    Vec::from_iter(stems).join(" ")
}

#[test]
fn solve_writes_the_figures_that_apply_and_removes_the_others() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        (
            "layer-1d",
            "eps=1e-4 conditioning",
            "conditioning convergence error mesh representation solution",
            "",
        ),
        (
            "corner",
            "mesh=layer adapt=none",
            "error mesh solution",
            "solution-1 solution-2 solution-3 solution-4",
        ),
        ("corner-layer", "eps=1 adapt=none no-errors", "mesh solution", "solution-1"),
        ("layer-1d", "eps=1e-100 no-errors", "convergence mesh representation solution", ""),
        ("peterson", "adapt=none", "", ""),
    ];
    for (problem, options, figures, pictures) in cases {
        solve(problem, options).write(folder.path()).unwrap();
        let found = [".svg", ".tex", ".png"].map(|ending| stems(folder.path(), ending));
        assert_eq!(found, [figures, figures, pictures], "{problem} {options}");
        for name in figures.split_whitespace() {
            let [svg, tex] = ["svg", "tex"].map(|ending| {
                std::fs::read_to_string(folder.path().join(format!("{name}.{ending}"))).unwrap()
            });
            assert!(svg.ends_with("</svg>\n") && svg.contains(&format!(": {problem}, ε = ")), "{name}");
            assert!(
                tex.is_ascii() && !tex.contains("NaN") && !tex.replace("infty", "").contains("inf"),
                "{name}"
            );
        }
    }
}

#[test]
fn a_degree_has_one_colour_in_every_figure() {
    let fill = |options: &str| {
        let source = written(&solve("layer-1d", options), "mesh.tex");
        let bar = source
            .lines()
            .find(|line| line.starts_with(r"\filldraw") && line.ends_with(",4) -- cycle;"))
            .unwrap();
        bar.split_once("}, ").unwrap().0.to_owned()
    };
    assert_eq!(fill("degree=4 adapt=none"), fill("eps=1e-9"));
}

#[test]
fn each_panel_has_a_letter_of_its_own_and_the_jump_a_panel() {
    let run = solve("layer-1d", "eps=1e-6");
    let solution = written(&run, "solution.svg");
    assert_eq!(["(a)", "(b)", "(c)", "(d)"].map(|letter| solution.matches(letter).count()), [1; 4]);

    let [errors, jump] = &panels(&written(&run, "convergence.tex"))[..] else { panic!() };
    assert!(errors.range('y')[0] > 1e-9 && jump.range('y')[1] < 1e-8);
}

/// CairoSVG misreads both a size in percent and an anchor that several spans share.
#[test]
fn text_with_scripts_has_its_size_in_pixels_and_no_anchor() {
    let svg = written(&solve("layer-1d", "eps=1e-6"), "convergence.svg");
    let scripted: Vec<&str> = svg.lines().filter(|line| line.contains(" dy=")).collect();
    assert!(
        scripted.len() > 10 && scripted.iter().all(|line| !line.contains('%') && !line.contains("anchor"))
    );
}

/// pdflatex has the memory for about 4,000. Each of these four panels shows over 900 elements.
#[test]
fn the_panels_of_a_figure_share_one_budget_of_polygons() {
    let folder = tempfile::tempdir().unwrap();
    let run =
        "solve corner --eps 0.1 --mesh uniform --elements 32 --degree 0 --adapt none --no-errors --out out";
    let zooms = "--zoom 0:0.95,0:1 --zoom 0:1,0:0.95 --zoom 0.05:1,0:1";
    assert!(command(&format!("{run} {zooms}")).current_dir(folder.path()).output().unwrap().status.success());
    let source = std::fs::read_to_string(folder.path().join("out/mesh.tex")).unwrap();
    assert!((900..=2100).contains(&source.matches("-- cycle;").count()));
}

#[test]
fn the_error_figure_reaches_the_largest_error() {
    let run = solve("layer-1d", "eps=1e-50");
    let largest = last(&run).max_error.as_ref().unwrap().to_f64();
    let [at_points, by_element] = &panels(&written(&run, "error.tex"))[1].lines()[..] else { panic!() };
    for line in [at_points, by_element] {
        let highest = line.iter().map(|point| point[1]).fold(0.0, f64::max);
        assert!((highest / largest - 1.0).abs() < 0.05, "{highest} against {largest}");
    }
    assert!(written(&solve("corner", "eps=0.1 no-errors check"), "error.svg").contains("an estimate"));

    let judged = solve("problems/smooth-flow.toml", "");
    assert!(
        written(&judged, "error.svg").contains("at each point")
            && written(&judged, "solution.svg").contains("proved")
    );
}

#[test]
fn solution_csv_tells_apart_the_points_of_a_layer() {
    for (problem, columns) in [("layer-1d", &["x"][..]), ("corner", &["x", "y"])] {
        let run = solve(problem, "eps=1e-100");
        let rows = rows(&written(&run, "solution.csv"));
        let elements: BTreeSet<&String> = rows.iter().map(|row| &row["element"]).collect();
        let points: BTreeSet<Vec<&String>> =
            rows.iter().map(|row| columns.iter().map(|x| &row[*x]).collect()).collect();
        assert_eq!((elements.len(), points.len()), (last(&run).elements, rows.len()));
        for row in rows.iter().step_by(7) {
            let point: Vec<_> = columns.iter().map(|x| row[*x].parse().unwrap()).collect();
            assert!(
                (run.at(&point).unwrap().u.to_f64() - row["u"].parse::<f64>().unwrap()).abs() < 1e-13,
                "{row:?}"
            );
        }
    }
    // u = 1 - exp((x - 1)/eps), and σ = u - 1.
    for row in rows(&written(&solve("layer-1d", "eps=1e-100"), "solution.csv")) {
        let depth = || (Mpfr::parse(&row["x"]).unwrap() - Mpfr::int(1)) / Mpfr::parse("1e-100").unwrap();
        let layer = with_bits(512, depth).to_f64().exp();
        let [u, sigma] = ["u", "sigma"].map(|key| row[key].parse::<f64>().unwrap());
        assert!((u - 1.0 + layer).abs() < 1e-3 && (sigma + layer).abs() < 1e-3, "{row:?}");
    }
}

const RATES: &str = "
[[grid]]
problem = layer-1d
norm = h1
eps = 0.5
adapt = none
degree = [2, 3]
elements = [8, 16, 32]

[[table]]
name = rates
columns = [\"degree\", \"min_h\", \"l2_u\"]

[[figure]]
name = rates
x = min_h
y = l2_u
by = degree
";

#[test]
fn the_source_of_a_figure_has_the_numbers_of_its_table() {
    let folder = folder_with(RATES.as_bytes());
    run(folder.path(), "sweep.toml");
    let panel = &panels(&read(folder.path(), "rates-figure.tex"))[0];
    assert_eq!(panel.label('y'), r"$\|u - u_h\|_{L^2}$");
    let (points, rows) = (panel.lines().concat(), rows(&read(folder.path(), "rates.csv")));
    assert_eq!(points.len(), 6);
    for (point, row) in points.iter().zip(rows) {
        for (drawn, key) in point.iter().zip(["min_h", "l2_u"]) {
            assert!((drawn / row[key].parse::<f64>().unwrap() - 1.0).abs() < 1e-6);
        }
    }
}

#[test]
fn a_figure_takes_its_own_labels_ranges_and_slopes() {
    let own = r#"
x-label = 'width_$1 <b>'
y-label = { latex = '$\|e\|_{0}$' }
labels = { "degree 2" = "quadratic", cubic = "x" }
x-range = [1, "1/100"]
slopes = ["7/2"]
"#;
    let folder = folder_with(format!("{RATES}{own}").as_bytes());
    let output = command("run sweep.toml").current_dir(&folder).output().unwrap();
    assert!(text(&output.stderr).contains("in the figure `rates`: unknown column or value `cubic`"));
    let (source, svg) = (read(folder.path(), "rates-figure.tex"), read(folder.path(), "rates.svg"));
    let panel = &panels(&source)[0];
    assert_eq!([panel.label('x'), panel.label('y')], [r"width\_\$1 $<$b$>$", r"$\|e\|_{0}$"]);
    assert!(panel.range('x') == [0.01, 1.0] && source.contains("x dir=reverse"));
    assert!(source.contains("~quadratic") && svg.contains(">quadratic<") && svg.contains("width_$1 &#60;b"));
    let triangle = panel.lines().pop().unwrap();
    let change = |axis: usize| (triangle[2][axis] / triangle[0][axis]).ln();
    assert!((change(1) / change(0) - 3.5).abs() < 1e-4);
}

#[test]
fn a_figure_that_cannot_be_drawn_is_refused_before_the_sweep() {
    let cases = [
        ("x-range = [0, 1]", "logarithmic"),
        ("y-range = [1]", "two ends"),
        ("y-range = [2, 2]", "must differ"),
        ("slopes = [0]", "not zero"),
        ("x-label = { latex = '$h' }", "leaves a $ open"),
        ("colour = verdict\nslopes = 2", "a map has no ranges or slopes"),
    ];
    for (keys, message) in cases {
        let folder = folder_with(format!("{RATES}{keys}").as_bytes());
        assert_refused(&command("run sweep.toml").current_dir(&folder).output().unwrap(), &[message]);
    }
}
