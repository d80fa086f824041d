//! The error function, Airy's and Bessel's at exact points, where MPFR lacks them or is slow or unsafe to call.
//! Formulas are numbered as in NIST's Digital Library of Mathematical Functions.

use rug::Float;

use super::interval::Interval;
use super::magnitude::Magnitude;
use crate::real::{Bessel, exponent_of, is_near_root_of_three};

/// Bits for the roundings of a series and of the factors around it.
const SPARE_BITS: u32 = 32;

/// How many bits |x| has before the point, unless that is more than any phase could be reduced from.
fn whole_bits(x: &Float) -> Option<u32> {
    const MOST: i64 = 1 << 18;
    let exponent = exponent_of(x).unwrap_or(0).max(0);
    (x.is_finite() && exponent < MOST).then_some(exponent as u32)
}

pub fn erf(bits: u32, x: &Float) -> Interval {
    if !is_near_root_of_three(x) {
        return Interval::new(bits, x.erf_ref());
    }
    // 7.6.2. From the sixth term on each is less than half the one before, so the rest is less than the last.
    let x = Interval::new(bits + SPARE_BITS, x);
    let (mut term, mut sum) = (x.int(1), x.int(1));
    for k in 1.. {
        term = term * x.squared() * x.int(2) / x.int(2 * k + 1);
        sum = sum + &term;
        if term.size() < Magnitude::two_to(-i64::from(x.bits())) {
            break;
        }
    }
    let factor = x.int(2) * &x / (Interval::pi(x.bits()).sqrt() * x.squared().exp());
    (factor * sum.widened(&term.size())).with_bits(bits)
}

pub fn erfc(bits: u32, x: &Float) -> Interval {
    if is_near_root_of_three(x) {
        (Interval::new(bits, 1) - erf(bits + SPARE_BITS, x)).with_bits(bits)
    } else {
        Interval::new(bits, x.erfc_ref())
    }
}

/// Ai(x) and Ai′(x).
pub fn airy(bits: u32, x: &Float) -> [Interval; 2] {
    let Some(whole) = whole_bits(x) else {
        return [Interval::whole_line(bits), Interval::whole_line(bits)];
    };
    let z = Interval::new(bits + 2 * whole + SPARE_BITS, x).abs();
    let zeta = &z * z.sqrt() * z.int(2) / z.int(3);
    // The smallest term of the asymptotic series is about exp(-2ζ).
    let is_far = *zeta.low() > (bits + SPARE_BITS) / 2;
    let values = if is_far { airy_far_out(bits, *x > 0, &z, &zeta) } else { airy_nearby(bits, x) };
    values.map(|value| value.with_bits(bits))
}

/// MPFR has Ai, and a difference quotient misses Ai′ by at most h max |Ai″|, where Ai″ = x Ai and |Ai| < 1.
fn airy_nearby(bits: u32, x: &Float) -> [Interval; 2] {
    // Ai can be as small as 2 to the minus `bits` here.
    let step_bits = 2 * (bits + SPARE_BITS);
    let long = 2 * step_bits;
    let next = Interval::new(long, x) + Interval::new(long, 1).times_two_to(-i64::from(step_bits));
    let step = Interval::new(long, next.low()) - Interval::new(long, x);
    let [here, there] = [x, next.low()].map(|x| Interval::new(long, x.ai_ref()));
    let miss = step.size() * (Magnitude::of(x) + Magnitude::count(1));
    let slope = ((there - &here) / step).widened(&miss);
    [here, slope]
}

/// 9.7.5, 9.7.6, 9.7.9 and 9.7.10 at x = ±z. By 9.7(iii) each series misses less than its first neglected term.
fn airy_far_out(bits: u32, is_positive: bool, z: &Interval, zeta: &Interval) -> [Interval; 2] {
    // The terms uₖ/ζᵏ and vₖ/ζᵏ, summed by k modulo 4.
    let mut u_sums = [0; 4].map(|zero| z.int(zero));
    let mut v_sums = u_sums.clone();
    let (mut term, mut k) = (z.int(1), 0);
    while term.size() > Magnitude::two_to(-i64::from(bits + SPARE_BITS)) {
        let class = k as usize % 4;
        u_sums[class] = &u_sums[class] + &term;
        v_sums[class] = &v_sums[class] + &term * z.int(6 * k + 1) / z.int(1 - 6 * k);
        k += 1;
        term = term * z.int((6 * k - 5) * (6 * k - 1)) / (z.int(72 * k) * zeta);
    }
    // The terms still fall here, and |vₖ| < 2uₖ.
    let neglected = term.size().times_two_to(1);
    let root = z.sqrt().sqrt();
    let root_of_pi = Interval::pi(z.bits()).sqrt();
    if is_positive {
        let series = |[s0, s1, s2, s3]: &[Interval; 4]| (s0 - s1 + s2 - s3).widened(&neglected);
        let envelope = (-zeta).exp() / (z.int(2) * root_of_pi);
        return [&envelope / &root * series(&u_sums), -(envelope * root * series(&v_sums))];
    }
    let even = |sums: &[Interval; 4]| (&sums[0] - &sums[2]).widened(&neglected);
    let odd = |sums: &[Interval; 4]| (&sums[1] - &sums[3]).widened(&neglected);
    let [sin, cos] = (zeta - Interval::pi(z.bits()).times_two_to(-2)).sin_cos();
    [
        (&cos * even(&u_sums) + &sin * odd(&u_sums)) / (&root_of_pi * &root),
        (sin * even(&v_sums) - cos * odd(&v_sums)) * root / root_of_pi,
    ]
}

/// The Bessel functions of the orders n and n + 1.
pub fn bessel(bits: u32, kind: Bessel, n: u32, x: &Float) -> [Interval; 2] {
    let of_order = |bits: u32, n: u32| match kind {
        _ if whole_bits(x).is_none() => Interval::whole_line(bits),
        Bessel::J => Interval::new(bits, x.jn_ref(n as i32)),
        Bessel::Y => Interval::new(bits, x.yn_ref(n as i32)),
        Bessel::ScaledI => scaled_i(bits, n, x),
    };
    if *x.as_abs() <= n || kind == Bessel::ScaledI {
        return [of_order(bits, n), of_order(bits, n + 1)];
    }
    // MPFR can take minutes for a high order here. The recurrence 10.6.1 loses less than two bits a step.
    let x = Interval::new(bits + 2 * n, x);
    let [mut this, mut next] = [0, 1].map(|order| of_order(x.bits(), order));
    for k in 1..=n {
        let after = x.int(2 * i64::from(k)) / &x * &next - this;
        (this, next) = (next, after);
    }
    [this.with_bits(bits), next.with_bits(bits)]
}

/// exp(-x) Iₙ(x), by 10.25.2. From the term x on each is less than half the one before, so the rest is less than the last.
fn scaled_i(bits: u32, n: u32, x: &Float) -> Interval {
    /// The series takes more terms than x.
    const FARTHEST: i64 = 1 << 14;
    if !(*x >= 0 && *x <= FARTHEST) {
        return Interval::whole_line(bits);
    }
    let half = Interval::new(bits + SPARE_BITS, x).times_two_to(-1);
    let first = (1..=i64::from(n)).fold(half.int(1), |product, k| product * &half / half.int(k));
    let (mut term, mut sum) = (half.int(1), half.int(1));
    for k in 1.. {
        term = term * half.squared() / half.int(k * (k + i64::from(n)));
        sum = sum + &term;
        if *x <= k && term.size() < sum.size().times_two_to(-i64::from(half.bits())) {
            break;
        }
    }
    (first * sum.widened(&term.size()) / half.times_two_to(1).exp()).with_bits(bits)
}
