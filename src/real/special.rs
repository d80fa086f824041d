//! The special functions that MPFR lacks, or has for moderate arguments only.

use num_traits::Zero;
use rug::Float;
use rug::float::Constant;

use super::mpfr::Mpfr;
use super::scope::{bits, with_bits};

/// Bits for the roundings of a series and of the factors around it.
const SPARE_BITS: u32 = 32;

/// Beyond 2 to this, reducing the phase of an oscillation would exhaust the memory.
pub const BEYOND_REDUCTION: i32 = 1 << 20;

fn int(n: i64) -> Mpfr {
    Mpfr::new(n)
}

fn root_of_pi() -> Mpfr {
    Mpfr(Mpfr::new(Constant::Pi).0.sqrt())
}

/// How many bits |x| has before the point, unless that is absurd.
fn whole_bits(x: &Mpfr) -> Option<u32> {
    let is_moderate = x.0.is_finite() && x.0.clone().abs() >> BEYOND_REDUCTION < 1;
    is_moderate.then(|| if x.0.clone().abs() < 1 { 0 } else { x.0.get_exp().unwrap_or(0).unsigned_abs() })
}

fn with_more_bits(more: u32, work: impl FnOnce() -> Mpfr) -> Mpfr {
    Mpfr::new(&with_bits(bits() + more + SPARE_BITS, work).0)
}

/// The terms 1, t₁, t₂, … of an asymptotic series, with tₖ = tₖ₋₁ ratio(k), down to the last bit.
fn terms(ratio: impl Fn(i64) -> Mpfr) -> Vec<Mpfr> {
    let mut terms = vec![int(1)];
    while let Some(last) = terms.last().filter(|last| last.0.clone().abs() << bits() > 1) {
        terms.push(last * ratio(terms.len() as i64));
    }
    terms
}

fn sum(terms: Vec<Mpfr>) -> Mpfr {
    terms.into_iter().rev().fold(Mpfr::zero(), |sum, term| sum + term)
}

/// MPFR aborts where the first two terms of its series for erf, 1 - x²/3, cancel to nothing or by a thousand bits.
pub fn is_near_root_of_three(x: &Float) -> bool {
    const NEAR: f64 = 1e-3;
    (x.to_f64().abs() - 3.0_f64.sqrt()).abs() < NEAR
}

pub fn erf(x: &Mpfr) -> Mpfr {
    if !is_near_root_of_three(&x.0) {
        return Mpfr::new(x.0.erf_ref());
    }
    // The series of DLMF 7.6.2, in which nothing cancels.
    with_more_bits(0, || {
        let square = x * x;
        let series = sum(terms(|k| int(2) * &square / int(2 * k + 1)));
        int(2) * x * series / (root_of_pi() * Mpfr(square.0.exp()))
    })
}

pub fn erfc(x: &Mpfr) -> Mpfr {
    if is_near_root_of_three(&x.0) {
        with_more_bits(0, || int(1) - erf(x))
    } else {
        Mpfr::new(x.0.erfc_ref())
    }
}

/// exp(x²) erfc(x).
pub fn erfcx(x: &Mpfr) -> Mpfr {
    // The smallest term of the series is about exp(-x²).
    if x.0 > f64::from(bits() + SPARE_BITS).sqrt() {
        let series = || sum(terms(|k| int(1 - 2 * k) / (int(2) * x * x)));
        return with_more_bits(0, || series() / (root_of_pi() * x));
    }
    let product = || Mpfr((x * x).0.exp()) * erfc(x);
    with_more_bits(2 * whole_bits(x).unwrap_or(0).min(SPARE_BITS), product)
}

/// Ai(x). MPFR sums its Taylor series, which takes ever more terms and bits as |x| grows.
pub fn ai(x: &Mpfr) -> Mpfr {
    let Some(whole) = whole_bits(x) else {
        return if x.0 > 0 { Mpfr::zero() } else { Mpfr::new(f64::NAN) };
    };
    with_more_bits(2 * whole, || {
        let root = Mpfr(Mpfr::new(x.0.abs_ref()).0.sqrt());
        let zeta = &root * &root * &root * int(2) / int(3);
        // The smallest term of the asymptotic series is about exp(-2ζ).
        if zeta.0 < bits() / 2 {
            return Mpfr::new(x.0.ai_ref());
        }
        // uₖ/(-ζ)ᵏ, as in DLMF 9.7.2, 9.7.5 and 9.7.9.
        let series = terms(|k| -int((6 * k - 5) * (6 * k - 1)) / (int(72 * k) * &zeta));
        let envelope = int(1) / (root_of_pi() * Mpfr(root.0.sqrt()));
        if x.0 > 0 {
            return envelope * Mpfr((-zeta).0.exp()) * sum(series) / int(2);
        }
        let phase = zeta - Mpfr::new(Constant::Pi) / int(4);
        let (cos, sin) = (Mpfr::new(phase.0.cos_ref()), Mpfr::new(phase.0.sin_ref()));
        let waves = [cos.clone(), -sin.clone(), -cos, sin];
        envelope * sum(series.into_iter().zip(waves.iter().cycle()).map(|(term, wave)| term * wave).collect())
    })
}

/// Ai′(x), by a central difference whose step has half the bits, and whose values have those more.
pub fn ai_prime(x: &Mpfr) -> Mpfr {
    let Some(whole) = whole_bits(x) else { return ai(x) };
    let step_bits = bits() / 2 + whole + SPARE_BITS;
    with_more_bits(step_bits + 2 * whole, || {
        let step = Mpfr(int(1).0 >> step_bits);
        (ai(&(x + &step)) - ai(&(x - &step))) / (int(2) * step)
    })
}

/// The Bessel functions of the first and of the second kind, and the modified one times exp(-x), for x ≥ 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bessel {
    J,
    Y,
    ScaledI,
}

impl Bessel {
    pub fn at(self, order: i32, x: &Mpfr) -> Mpfr {
        let steps = order.unsigned_abs();
        if whole_bits(x).is_none() {
            return Mpfr::new(f64::NAN);
        } else if steps < 2 || *x.0.as_abs() <= steps || self == Self::ScaledI {
            return self.by_mpfr(order, x);
        }
        // MPFR can take minutes for a high order here. The recurrence of DLMF 10.6.1 is stable while the order is
        // below |x|, and it holds for negative orders too.
        with_more_bits(0, || {
            let step = order.signum();
            let [mut before, mut this] = [0, step].map(|order| self.by_mpfr(order, x));
            for k in 1..i64::from(steps) {
                let next = int(2 * k * i64::from(step)) / x * &this - before;
                (before, this) = (this, next);
            }
            this
        })
    }

    fn by_mpfr(self, order: i32, x: &Mpfr) -> Mpfr {
        match self {
            Self::J => Mpfr::new(x.0.jn_ref(order)),
            Self::Y => Mpfr::new(x.0.yn_ref(order)),
            Self::ScaledI => scaled_i(order.unsigned_abs().into(), x),
        }
    }
}

/// exp(-x) Iₙ(x), by the series of DLMF 10.25.2, or far out by that of 10.40.1. Its least term is about exp(-2x).
fn scaled_i(n: i64, x: &Mpfr) -> Mpfr {
    if x.0.is_sign_negative() && !x.is_zero() {
        return Mpfr::new(f64::NAN);
    }
    with_more_bits(0, || {
        if x.0 > i64::from(bits()) / 2 + n * n {
            let series = sum(terms(|k| int((2 * k - 1).pow(2) - 4 * n * n) / (int(8 * k) * x)));
            return series / (root_of_pi() * Mpfr((int(2) * x).0.sqrt()));
        }
        let half = x / int(2);
        let first =
            (1..=n).fold(Mpfr(Mpfr::new(&(-x.clone()).0).0.exp()), |product, k| product * &half / int(k));
        first * sum(terms(|k| &half * &half / int(k * (k + n))))
    })
}
