//! The scalars, with MPFR as the yardstick.

use dpglab::{Analytic, DoubleDouble, Function, Mpfr, Real, with_bits};
use num_traits::{One, Zero};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{deviation, last, rel_max, relative, solve, solve_problem, without_times};

/// A number with all 106 bits in use.
fn double_double(exponents: std::ops::Range<i64>) -> impl Strategy<Value = DoubleDouble> {
    (-1.0..1.0_f64, -1.0..1.0_f64, exponents).prop_map(|(hi, lo, e)| {
        with_bits(256, || (hi.to_mpfr() + lo.to_mpfr().times_two_to(-50)).times_two_to(e).to())
    })
}

fn error(value: DoubleDouble, exact: impl FnOnce() -> Mpfr) -> f64 {
    with_bits(400, || {
        let exact = exact();
        if exact.is_zero() {
            value.to_f64().abs()
        } else {
            (value.to_mpfr() / exact - Mpfr::one()).abs().to_f64()
        }
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn double_double_operations_are_within_1e_30(a in double_double(-60..60), b in double_double(-60..60), gap in 0..100_i64) {
        // The second pair cancels to any degree.
        for (a, b) in [(a, b), (a, a + a * b.times_two_to(-60 - gap))] {
            let (x, y) = (a.to_mpfr(), b.to_mpfr());
            prop_assert!(error(a + b, || &x + &y) < 1e-30);
            prop_assert!(error(a - b, || &x - &y) < 1e-30);
            prop_assert!(error(a * b, || &x * &y) < 1e-30);
            prop_assert!(error(a / b, || &x / &y) < 1e-30);
            prop_assert_eq!(a.partial_cmp(&b), x.partial_cmp(&y));
            prop_assert_eq!(a.exponent(), x.exponent());
        }
    }

    #[test]
    fn double_double_functions_are_within_1e_30(a in double_double(-20..4), b in double_double(-3..3)) {
        for name in ["exp", "expm1", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "erf", "erfc", "abs"] {
            let function: Function = name.parse().unwrap();
            let a = if matches!(function, Function::Log | Function::Sqrt) { a.abs() } else { a };
            prop_assert!(error(a.apply(function), || a.to_mpfr().apply(function)) < 1e-30, "{}", name);
        }
        prop_assert!(error(a.abs().pow(&b), || a.abs().to_mpfr().pow(&b.to_mpfr())) < 1e-30);
    }
}

#[test]
fn double_double_infinities_behave_as_those_of_f64() {
    let values = [0.0, 1.0, -2.0, 1e308, -1e308, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let same = |ours: DoubleDouble, native: f64| {
        let ours = ours.to_f64();
        ours == native || ours.is_nan() && native.is_nan() || (ours / native - 1.0).abs() < 1e-15
    };
    for (x, y) in values.iter().flat_map(|&x| values.map(|y| (x, y))) {
        let (a, b): (DoubleDouble, DoubleDouble) = (x.to(), y.to());
        assert!(
            same(a + b, x + y) && same(a - b, x - y) && same(a * b, x * y) && same(a / b, x / y),
            "{x} and {y}"
        );
        assert!(same(a.sqrt(), x.sqrt()) && same(a.exp(), x.exp()) && same(a.abs(), x.abs()), "{x}");
        assert_eq!(
            (a.partial_cmp(&b), a == b, a.is_finite()),
            (x.partial_cmp(&y), x == y, x.is_finite()),
            "{x} and {y}"
        );
    }
}

const PI: &str = "3.14159265358979323846264338327950288419716939937510582097494459230781640628620899";

#[test]
fn constants_have_the_digits_of_their_precision() {
    fn check<T: Real>(bound: f64) {
        assert!(deviation(&T::parse("0.1").unwrap().to_mpfr(), "0.1") < bound);
        assert!(deviation(&T::ratio(1, 10).to_mpfr(), "0.1") < bound);
        assert!(deviation(&T::pi().to_mpfr(), PI) < bound);
        assert!(T::parse("nan").is_none() && T::parse("1,5").is_none());
    }
    check::<f32>(1e-7);
    check::<f64>(2e-16);
    check::<DoubleDouble>(1e-31);
    with_bits(256, || check::<Mpfr>(1e-70));
}

/// For a constant uₕ, ‖u - uₕ‖² = 1/2 - 4/π² + (2/π + 0.1 - uₕ)² in closed form.
#[test]
fn a_256_bit_run_in_1d_is_right_to_70_digits() {
    let problem = "domain.x = [0, 1]\nequation = { eps = 0.1, beta = [0.3] }\nexact.u = \"sin(pi*x) + 0.1\"";
    let run = solve_problem(
        &dpglab::Problem::parse("sine", problem).unwrap(),
        "precision=mpfr:256 adapt=none elements=1 degree=0 at=0.5",
    );
    with_bits(400, || {
        let (pi, int) = (Mpfr::parse(PI).unwrap(), Mpfr::int);
        let offset = int(2) / &pi + Mpfr::ratio(1, 10) - &run.points[0].u;
        let expected = (Mpfr::ratio(1, 2) - int(4) / pi.squared() + offset.squared()).sqrt();
        assert!(deviation(&run.errors().unwrap().l2_u, &format!("{expected:e}")) < 1e-70);
    });
    // With a degree that leaves only round-off, u(1/2) = 1.1 needs eps, β, π and every rule to be right.
    let run = solve_problem(
        &dpglab::Problem::parse("sine", problem).unwrap(),
        "precision=mpfr:256 adapt=none elements=2 degree=50 at=0.5",
    );
    assert!(deviation(&run.points[0].u, "1.1") < 1e-70);
}

/// The exact solution and its fluxes lie in the trial space, so all that is left is round-off.
#[test]
fn a_256_bit_run_in_2d_is_right_to_70_digits() {
    let problem = "domain = { x = [0, 1], y = [0, 0.7] }\nequation = { eps = 0.1, beta = [0.3, 'x/7'] }\n\
                   exact.u = 'pi*x*y^2 + 0.1'";
    let problem = dpglab::Problem::parse("polynomial", problem).unwrap();
    let run = solve_problem(&problem, "precision=mpfr:256 adapt=none elements=2 degree=2 at=1/3,0.6");
    assert!(relative(last(&run)) < 1e-70);
    let expected = with_bits(400, || Mpfr::parse(PI).unwrap() * Mpfr::ratio(3, 25) + Mpfr::ratio(1, 10));
    assert!(deviation(&run.points[0].u, &format!("{expected:e}")) < 1e-70);
}

/// f64 shows that these meshes leave no error but round-off. A run in f32 that beat one rounding would not be one.
#[test]
fn f32_is_right_to_some_dozens_of_roundings() {
    for (problem, mesh) in
        [("layer-1d", "eps=0.1 degree=12 elements=8"), ("eriksson-johnson", "eps=0.5 degree=7 elements=3")]
    {
        let error = |precision: &str| {
            rel_max(&solve(problem, &format!("{mesh} adapt=none solver=qr precision={precision}")))
        };
        let (single, rounding) = (error("f32"), f64::from(f32::EPSILON) / 2.0);
        assert!(error("f64") < 0.1 * rounding, "{problem}");
        assert!((0.1 * rounding..100.0 * rounding).contains(&single), "{problem}: {single}");
    }
    // From the closed form u = 1 - exp((x - 1)/eps), at an eps that is near the end of f32's range.
    let run = solve("layer-1d", "eps=1e-30 precision=f32 at=1-eps");
    assert!((run.points[0].u.to_f64() - 1.0 + (-1.0_f64).exp()).abs() < 1e-4);
}

/// A part of a run that forgot to set its own bits would take the caller's.
#[test]
fn the_bits_around_a_run_change_nothing_in_it() {
    for (problem, options) in [
        ("layer-1d", "eps=1e-30 at=1-eps integral=x*u samples=2 check"),
        ("layer-1d", "eps=1e-3 norm=h1 precision=mpfr:200 max-steps=3 shadow conditioning"),
        ("layer-1d", "eps=1e-3 norm=robust adapt=hp continuation=1 max-steps=6"),
        ("problems/pellet.toml", "at=0"),
        ("problems/two-materials.toml", "at=0.4"),
        ("melenk-schwab", "method=l-spline degree=4 at=0.3"),
        ("peterson", "method=dg max-steps=1 at=0.3,0.4"),
        ("corner", "eps=1e-20 max-steps=2 at=1-eps,0.3 integral=u"),
        ("corner", "eps=0.1 norm=scale-free max-steps=2 check accept=0.2"),
        ("double-glazing", "eps=1e-2 max-steps=1"),
        ("eriksson-johnson", "eps=0.1 cell=triangle adapt=none degree=1 at=0.3,0.4"),
    ] {
        let [few, many] = [8, 500].map(|bits| {
            with_bits(bits, || {
                let run = solve(problem, options);
                let text = run.text();
                let verdict: String = text.lines().skip_while(|line| !line.starts_with("Verdict")).collect();
                (without_times(run.json()), verdict)
            })
        });
        assert_eq!(few, many, "{problem} {options}");
    }
}
