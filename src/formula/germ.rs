//! How a formula behaves beside a point at which it may be singular or 0/0.

use std::slice;

use rug::Rational;

use super::enclose::Encloser;
use super::tree::{Formula, Kind, Operator};
use crate::ball::{Enclosure, Interval, Magnitude, Order};
use crate::real::{Analytic, Function};

/// A zero is followed through so many derivatives at most.
const HIGHEST_ZERO: i64 = 6;

/// For s ≤ 1, |log s| is at most n/e times s to the power -1/n. This is the n.
const LOG_ROOT: i64 = 16;

/// An irrational power is rounded down to a multiple of one over this.
const POWER_GRID: u32 = 1024;

/// The points at the distances 0 < s ≤ `reach` from a point, on one side of it.
pub struct Approach {
    pub point: Formula,
    /// 1 to the right of the point, and -1 to the left.
    pub direction: i64,
    /// Its bits are those of all results.
    pub reach: Interval,
}

/// A function that is s to a power, times a factor that stays in an interval.
#[derive(Clone, Debug)]
pub struct Germ {
    pub power: Rational,
    pub factor: Interval,
}

impl Germ {
    fn bounded(factor: Interval) -> Self {
        Self { power: Rational::new(), factor }
    }

    /// The function times s to a power.
    pub fn times_distance(&self, power: impl Into<Rational>) -> Self {
        Self { power: power.into() + &self.power, factor: self.factor.clone() }
    }
}

impl Approach {
    fn interval(&self, value: &Rational) -> Interval {
        Interval::new(self.reach.bits(), value)
    }

    /// All values of a germ.
    pub fn range(&self, germ: &Germ) -> Interval {
        self.reach.hull(&self.reach.int(0)).pow(&self.interval(&germ.power)) * &germ.factor
    }

    /// Its value at the distance `reach`.
    pub fn outermost(&self, germ: &Germ) -> Interval {
        self.reach.pow(&self.interval(&germ.power)) * &germ.factor
    }

    /// A bound of the integral of its absolute value over s.
    pub fn mass(&self, germ: &Germ) -> Magnitude {
        let primitive = germ.times_distance(1);
        if primitive.power <= 0 && !germ.factor.is_zero() {
            return Magnitude::infinite();
        }
        self.outermost(&primitive).size() * self.interval(&primitive.power).reciprocal_size()
    }

    pub fn germ(&self, formula: &Formula) -> Germ {
        if formula.is_constant() {
            return Germ::bounded(formula.constant_value(self.reach.bits()));
        }
        let values = || Encloser::new(formula).on(&self.points()).range().clone();
        if let Some(switch) = formula.first_switch() {
            return match self.germ(&switch).factor.sign() {
                Some(sign) => self.germ(&formula.where_switch_is(&switch, sign)),
                None => Germ::bounded(values()),
            };
        }
        let values = values();
        if values.is_finite() && values.excludes_zero() {
            return Germ::bounded(values);
        }
        self.smooth_zero(formula).or_else(|| self.by_operands(formula)).unwrap_or(Germ::bounded(values))
    }

    fn enclosure(&self, range: Interval) -> Enclosure {
        Enclosure::of_range(Order { bits: self.reach.bits(), degree: 0 }, range)
    }

    /// With the point itself.
    fn points(&self) -> Enclosure {
        let distances = self.reach.hull(&self.reach.int(0));
        self.enclosure(
            self.point.constant_value(self.reach.bits()) + distances * self.reach.int(self.direction),
        )
    }

    /// Taylor's theorem: if f and its first k - 1 derivatives vanish at the point, f = (±s)ᵏ f⁽ᵏ⁾(ξ)/k!. There is none
    /// unless that factor is away from zero, or f is a sum, whose terms would not show the zero.
    fn smooth_zero(&self, formula: &Formula) -> Option<Germ> {
        let (points, mut derivative) = (self.points(), formula.clone());
        Encloser::new(formula).continuous_on(&points)?;
        let (mut germ, mut weight) = (None, self.reach.int(1));
        for k in 1..=HIGHEST_ZERO {
            if derivative.excess().is_some()
                || !derivative.with_coordinates(slice::from_ref(&self.point)).is_exactly_zero()
            {
                break;
            }
            derivative = derivative.derivative(0);
            let Some(values) = Encloser::new(&derivative).continuous_on(&points) else { break };
            weight = weight / self.reach.int(self.direction * k);
            germ = Some(Germ { power: Rational::from(k), factor: values.range() * &weight });
        }
        let is_sum = matches!(formula.0.kind, Kind::Binary(Operator::Add | Operator::Subtract));
        germ.filter(|germ| is_sum || germ.factor.excludes_zero())
    }

    fn by_operands(&self, formula: &Formula) -> Option<Germ> {
        let operands = &formula.0.operands;
        let a = self.germ(operands.first()?);
        let b = || self.germ(&operands[1]);
        Some(match formula.0.kind {
            Kind::Negate => Germ { factor: -a.factor, ..a },
            Kind::Binary(Operator::Add) => self.sum(a, b()),
            Kind::Binary(Operator::Subtract) => self.sum(a, self.germ(&-operands[1].clone())),
            Kind::Binary(Operator::Multiply) => {
                let b = b();
                Germ { power: a.power + b.power, factor: a.factor * b.factor }
            }
            Kind::Binary(Operator::Divide) => {
                let b = b();
                Germ { power: a.power - b.power, factor: a.factor / b.factor }
            }
            Kind::Binary(Operator::Power) if operands[1].is_constant() => self.power(a, &operands[1])?,
            Kind::Binary(Operator::Power) => self.germ(&(operands[0].clone().log() * &operands[1]).exp()),
            Kind::Call(Function::Sqrt) => self.power(a, &Formula::ratio(1, 2))?,
            Kind::Call(Function::Log10) => self.germ(&(operands[0].clone().log() / Formula::int(10).log())),
            Kind::Call(Function::Coth) => self.germ(&(Formula::int(1) / operands[0].clone().tanh())),
            Kind::Call(Function::Tan) => self.germ(&(operands[0].clone().sin() / operands[0].clone().cos())),
            Kind::Call(Function::Log) if a.power != 0 => self.log(a)?,
            Kind::Call(_) | Kind::Bessel(..) => {
                self.composed(&Formula::new(formula.0.kind.clone(), vec![Formula::x()]), a)
            }
            _ => return None,
        })
    }

    fn sum(&self, a: Germ, b: Germ) -> Germ {
        if a.factor.is_zero() || b.factor.is_zero() {
            return if a.factor.is_zero() { b } else { a };
        }
        let power = a.power.clone().min(b.power.clone());
        let part = |germ: Germ| self.range(&Germ { power: germ.power - &power, ..germ });
        Germ { factor: part(a) + part(b), power }
    }

    fn power(&self, base: Germ, exponent: &Formula) -> Option<Germ> {
        let value = exponent.constant_value(self.reach.bits());
        let factor = base.factor.pow(&value);
        if let Some(exact) = exponent.exact_value() {
            return Some(Germ { power: base.power * exact, factor });
        }
        let true_power = self.interval(&base.power) * value;
        let power = (true_power.low().to_rational()? * POWER_GRID).floor() / POWER_GRID;
        let rest = self.reach.hull(&self.reach.int(0)).pow(&(true_power - self.interval(&power)));
        Some(Germ { power, factor: factor * rest })
    }

    /// log(factor) + power × log s.
    fn log(&self, argument: Germ) -> Option<Germ> {
        if *self.reach.high() > 1 {
            return None;
        }
        let most = self.reach.int(LOG_ROOT) / self.reach.int(1).exp();
        let factor = self.interval(&argument.power) * (-most).hull(&self.reach.int(0));
        Some(self.sum(
            Germ::bounded(argument.factor.log()),
            Germ { power: Rational::from((-1, LOG_ROOT)), factor },
        ))
    }

    /// f(g). If f(0) = 0 and g vanishes, that is g f′(ξ).
    fn composed(&self, f: &Formula, g: Germ) -> Germ {
        let arguments = self.enclosure(self.range(&g));
        if g.power > 0
            && f.with_coordinates(&[Formula::int(0)]).is_exactly_zero()
            && let Some(slope) = Encloser::new(&f.derivative(0)).continuous_on(&arguments)
        {
            return Germ { factor: &g.factor * slope.range(), ..g };
        }
        Germ::bounded(Encloser::new(f).on(&arguments).range().clone())
    }
}
