//! A boundary condition as a relation between u and the flux, and the same condition at the other end of a panel.

use std::ops::{Mul, Sub};

use super::panel::Panel;
use crate::ball::{FARTHEST_EXPONENT, Interval, Magnitude, Scaled};
use crate::basis::End;

pub type Pair = [Interval; 2];

fn dot(weights: &[Scaled; 2], y: &Pair) -> Scaled {
    &weights[0] * Scaled::from(&y[0]) + &weights[1] * Scaled::from(&y[1])
}

fn cross<T>(a: &[T; 2], b: &[T; 2]) -> T
where
    for<'a> &'a T: Mul<Output = T>,
    T: Sub<Output = T>,
{
    &a[0] * &b[1] - &a[1] * &b[0]
}

/// The solutions of a panel at one of its ends.
#[derive(Clone)]
pub struct Edge {
    /// The shapes of the two modes, which are the columns of a matrix Φ.
    shapes: [Pair; 2],
    /// The rows of Φ⁻¹.
    inverse: [Pair; 2],
    particular: Pair,
}

impl Edge {
    /// How much of each mode a solution has here.
    pub fn amplitudes(&self, y: &Pair) -> Pair {
        let rest = [0, 1].map(|i| &y[i] - &self.particular[i]);
        self.inverse.each_ref().map(|row| &row[0] * &rest[0] + &row[1] * &rest[1])
    }
}

/// What a panel does to a relation.
#[derive(Clone)]
pub struct Crossing {
    pub edges: [Edge; 2],
    /// The integral of each mode's rate, from left to right.
    pub growth: Pair,
}

impl Crossing {
    pub fn of(panel: &Panel) -> Self {
        let bits = panel.drift.order().bits;
        let edge = |end: End| {
            let t = Interval::new(bits, end.outward());
            let shapes = panel.modes.each_ref().map(|mode| mode.shape.each_ref().map(|part| part.at(&t)));
            let over_determinant = cross::<Interval>(&shapes[0], &shapes[1]).reciprocal();
            let [[a, c], [b, d]] = &shapes;
            let inverse =
                [[d.clone(), -b], [-c, a.clone()]].map(|row| row.map(|entry| entry * &over_determinant));
            Edge { shapes, inverse, particular: panel.particular.each_ref().map(|part| part.at(&t)) }
        };
        let growth = panel.modes.each_ref().map(|mode| mode.rate.mean().times_two_to(1));
        Self { edges: End::BOTH.map(edge), growth }
    }
}

/// weights · y = value. The intervals hold one true relation, whose weights are not both zero.
#[derive(Clone)]
pub struct Relation {
    weights: [Scaled; 2],
    value: Scaled,
}

/// Why two relations give no y.
pub enum Trouble {
    /// Their determinant may be zero.
    TooWide,
    OutOfRange,
    /// The two sides of a node at which u is given ask for different fluxes.
    Unbalanced,
}

impl Relation {
    pub fn new(weights: &Pair, value: &Interval) -> Self {
        Self { weights: weights.each_ref().map(Scaled::from), value: value.into() }
    }

    /// Roughly the u that it asks for, if the flux is u times an impedance.
    pub fn size_of_u(&self, impedance: &Magnitude) -> Magnitude {
        let [of_u, of_flux] = self.weights.each_ref().map(|weight| weight.interval().size());
        self.value.interval().size() / (of_u + of_flux * impedance)
    }

    /// The relation at the other end of a panel that the same solutions meet. Without the source these are the
    /// solutions for f = 0. There is none if the intervals have grown too wide to tell a weight from zero.
    pub fn carried(&self, crossing: &Crossing, from: End, with_source: bool) -> Option<Self> {
        let (here, there) = (&crossing.edges[from], &crossing.edges[from.other()]);
        let mut relation = self.clone();
        if with_source {
            relation.value = relation.value - dot(&relation.weights, &here.particular);
        }
        // An amplitude here is that at the other end times exp of the integral of its rate from there to here.
        let exponents = crossing.growth.each_ref().map(|growth| growth * growth.int(from.outward()));
        let [[a, b], [c, d]] = there.inverse.clone();
        relation = relation.substituted(&here.shapes)?.grown(&exponents)?.substituted(&[[a, c], [b, d]])?;
        if with_source {
            relation.value = relation.value + dot(&relation.weights, &there.particular);
        }
        Some(relation)
    }

    /// The relation for k, where y = k₀ columns₀ + k₁ columns₁, over the weight that is better known.
    ///
    /// The other is then a Möbius function of the old weights. Taken around their middle, it contracts errors where
    /// the true map does, and does not lose a bit on every panel of a wave.
    fn substituted(&self, columns: &[Pair; 2]) -> Option<Self> {
        let middle = self.weights.each_ref().map(Scaled::middle);
        let [new, of_middle] =
            [&self.weights, &middle].map(|old| columns.each_ref().map(|column| dot(old, column)));
        let [first, second] = new.each_ref().map(|weight| weight.mantissa().relative_radius());
        let pivot = pivot(&new, usize::from(second < first))?;

        let determinant = cross::<Interval>(&columns[0], &columns[1]);
        let signed = if pivot == 0 { -determinant } else { determinant };
        let turn = Scaled::from(&signed) * cross::<Scaled>(&self.weights, &middle);
        let centred = (&of_middle[1 - pivot] + turn / &new[pivot]) / &of_middle[pivot];
        let ratio = (&new[1 - pivot] / &new[pivot]).intersection(&centred);
        Some(Self::normalised(pivot, ratio, &self.value / &new[pivot]))
    }

    /// The relation with each weight times exp of its exponent, over the larger of those products. Only the ratio of
    /// the two exponentials is formed, which is then negligible even if the exponents are known to few digits.
    fn grown(&self, exponents: &Pair) -> Option<Self> {
        let lead = &exponents[1] - &exponents[0];
        let rough_ratio = Scaled::exp(&Interval::new(lead.bits(), &lead.middle())) * self.weights[1].size()
            / self.weights[0].size();
        let pivot = pivot(&self.weights, usize::from(*rough_ratio.interval().high() > 1))?;
        let weight = &self.weights[pivot];
        let ratio = &self.weights[1 - pivot] / weight * Scaled::exp(&if pivot == 0 { lead } else { -lead });
        Some(Self::normalised(pivot, ratio, &self.value / weight * Scaled::exp(&-&exponents[pivot])))
    }

    fn normalised(pivot: usize, ratio: Scaled, value: Scaled) -> Self {
        let one = Scaled::from(&ratio.mantissa().int(1));
        Self { weights: if pivot == 0 { [one, ratio] } else { [ratio, one] }, value }
    }

    /// The one y that meets both, by Cramer's rule.
    pub fn meet(&self, other: &Self) -> Result<Pair, Trouble> {
        let (a, b) = (&self.weights, &other.weights);
        let determinant = cross::<Scaled>(a, b);
        let numerators =
            [&self.value * &b[1] - &other.value * &a[1], &other.value * &a[0] - &self.value * &b[0]];
        // This lower bound needs no sign of the determinant, and so few digits of its exponent.
        let is_huge = |numerator: &Scaled| {
            let least = (numerator / determinant.size()).interval();
            least.reciprocal_size() < Magnitude::two_to(-FARTHEST_EXPONENT)
        };
        if numerators.iter().any(is_huge) {
            return Err(Trouble::OutOfRange);
        }
        let y = numerators.map(|numerator| (numerator / &determinant).interval());
        let is_fixed = determinant.mantissa().excludes_zero() && y.iter().all(Interval::is_finite);
        if is_fixed { Ok(y) } else { Err(Trouble::TooWide) }
    }

    /// |u| at a node for a unit point source there, if this is the relation from one side and `other` from the other.
    pub fn response(&self, other: &Self) -> Magnitude {
        let determinant = cross::<Scaled>(&self.weights, &other.weights);
        (&self.weights[1] * &other.weights[1] / determinant).interval().size()
    }
}

/// The weight to divide by: the preferred one, unless that may be zero.
fn pivot(weights: &[Scaled; 2], preferred: usize) -> Option<usize> {
    [preferred, 1 - preferred].into_iter().find(|&k| weights[k].mantissa().excludes_zero())
}
