//! Taylor models: the functions on [-1, 1] that lie within a radius of a polynomial.
//!
//! The coefficients are rounded to nearest, and each operation adds a bound of that rounding to the radius. With
//! u = 2⁻ᵇⁱᵗˢ, a sum of terms that each pass through m roundings is off by at most 2 m u times their absolute sum.

use rug::float::Round::Nearest;
use rug::{Assign, Float, Integer};

use super::interval::Interval;
use super::magnitude::{Magnitude, for_owned_operands, rounded, zero};
use crate::budget::checkpoint;

/// A polynomial larger than two to this counts as unbounded, and one smaller than the reciprocal goes into its
/// radius. So no product of two comes near the ends of MPFR's range, where rounding errors are not relative.
pub const FARTHEST_EXPONENT: i64 = 1 << 60;

/// Coefficients so many bits below the radius tell nothing, and only cost time.
const BELOW_THE_RADIUS: i64 = 6;

/// How finely functions are enclosed.
#[derive(Clone, Copy)]
pub struct Order {
    /// The bits of a coefficient.
    pub bits: u32,
    /// The highest degree that is kept.
    pub degree: usize,
}

impl Order {
    pub(super) fn zero(self) -> Float {
        zero(self.bits)
    }

    /// A checkpoint for a loop over the coefficients, at the k-th.
    pub(super) fn checkpoint_at(k: usize) {
        /// The clock is read once for so many coefficients.
        const STRIDE: usize = 32;
        if (k + 1).is_multiple_of(STRIDE) {
            checkpoint();
        }
    }

    /// The error of a sum whose terms each pass through so many roundings, and have this absolute sum.
    fn rounding_error(self, roundings: usize, absolute_sum: &Magnitude) -> Magnitude {
        (Magnitude::count(2 * roundings) * absolute_sum).times_two_to(-i64::from(self.bits))
    }
}

/// All functions f with |f(t) - Σ cₖ tᵏ| ≤ radius for -1 ≤ t ≤ 1. They need not be continuous. The result of an
/// operation holds the results for all members of its operands, and has the order of the first.
#[derive(Clone)]
pub struct Taylor {
    coefficients: Vec<Float>,
    radius: Magnitude,
    /// Σ |cₖ|.
    absolute_sum: Magnitude,
    order: Order,
}

impl Taylor {
    /// Moves into the radius the last coefficients, as far as they are beyond the degree or negligible.
    fn new(order: Order, mut coefficients: Vec<Float>, radius: Magnitude) -> Self {
        let absolute_sum = Magnitude::of_sum(&coefficients);
        let exponent = absolute_sum.exponent();
        if !absolute_sum.is_finite() || exponent > Some(FARTHEST_EXPONENT) || !radius.is_finite() {
            return Self::unbounded(order);
        } else if exponent < Some(-FARTHEST_EXPONENT) {
            return Self::around_zero(order, radius + absolute_sum);
        }
        let negligible =
            absolute_sum.times_two_to(-i64::from(order.bits)).max(radius.times_two_to(-BELOW_THE_RADIUS));
        let mut kept = coefficients.len().min(order.degree + 1);
        while kept > 1 && *coefficients[kept - 1].as_abs() <= *negligible.float() {
            kept -= 1;
        }
        let radius = radius + Magnitude::of_sum(&coefficients[kept..]);
        coefficients.truncate(kept);
        Self { coefficients, radius, absolute_sum, order }
    }

    /// A polynomial near the one with these coefficients, with no radius. It is for guesses.
    pub(super) fn polynomial(order: Order, coefficients: Vec<Float>) -> Self {
        Self::new(order, coefficients, Magnitude::zero()).centre()
    }

    pub fn around_zero(order: Order, radius: Magnitude) -> Self {
        Self { coefficients: Vec::new(), radius, absolute_sum: Magnitude::zero(), order }
    }

    pub fn zero(order: Order) -> Self {
        Self::around_zero(order, Magnitude::zero())
    }

    pub fn unbounded(order: Order) -> Self {
        Self::around_zero(order, Magnitude::infinite())
    }

    /// All functions whose values lie in an interval.
    pub fn constant(order: Order, values: &Interval) -> Self {
        Self::of_intervals(order, &[values])
    }

    /// a + b t.
    pub fn linear(order: Order, a: &Interval, b: &Interval) -> Self {
        Self::of_intervals(order, &[a, b])
    }

    fn of_intervals(order: Order, intervals: &[&Interval]) -> Self {
        let (mut coefficients, mut radius) = (Vec::new(), Magnitude::zero());
        for interval in intervals {
            let middle = rounded(order.bits, &interval.middle(), Nearest);
            radius = radius + interval.distance_from(&middle);
            coefficients.push(middle);
        }
        Self::new(order, coefficients, radius)
    }

    /// An integer, in the order of this model.
    pub fn int(&self, n: i64) -> Self {
        Self::constant(self.order, &Interval::new(self.order.bits, n))
    }

    pub fn order(&self) -> Order {
        self.order
    }

    pub fn coefficients(&self) -> &[Float] {
        &self.coefficients
    }

    /// The value of the centre at t = 0.
    pub fn constant_term(&self) -> Float {
        self.coefficients.first().cloned().unwrap_or_else(|| self.order.zero())
    }

    pub fn radius(&self) -> &Magnitude {
        &self.radius
    }

    pub fn is_zero(&self) -> bool {
        self.coefficients.is_empty() && self.radius.is_zero()
    }

    pub fn is_bounded(&self) -> bool {
        self.radius.is_finite()
    }

    /// The polynomial alone.
    pub fn centre(&self) -> Self {
        Self { radius: Magnitude::zero(), ..self.clone() }
    }

    pub fn widened(self, by: &Magnitude) -> Self {
        Self::new(self.order, self.coefficients, self.radius + by)
    }

    pub fn with_order(&self, order: Order) -> Self {
        let coefficients = self.coefficients.iter().map(|c| rounded(order.bits, c, Nearest)).collect();
        Self::new(order, coefficients, &self.radius + order.rounding_error(1, &self.absolute_sum))
    }

    /// A bound of |f| on [-1, 1].
    pub fn size(&self) -> Magnitude {
        &self.absolute_sum + &self.radius
    }

    /// An interval that holds all values. An even power of t is never negative.
    pub fn range(&self) -> Interval {
        let terms = || self.coefficients.iter().enumerate().skip(1);
        let can_lower = terms().filter(|(k, c)| k % 2 == 1 || **c < 0).map(|(_, c)| c);
        let can_raise = terms().filter(|(k, c)| k % 2 == 1 || **c > 0).map(|(_, c)| c);
        let (down, up) = (Magnitude::of_sum(can_lower), Magnitude::of_sum(can_raise));
        let bits = self.order.bits;
        let variation = Interval::outward(bits, &*down.float().as_neg(), up.float());
        (Interval::new(bits, &self.constant_term()) + variation).widened(&self.radius)
    }

    /// The values at the points of an interval, as far as they lie in [-1, 1].
    pub fn at(&self, t: &Interval) -> Interval {
        let t = t.clamped(-1.0, 1.0);
        let (middle, degree) = (t.middle(), self.coefficients.len().saturating_sub(1));
        let mut value = self.order.zero();
        for coefficient in self.coefficients.iter().rev() {
            value *= &middle;
            value += coefficient;
        }
        let steepest = Magnitude::count(degree) * &self.absolute_sum;
        let rounding = self.order.rounding_error(2 * degree + 1, &self.absolute_sum);
        Interval::new(self.order.bits, &value).widened(&(steepest * t.radius() + rounding + &self.radius))
    }

    /// f(a + b t), for an a and b of these intervals with |a| + |b| ≤ 1.
    pub fn after_line(&self, a: &Interval, b: &Interval) -> Self {
        let (shift, scale, order) = (a.middle(), b.middle(), self.order);
        let (mut value, mut spare) = (Vec::<Float>::new(), order.zero());
        // Horner's rule, with a polynomial for the value.
        for (k, coefficient) in self.coefficients.iter().rev().enumerate() {
            Order::checkpoint_at(k);
            value.push(order.zero());
            for j in (1..value.len()).rev() {
                spare.assign(&value[j - 1] * &scale);
                value[j] *= &shift;
                value[j] += &spare;
            }
            value[0] *= &shift;
            value[0] += coefficient;
        }
        // The middles can reach a little beyond [-1, 1], where no power exceeds exp(degree × that).
        let (degree, miss) = (Magnitude::count(value.len()), a.radius() + b.radius());
        let absolute_sum = &self.absolute_sum * (&degree * &miss).exp();
        let error = order.rounding_error(2 * value.len(), &absolute_sum) + degree * absolute_sum * miss;
        Self::new(order, value, error + &self.radius)
    }

    /// The derivative of the centre. The other members need have none.
    pub fn slope_of_centre(&self) -> Self {
        let terms = self.coefficients.iter().enumerate().skip(1);
        let slopes: Vec<Float> =
            terms.map(|(k, c)| rounded(self.order.bits, c * k as u32, Nearest)).collect();
        let rounding = self.order.rounding_error(1, &Magnitude::of_sum(&slopes));
        Self::new(self.order, slopes, rounding)
    }

    /// cₖ/(k + 1).
    fn divided_coefficients(&self) -> impl DoubleEndedIterator<Item = Float> {
        let terms = self.coefficients.iter().enumerate();
        terms.map(|(k, c)| rounded(self.order.bits, c / (k as u32 + 1), Nearest))
    }

    /// The integral from 0 to t.
    pub fn antiderivative(&self) -> Self {
        let coefficients = [self.order.zero()].into_iter().chain(self.divided_coefficients()).collect();
        Self::new(self.order, coefficients, &self.radius + self.order.rounding_error(1, &self.absolute_sum))
    }

    /// The mean of f between t and the end -1 or 1. An integral over a short way is this times the length, where a
    /// difference of two antiderivatives would cancel.
    pub fn mean_from(&self, end: i32) -> Self {
        // The coefficient of tʲ is the sum of cₖ endᵏ⁻ʲ/(k + 1) over k ≥ j.
        let (mut coefficients, mut sum) = (Vec::new(), self.order.zero());
        for term in self.divided_coefficients().rev() {
            sum = sum * end + term;
            coefficients.push(sum.clone());
        }
        coefficients.reverse();
        // cₖ/(k + 1) enters k + 1 of them.
        let rounding = self.order.rounding_error(coefficients.len() + 1, &self.absolute_sum);
        Self::new(self.order, coefficients, &self.radius + rounding)
    }

    /// The mean over [-1, 1].
    pub fn mean(&self) -> Interval {
        self.mean_from(-1).at(&Interval::new(self.order.bits, 1))
    }

    pub fn times(&self, factor: &Interval) -> Self {
        self * Self::constant(self.order, factor)
    }

    /// The centre, rounded to so many bits and then to a unit. Each changes it by at most 2⁻ᵇⁱᵗˢ of its absolute sum.
    fn in_fixed_point(&self, bits: u32) -> FixedPoint {
        let exponent = self.absolute_sum.exponent().unwrap_or(0);
        let unit = exponent - i64::from(bits + self.coefficients.len().ilog2()) - 1;
        let mut in_units = zero(bits);
        let multiple = |c: &Float| {
            in_units.assign(c >> unit as isize);
            in_units.to_integer().unwrap_or_default()
        };
        FixedPoint { multiples: self.coefficients.iter().map(multiple).collect(), unit }
    }

    /// A bound of the terms of the product of two centres from the degree `first` on.
    fn tail_of_product(&self, other: &Self, first: usize) -> Magnitude {
        let (a, b) = (&self.coefficients, &other.coefficients);
        let (mut tail, mut partners, mut first_partner) = (Magnitude::zero(), Magnitude::zero(), b.len());
        for (i, coefficient) in a.iter().enumerate().skip((first + 1).saturating_sub(b.len())) {
            // Those of b that raise tⁱ to the degree `first` or more.
            let lowest = first.saturating_sub(i);
            partners = partners + Magnitude::of_sum(&b[lowest..first_partner]);
            first_partner = lowest;
            tail = tail + Magnitude::of(coefficient) * &partners;
        }
        tail
    }
}

/// Coefficients as whole multiples of two to `unit`. Their products are exact, and the small ones are short and quick.
struct FixedPoint {
    multiples: Vec<Integer>,
    unit: i64,
}

impl std::ops::Neg for &Taylor {
    type Output = Taylor;
    fn neg(self) -> Taylor {
        -self.clone()
    }
}

impl std::ops::Neg for Taylor {
    type Output = Self;
    fn neg(self) -> Self {
        Self { coefficients: self.coefficients.into_iter().map(|c| -c).collect(), ..self }
    }
}

impl std::ops::Add for &Taylor {
    type Output = Taylor;
    fn add(self, other: Self) -> Taylor {
        let (a, b, order) = (&self.coefficients, &other.coefficients, self.order);
        let zero = order.zero();
        let term = |k: usize| a.get(k).unwrap_or(&zero) + b.get(k).unwrap_or(&zero);
        let sums: Vec<Float> =
            (0..a.len().max(b.len())).map(|k| rounded(order.bits, term(k), Nearest)).collect();
        let rounding = order.rounding_error(1, &Magnitude::of_sum(&sums));
        Taylor::new(order, sums, &self.radius + &other.radius + rounding)
    }
}

impl std::ops::Sub for &Taylor {
    type Output = Taylor;
    fn sub(self, other: Self) -> Taylor {
        self + -other
    }
}

impl std::ops::Mul for &Taylor {
    type Output = Taylor;
    fn mul(self, other: Self) -> Taylor {
        let (a, b, order) = (&self.coefficients, &other.coefficients, self.order);
        let from_radii = &self.radius * other.size() + &self.absolute_sum * &other.radius;
        if a.is_empty() || b.is_empty() {
            return Taylor::around_zero(order, from_radii);
        }
        let length = (a.len() + b.len() - 1).min(order.degree + 1);
        let (x, y) = (self.in_fixed_point(order.bits), other.in_fixed_point(order.bits));
        let (mut products, mut sum) = (Vec::with_capacity(length), Integer::new());
        for k in 0..length {
            Order::checkpoint_at(k);
            sum.assign(0);
            for j in (k + 1).saturating_sub(b.len())..a.len().min(k + 1) {
                sum += &x.multiples[j] * &y.multiples[k - j];
            }
            products.push(rounded(order.bits, &sum, Nearest) << (x.unit + y.unit) as isize);
        }
        // Two roundings for each operand, and one for the result.
        let rounding = order.rounding_error(5, &(&self.absolute_sum * &other.absolute_sum));
        Taylor::new(order, products, from_radii + rounding + self.tail_of_product(other, length))
    }
}

for_owned_operands!(Taylor: Add add, Sub sub, Mul mul);
