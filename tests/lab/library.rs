//! The library taken apart: typed settings, solutions, the stepper and its matrices.

use dpglab::{
    Adapt, Analytic, Cell, Change, CustomNorm, CustomScalar, DoubleDouble, ElementMatrices, Failure, Formula,
    Method, Mpfr, Norm, Precision, Problem, Real, Search, Settings, SettingsBuilder, Solver, Stage, Stepper,
    Weight, with_bits,
};
use serde_json::json;

use crate::support::{deviation, energy, jump, last, options, solve, solve_problem};

fn point(coordinates: &[&str]) -> Vec<Formula> {
    coordinates.iter().map(|x| x.parse().unwrap()).collect()
}

fn stepper(problem: &Problem, text: &str) -> Stepper {
    Stepper::new(problem, &Settings::new(problem, &options(text)).unwrap()).unwrap()
}

fn message<T>(result: dpglab::Result<T>) -> String {
    result.err().expect("an error").to_string()
}

#[test]
fn typed_settings_are_those_of_the_command_line() {
    for name in ["layer-1d", "corner", "problems/cash-06.toml"] {
        let problem = Problem::open(name).unwrap();
        let start = || Settings::builder(&problem).eps(1e-3).max_steps(1);
        for (typed, text) in [
            (start(), ""),
            (start().norm(Norm::Robust), "norm=robust"),
            (start().adapt(Adapt::Hp).norm(Norm::H1), "norm=h1 adapt=hp"),
            (
                start().degree(5).norm(Norm::H1).norm(Norm::Rescaled).h_power(0.5),
                "norm=rescaled h-power=0.5 degree=5",
            ),
            (
                start().promote(Stage::Global, Precision::DoubleDouble).no_errors(true),
                "promote=global=dd no-errors",
            ),
        ] {
            let run = solve_problem(&problem, &format!("eps=0.001 max-steps=1 {text}"));
            assert_eq!(format!("{:?}", typed.build().unwrap()), format!("{:?}", run.settings));
        }
    }
}

#[test]
fn typed_settings_are_checked_as_on_the_command_line() {
    let problem = Problem::open("layer-1d").unwrap();
    let start = || Settings::builder(&problem);
    for (typed, text) in [
        (start().eps(-1), "eps=-1"),
        (start().kappa(2), "kappa=2"),
        (start().cell(Cell::Triangle), "cell=triangle"),
        (start().precision(Precision::Mpfr(3)), "precision=mpfr:3"),
        (start().max_seconds(f64::NAN), "max-seconds=NaN"),
        (start().max_dofs(3), "max-dofs=3"),
    ] {
        assert_eq!(message(typed.build()), message(Settings::new(&problem, &options(text))));
    }
    assert!(message(start().eps(f64::INFINITY).build()).contains("not a finite number"));

    let own = || start().custom_norm(CustomNorm::from(Norm::Rescaled));
    let settings = own().h_power(2).build().unwrap();
    assert_eq!((settings.adapt, settings.weight), (Adapt::Greedy, Weight::Step));
    assert!(message(own().method(Method::LSpline).build()).contains("custom norm"));
}

/// The solution of layer-1d is (1 - exp((x - 1)/eps))/(1 - exp(-1/eps)).
#[test]
fn a_run_gives_its_solution_at_any_point_with_all_its_digits() {
    let run = solve("layer-1d", "eps=1e-40 precision=dd tolerance=1e-22 max-degree=24 at=max(0.5,1-eps)");
    let values = run.solution().unwrap().at(&point(&["1 - eps"])).unwrap();
    assert!(deviation(&values.u, "0.63212055882855767840447622983854") < 1e-20);
    assert!(deviation(&values.sigma[0], "-0.36787944117144232159552377016146") < 1e-18);
    assert_eq!(values.u, run.points[0].u);
    assert_eq!(values.u, run.at(&point(&["1 - eps"])).unwrap().u);

    assert!(message(run.at(&point(&["1 + eps"]))).contains("outside"));
    assert!(message(run.at(&[f64::NAN.into()])).contains("outside"));
    assert!(message(run.at(&point(&["0.5", "0.5"]))).contains("1 constant"));
    assert!(message(run.at(&point(&["x"]))).contains("1 constant"));

    let splines = solve("layer-1d", "eps=1e-8 method=l-spline");
    assert!(splines.solution().is_none());
    assert!(deviation(&splines.at(&point(&["1 - eps"])).unwrap().u, "0.63212055882855767840") < 1e-5);
}

#[test]
fn the_elements_tile_the_domain_and_share_the_energy_error() {
    for (cell, share) in [("quad", 1.0), ("triangle", 0.5)] {
        let run = solve("corner-layer", &format!("eps=1e-2 norm=h1 cell={cell} max-steps=4"));
        let (solution, step) = (run.solution().unwrap(), last(&run));
        assert_eq!((solution.elements().len(), solution.dofs()), (step.elements, step.dofs));
        let (mut area, mut by_vertices, mut squares) = (0.0, 0.0, 0.0);
        for element in solution.elements() {
            area += share * element.size().iter().map(Mpfr::to_f64).product::<f64>();
            // The shoelace formula, which is positive for anticlockwise corners.
            let vertices = element.vertices();
            for (a, b) in vertices.iter().zip(vertices.iter().cycle().skip(1)) {
                by_vertices += (&a[0] * &b[1] - &b[0] * &a[1]).to_f64() / 2.0;
            }
            squares += element.indicator().to_f64();
        }
        assert!((area - 1.0).abs() < 1e-14 && (by_vertices - 1.0).abs() < 1e-14);
        assert!((squares.sqrt() / energy(step) - 1.0).abs() < 1e-14);

        // Both sides of a facet are at one point, and the normal leads from the first element to the second.
        let centre = |index: usize| {
            let vertices = solution.elements().nth(index).unwrap().vertices();
            [0, 1].map(|axis| vertices.iter().map(|x| x[axis].to_f64()).sum::<f64>() / vertices.len() as f64)
        };
        for facet in solution.facets() {
            let [Some(from), Some(to)] = facet.elements().map(|index| index.map(centre)) else { continue };
            let normal: Vec<f64> = facet.normal().iter().map(Mpfr::to_f64).collect();
            assert!(normal[0] * (to[0] - from[0]) + normal[1] * (to[1] - from[1]) > 0.0);
            for t in [0, 1, 4].map(|quarters| Mpfr::ratio(quarters, 4)) {
                let [a, b] = facet.sides(&t).unwrap().map(Option::unwrap);
                assert!(a.at == b.at && a.v.is_finite() && b.v.is_finite());
            }
            assert!(facet.sides(&Mpfr::int(2)).is_err());
        }
    }
}

/// The run finds its `jump` from Bᵀe, and not from point values.
#[test]
fn one_sided_values_have_the_precision_of_the_run() {
    let run = solve("layer-1d", "eps=1e-3 norm=h1 precision=mpfr:200 max-steps=5");
    let (mut largest_jump, mut largest) = (0.0_f64, 0.0_f64);
    for node in run.solution().unwrap().facets() {
        if let [Some(left), Some(right)] = node.sides(&Mpfr::int(0)).unwrap() {
            largest_jump = largest_jump.max((&left.tau[0] - &right.tau[0]).to_f64().abs());
            largest = largest.max(left.tau[0].to_f64().abs());
        }
    }
    assert!(largest_jump < 1e-45 * largest && jump(last(&run)) < 1e-45, "{largest_jump:e} of {largest:e}");
}

#[test]
fn a_stepper_repeats_a_run_that_refines_as_it_does() {
    let (problem, text) =
        (Problem::open("corner-layer").unwrap(), "eps=0.1 norm=robust adapt=uniform max-steps=3");
    let mut stepper = stepper(&problem, text);
    for step in solve_problem(&problem, text).steps {
        assert_eq!(Some(stepper.solve().unwrap().energy_error()), step.energy_error);
        stepper.refine(&vec![Change::SPLIT; stepper.elements()]).unwrap();
    }
}

#[test]
fn a_stepper_refuses_what_it_cannot_do_and_keeps_its_mesh() {
    let problem = Problem::open("layer-1d").unwrap().nodes(&[point(&["0", "1 - eps", "1"])]);
    let mut own = stepper(&problem, "eps=0.1 precision=f32 degree=1 max-degree=1");
    assert!(message(own.refine(&[Change::SPLIT])).contains("1 changes for 2 elements"));
    assert!(message(own.refine(&[Change::SPLIT, Change::RAISE])).contains("max_degree"));
    assert!(message(own.matrices(2)).contains("no element 2"));
    assert_eq!(own.elements(), 2);
    let refusal = (0..100).find_map(|_| {
        let mut changes = vec![Change::default(); own.elements()];
        changes[0] = Change::SPLIT;
        own.refine(&changes).err()
    });
    assert!(refusal.unwrap().to_string().contains("too small"));

    let new = |problem: &Problem, text: &str| Stepper::new(problem, &Settings::new(problem, &options(text))?);
    assert!(message(new(&problem, "method=l-spline")).contains("DPG"));
    assert!(message(new(&problem.clone().nodes(&[point(&["0", "0.5"])]), "")).contains("end of the domain"));
    assert!(message(new(&problem.nodes(&[]), "")).contains("one list to each axis"));
}

#[test]
fn a_breakdown_is_a_value_and_leaves_the_matrices_to_look_at() {
    let problem = Problem::open("layer-1d").unwrap().nodes(&[point(&["0", "1 - eps", "1"])]);
    let stepper = stepper(&problem, "eps=1e-20 norm=graph solver=cholesky");
    let Err(Failure::Breakdown(breakdown)) = stepper.solve() else { panic!("no breakdown") };
    assert!(stepper.matrices(breakdown.element.unwrap()).unwrap().gram[0][0] > Mpfr::int(0));
    assert!(stepper.conditioning().unwrap().unwrap().global.to_f64() > 1e16);
}

/// G⁻¹r by Gaussian elimination.
fn represent(mut gram: Vec<Vec<Mpfr>>, mut r: Vec<Mpfr>) -> Vec<Mpfr> {
    for k in 0..r.len() {
        let (pivot_row, pivot_entry) = (gram[k].clone(), r[k].clone());
        for i in (0..r.len()).filter(|&i| i != k) {
            let factor = -(&gram[i][k] / &pivot_row[k]);
            Mpfr::add_multiple(&mut gram[i], &factor, &pivot_row);
            r[i].add_product(&factor, &pivot_entry);
        }
    }
    r.iter().enumerate().map(|(k, r)| r / &gram[k][k]).collect()
}

/// The indicator is rᵀG⁻¹r, and x solves the normal equations Σ BᵀG⁻¹r = 0.
#[test]
fn the_matrices_are_those_that_the_solution_minimises() {
    let line =
        "domain.x = [0, 2]\nequation = { beta = [1 + x], source = x }\nboundary = [{ side = all, u = 3 }]";
    let (line, square) = (Problem::parse("line", line).unwrap(), Problem::open("corner-layer-skew").unwrap());
    for (problem, text) in [
        (&line, "eps=1e-30"),
        (&line, "eps=1e-3 norm=graph degree=2"),
        (&square, "eps=1e-2 norm=robust degree=1 enrichment=2"),
        (&square, "eps=1e-2 norm=h1 degree=1 cell=triangle"),
    ] {
        let mut stepper = stepper(problem, &format!("{text} precision=dd"));
        let mut changes = vec![Change::default(); stepper.elements()];
        changes[0] = Change::SPLIT;
        stepper.refine(&changes).unwrap();
        let solution = stepper.solve().unwrap();
        let scale = solution.energy_error().to_f64().powi(2);
        let mut on_skeleton = std::collections::BTreeMap::<usize, Vec<Mpfr>>::new();
        with_bits(300, || {
            for element in solution.elements() {
                let ElementMatrices { gram, b, load, skeleton, offset, .. } =
                    stepper.matrices(element.index()).unwrap();
                assert_eq!(offset != Mpfr::int(0), !text.contains("norm"));
                let x = element.unknowns();
                let r: Vec<Mpfr> = b.iter().zip(&load).map(|(row, l)| l - Mpfr::dot(row, &x)).collect();
                let e = represent(gram, r.clone());
                assert!((Mpfr::dot(&r, &e) - element.indicator()).to_f64().abs() < 1e-22 * scale, "{text}");
                for (&unknown, j) in skeleton.iter().zip(x.len() - skeleton.len()..) {
                    let column: Vec<Mpfr> = b.iter().map(|row| row[j].clone()).collect();
                    on_skeleton.entry(unknown).or_default().push(Mpfr::dot(&column, &e));
                }
            }
            // The boundary fixes none of the unknowns that exactly two elements share in 1D.
            for terms in on_skeleton.values().filter(|terms| terms.len() == 2 && problem.dimension() == 1) {
                assert!((&terms[0] + &terms[1]).to_f64().abs() < 1e-22, "{text}");
            }
        });
    }
}

/// On [0, h] in the H¹ norm with no weight, the constant v has G = h, and l = ∫ f.
#[test]
fn the_matrices_carry_no_hidden_scaling() {
    let problem = Problem::new("short", &[[0.into(), 1e-3.into()]])
        .beta(&[1.into()])
        .exact(Formula::x() * Formula::int(5));
    let matrices = stepper(&problem, "eps=1e-9 norm=h1 weight=none elements=1 degree=0").matrices(0).unwrap();
    assert!(deviation(&matrices.gram[0][0], "1e-3") < 1e-15 && deviation(&matrices.load[0], "5e-3") < 1e-15);
    // The constant τ against the constant σ gives h/eps.
    assert!(deviation(&matrices.b[matrices.b.len() / 2][1], "1e6") < 1e-15);
}

/// Double-double is here a type like any other from outside, and takes the plain kernels.
#[test]
fn a_custom_scalar_does_the_work_and_is_named() {
    let problem = Problem::open("layer-1d").unwrap();
    let papers = Settings::builder(&problem).eps(1e-8).norm(Norm::H1).solver(Solver::Cholesky);
    let own = papers.clone().custom_scalar(CustomScalar::of::<DoubleDouble>("pairs"));
    let run = dpglab::solve(&problem, &own.build().unwrap()).unwrap();
    let built_in =
        dpglab::solve(&problem, &papers.precision(Precision::DoubleDouble).build().unwrap()).unwrap();
    assert!((energy(last(&run)) / energy(last(&built_in)) - 1.0).abs() < 1e-8);
    assert_eq!(run.json()["settings"]["precision"], json!("pairs"));
    assert!(run.text().contains("pairs"));

    let splines = Settings::builder(&problem).method(Method::LSpline);
    let refusal = message(splines.custom_scalar(CustomScalar::of::<DoubleDouble>("pairs")).build());
    assert!(refusal.contains("custom scalar"));
}

/// At 1e-8 the H¹ norm needs more bits than f64 has; results/limits-1d gives 1e-6 as its limit.
#[test]
fn diagnose_leaves_a_custom_scalar_for_its_higher_precisions() {
    let problem = Problem::open("layer-1d").unwrap();
    let papers = Settings::builder(&problem).eps(1e-8).norm(Norm::H1).solver(Solver::Cholesky);
    let settings = papers.custom_scalar(CustomScalar::of::<f64>("doubles")).build().unwrap();
    let diagnosis = dpglab::diagnose(&problem, &settings, &mut |_| {}).unwrap();
    assert_eq!(diagnosis.cause, dpglab::Cause::RoundOff);
    assert!(diagnosis.bits_needed.unwrap() > f64::bits());
}

/// The built-in f64 is the reference. With `qr` the solved limit lies decades beyond the clean one, and is partly luck.
#[test]
fn a_custom_scalar_has_the_clean_limit_of_its_bits() {
    let problem = Problem::open("layer-1d").unwrap();
    let by_qr = Settings::builder(&problem).norm(Norm::H1).solver(Solver::Qr);
    let mut search = Search::new(&problem);
    (search.dense, search.causes) = (0, true);
    let limit = |settings: SettingsBuilder| {
        let at_eps = |eps: &str| settings.clone().eps(eps.parse::<Formula>()?).build();
        dpglab::limit(&problem, search, &at_eps).unwrap()
    };
    let own = limit(by_qr.clone().custom_scalar(CustomScalar::of::<f64>("doubles")));
    let built_in = limit(by_qr);

    assert!(own.clean.decade.unwrap().abs_diff(built_in.clean.decade.unwrap()) <= 1);
    // Both of these need the higher precisions to leave the custom scalar.
    assert!(own.clean.decade < own.solved.decade);
    assert_eq!(own.solved.cause, Some(dpglab::Cause::RoundOff));
}
