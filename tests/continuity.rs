//! The continuity of the error representation e = (v, τ). docs/continuity.md explains the property and its bound.

use dpglab::{Analytic, Change, Continuity, ContinuityTest, CustomNorm, Mpfr, Precision, Real, Stepper};

const NORMS: [&str; 10] = [
    "h1",
    "rescaled",
    "scale-free",
    "balanced",
    "robust",
    "coupled",
    "graph",
    "eps-star",
    "invariant",
    "intrinsic",
];
const PRECISIONS: [&str; 4] = ["f32", "f64", "dd", "mpfr:80"];

/// Options written as `name=value name=value`.
fn test(options: &str) -> ContinuityTest {
    ContinuityTest::new(&Vec::from_iter(options.split(' ').filter_map(|option| option.split_once('='))))
        .unwrap()
}

fn run(options: &str) -> Continuity {
    dpglab::continuity(&test(options)).unwrap()
}

/// With another seed for each norm in each precision.
fn holds(norms: &[&str], precisions: &[&str], options: &str) {
    let pairs = norms.iter().flat_map(|norm| precisions.iter().map(move |precision| (norm, precision)));
    for ((norm, precision), seed) in pairs.zip(1..) {
        let found = run(&format!("norm={norm} precision={precision} seed={seed} {options}"));
        assert!(found.holds, "{}", found.text());
    }
}

#[test]
fn a_custom_norm_is_continuous() {
    let mut test = test("cases=6");
    test.custom_norm = Some(CustomNorm::new("halfway", |k| {
        let derivatives = k.div_tau().squared() + k.grad_v().squared();
        let masses = k.tau().squared() + k.v().squared();
        derivatives * &k.h[0] + masses * &(Mpfr::int(1) / k.h[0].clone().sqrt())
    }));
    let found = dpglab::continuity(&test).unwrap();
    assert!(found.holds && found.measured == 6, "{}", found.text());
}

#[test]
fn every_norm_is_continuous_in_1d() {
    holds(&[&NORMS[..], &["point"]].concat(), &PRECISIONS, "dimension=1 cases=1");
}

/// The solver is written once for all scalars, so the norms are shared out among the precisions.
#[test]
fn every_norm_has_orthogonal_jumps_in_2d() {
    holds(&NORMS[..6], &["f64"], "dimension=2 cases=1");
    holds(&NORMS[6..8], &["dd"], "dimension=2 cases=1 solver=qr floor=1e-4");
    holds(&NORMS[8..], &["f32", "mpfr:80"], "dimension=2 cases=1");
}

#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn every_norm_is_continuous_in_every_precision() {
    holds(&NORMS, &PRECISIONS, "cases=6");
}

/// Paper III, §3, saw e fall apart with the H¹ norm in double precision. With `qr` the solve goes through, and its
/// clean limit is 1e-10 in results/limits-1d.
#[test]
fn continuity_is_lost_past_the_limit_and_the_case_shrinks() {
    let visible = "norm=h1 solver=qr dimension=1 bound=1e-2";
    assert!(run(&format!("{visible} floor=1e-3")).holds);

    let found = run(&format!("{visible} floor=1e-20"));
    let failure = found.failure.unwrap();
    assert!(!found.holds && failure.defect.as_ref().unwrap().to_f64() > 1e-2 && failure.elements <= 3);

    // Its seed gives it again, and so do its parts.
    let again = run(&format!("{visible} floor=1e-20 cases=1 seed={}", failure.seed)).failure.unwrap();
    assert_eq!((again.reason, &again.defect), (failure.reason, &failure.defect));
    let jump_of_v = |precision: Precision| {
        let mut settings = failure.settings.clone();
        settings.precision = precision;
        let mut stepper = Stepper::new(&failure.problem, &settings).unwrap();
        for &(element, change) in &failure.changes {
            let mut changes = vec![Change::default(); stepper.elements()];
            changes[element] = change;
            stepper.refine(&changes).unwrap();
        }
        let solution = stepper.solve().unwrap();
        let v = |side: Option<dpglab::Values>| side.map_or(Mpfr::int(0), |side| side.v);
        let sides = solution.facets().map(|facet| facet.sides(&Mpfr::int(0)).unwrap().map(v));
        sides.map(|[behind, ahead]| (behind - ahead).abs().to_f64()).fold(0.0, f64::max)
    };
    // It is round-off, since more bits cure it.
    assert!(jump_of_v(Precision::Mpfr(256)) < 1e-40 * jump_of_v(Precision::F64));
}

#[test]
fn a_norm_that_is_not_definite_fails_in_any_precision() {
    for precision in ["f32", "f64"] {
        let mut test = test(&format!("precision={precision} cases=3 dimension=1"));
        test.custom_norm = Some(CustomNorm::new("half", |k| k.v().squared()));
        let found = dpglab::continuity(&test).unwrap();
        assert!(!found.holds && found.failure.unwrap().reason.contains("local stage"));
    }
}
