//! The emulated formats and the rounding modes, against MPFR, the `half` crate and the hardware.

use std::cmp::Ordering;

use fastrand::Rng;
use half::{bf16, f16};
use num_traits::{One, Zero};
use rug::Float;
use rug::float::Round;

use super::format::Format;
use super::*;

const MODES: [(Rounding, Round); 4] = [
    (Rounding::Nearest, Round::Nearest),
    (Rounding::Zero, Round::Zero),
    (Rounding::Up, Round::Up),
    (Rounding::Down, Round::Down),
];

const FORMATS: [(u32, u32); 14] = [
    (2, 2),
    (3, 5),
    (4, 4),
    (8, 8),
    (11, 5),
    (11, 8),
    (24, 8),
    (25, 11),
    (26, 10),
    (27, 11),
    (51, 11),
    (52, 11),
    (53, 4),
    (53, 11),
];

#[derive(Clone, Copy, Debug)]
enum Operation {
    Sum,
    Difference,
    Product,
    Quotient,
    Root,
    Scaling(i32),
}

impl Operation {
    fn all(random: &mut Rng, format: Format) -> [Self; 6] {
        let reach = -format.lowest_power();
        let scaling = Self::Scaling(random.i32(-2 * reach..=2 * reach));
        [Self::Sum, Self::Difference, Self::Product, Self::Quotient, Self::Root, scaling]
    }

    fn of<T: Real>(self, a: T, b: T) -> T {
        match self {
            Self::Sum => a + b,
            Self::Difference => a - b,
            Self::Product => a * b,
            Self::Quotient => a / b,
            Self::Root => a.sqrt(),
            Self::Scaling(e) => a.times_two_to(e.into()),
        }
    }

    fn in_mpfr(self, a: f64, b: f64, bits: u32, round: Round) -> (Float, Ordering) {
        let (a, b) = (Float::with_val(53, a), Float::with_val(53, b));
        match self {
            Self::Sum => Float::with_val_round(bits, &a + &b, round),
            Self::Difference => Float::with_val_round(bits, &a - &b, round),
            Self::Product => Float::with_val_round(bits, &a * &b, round),
            Self::Quotient => Float::with_val_round(bits, &a / &b, round),
            Self::Root => Float::with_val_round(bits, a.sqrt_ref(), round),
            Self::Scaling(e) => Float::with_val_round(bits, &a << e, round),
        }
    }

    fn correctly_rounded(self, a: f64, b: f64, format: Format, round: Round) -> f64 {
        in_range(self.in_mpfr(a, b, format.significand, round), format, round)
    }
}

/// MPFR's own way to the range and the subnormal numbers of an IEEE format.
fn in_range((mut x, direction): (Float, Ordering), format: Format, round: Round) -> f64 {
    let highest = 1 << (format.exponent - 1);
    let lowest_normal = 3 - highest;
    let lowest = lowest_normal - format.significand as i32 + 1;
    let direction = x.clamp_exp(direction, round, lowest, highest).unwrap();
    x.subnormalize_round(lowest_normal, direction, round);
    x.to_f64()
}

fn arithmetic(Format { significand, exponent }: Format, rounding: Rounding) -> Arithmetic {
    Arithmetic { rounding, ..Precision::Float { significand, exponent }.into() }
}

fn formats() -> impl Iterator<Item = Format> {
    FORMATS.into_iter().map(|(significand, exponent)| Format { significand, exponent })
}

fn is_same(a: f64, b: f64) -> bool {
    a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan()
}

fn edges(format: Format) -> Vec<f64> {
    let (least, epsilon) = (libm::scalbn(1.0, format.lowest_power()), format.epsilon());
    let sizes = [
        0.0,
        least,
        2.0 * least,
        3.0 * least,
        format.least_normal() - least,
        format.least_normal(),
        0.5,
        1.0,
        1.0 + epsilon,
        1.5,
        2.0 - epsilon,
        3.0,
        epsilon / 2.0,
        format.largest() / 2.0,
        format.largest(),
        format.largest() / (2.0 - epsilon) * epsilon / 2.0,
        f64::INFINITY,
        f64::NAN,
    ];
    sizes.into_iter().flat_map(|x| [x, -x]).map(|x| truncated(x, format)).collect()
}

fn truncated(x: f64, format: Format) -> f64 {
    Operation::Scaling(0).correctly_rounded(x, 0.0, format, Round::Zero)
}

/// Runs of equal bits make ties, and results that miss a tie by less than an `f64` can tell.
fn number_near(power: i32, format: Format, random: &mut Rng) -> f64 {
    let mut bits = 0;
    for _ in 0..random.u32(0..5) {
        bits ^= (1 << (53 - random.u32(1..=format.significand))) - 1;
    }
    let bits = if random.bool() { bits } else { random.u64(..) };
    let x = libm::scalbn(f64::from_bits(1023 << 52 | bits & ((1 << 52) - 1)), power.min(1023));
    truncated(if random.bool() { x } else { -x }, format)
}

/// Pairs whose sum, product or quotient lies anywhere in the range, and often at its ends.
fn pairs(format: Format, random: &mut Rng) -> Vec<(f64, f64)> {
    let edges = edges(format);
    let mut pairs: Vec<(f64, f64)> = edges.iter().flat_map(|&a| edges.iter().map(move |&b| (a, b))).collect();
    let (lowest, highest, p) = (format.lowest_power(), 1 << (format.exponent - 1), format.significand as i32);
    for _ in 0..4000 {
        let end = [lowest, lowest + p, 0, highest][random.usize(..4)];
        let first = if random.bool() { random.i32(lowest..highest) } else { end + random.i32(-3..3) };
        let second = match random.u32(..5) {
            0 => first + random.i32(-p - 3..p + 3),
            1 => first - p + random.i32(-1..=1),
            2 => end - first + random.i32(-3..3),
            3 => first - end + random.i32(-3..3),
            _ => random.i32(lowest..highest),
        };
        pairs.push((number_near(first, format, random), number_near(second, format, random)));
    }
    pairs
}

fn emulated(operation: Operation, a: f64, b: f64) -> f64 {
    operation.of(Emulated::from_f64(a), Emulated::from_f64(b)).to_f64()
}

#[test]
fn each_emulated_operation_is_the_correctly_rounded_one_of_mpfr() {
    let mut random = Rng::with_seed(1);
    for format in formats() {
        for (a, b) in pairs(format, &mut random) {
            for operation in Operation::all(&mut random, format) {
                for (mode, round) in MODES {
                    let ours = arithmetic(format, mode).enter(|| emulated(operation, a, b));
                    let right = operation.correctly_rounded(a, b, format, round);
                    assert!(
                        is_same(ours, right),
                        "{format:?} {mode}: {operation:?} of {a:e}, {b:e} is {right:e}, not {ours:e}"
                    );
                }
                let ours = arithmetic(format, Rounding::Stochastic).enter(|| emulated(operation, a, b));
                let neighbours =
                    [Round::Down, Round::Up].map(|round| operation.correctly_rounded(a, b, format, round));
                assert!(
                    neighbours.iter().any(|&x| is_same(x, ours)),
                    "{format:?}: {operation:?} of {a:e}, {b:e}"
                );
            }
        }
    }
}

/// In each the nearest `f64` is a tie of the format, or a number of it, and the exact result is neither.
#[test]
fn nothing_is_rounded_twice() {
    let two_to = |e: i32| libm::scalbn(1.0, e);
    let of = |significand: u32, mode: Rounding, operation: Operation, a: f64, b: f64| {
        arithmetic(Format { significand, exponent: 11 }, mode).enter(|| emulated(operation, a, b))
    };
    assert_eq!(of(52, Rounding::Nearest, Operation::Sum, 1.0, two_to(-52) + two_to(-100)), 1.0 + two_to(-51));
    assert_eq!(of(53, Rounding::Up, Operation::Sum, two_to(1000), two_to(-1074)), two_to(1000).next_up());
    assert_eq!(of(53, Rounding::Zero, Operation::Difference, 1.0, two_to(-1074)), 1.0_f64.next_down());
    // 1/(1 - 2⁻⁵³) = 1 + 2⁻⁵³ + 2⁻¹⁰⁶ + …, which is as near to a tie as a quotient comes.
    assert_eq!(of(53, Rounding::Nearest, Operation::Quotient, 1.0, 1.0_f64.next_down()), 1.0_f64.next_up());
}

#[test]
fn a_long_number_is_rounded_once() {
    let mut random = Rng::with_seed(2);
    for format in formats() {
        for (a, _) in pairs(format, &mut random).into_iter().filter(|pair| pair.0.is_finite()).step_by(3) {
            // On a number or on a tie, and then off it by a hair.
            let last_bit =
                (a.exponent().unwrap_or(-2000) as i32 - format.significand as i32).max(format.lowest_power());
            let mut x = Float::with_val(4000, a) + (Float::with_val(8, random.i32(-2..=2)) << (last_bit - 1));
            x += Float::with_val(8, random.i32(-1..=1))
                << (last_bit - [5, 54, 60, 110, 1500][random.usize(..5)]);
            for (mode, round) in MODES {
                let ours = arithmetic(format, mode).enter(|| Emulated::from_mpfr(&Mpfr(x.clone())).to_f64());
                let right = in_range(Float::with_val_round(format.significand, &x, round), format, round);
                assert!(is_same(ours, right), "{format:?} {mode}: near {a:e} it is {right:e}, not {ours:e}");
            }
        }
    }
}

#[test]
fn the_vector_loop_rounds_each_product_and_each_sum() {
    let mut random = Rng::with_seed(3);
    for format in formats() {
        let extreme = pairs(format, &mut random);
        for trial in 0..400 {
            let ordinary = |random: &mut Rng| match random.u32(..8) {
                0 => 0.0,
                1 => -0.0,
                _ => number_near(random.i32(-(format.significand as i32) - 8..1), format, random),
            };
            let mut entries: Vec<(f64, f64)> =
                (0..trial % 80).map(|_| (ordinary(&mut random), ordinary(&mut random))).collect();
            entries.extend((0..trial % 3).map(|_| extreme[random.usize(..extreme.len())]));
            random.shuffle(&mut entries);
            let factor =
                if trial % 7 == 0 { extreme[random.usize(..extreme.len())].0 } else { ordinary(&mut random) };
            for (mode, round) in MODES {
                let sums = arithmetic(format, mode).enter(|| {
                    let (mut y, x): (Vec<Emulated>, Vec<Emulated>) =
                        entries.iter().map(|&(y, x)| (Emulated::from_f64(y), Emulated::from_f64(x))).unzip();
                    Emulated::add_multiple(&mut y, &Emulated::from_f64(factor), &x);
                    y
                });
                for (sum, &(y, x)) in sums.iter().zip(&entries) {
                    let product = Operation::Product.correctly_rounded(factor, x, format, round);
                    let right = Operation::Sum.correctly_rounded(y, product, format, round);
                    assert!(is_same(sum.to_f64(), right), "{format:?} {mode}: {y:e} + {factor:e} × {x:e}");
                }
            }
        }
    }
}

#[test]
fn the_named_formats_agree_with_the_half_crate_and_the_hardware() {
    macro_rules! agree {
        ($name:literal, $from_f64:expr) => {
            let precision: Precision = $name.parse().unwrap();
            for (a, b) in pairs(precision.format().unwrap(), &mut Rng::with_seed(4)) {
                let (x, y) = ($from_f64(a), $from_f64(b));
                assert!(is_same(x.into(), a), "{} has no {a:e}", $name);
                let theirs = [x + y, x - y, x * y, x / y];
                let operations =
                    [Operation::Sum, Operation::Difference, Operation::Product, Operation::Quotient];
                for (operation, theirs) in operations.into_iter().zip(theirs) {
                    let ours = Arithmetic::from(precision).enter(|| emulated(operation, a, b));
                    assert!(is_same(ours, theirs.into()), "{}: {operation:?} of {a:e}, {b:e}", $name);
                }
            }
        };
    }
    agree!("f16", f16::from_f64);
    agree!("bf16", bf16::from_f64);
    agree!("float:24:8", |x: f64| x as f32);
    agree!("float:53:11", |x: f64| x);
}

#[test]
fn a_format_holds_just_the_numbers_that_truncation_leaves_alone() {
    let mut random = Rng::with_seed(5);
    for source in formats() {
        for (a, _) in pairs(source, &mut random).into_iter().step_by(10) {
            let number = arithmetic(source, Rounding::Nearest).enter(|| Emulated::from_f64(a));
            for format in formats() {
                let is_held = arithmetic(format, Rounding::Nearest).enter(|| number.is_current());
                assert_eq!(is_held, is_same(truncated(a, format), a), "{format:?}: {a:e}");
            }
        }
    }
}

#[test]
fn mpfr_takes_each_mode() {
    let mut random = Rng::with_seed(6);
    for bits in [8, 53, 200] {
        let format = Format { significand: bits.min(53), exponent: 8 };
        for (a, b) in pairs(format, &mut random).into_iter().step_by(5) {
            for operation in Operation::all(&mut random, format) {
                for (rounding, round) in MODES {
                    let arithmetic = Arithmetic { rounding, ..Precision::Mpfr(bits).into() };
                    let ours = arithmetic.enter(|| operation.of::<RoundedMpfr>(a.to(), b.to())).to_mpfr().0;
                    let right = operation.in_mpfr(a, b, bits, round).0;
                    assert!(
                        ours.total_cmp(&right).is_eq() || ours.is_nan() && right.is_nan(),
                        "{operation:?} of {a:e}, {b:e}"
                    );
                }
            }
        }
    }
}

/// Each draw must be a neighbour, and the number of upper ones is binomial. It may miss its mean by 4.5 standard
/// deviations, which one case in 150,000 does by chance.
fn assert_unbiased(draws: &[Float], exact: &Float, [low, high]: [Float; 2], case: &str) {
    assert!(draws.iter().all(|x| *x == low || *x == high), "{case}");
    if low != high {
        let chance = (Float::with_val(64, exact - &low) / Float::with_val(64, &high - &low)).to_f64();
        let (n, ups) = (draws.len() as f64, draws.iter().filter(|&x| *x == high).count() as f64);
        let deviation = (n * chance * (1.0 - chance)).sqrt();
        assert!(
            (ups - n * chance).abs() <= 4.5 * deviation + 1.0,
            "{case}: {ups} of {n} went up, for {chance}"
        );
    }
}

#[test]
fn stochastic_rounding_is_unbiased() {
    const DRAWS: usize = 4000;
    let mut random = Rng::with_seed(7);
    for format in formats() {
        let scope = arithmetic(format, Rounding::Stochastic);
        for trial in 0..12 {
            // Every other product is subnormal.
            let power = if trial % 2 == 0 { -1 } else { format.lowest_power() + random.i32(0..4) };
            let (a, b) = (
                number_near(power, format, &mut random).abs(),
                number_near(-random.i32(0..3), format, &mut random),
            );
            for operation in Operation::all(&mut random, format) {
                let neighbours =
                    [Round::Down, Round::Up].map(|round| operation.correctly_rounded(a, b, format, round));
                if neighbours.iter().any(|x| !x.is_finite()) {
                    continue;
                }
                let mut draws = vec![Emulated::zero(); DRAWS];
                scope.enter(|| {
                    let (a, b) = (Emulated::from_f64(a), Emulated::from_f64(b));
                    match operation {
                        Operation::Product if trial < 6 => {
                            Emulated::add_multiple(&mut draws, &a, &[b; DRAWS])
                        }
                        Operation::Sum if trial < 6 => {
                            draws.fill(a);
                            Emulated::add_multiple(&mut draws, &Emulated::one(), &[b; DRAWS]);
                        }
                        _ => draws.fill_with(|| operation.of(a, b)),
                    }
                });
                let draws: Vec<Float> = draws.iter().map(|x| x.to_mpfr().0).collect();
                let exact = operation.in_mpfr(a, b, 400, Round::Nearest).0;
                let case = format!("{format:?}: {operation:?} of {a:e}, {b:e}");
                assert_unbiased(&draws, &exact, neighbours.map(|x| x.to_mpfr().0), &case);
            }
        }
    }
    for bits in [53, 64, 200] {
        let scope = Arithmetic { rounding: Rounding::Stochastic, ..Precision::Mpfr(bits).into() };
        let (a, b) = (random.f64(), -random.f64() / 1e50);
        for operation in Operation::all(&mut random, Format::DOUBLE) {
            let draw = |_| operation.of::<RoundedMpfr>(a.to(), b.to()).to_mpfr().0;
            let draws: Vec<Float> = scope.enter(|| (0..DRAWS).map(draw).collect());
            let neighbours = [Round::Down, Round::Up].map(|round| operation.in_mpfr(a, b, bits, round).0);
            let exact = operation.in_mpfr(a, b, 600, Round::Nearest).0;
            assert_unbiased(&draws, &exact, neighbours, &format!("mpfr:{bits}: {operation:?}"));
        }
    }
}

/// MPFR's own abort there. Expected: its values at so few bits that they do not.
#[test]
fn the_error_functions_are_right_at_the_root_of_three() {
    let root = with_bits(2000, || Mpfr::int(3).sqrt());
    for x in [root.clone(), -root] {
        let short = with_bits(300, || Mpfr::from_mpfr(&x)).0;
        let cases = [(Function::Erf, short.clone().erf()), (Function::Erfc, short.erfc())];
        for (function, expected) in cases {
            for bits in [100, 2000] {
                let error = with_bits(bits, || x.clone().apply(function)).0 / &expected - 1_u32;
                assert!(error.abs() << (bits.min(290) - 2) < 1, "{function} in {bits} bits");
            }
        }
    }
}
