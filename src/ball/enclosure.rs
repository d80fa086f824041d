//! A function on [-1, 1], enclosed both by a Taylor model and by its range. The model is tight where the function is
//! smooth. The range still holds where it jumps, has a kink or varies over many decades, and each narrows the other.

use std::cmp::Ordering;

use super::interval::Interval;
use super::magnitude::for_owned_operands;
use super::special;
use super::taylor::{Order, Taylor};
use crate::real::{Bessel, Function};

/// A higher whole power is taken as an exponential.
const HIGHEST_POWER: u32 = 1 << 20;

#[derive(Clone)]
pub struct Enclosure {
    model: Taylor,
    range: Interval,
}

impl Enclosure {
    pub fn new(model: Taylor, range: Interval) -> Self {
        let range = range.intersection(&model.range());
        if *model.radius() < range.radius() && !range.is_undefined() {
            Self { model, range }
        } else {
            Self::of_range(model.order(), range)
        }
    }

    pub fn of_range(order: Order, range: Interval) -> Self {
        Self { model: Taylor::constant(order, &range), range }
    }

    pub fn model(&self) -> &Taylor {
        &self.model
    }

    pub fn range(&self) -> &Interval {
        &self.range
    }

    fn with_range(&self, range: Interval) -> Self {
        Self::of_range(self.model.order(), range)
    }

    pub fn apply(&self, function: Function) -> Self {
        Self::new(self.model.apply(function), range_of(function, &self.range))
    }

    pub fn bessel(&self, kind: Bessel, order: i32) -> Self {
        let anything = self.range.int(0) * &self.range + Interval::whole_line(self.range.bits());
        let range = if kind == Bessel::J { anything.clamped(-1.0, 1.0) } else { anything };
        Self::new(self.model.bessel(kind, order), range)
    }

    pub fn pow(&self, exponent: &Self) -> Self {
        let model = match exponent.range.whole_number().and_then(|n| n.to_i32_saturating()) {
            Some(n) if n.unsigned_abs() <= HIGHEST_POWER => {
                let base = if n < 0 { self.model.reciprocal() } else { self.model.clone() };
                base.power(n.unsigned_abs())
            }
            _ => (self.model.apply(Function::Log) * &exponent.model).exp(),
        };
        Self::new(model, self.range.pow(&exponent.range))
    }

    /// The angle of the point (x, self).
    pub fn atan2(&self, x: &Self) -> Self {
        let pi = Interval::pi(self.range.bits());
        let right_angle = self.with_range(pi.times_two_to(-1));
        match (self.range.sign(), x.range.sign()) {
            (_, Some(Ordering::Greater)) => (self / x).apply(Function::Atan),
            (Some(Ordering::Greater), _) => right_angle - (x / self).apply(Function::Atan),
            (Some(Ordering::Less), _) => -&right_angle - (x / self).apply(Function::Atan),
            (Some(Ordering::Equal), Some(Ordering::Less)) => self.with_range(pi),
            _ => self.with_range(pi.hull(&-&pi)).unless_undefined(&(self + x)),
        }
    }

    fn unless_undefined(self, operand: &Self) -> Self {
        if operand.range.is_undefined() { operand.clone() } else { self }
    }

    pub fn max(&self, other: &Self) -> Self {
        let difference = self - other;
        let larger = if *difference.range.low() >= 0 {
            self.clone()
        } else if *difference.range.high() <= 0 {
            other.clone()
        } else {
            let (a, b) = (&self.range, &other.range);
            let (low, high) = (a.low().clone().max(b.low()), a.high().clone().max(b.high()));
            self.with_range(Interval::between(low, high))
        };
        larger.unless_undefined(&difference)
    }

    /// 1 where `holds` accepts the sign of this function, and 0 elsewhere.
    pub fn indicator(&self, holds: impl Fn(Ordering) -> bool) -> Self {
        let truth = match self.range.sign() {
            Some(sign) => self.range.int(holds(sign).into()),
            None => self.range.int(0).hull(&self.range.int(1)),
        };
        self.with_range(truth).unless_undefined(self)
    }

    /// `then` where this function is not 0, and `otherwise` elsewhere.
    pub fn choose(&self, then: &Self, otherwise: &Self) -> Self {
        match self.range.sign() {
            Some(Ordering::Equal) => otherwise.clone(),
            Some(_) => then.clone(),
            None => self.with_range(then.range.hull(&otherwise.range)).unless_undefined(self),
        }
    }
}

/// The range of a function over an interval. It may be as crude as the whole line, if the model does the work.
fn range_of(function: Function, x: &Interval) -> Interval {
    let (bits, low, high) = (x.bits(), x.low(), x.high());
    let anything = Interval::whole_line(bits);
    match function {
        _ if x.is_undefined() => x.clone(),
        Function::Exp => x.exp(),
        Function::Expm1 => x.expm1(),
        Function::Log => x.log(),
        Function::Log10 => x.log10(),
        Function::Log1p => x.log1p(),
        Function::Sqrt => x.sqrt(),
        Function::Abs => x.abs(),
        Function::Sin | Function::Cos | Function::Tan => {
            let [sin, cos] = x.sin_cos();
            match function {
                Function::Sin => sin,
                Function::Cos => cos,
                _ => sin / cos,
            }
        }
        Function::Sinh => x.sinh(),
        Function::Cosh => x.cosh(),
        Function::Tanh => x.tanh(),
        Function::Sech => x.cosh().reciprocal(),
        Function::Coth => x.tanh().reciprocal(),
        Function::Atan => x.atan(),
        Function::Asin => x.asin(),
        Function::Acos => x.acos(),
        Function::Asinh => x.asinh(),
        Function::Atanh => x.atanh(),
        Function::Erf => special::erf(bits, low).hull(&special::erf(bits, high)),
        Function::Erfc => special::erfc(bits, low).hull(&special::erfc(bits, high)),
        Function::Erfcx if *low >= 0 => anything.clamped(0.0, 1.0),
        // From zero on, Ai falls to 0 and Ai′ rises to it.
        Function::Ai | Function::AiPrime if *low >= 0 => {
            special::airy(bits, low)[usize::from(function == Function::AiPrime)].hull(&x.int(0))
        }
        Function::Ai => anything.clamped(-1.0, 1.0),
        Function::Erfcx | Function::AiPrime => anything,
    }
}

impl std::ops::Neg for &Enclosure {
    type Output = Enclosure;
    fn neg(self) -> Enclosure {
        Enclosure { model: -&self.model, range: -&self.range }
    }
}

impl std::ops::Add for &Enclosure {
    type Output = Enclosure;
    fn add(self, other: Self) -> Enclosure {
        Enclosure::new(&self.model + &other.model, &self.range + &other.range)
    }
}

impl std::ops::Sub for &Enclosure {
    type Output = Enclosure;
    fn sub(self, other: Self) -> Enclosure {
        Enclosure::new(&self.model - &other.model, &self.range - &other.range)
    }
}

impl std::ops::Mul for &Enclosure {
    type Output = Enclosure;
    fn mul(self, other: Self) -> Enclosure {
        Enclosure::new(&self.model * &other.model, &self.range * &other.range)
    }
}

impl std::ops::Div for &Enclosure {
    type Output = Enclosure;
    fn div(self, other: Self) -> Enclosure {
        Enclosure::new(&self.model * other.model.reciprocal(), &self.range / &other.range)
    }
}

for_owned_operands!(Enclosure: Add add, Sub sub, Mul mul, Div div);
