//! Each enclosure must hold the value from four times its bits. Few bits and low degrees make every rounding and
//! remainder large enough to be missed. `make mutants` shows that these tests notice when one is.

use fastrand::Rng;
use rug::Float;

use super::*;
use crate::names::Choice;
use crate::real::{Analytic, Bessel, Function, Mpfr, Real, with_bits};

/// Four times the most bits of any enclosure here.
const EXACT_BITS: u32 = 512;

fn cases(count: u64, check: impl Fn(&mut Rng)) {
    (0..count).for_each(|seed| with_bits(EXACT_BITS, || check(&mut Rng::with_seed(seed))));
}

/// Within ±2^octaves, with all its bits random. One in eight is a small integer.
fn number(random: &mut Rng, bits: u32, octaves: i32) -> Float {
    if random.u8(..8) == 0 {
        return Float::with_val(bits, random.i32(-2..=2)) << octaves.min(0);
    }
    Float::with_val(bits, random.i128(..)) << (random.i32(octaves - 4..=octaves) - 127)
}

fn interval(random: &mut Rng, bits: u32) -> Interval {
    let a = number(random, bits, 2);
    let b = match random.u8(..3) {
        0 => a.clone(),
        1 => a.clone() + number(random, bits, -6),
        _ => number(random, bits, 2),
    };
    Interval::between(a.clone().min(&b), a.max(&b))
}

/// Mostly an end, where a rounding in the wrong direction shows.
fn point_of(random: &mut Rng, x: &Interval) -> Mpfr {
    let fraction = [0.0, 1.0, random.f64()][random.usize(..3)];
    Mpfr::new(x.low()) + Mpfr::new(x.high() - x.low()) * fraction.to_mpfr()
}

#[track_caller]
fn assert_holds(enclosure: &Interval, value: &Mpfr, what: &str) {
    let holds = *enclosure.low() <= value.0 && value.0 <= *enclosure.high();
    assert!(holds || !value.is_finite(), "{what}: {value:.20e} is not in {enclosure:?}");
}

#[test]
fn a_magnitude_is_an_upper_bound() {
    cases(500, |random| {
        let [x, y] = [0, 1].map(|_| number(random, 128, 3));
        let (a, b) = (Magnitude::of(&x), Magnitude::of(&y));
        let exact = |bound: &Magnitude| Mpfr::new(bound.float());
        let pairs = [
            (a.clone(), Mpfr::new(&x).abs()),
            (Magnitude::of_sum([&x, &y]), Mpfr::new(&x).abs() + Mpfr::new(&y).abs()),
            (&a + &b, exact(&a) + exact(&b)),
            (&a * &b, exact(&a) * exact(&b)),
            (a.times_two_to(-70), exact(&a).times_two_to(-70)),
            (a.sqrt(), exact(&a).sqrt()),
            (a.exp(), exact(&a).exp()),
            (Magnitude::of_reciprocal(&x), Mpfr::int(1) / Mpfr::new(&x).abs()),
        ];
        for (k, (bound, value)) in pairs.iter().enumerate() {
            assert!(*bound.float() >= value.0, "operation {k} of {x} and {y}");
        }
    });
}

#[test]
fn interval_arithmetic_holds_the_exact_result() {
    cases(3000, |random| {
        let bits = random.u32(8..=100);
        let (a, b) = (interval(random, bits), interval(random, bits));
        let (x, y) = (point_of(random, &a), point_of(random, &b));
        assert_holds(&(&a + &b), &(&x + &y), "sum");
        assert_holds(&(&a - &b), &(&x - &y), "difference");
        assert_holds(&(&a * &b), &(&x * &y), "product");
        assert_holds(&(&a / &b), &(&x / &y), "quotient");
        assert_holds(&a.squared(), &(&x * &x), "square");
        assert_holds(&a.with_bits(bits / 2), &x, "fewer bits");
        assert_holds(&a.hull(&b), &y, "hull");
        assert_holds(&a.widened(&b.size()), &(&x + &y), "widened");
        assert_holds(&Interval::new(bits, &a.middle()).widened(&a.radius()), &x, "middle and radius");
        if x > Mpfr::int(0) || b.whole_number().is_some() {
            assert_holds(&a.pow(&b), &x.clone().pow(&y), "power");
        }
        let whole = Interval::new(bits, 3).widened(&b.size().times_two_to(-9));
        assert_holds(&a.pow(&whole), &(&x * &x * &x), "a power that may be whole");
        assert_holds(&Interval::pi(bits), &Mpfr::pi(), "pi");
        assert_holds(&Interval::decimal(bits, "0.1"), &Mpfr::ratio(1, 10), "a tenth");
    });
}

#[test]
fn exponentials_beyond_the_range_keep_their_bounds() {
    let huge = Interval::decimal(64, "1e100");
    assert!(huge.exp().is_positive() && !huge.exp().is_finite());
    let tiny = (-huge).exp();
    assert!(*tiny.low() == 0 && *tiny.high() > 0);
    assert!(tiny.size().times_two_to(-9) > Magnitude::zero());
    assert!((&tiny * &tiny).size() > Magnitude::zero());
    assert!(Interval::new(64, -1).sqrt().is_undefined() && Interval::new(64, 0).log().is_undefined());
}

#[test]
fn scaled_arithmetic_cancels_exponentials_beyond_the_range() {
    cases(200, |random| {
        let [a, b] = [0, 1].map(|_| interval(random, 400));
        let (x, y) = (point_of(random, &a), point_of(random, &b));
        let far = Interval::new(400, &number(random, 400, 300));
        let [first, second] = [&a, &b].map(|near| Scaled::exp(&(&far + near)));
        let back = Scaled::exp(&-&far);
        let (x, y) = (x.exp(), y.exp());
        assert_holds(&((&first + &second) * &back).interval(), &(&x + &y), "sum");
        assert_holds(&((&first - &second) * &back).interval(), &(&x - &y), "difference");
        let quotient = (first / second).interval();
        assert_holds(&quotient, &(x / y), "quotient");
        assert!(quotient.is_positive() && quotient.is_finite());
    });
}

fn order(random: &mut Rng) -> Order {
    let degree = if random.bool() { random.usize(1..8) } else { random.usize(20..40) };
    Order { bits: random.u32(12..=64), degree }
}

/// A model, and one of its members: the centre plus a constant.
struct Member {
    model: Taylor,
    shift: Mpfr,
}

impl Member {
    /// It varies by about two to `octaves` around a value.
    fn new(random: &mut Rng, order: Order, value: Float, octaves: i32) -> Self {
        let mut coefficients = vec![Float::with_val(order.bits, value)];
        coefficients.extend((0..random.i32(0..6)).map(|k| number(random, order.bits, octaves - k)));
        let radius = Magnitude::of(&number(random, 20, octaves - 6)) * Magnitude::count(random.usize(0..2));
        let shift = Mpfr::new(radius.float()) * Mpfr::int(if random.bool() { 1 } else { -1 });
        let model = Taylor::polynomial(order, coefficients).widened(&radius);
        Self { shift, model }
    }

    fn any(random: &mut Rng, order: Order) -> Self {
        let (value, octaves) = (number(random, order.bits, 2), random.i32(-4..=1));
        Self::new(random, order, value, octaves)
    }

    fn at(&self, t: &Mpfr) -> Mpfr {
        centre_at(&self.model, t) + &self.shift
    }

    /// From 0 to t.
    fn integral(&self, t: &Mpfr) -> Mpfr {
        let terms = self.model.coefficients().iter().zip(1..);
        terms.fold(&self.shift * t, |sum, (c, k)| {
            sum + Mpfr::new(c) * t.clone().pow(&Mpfr::int(k)) / Mpfr::int(k)
        })
    }
}

fn centre_at(model: &Taylor, t: &Mpfr) -> Mpfr {
    model.coefficients().iter().rev().fold(Mpfr::int(0), |value, c| value * t + Mpfr::new(c))
}

fn place(random: &mut Rng) -> Mpfr {
    point_of(random, &Interval::outward(64, -1, 1))
}

#[track_caller]
fn assert_models(model: &Taylor, t: &Mpfr, value: &Mpfr, what: &str) {
    // The value itself is rounded.
    let miss = (centre_at(model, t) - value).abs() - value.clone().abs().times_two_to(-400);
    assert!(
        !model.is_bounded() || miss.0 <= *model.radius().float(),
        "{what}: {miss:.3e} > {:?}",
        model.radius()
    );
}

#[test]
fn taylor_arithmetic_holds_the_result_for_every_member() {
    cases(3000, |random| {
        let order = order(random);
        let (f, g, t) = (Member::any(random, order), Member::any(random, order), place(random));
        let (a, b, x, y) = (&f.model, &g.model, f.at(&t), g.at(&t));
        assert_models(&(a + b), &t, &(&x + &y), "sum");
        assert_models(&(a * b), &t, &(&x * &y), "product");
        assert_models(&a.reciprocal(), &t, &(Mpfr::int(1) / &x), "reciprocal");
        assert_models(&a.sqrt(), &t, &x.clone().sqrt(), "root");
        assert_models(&a.antiderivative(), &t, &f.integral(&t), "antiderivative");
        assert_models(&a.with_order(Order { bits: 9, degree: 2 }), &t, &x, "lower order");
        assert_holds(&a.range(), &x, "range");
        assert_holds(&a.close_range(), &x, "close range");
        assert!(*a.reciprocal_size().float() >= (Mpfr::int(1) / &x).abs().0);

        let around = Interval::new(100, &t.0).widened(&Magnitude::count(random.usize(0..2)).times_two_to(-9));
        assert_holds(&a.at(&around), &f.at(&point_of(random, &around.clamped(-1.0, 1.0))), "value");
        let step = Mpfr::two_to(-150);
        let slope = (f.at(&(&t + &step)) - f.at(&(&t - &step))) / step.times_two_to(1);
        assert_models(&a.slope_of_centre().widened(&Magnitude::two_to(-200)), &t, &slope, "slope");
        for end in [-1, 1].into_iter().filter(|&end| t != Mpfr::int(end)) {
            let mean = (f.integral(&t) - f.integral(&Mpfr::int(end))) / (&t - Mpfr::int(end));
            assert_models(&a.mean_from(end as i32).widened(&Magnitude::two_to(-300)), &t, &mean, "mean");
        }
        let [shift, scale] = [0, 1].map(|_| interval(random, 100).times_two_to(-3));
        let inner = point_of(random, &shift) + point_of(random, &scale) * &t;
        assert_models(&a.after_line(&shift, &scale), &t, &f.at(&inner), "restriction");

        let values = interval(random, 100);
        assert_models(&Taylor::constant(order, &values), &t, &point_of(random, &values), "constant");
    });
}

/// Near zero, near √3 where MPFR's erf must not be called, and far out where the asymptotic series take over.
fn argument(random: &mut Rng, order: Order) -> Member {
    let value = match random.u8(..8) {
        0 => Float::with_val(order.bits, 3).sqrt(),
        1 | 2 => number(random, order.bits, 6),
        _ => number(random, order.bits, 1),
    };
    let octaves = random.i32(-8..=0);
    Member::new(random, order, value, octaves)
}

#[test]
fn every_function_holds_its_value_and_is_mostly_bounded() {
    for function in Function::all() {
        let bounded = std::cell::Cell::new(0);
        cases(150, |random| {
            let order = order(random);
            let (g, t) = (argument(random, order), place(random));
            let (model, value) = (g.model.apply(function), g.at(&t).apply(function));
            assert_models(&model, &t, &value, &function.to_string());
            bounded.set(bounded.get() + usize::from(model.is_bounded()));

            let range = interval(random, order.bits);
            let of_range = Enclosure::of_range(order, range.clone()).apply(function);
            assert_holds(of_range.range(), &point_of(random, &range).apply(function), &function.to_string());
        });
        assert!(bounded.get() > 30, "{function} has a model in {} cases", bounded.get());
    }
}

#[test]
fn bessel_functions_hold_their_values() {
    cases(300, |random| {
        let (order, n, kind) =
            (order(random), random.i32(-3..=12), [Bessel::J, Bessel::Y][random.usize(..2)]);
        let (g, t) = (argument(random, order), place(random));
        assert_models(&g.model.bessel(kind, n), &t, &kind.at(n, &g.at(&t)), &format!("{kind:?} {n}"));
    });
}

#[test]
fn every_function_of_a_smooth_argument_is_as_close_as_its_order() {
    let order = Order { bits: 128, degree: 70 };
    for middle in [0.5, 40.0, -40.0] {
        let g = Taylor::linear(order, &Interval::new(128, middle), &Interval::new(128, 0.0625));
        let is_defined = |function: &Function| middle.to_mpfr().apply(*function).is_finite();
        let mut models: Vec<Taylor> =
            Function::all().filter(is_defined).map(|function| g.apply(function)).collect();
        models.extend([g.bessel(Bessel::J, 3), g.apply(Function::Abs).bessel(Bessel::Y, 3)]);
        for (k, model) in models.iter().enumerate() {
            assert!(model.radius().times_two_to(90) < model.size(), "function {k} at {middle}");
        }
    }
}

/// y′ = M y for a constant M has y = exp(M t) y(0), which its series gives.
#[test]
fn a_system_holds_the_solution_of_every_member() {
    cases(1000, |random| {
        let order = order(random);
        let entries = [[0, 1], [2, 3]].map(|row| row.map(|_| interval(random, order.bits).times_two_to(-1)));
        let (start, t) = ([0, 1].map(|_| interval(random, 100)), place(random));
        let matrix = entries.each_ref().map(|row| row.each_ref().map(|entry| Taylor::constant(order, entry)));
        let models = System { matrix }.solve(&start, &[Taylor::zero(order), Taylor::zero(order)]);

        let m = entries.each_ref().map(|row| row.each_ref().map(|entry| point_of(random, entry)));
        let mut term = start.each_ref().map(|value| point_of(random, value));
        let mut y = term.clone();
        for k in 1..150 {
            term = [0, 1].map(|i| (&m[i][0] * &term[0] + &m[i][1] * &term[1]) * &t / Mpfr::int(k));
            y = [0, 1].map(|i| &y[i] + &term[i]);
        }
        (0..2).for_each(|i| assert_models(&models[i], &t, &y[i], "system"));
    });
}

/// For a constant rate the smooth solution is -Σ force⁽ᵏ⁾/rateᵏ⁺¹, and a constant force has just the first term.
#[test]
fn a_smooth_solution_holds_that_of_every_member() {
    cases(300, |random| {
        let order = order(random);
        let (rate, force) =
            (interval(random, order.bits) + Interval::new(order.bits, 20), interval(random, order.bits));
        let model = smooth_solution(&Taylor::constant(order, &rate), &Taylor::constant(order, &force));
        assert!(model.is_bounded());
        assert_models(
            &model,
            &place(random),
            &(-point_of(random, &force) / point_of(random, &rate)),
            "smooth",
        );
    });
}

#[test]
fn a_decimal_has_only_proved_digits_and_a_radius_that_covers_them() {
    cases(2000, |random| {
        let middle = Interval::new(100, &number(random, 100, 40)) * Interval::decimal(100, "1e-12");
        let enclosure = middle.widened(&middle.size().times_two_to(-random.i64(0..90)));
        let most = random.usize(1..25);
        let Decimal { value, radius } = Decimal::new(&enclosure, most).unwrap();
        let miss = (Mpfr::parse(&value).unwrap() - point_of(random, &enclosure)).abs();
        assert!(miss <= Mpfr::parse(&radius).unwrap(), "{value} ± {radius}");
        if let Some((mantissa, exponent)) = value.split_once('e') {
            let digits = mantissa.bytes().filter(u8::is_ascii_digit).count();
            let unit = Mpfr::ten_to(exponent.parse::<i64>().unwrap() + 1 - digits as i64);
            assert!(digits <= most && miss <= unit, "{value} ± {radius}");
        }
    });
    let shown = |text: &str| Decimal::new(&Interval::decimal(200, text), 5).unwrap().value;
    assert_eq!(["9.999996", "-1.234549e-4000000000000"].map(shown), ["1.0000e1", "-1.2345e-4000000000000"]);
}
