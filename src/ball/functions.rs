//! The functions of a formula, applied to a Taylor model g. Each is the integral of simpler ones, the solution of a
//! linear differential equation, or a series with a known remainder.

use super::interval::Interval;
use super::magnitude::Magnitude;
use super::ode::System;
use super::special;
use super::taylor::Taylor;
use crate::real::{Bessel, Function};

impl Taylor {
    /// Unbounded unless the function is smooth at all values of all members.
    pub fn apply(&self, function: Function) -> Self {
        let (g, one, bits) = (self, self.int(1), self.order().bits);
        let start = self.constant_term();
        let at_start = Interval::new(bits, &start);
        let bell = || (-(g * g)).exp().times(&(at_start.int(2) / Interval::pi(bits).sqrt()));
        match function {
            Function::Exp => g.exp(),
            Function::Sqrt => g.sqrt(),
            Function::Abs => g.times(&at_start.int(if start < 0 { -1 } else { 1 })).if_nonzero(g),
            Function::Sin | Function::Cos | Function::Tan => {
                let turning = [[g.int(0), one.clone()], [-one, g.int(0)]];
                let [sin, cos] = g.solution(turning, &at_start.sin_cos());
                match function {
                    Function::Sin => sin,
                    Function::Cos => cos,
                    _ => sin * cos.reciprocal(),
                }
            }
            Function::Cosh => g.cosh(),
            Function::Sech => g.cosh().reciprocal(),
            Function::Coth => g.apply(Function::Tanh).reciprocal(),
            Function::Expm1 => g.integral(&at_start.expm1(), &g.exp()),
            Function::Sinh => g.integral(&at_start.sinh(), &g.cosh()),
            Function::Tanh => g.integral(&at_start.tanh(), &g.cosh().reciprocal().power(2)),
            Function::Log => g.integral(&at_start.log(), &g.reciprocal()),
            Function::Log10 => g.apply(Function::Log).times(&at_start.int(10).log().reciprocal()),
            Function::Log1p => g.integral(&at_start.log1p(), &(one + g).reciprocal()),
            Function::Atan => g.integral(&at_start.atan(), &(one + g * g).reciprocal()),
            Function::Atanh => g.integral(&at_start.atanh(), &(one - g * g).reciprocal()),
            Function::Asin => g.integral(&at_start.asin(), &(one - g * g).sqrt().reciprocal()),
            Function::Acos => g.integral(&at_start.acos(), &-(one - g * g).sqrt().reciprocal()),
            Function::Asinh => g.integral(&at_start.asinh(), &(one + g * g).sqrt().reciprocal()),
            Function::Erf => g.integral(&special::erf(bits, &start), &bell()),
            Function::Erfc => g.integral(&special::erfc(bits, &start), &-bell()),
            Function::Erfcx => g.erfcx(),
            Function::Ai | Function::AiPrime => {
                let airy = [[g.int(0), one], [g.clone(), g.int(0)]];
                let [ai, slope] = g.solution(airy, &special::airy(bits, &start));
                if function == Function::Ai { ai } else { slope }
            }
        }
    }

    fn if_nonzero(self, g: &Self) -> Self {
        if g.range().excludes_zero() { self } else { Self::unbounded(self.order()) }
    }

    /// f(g), from f at the constant term of g and a model of f′(g). Along the centre of g that is an integral, and
    /// from there to any member the mean value theorem holds.
    fn integral(&self, at_start: &Interval, slope: &Self) -> Self {
        if !slope.is_bounded() {
            return slope.clone();
        }
        let along_centre = (slope * self.slope_of_centre()).antiderivative();
        (Self::constant(self.order(), at_start) + along_centre).widened(&(slope.size() * self.radius()))
    }

    /// y(g), where dy/dg = M(g) y, from y at the constant term of g and a model of M(g). The equation is solved
    /// along the centre of g. The way on to any member is a system of its own, with the constant guess that y stays.
    fn solution(&self, matrix: [[Self; 2]; 2], at_start: &[Interval; 2]) -> [Self; 2] {
        let times =
            |speed: &Self| System { matrix: matrix.each_ref().map(|row| [0, 1].map(|j| &row[j] * speed)) };
        let [y0, y1] = times(&self.slope_of_centre()).solve(at_start, &[self.int(0), self.int(0)]);
        let onward = times(&Self::around_zero(self.order(), self.radius().clone()));
        let miss = onward.matrix.each_ref().map(|row| row[0].size() * y0.size() + row[1].size() * y1.size());
        let [first, second] = onward.spread(&miss);
        [y0.widened(&first), y1.widened(&second)]
    }

    pub fn exp(&self) -> Self {
        let at_start = Interval::new(self.order().bits, &self.constant_term());
        let [exp, _] = self.solution(System::scalar(&self.int(1)).matrix, &[at_start.exp(), at_start.int(0)]);
        exp
    }

    fn cosh(&self) -> Self {
        (self.exp() + (-self).exp()).times(&Interval::new(self.order().bits, 0.5))
    }

    /// Far out this takes the series 7.12.1 of the DLMF, which misses less than its first neglected term.
    fn erfcx(&self) -> Self {
        let (g, bits) = (self, self.order().bits);
        // The smallest term is about exp(-g²).
        if *g.range().low() <= f64::from(bits).sqrt() {
            return (g * g).exp() * g.apply(Function::Erfc);
        }
        let over_g = g.reciprocal();
        let ratio = (&over_g * &over_g).times(&Interval::new(bits, -0.5));
        let (mut sum, mut term) = (g.int(0), g.int(1));
        for k in 1..=i64::from(bits) {
            let next = &term * &ratio * g.int(2 * k - 1);
            if term.size() < Magnitude::two_to(-i64::from(bits)) || next.size() >= term.size() {
                break;
            }
            (sum, term) = (sum + term, next);
        }
        (sum.widened(&term.size()) * over_g).times(&Interval::pi(bits).sqrt().reciprocal())
    }

    pub fn bessel(&self, kind: Bessel, order: i32) -> Self {
        let (g, n) = (self, order.unsigned_abs());
        let (is_modified, is_small) = (kind == Bessel::ScaledI, g.size() <= Magnitude::count(2));
        let value = if is_modified && is_small {
            g.bessel_series(n, 1) * (-g.clone()).exp()
        } else if kind == Bessel::J && is_small {
            g.bessel_series(n, -1)
        } else {
            // DLMF 10.6.2 and 10.29.2, for the orders n and n + 1.
            let over_g = g.reciprocal();
            let (own, next) = (&over_g * g.int(n.into()), &over_g * g.int(-i64::from(n) - 1));
            if !over_g.is_bounded() {
                return over_g;
            }
            let at_start = special::bessel(g.order().bits, kind, n, &g.constant_term());
            let slopes = match is_modified {
                true => [[own - g.int(1), g.int(1)], [g.int(1), next - g.int(1)]],
                false => [[own, g.int(-1)], [g.int(1), next]],
            };
            let [value, _] = g.solution(slopes, &at_start);
            value
        };
        if order < 0 && n % 2 == 1 && !is_modified { -value } else { value }
    }

    /// Jₙ by DLMF 10.2.2 with the sign -1, and Iₙ by 10.25.2 with 1. For |g| ≤ 2 each term after the second is less than half the one before.
    fn bessel_series(&self, n: u32, sign: i64) -> Self {
        let (bits, one) = (self.order().bits, Interval::new(self.order().bits, 1));
        let half = self.times(&one.times_two_to(-1));
        let (mut sum, mut term) = (self.int(1), self.int(1));
        let ratio = (&half * &half).times(&one.int(sign));
        for k in 1..=i64::from(bits) {
            term = (term * &ratio).times(&one.int(k * (k + i64::from(n))).reciprocal());
            sum = sum + &term;
            if term.size() < Magnitude::two_to(-i64::from(bits)) {
                break;
            }
        }
        let factorial = Interval::new(bits, rug::Float::factorial(n));
        (sum.widened(&term.size()) * half.power(n)).times(&factorial.reciprocal())
    }
}
