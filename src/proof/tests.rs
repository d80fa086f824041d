//! The expected values are closed forms, evaluated with four times the bits.

use fastrand::Rng;

use super::panel::{Local, Tolerance};
use super::relation::{Crossing, Relation};
use super::span::Span;
use super::*;
use crate::ball::{Enclosure, Interval, Magnitude, Order, System, Taylor};
use crate::basis::End;
use crate::budget::Budget;
use crate::formula::{Approach, Encloser, Formula};
use crate::names::Choice;
use crate::problem::{Condition, Problem, Side};
use crate::real::{Analytic, Function, Mpfr, Real, with_bits};

const EXACT_BITS: u32 = 1024;

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn cases(count: u64, check: impl Fn(&mut Rng) -> bool) -> usize {
    (0..count).filter(|&seed| with_bits(EXACT_BITS, || check(&mut Rng::with_seed(seed)))).count()
}

#[track_caller]
fn assert_holds(enclosure: &Interval, value: &Mpfr, what: &str) {
    let rounded = Interval::new(EXACT_BITS, &value.0).widened(&Magnitude::two_to(-700));
    assert!(!enclosure.intersection(&rounded).is_undefined(), "{what}: {value:.20e} is not in {enclosure:?}");
}

fn random_formula(random: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return pick(random, &["x", "x", "x", "0.3", "2", "pi", "1/7", "(x - 0.1)"]).to_owned();
    }
    let [a, b, c] = [depth, random.u32(1..=depth), 1].map(|depth| random_formula(random, depth - 1));
    match random.u8(..8) {
        0..=2 => format!("{}({a})", Function::ALL[random.usize(..Function::ALL.len())].1),
        3..=5 => format!("({a}) {} ({b})", pick(random, &["+", "-", "*", "/", "*", "^"])),
        6 => format!("{}({a}, {b})", pick(random, &["min", "max", "atan2"])),
        _ => match random.u8(..4) {
            0 => format!("{}({}, {a})", pick(random, &["jn", "yn", "ive"]), random.i8(-2..4)),
            1 => format!("sign({a})"),
            _ => format!("if({a} {} {c}, {b}, {c})", pick(random, &["<", ">=", "!="])),
        },
    }
}

#[test]
fn a_random_formula_lies_in_its_enclosure() {
    let close = cases(600, |random| {
        let f = formula(&random_formula(random, 3));
        let order = Order { bits: random.u32(20..64), degree: random.usize(2..20) };
        let (middle, half) =
            (Interval::new(64, 4.0 * random.f32() - 2.0), Interval::new(64, 0.5_f64.powi(random.i32(0..8))));
        let x = Enclosure::new(Taylor::linear(order, &middle, &half), middle.widened(&half.size()));
        let enclosed = Encloser::new(&f).on(&x);
        for t in [-1.0, 1.0, random.f64()] {
            let x = Mpfr(middle.middle()) + Mpfr(half.middle()) * t.to_mpfr();
            let value = with_bits(256, || f.at(&[x]));
            // `min` and `max` pass over an operand that is undefined, which an enclosure does not.
            if value.is_finite()
                && !enclosed.range().is_undefined()
                && value.exponent().is_none_or(|e| e.abs() < 1000)
            {
                let slack = Magnitude::of(&value.0).max(Magnitude::count(1)).times_two_to(-200);
                assert_holds(&enclosed.range().widened(&slack), &value, &f.to_string());
                assert_holds(
                    &enclosed.model().at(&Interval::new(64, t)).widened(&slack),
                    &value,
                    &f.to_string(),
                );
            }
        }
        enclosed.model().radius().times_two_to(10) < enclosed.model().size()
    });
    assert!(close > 150, "{close}");
}

/// Against the values of the formula itself, which come from other series.
#[test]
fn a_modified_bessel_function_is_enclosed_tightly() {
    for (text, middle) in [("i0e(x)", 0.5), ("ive(-3, x)", 1.5), ("i1e(x)", 3.0), ("ive(2, x)", 700.0)] {
        let (f, middle, half) = (formula(text), Interval::new(64, middle), Interval::new(64, 0.125));
        let x = Taylor::linear(Order { bits: 128, degree: 24 }, &middle, &half);
        let enclosed = Encloser::new(&f).on(&Enclosure::new(x, middle.widened(&half.size())));
        let at_the_end = enclosed.model().at(&Interval::new(64, 1));
        with_bits(EXACT_BITS, || assert_holds(&at_the_end, &f.at(&[Mpfr((&middle + &half).middle())]), text));
        assert!(at_the_end.radius() < Magnitude::two_to(-64), "{text}");
    }
}

#[test]
fn exact_algebra_finds_zeros_and_invents_none() {
    for zero in
        ["0.3 - 3/10", "sin(3*pi) + cos(pi/2)", "(x + 1)^2 - x*(x + 2) - 1", "exp(x)/x*x - exp(x)", "log(1)"]
    {
        assert!(formula(zero).is_exactly_zero(), "{zero}");
    }
    for other in [
        "0.3 - 1/3",
        "sin(pi/2)",
        "cos(pi)",
        "sin(3)",
        "exp(x) - exp(2*x)",
        "1e-400",
        "1/(1 + x) - 1/(2 + x)",
    ] {
        assert!(!formula(other).is_exactly_zero(), "{other}");
    }
}

#[test]
fn a_germ_has_the_power_and_holds_the_values() {
    let germs = [
        ("sin(x)/x", "0", 1, "0"),
        ("(1 - cos(x))/x^3", "0", -1, "-1"),
        ("cos(x)/sin(x)", "pi", -1, "-1"),
        ("1/(x - 0.1)^2 + 1/(x - 0.1)", "0.1", 1, "-2"),
        ("sin(sqrt(x))/x + 3", "0", 1, "-1/2"),
        ("x*log(x)", "0", 1, "15/16"),
        ("abs(x - 0.3)^(-0.25)", "0.3", -1, "-1/4"),
        ("if(x > 1, 0, 1/log(x))", "1", -1, "-1"),
        ("x^(-1/sqrt(2))", "0", 1, "-725/1024"),
    ];
    for (text, point, direction, power) in germs {
        let approach = Approach { point: formula(point), direction, reach: Interval::new(200, 0.001) };
        let germ = approach.germ(&formula(text));
        assert_eq!(germ.power.to_string(), power, "{text}");
        assert!(germ.factor.is_finite(), "{text}");
        for distance in ["0.001", "1e-5", "1e-7", "1e-40"] {
            with_bits(EXACT_BITS, || {
                let s = formula(distance).at(&[]);
                let value = formula(text).at(&[formula(point).at(&[]) + Mpfr::int(direction) * &s]);
                assert_holds(&germ.factor, &(value / s.pow(&formula(power).at(&[]))), text);
            });
        }
    }
}

/// For u′ = σ and σ′ = -u, the solution with (u, σ) = (k, 1) at t = 1 is (k cos 2 - sin 2, k sin 2 + cos 2) at t = -1.
#[test]
fn a_carried_relation_holds_for_every_weight_of_the_old_one() {
    let tolerance = Tolerance::new(60);
    let (int, constant) = (|n: i64| Interval::new(100, n), |n: i64| Taylor::zero(tolerance.order).int(n));
    let system = System { matrix: [[0, 1], [-1, 0]].map(|row| row.map(constant)) };
    let (span, force) = (Span::whole(), [0, 0].map(constant));
    let local = Local { span, system, force, jump: int(0), drift: constant(0), is_stretched: false };
    let crossing = Crossing::of(&local.panel(&tolerance).unwrap());
    let met = cases(100, |random| {
        let (b, k) =
            (Interval::new(100, random.f64() - 0.5).widened(&Magnitude::two_to(-8)), random.i64(1..4));
        let carried =
            Relation::new(&[int(1), b.clone()], &int(1)).carried(&crossing, End::Low, true).unwrap();
        let Ok([_, sigma]) = carried.meet(&Relation::new(&[int(1), int(-k)], &int(0))) else { return false };
        let (k, sin, cos) = (Mpfr::int(k), Mpfr::int(2).sin(), Mpfr::int(2).cos());
        for b in [b.low(), b.high()].map(Mpfr::new) {
            assert_holds(&sigma, &(Mpfr::int(1) / (&k * &cos - &sin + b * (&k * &sin + &cos))), "σ");
        }
        true
    });
    assert!(met > 90);
}

fn prover(problem: &Problem, eps: &Formula) -> Prover {
    Prover::new(Equation::new(problem, eps).unwrap(), Budget::UNLIMITED)
}

/// The enclosures hold u and σ at some points and on every segment, and the integral of u. Returns the largest
/// radius of u at those points.
fn assert_solves(problem: &Problem, eps: &str, bits: u32, points: &[&str]) -> f64 {
    let (eps, u) = (formula(eps), problem.exact.as_ref().unwrap().formula.clone());
    let what = format!("{problem:?} at {eps} with {bits} bits");
    let solution = prover(problem, &eps).solve(bits).unwrap_or_else(|reason| panic!("{what}: {reason}"));
    let fields = [u.clone(), problem.sigma(&u).remove(0)].map(|field| field.with_eps(&eps));
    let mut widest = 0.0_f64;
    for x in points.iter().map(|x| formula(x)) {
        let enclosed = solution.at(&x);
        (0..2).for_each(|k| assert_holds(&enclosed[k], &fields[k].at(&[x.with_eps(&eps).at(&[])]), &what));
        widest = widest.max(enclosed[0].radius().float().to_f64());
    }
    let [start, end] = problem.domain[0].each_ref().map(|end| end.at(&[]));
    let segments = solution.segments();
    for Segment { span, fields: models } in segments.iter().step_by(1 + segments.len() / 40) {
        let x = &start + (&end - &start) * (span.middle() + span.length() * Mpfr::ratio(3, 8));
        let t = Interval::new(64, 0.75);
        (0..2).for_each(|k| assert_holds(&models[k].at(&t), &fields[k].at(std::slice::from_ref(&x)), &what));
    }
    widest
}

fn with_conditions(problem: Problem, conditions: [Condition; 2], robin: i64) -> Problem {
    let (u, beta) = (problem.exact.as_ref().unwrap().formula.clone(), problem.beta[0].formula.clone());
    let sigma = problem.sigma(&u).remove(0);
    let sides = [(Side::Left, -1), (Side::Right, 1)].into_iter().zip(conditions);
    sides.fold(problem, |problem, ((side, outward), condition)| {
        let (n, excess) = (Formula::int(outward), Formula::int(robin) * (Formula::u() - &u));
        let value = match condition {
            Condition::Value => u.clone(),
            Condition::DiffusiveFlux => n * &sigma - excess,
            Condition::TotalFlux => n * (beta.clone() * &u - &sigma) + excess,
        };
        problem.boundary(side, condition, value)
    })
}

/// The total flux is 1 + x, so u is (1 + x)/β + eps/β², and a layer before the jump joins the two parts.
#[test]
fn a_conservative_jump_needs_no_more_bits_as_eps_falls() {
    let u = "if(x < 1/2, 1 + x + eps + (3/8 + eps/16 - 3/2 - eps)*exp((x - 1/2)/eps), (1 + x)/4 + eps/16)";
    let text = format!(
        "domain.x = [0, 1]\nexact.u = '{u}'\n\
         equation = {{ eps = 1, beta = ['if(x < 1/2, 1, 4)'], conservative = true, source = 1 }}"
    );
    let problem = Problem::parse("jump", &text).unwrap();
    for eps in ["0.3", "1e-3", "1e-30", "1e-100"] {
        let radius = with_bits(EXACT_BITS, || assert_solves(&problem, eps, 40, &["1/4", "1/2 - eps", "3/4"]));
        assert!(radius < 1e-9, "{eps}: {radius:e}");
    }
}

#[test]
fn a_random_manufactured_problem_lies_in_its_enclosure() {
    let narrow = cases(120, |random| {
        let layer = pick(
            random,
            &["0", "exp((x - 1.1)/eps)", "exp(-(x + 0.2)/sqrt(eps))", "tanh((x - 0.4)/sqrt(eps))"],
        );
        let smooth =
            pick(random, &["cos(3*x)", "1/(2 + x)", "x^3", "exp(-30*(x - 0.7)^2)", "abs(x - 0.3)^3"]);
        let problem = Problem::new("random", &[[formula("-0.2"), formula("1.1")]])
            .diffusion(formula(pick(random, &["eps", "eps*(2 + x)", "eps + (x - 0.5)^2", "eps*exp(-2*x)"])))
            .beta(&[formula(pick(
                random,
                &["0", "1 + x^2", "-1", "0.4 - x", "x - 0.6", "sin(5*x)", "abs(x - 0.1)"],
            ))])
            .reaction(formula(pick(random, &["1", "2 + sin(x)", "if(x < 1/3, 1, 7)", "0.01 + x^2"])))
            .exact(formula(&format!("{smooth} + {layer}")));
        let conditions = [0, 1].map(|_| Condition::ALL[random.usize(..3)].0);
        let problem = with_conditions(problem, conditions, random.i64(0..3));
        let eps = pick(random, &["1", "0.1", "1e-2", "1e-3", "1e-6", "1e-10"]);
        let bits = random.u32(4..28);
        let radius =
            assert_solves(&problem, eps, bits, &["-0.2", "0.3", "1/3", "0.4", "0.77", "1.1 - eps", "1.1"]);
        radius < 0.5_f64.powi(bits as i32 - 12)
    });
    assert!(narrow > 90, "{narrow}");
}

/// With no source the modes carry the whole solution, so nothing hides their errors.
#[test]
fn a_solution_without_a_source_lies_in_its_enclosure() {
    cases(100, |random| {
        // σ = z u for u = exp(φ/eps).
        let phi =
            formula(pick(random, &["x^2/2 + x - 1.5", "log(1 + x) - log(2)", "-x - x^3", "atan(x) - 1"]));
        let (z, beta) = (phi.derivative(0), formula(pick(random, &["0", "x/4", "1/(5 + x)"])));
        let reaction = z.derivative(0) + (z.clone() - &beta) * z / Formula::eps();
        let problem = Problem::new("modes", &[[0.into(), 1.into()]]).beta(&[beta]).reaction(reaction);
        let problem = problem.source(0.into()).exact((phi / Formula::eps()).exp());
        assert_solves(
            &problem,
            pick(random, &["0.03", "1e-2", "1e-3"]),
            random.u32(4..24),
            &["0.1", "0.5", "0.9"],
        );
        true
    });
}

#[test]
fn a_periodic_problem_lies_in_its_enclosure() {
    cases(30, |random| {
        // The last reaction is an eigenvalue of the same interval with u given at its ends.
        let (beta, reaction) = [("1", "1"), ("sin(x)", "2 + cos(x)"), ("0", "-eps/4")][random.usize(..3)];
        let problem = Problem::new("ring", &[[0.into(), formula("2*pi")]]).periodic([true, false]);
        let problem =
            problem.beta(&[formula(beta)]).reaction(formula(reaction)).exact(formula("exp(sin(x + 1))"));
        let radius = assert_solves(&problem, pick(random, &["1", "1e-2", "1e-8"]), 40, &["0", "1", "2*pi"]);
        assert!(radius < 1e-6, "{radius}");
        true
    });
}

#[test]
fn each_kind_of_singular_end_lies_in_its_enclosure() {
    let (value, flux) = (Condition::Value, Condition::DiffusiveFlux);
    // β, c and u in the distance s from the end, the condition there, and u there.
    let kinds = [
        ("-2/s", "25", "cos(s)", flux, "1"),
        ("-1/s", "1", "j0(3*s)", flux, "1"),
        ("-cos(s)/sin(s)", "0", "cos(s)", flux, "1"),
        ("-0.5/s", "1", "1 + s^2", flux, "1"),
        ("-2/s", "1/s", "exp(s) - s", flux, "1"),
        ("-1/s", "4/s^2", "3 + s^2", value, "3"),
        ("0", "0.75/s^2", "s^1.5", value, "0"),
        ("-0.5/s", "1", "2 + sqrt(s)", value, "2"),
        ("1/s", "0", "1 + s^2 + s^3", value, "1"),
        ("0", "0", "1 + s*log(s)", value, "1"),
        ("1", "1/sqrt(s)", "1 + s + s^1.5", value, "1"),
        ("0", "log(s)^2", "1 + s^2", flux, "1"),
    ];
    for (beta, reaction, u, condition, at_the_end) in kinds {
        for (s, sign, side, end) in
            [("(x - 0.1)", 1, Side::Left, "0.1"), ("(1.1 - x)", -1, Side::Right, "1.1")]
        {
            let in_x = |text: &str| {
                let hidden = text.replace("cos", "C").replace("sin", "S").replace("sqrt", "R");
                formula(&hidden.replace('s', s).replace('C', "cos").replace('S', "sin").replace('R', "sqrt"))
            };
            let given = if condition == value { formula(at_the_end) } else { 0.into() };
            let problem = Problem::new("singular", &[[formula("0.1"), formula("1.1")]])
                .beta(&[in_x(beta) * Formula::int(sign)])
                .reaction(in_x(reaction))
                .exact(in_x(u))
                .boundary(side, condition, given);
            // Few bits leave a cap that is long enough to matter.
            let bits = if sign > 0 { 2 } else { 20 };
            let radius = with_bits(EXACT_BITS, || {
                assert_solves(&problem, "1", bits, &["0.1 + 1e-30", "0.6", "1.1 - 1e-30"])
            });
            assert!(bits < 20 || radius < 1e-4, "{u}: {radius}");
            let [u, _] = prover(&problem, &1.into()).solve(2).unwrap().at(&formula(end));
            assert_holds(&u, &formula(at_the_end).at(&[]), end);
        }
    }
}

/// With u = 1 + x, each integral has a closed form.
#[test]
fn an_integral_lies_in_its_enclosure() {
    let problem = Problem::new("line", &[[0.into(), 1.into()]])
        .beta(&[1.into()])
        .exact(formula("1 + x + exp((x - 1)/eps)"));
    let layer = "eps*(1 - exp(-1/eps))";
    let integrals = [
        ("u", format!("1.5 + {layer}")),
        ("u - 1 - x", layer.to_owned()),
        ("if(x < 0.3, u - exp((x - 1)/eps), 0)", "0.345".to_owned()),
        ("(u - exp((x - 1)/eps))/sqrt(x)", "8/3".to_owned()),
        ("log(abs(x - 1/3))", "log(1/3)/3 + 2*log(2/3)/3 - 1".to_owned()),
        ("exp(-((x - 0.4)/1e-6)^2)*(u - exp((x - 1)/eps))", "1.4e-6*sqrt(pi)".to_owned()),
    ];
    for (eps, bits) in [("0.1", 6), ("1e-3", 30), ("1e-20", 30)] {
        let solution = prover(&problem, &formula(eps)).solve(bits).unwrap();
        let segments = solution.segments();
        for (integrand, expected) in &integrals {
            let integral =
                solution.integral(&Integrand::new(&formula(integrand)).unwrap(), &segments).unwrap();
            with_bits(EXACT_BITS, || {
                assert_holds(&integral, &formula(expected).with_eps(&formula(eps)).at(&[]), integrand)
            });
            assert!(integral.radius() < Magnitude::two_to(10 - i64::from(bits)), "{integrand}: {integral:?}");
        }
    }
}

/// Cash's problem 15, eps u″ = x u with u(±1) = 1, by its power series. Returns u and σ.
fn airy_problem(eps: &Mpfr, x: &Mpfr) -> [Mpfr; 2] {
    let series = |first: i64, x: &Mpfr| {
        let (mut term, mut u, mut slope) = (x.clone().pow(&Mpfr::int(first)), Mpfr::int(0), Mpfr::int(first));
        for k in (first..3000).step_by(3) {
            u += &term;
            slope += &(&term * x * x / (Mpfr::int(k + 2) * eps));
            term = term * x * x * x / (Mpfr::int((k + 2) * (k + 3)) * eps);
        }
        [u, slope * eps]
    };
    let [[a, b], [c, d]] = [-1, 1].map(|end| [0, 1].map(|first| series(first, &Mpfr::int(end))[0].clone()));
    let determinant = &a * &d - &b * &c;
    [0, 1].map(|k| ((&d - &b) * &series(0, x)[k] + (&a - &c) * &series(1, x)[k]) / &determinant)
}

/// At both ends, inside every layer and outside, to the digits that were asked for.
fn assert_cash(number: u32, eps: Option<&str>, digits: usize) {
    let problem = Problem::open(&format!("problems/cash-{number:02}.toml")).unwrap();
    let eps = eps.map_or(problem.eps.as_ref().unwrap().formula.clone(), formula);
    let what = format!("Cash {number} at {eps} to {digits} digits");
    let [start, end] = &problem.domain[0];
    let mut points = vec![start.clone(), end.clone(), formula("0.07"), formula("sqrt(eps)/3")];
    for width in ["eps/3", "sqrt(eps)/3"].map(formula) {
        points.extend([start.clone() + &width, end.clone() - width]);
    }
    let values =
        Question { points: &points, integrands: &[], digits }.answer(&mut prover(&problem, &eps)).unwrap();
    assert_eq!(values.shortfall, None, "{what}");
    for (x, enclosed) in points.iter().zip(&values.points) {
        with_bits(4096, || {
            let x = x.with_eps(&eps).at(&[]);
            let exact = match &problem.exact {
                Some(u) => [u.formula.clone(), problem.sigma(&u.formula).remove(0)]
                    .map(|f| f.with_eps(&eps).at(std::slice::from_ref(&x))),
                None => airy_problem(&eps.at(&[]), &x),
            };
            for (enclosure, value) in enclosed.iter().zip(exact) {
                let rounded = Interval::new(4096, &value.0).widened(&Magnitude::two_to(-3000));
                assert!(!enclosure.intersection(&rounded).is_undefined(), "{what}: {value:.20e} at {x:.5e}");
            }
        });
    }
}

#[test]
fn the_cash_problems_lie_in_their_enclosures() {
    for number in 1..=18 {
        assert_cash(number, None, if number % 2 == 0 { 30 } else { 10 });
    }
    for number in [1, 2, 3, 4, 8, 11, 16, 18] {
        assert_cash(number, Some("1e-100").filter(|_| number != 16), 100);
    }
    assert_cash(10, Some("1e-100"), 10);
}

/// Problems 15 and 16 have ever more waves as eps falls, so they keep their own.
#[test]
#[ignore = "takes a quarter of an hour; `make corpus` runs it"]
fn the_cash_problems_do_so_at_every_eps_and_to_100_digits() {
    for (number, digits) in (1..=18).flat_map(|number| [10, 30, 100].map(|digits| (number, digits))) {
        let smaller =
            ["1e-2", "1e-20", "1e-100"].map(Some).into_iter().filter(|_| ![15, 16].contains(&number));
        // Problem 17 is singular at 1e-2, where its solution (x² - eps)/√(eps + x²) vanishes at both ends.
        for eps in smaller.filter(|&eps| (number, eps) != (17, Some("1e-2"))).chain([None]) {
            let start = std::time::Instant::now();
            assert_cash(number, eps, digits);
            println!(
                "Cash {number} at {}, {digits} digits: {:.2} s",
                eps.unwrap_or("its own eps"),
                start.elapsed().as_secs_f64()
            );
        }
    }
}
