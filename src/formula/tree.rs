//! A formula as a tree of operations, and how one is built from others.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use foldhash::HashMap;

use super::table::Lookup;
use crate::real::{Analytic, Bessel, Function, Mpfr, decimal_digits};

/// A formula in `x`, `y` and `eps`. Parse one from text, or compute with it like a number: it is
/// [`Analytic`], so a generic function applied to [`Formula::x`] and [`Formula::eps`] returns its own formula.
///
/// ```
/// use dpglab::{Analytic, Formula};
///
/// let layer = ((Formula::x() - Formula::int(1)) / Formula::eps()).exp();
/// assert_eq!(layer, "exp((x - 1)/eps)".parse()?);
/// # Ok::<(), dpglab::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Formula(pub(super) Arc<Node>);

#[derive(PartialEq, Eq)]
pub(super) struct Node {
    pub kind: Kind,
    pub operands: Vec<Formula>,
    /// One bit for each axis that occurs.
    pub axes: u8,
    /// The number of nodes when written out, shared parts repeated.
    pub size: usize,
    pub depth: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Integer(i64),
    /// Kept as text, so that 0.1 is one tenth at every precision.
    Decimal(String),
    Pi,
    Eps,
    Variable(usize),
    Negate,
    Call(Function),
    /// Of a whole order.
    Bessel(Bessel, i32),
    Table(Lookup),
    Binary(Operator),
    If,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    /// The angle of the point (b, a).
    Atan2,
    Less,
    AtMost,
    Equal,
    Unequal,
}

impl Operator {
    pub(super) fn compares(self) -> bool {
        matches!(self, Self::Less | Self::AtMost | Self::Equal | Self::Unequal)
    }
}

impl Formula {
    /// The number of the variable u, after those of the axes.
    pub(crate) const U: usize = 2;
    /// The most operations a formula may have when its named parts are written out.
    pub(crate) const MAX_SIZE: usize = 20_000;
    /// The most operations that may lie on top of one another.
    pub(crate) const MAX_DEPTH: usize = 200;

    pub(super) fn new(kind: Kind, operands: Vec<Self>) -> Self {
        let own = if let Kind::Variable(axis) = kind { 1 << axis } else { 0 };
        let axes = operands.iter().fold(own, |axes, operand| axes | operand.0.axes);
        let size = operands.iter().fold(1_usize, |size, operand| size.saturating_add(operand.0.size));
        let depth = 1 + operands.iter().map(|operand| operand.0.depth).max().unwrap_or(0);
        Self(Arc::new(Node { kind, operands, axes, size, depth }))
    }

    pub(super) fn binary(operator: Operator, a: Self, b: Self) -> Self {
        Self::new(Kind::Binary(operator), vec![a, b])
    }

    /// The first coordinate.
    pub fn x() -> Self {
        Self::variable(0)
    }

    /// The second coordinate.
    pub fn y() -> Self {
        Self::variable(1)
    }

    /// The parameter eps, which is the diffusion unless a problem gives another.
    pub fn eps() -> Self {
        Self::new(Kind::Eps, Vec::new())
    }

    /// The unknown, which only the value of a flux condition may mention. That makes it a Robin condition.
    pub fn u() -> Self {
        Self::variable(Self::U)
    }

    /// 1 where `self < other`, and 0 elsewhere.
    pub fn less_than(self, other: Self) -> Self {
        Self::binary(Operator::Less, self, other)
    }

    /// `then` where `self` is not 0, and `otherwise` elsewhere.
    pub fn choose(self, then: Self, otherwise: Self) -> Self {
        if then.is(0) && otherwise.is(0) { then } else { Self::new(Kind::If, vec![self, then, otherwise]) }
    }

    /// 10⁻ᵏ.
    pub(crate) fn decade(k: u32) -> Self {
        Self::new(Kind::Decimal(format!("1e-{k}")), Vec::new())
    }

    /// A decimal that agrees with a number to so many bits.
    pub(crate) fn near(x: &Mpfr, bits: u32) -> Self {
        let size = Self::new(Kind::Decimal(x.clone().abs().scientific(decimal_digits(bits))), Vec::new());
        match x.partial_cmp(&Mpfr::int(0)) {
            Some(Ordering::Greater) => size,
            Some(Ordering::Less) => -size,
            _ => Self::int(0),
        }
    }

    pub(crate) fn variable(axis: usize) -> Self {
        Self::new(Kind::Variable(axis), Vec::new())
    }

    /// Whether this is the literal integer `n`.
    pub(crate) fn is(&self, n: i64) -> bool {
        self.0.kind == Kind::Integer(n)
    }

    pub(crate) fn depends_on(&self, axis: usize) -> bool {
        self.0.axes & (1 << axis) != 0
    }

    /// Whether neither coordinate occurs.
    pub(crate) fn is_constant(&self) -> bool {
        self.0.axes == 0
    }

    pub(crate) fn mentions_eps(&self) -> bool {
        self.fold(|formula, inner: &[bool]| formula.0.kind == Kind::Eps || inner.contains(&true))
    }

    /// The comparisons in the formula that depend on this axis alone.
    pub(crate) fn comparisons_along(&self, axis: usize) -> Vec<Self> {
        let mut found = Vec::new();
        self.fold(|formula, _: &[()]| {
            let compares = matches!(formula.0.kind, Kind::Binary(operator) if operator.compares());
            found.extend((compares && formula.0.axes == 1 << axis).then(|| formula.clone()));
        });
        found
    }

    /// 1/self, taken in each branch of a choice, which then still separates.
    pub(crate) fn reciprocal(&self) -> Self {
        self.fold(|formula, inner: &[Self]| match (&formula.0.kind, inner) {
            (Kind::If, [_, then, otherwise]) => {
                formula.0.operands[0].clone().choose(then.clone(), otherwise.clone())
            }
            _ => Self::int(1) / formula,
        })
    }

    /// Whether a comparison or a condition varies along the axis.
    pub(crate) fn may_jump_along(&self, axis: usize) -> bool {
        self.fold(|formula, inner: &[bool]| {
            inner.contains(&true)
                || match formula.0.kind {
                    Kind::Binary(operator) => operator.compares() && formula.depends_on(axis),
                    Kind::If => formula.0.operands[0].depends_on(axis),
                    Kind::Table(ref lookup) => lookup.is_slope && formula.depends_on(axis),
                    _ => false,
                }
        })
    }

    /// Whether one does so on a line that need not lie straight across that axis.
    pub(crate) fn may_jump_at_a_slant(&self, axis: usize) -> bool {
        self.fold(|formula, inner: &[bool]| {
            let compares = matches!(formula.0.kind, Kind::Binary(operator) if operator.compares());
            inner.contains(&true) || compares && formula.depends_on(axis) && formula.depends_on(1 - axis)
        })
    }

    /// Which limit the formula exceeds, if any.
    pub(crate) fn excess(&self) -> Option<String> {
        if self.0.size > Self::MAX_SIZE {
            Some(format!(
                "the formula has over {} operations with its names written out; shorten it",
                Self::MAX_SIZE
            ))
        } else if self.0.depth > Self::MAX_DEPTH {
            Some(too_deep())
        } else {
            None
        }
    }

    /// Computes bottom-up, and once only for a part that is shared.
    pub(super) fn fold<R: Clone>(&self, mut combine: impl FnMut(&Self, &[R]) -> R) -> R {
        fn visit<R: Clone>(
            formula: &Formula,
            combine: &mut impl FnMut(&Formula, &[R]) -> R,
            seen: &mut HashMap<*const Node, R>,
        ) -> R {
            if let Some(known) = seen.get(&Arc::as_ptr(&formula.0)) {
                return known.clone();
            }
            let inner: Vec<R> =
                formula.0.operands.iter().map(|operand| visit(operand, combine, seen)).collect();
            let result = combine(formula, &inner);
            seen.insert(Arc::as_ptr(&formula.0), result.clone());
            result
        }
        visit(self, &mut combine, &mut HashMap::default())
    }

    /// The formula with `eps` replaced.
    pub(crate) fn with_eps(&self, eps: &Self) -> Self {
        self.replace(|kind| (*kind == Kind::Eps).then(|| eps.clone()))
    }

    /// The formula with `u` replaced.
    pub(crate) fn with_u(&self, u: &Self) -> Self {
        if !self.depends_on(Self::U) {
            return self.clone();
        }
        self.replace(|kind| (*kind == Kind::Variable(Self::U)).then(|| u.clone()))
    }

    /// The formula with each coordinate replaced.
    pub(crate) fn with_coordinates(&self, coordinates: &[Self]) -> Self {
        self.replace(
            |kind| if let Kind::Variable(axis) = kind { coordinates.get(*axis).cloned() } else { None },
        )
    }

    fn replace(&self, leaf: impl Fn(&Kind) -> Option<Self>) -> Self {
        self.fold(|formula, inner| {
            leaf(&formula.0.kind).unwrap_or_else(|| Self::new(formula.0.kind.clone(), inner.to_vec()))
        })
    }

    /// `a ∘ b`, less the zeros and ones that derivatives are full of.
    pub(super) fn simplified(operator: Operator, a: Self, b: Self) -> Self {
        match operator {
            Operator::Add if a.is(0) => b,
            Operator::Add | Operator::Subtract if b.is(0) => a,
            Operator::Subtract if a.is(0) => -b,
            Operator::Multiply if a.is(1) || b.is(0) => b,
            Operator::Multiply | Operator::Divide if a.is(0) && !b.is(0) => a,
            Operator::Multiply | Operator::Divide | Operator::Power if b.is(1) => a,
            Operator::Power if b.is(0) => Self::int(1),
            _ => Self::binary(operator, a, b),
        }
    }
}

/// Zero.
impl Default for Formula {
    fn default() -> Self {
        Self::int(0)
    }
}

pub(super) fn too_deep() -> String {
    format!("the formula nests over {} operations deep; shorten it, or group a long sum", Formula::MAX_DEPTH)
}

macro_rules! operators {
    ($($Op:ident $op:ident $Operator:ident),*) => {$(
        impl $Op for Formula {
            type Output = Self;
            fn $op(self, other: Self) -> Self {
                Self::simplified(Operator::$Operator, self, other)
            }
        }
        impl $Op<&Self> for Formula {
            type Output = Self;
            fn $op(self, other: &Self) -> Self {
                self.$op(other.clone())
            }
        }
    )*};
}
operators!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);

impl Neg for Formula {
    type Output = Self;
    fn neg(self) -> Self {
        if self.is(0) { self } else { Self::new(Kind::Negate, vec![self]) }
    }
}

impl Analytic for Formula {
    fn int(n: i64) -> Self {
        match n.checked_neg() {
            Some(size) if n < 0 => -Self::int(size),
            _ => Self::new(Kind::Integer(n), Vec::new()),
        }
    }

    fn pi() -> Self {
        Self::new(Kind::Pi, Vec::new())
    }

    fn apply(self, function: Function) -> Self {
        Self::new(Kind::Call(function), vec![self])
    }

    fn pow(self, exponent: &Self) -> Self {
        Self::simplified(Operator::Power, self, exponent.clone())
    }

    fn squared(self) -> Self {
        self.pow(&Self::int(2))
    }
}
