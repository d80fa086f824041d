//! Expressions in the test functions (v, τ), from which forms and norms are written as on paper.

use std::ops::{Add, Div, Mul, Sub};

use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Analytic, Key, Mpfr};

/// A coefficient that may vary over an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum CoefficientName {
    Beta(usize),
    /// c - div β.
    AdjointReaction,
    /// One over the diffusion along an axis.
    InverseDiffusion(usize),
    /// A₁₂/Aᵢᵢ of a tensor.
    Shear(usize),
    /// The w by which the equation is multiplied at a singular side, and its partial derivatives.
    Multiplier,
    MultiplierSlope(usize),
    /// The γᵢ of a diffusion that depends on u.
    Steepening(usize),
}

/// A multiple of one component of the test function, or of one of its partial derivatives.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Atom {
    pub factor: Key,
    pub coefficient: Option<CoefficientName>,
    /// 0 for v, and 1 + i for τᵢ.
    pub component: usize,
    pub derivative: Option<usize>,
}

/// A scalar or a vector that is linear in the test functions, such as τ/eps + ∇v.
#[derive(Clone, Debug)]
pub struct Linear(pub(super) Vec<Vec<Atom>>);

/// A sum of squares of [`Linear`] expressions: the square of a test norm.
#[derive(Clone, Debug)]
pub struct Quadratic(pub(super) Vec<Square>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Square {
    pub factor: Key,
    pub atoms: Vec<Atom>,
    /// The value at the element's right end, and not the weighted integral over it.
    pub at_right_end: bool,
}

/// What a test norm may depend on, and the expressions it is made of.
#[non_exhaustive]
pub struct TestElement<'a> {
    /// The diffusion, or a typical value of it on the element.
    pub eps: Mpfr,
    /// The element's extent along each axis.
    pub h: Vec<Mpfr>,
    /// The element's area, or h² in 1D.
    pub area: Mpfr,
    /// The longest side of the domain.
    pub diameter: Mpfr,
    /// The setting `mass-scale`.
    pub mass_scale: Mpfr,
    /// The setting `h-power`.
    pub h_power: Mpfr,
    /// The diffusion along each axis.
    pub(super) diffusions: Vec<Mpfr>,
    /// A typical value of w. The test function is w v, and the norm is of that.
    pub(super) multiplier: Mpfr,
    /// See [`Layout::headroom`](super::trial::Layout::headroom).
    pub(super) headroom: [u32; 2],
    pub(super) model: &'a Model,
    pub(super) element: &'a Element,
}

fn atom(coefficient: Option<CoefficientName>, component: usize, derivative: Option<usize>) -> Vec<Atom> {
    vec![Atom { factor: Key(Mpfr::int(1)), coefficient, component, derivative }]
}

impl TestElement<'_> {
    /// A typical size of |β| on the element.
    pub fn speed(&self) -> Mpfr {
        self.model.coefficients(self.element).speed(self.element)
    }

    /// A typical size of |βᵢ| on the element, for the axis i.
    pub fn speed_along(&self, axis: usize) -> Mpfr {
        self.model.coefficients(self.element).speed_along(self.element, axis)
    }

    /// A typical size of c or of c - div β on the element, whichever is larger.
    pub fn reaction(&self) -> Mpfr {
        self.model.coefficients(self.element).reaction_size(self.element)
    }

    /// The width of a layer at the element: eps/|β|, √(eps/|c|) or the diameter, whichever is least.
    pub fn layer_width(&self) -> Mpfr {
        self.model.layer_width(self.element)
    }

    fn vector(&self, entry: impl Fn(usize) -> Vec<Atom>) -> Linear {
        Linear((0..self.h.len()).map(entry).collect())
    }

    /// v.
    pub fn v(&self) -> Linear {
        Linear(vec![atom(None, 0, None)]) * &self.multiplier
    }

    /// τ.
    pub fn tau(&self) -> Linear {
        self.vector(|i| atom(None, 1 + i, None))
    }

    /// ∇v.
    pub fn grad_v(&self) -> Linear {
        self.vector(|i| atom(None, 0, Some(i))) * &self.multiplier
    }

    /// The vector of the ∂ᵢτᵢ.
    pub fn tau_slopes(&self) -> Linear {
        self.vector(|i| atom(None, 1 + i, Some(i)))
    }

    /// div τ.
    pub fn div_tau(&self) -> Linear {
        self.tau_slopes().sum()
    }

    /// β·∇v.
    pub fn beta_grad_v(&self) -> Linear {
        self.vector(|i| atom(Some(CoefficientName::Beta(i)), 0, Some(i))).sum()
    }

    /// (c - div β) v.
    pub fn reaction_v(&self) -> Linear {
        Linear(vec![atom(Some(CoefficientName::AdjointReaction), 0, None)])
    }
}

impl TestElement<'_> {
    /// ∇(w v), with the w that the form has.
    pub(super) fn grad_of_multiplied_v(&self) -> Linear {
        if self.model.character.singular.is_empty() {
            return self.grad_v();
        }
        self.vector(|i| atom(Some(CoefficientName::Multiplier), 0, Some(i)))
            + self.vector(|i| atom(Some(CoefficientName::MultiplierSlope(i)), 0, None))
    }

    /// For a tensor, the vector of the A₁₂/Aᵢᵢ ∂ⱼv, where j is the other axis.
    pub(super) fn sheared_grad_v(&self) -> Linear {
        let tensor = self.model.coefficients(self.element).diffusion.tensor.as_ref();
        let has_shear = tensor.is_some_and(|tensor| !tensor.shear[0].is_zero());
        self.vector(|i| {
            if has_shear { atom(Some(CoefficientName::Shear(i)), 0, Some(1 - i)) } else { Vec::new() }
        })
    }

    /// γ·τ, if the diffusion depends on u.
    pub(super) fn steepened_tau(&self) -> Linear {
        let axes = 0..self.model.coefficients(self.element).steepening.len();
        Linear(vec![axes.flat_map(|i| atom(Some(CoefficientName::Steepening(i)), 1 + i, None)).collect()])
    }

    /// τ over the diffusion.
    pub(super) fn tau_over_diffusion(&self) -> Linear {
        if self.model.coefficients(self.element).diffusion.inverse_along(0).is_some() {
            self.vector(|i| atom(Some(CoefficientName::InverseDiffusion(i)), 1 + i, None))
        } else {
            self.tau() / &self.eps
        }
    }
}

impl Linear {
    /// The vector with its i-th entry multiplied by the i-th factor.
    pub fn each_times(mut self, factors: &[Mpfr]) -> Self {
        for (atoms, factor) in self.0.iter_mut().zip(factors) {
            atoms.iter_mut().for_each(|atom| atom.factor.0 *= factor);
        }
        self
    }

    /// The sum of a vector's entries.
    pub fn sum(self) -> Self {
        Self(vec![self.0.concat()])
    }

    /// The integral of the squared length over the element, with the weight of the run.
    pub fn squared(self) -> Quadratic {
        self.squares(false)
    }

    /// The squared length at the right end of an interval.
    pub(super) fn squared_at_right_end(self) -> Quadratic {
        self.squares(true)
    }

    fn squares(self, at_right_end: bool) -> Quadratic {
        Quadratic(
            self.0
                .into_iter()
                .map(|atoms| Square { factor: Key(Mpfr::int(1)), atoms, at_right_end })
                .collect(),
        )
    }
}

/// # Panics
/// If a scalar is added to a vector.
impl Add for Linear {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        assert_eq!(self.0.len(), other.0.len(), "a scalar and a vector cannot be added");
        Self(self.0.into_iter().zip(other.0).map(|(a, b)| a.into_iter().chain(b).collect()).collect())
    }
}

impl Sub for Linear {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + other * &Mpfr::int(-1)
    }
}

impl Mul<&Mpfr> for Linear {
    type Output = Self;
    fn mul(self, factor: &Mpfr) -> Self {
        let factors = vec![factor.clone(); self.0.len()];
        self.each_times(&factors)
    }
}

impl Div<&Mpfr> for Linear {
    type Output = Self;
    fn div(self, divisor: &Mpfr) -> Self {
        self * &(Mpfr::int(1) / divisor)
    }
}

impl Add for Quadratic {
    type Output = Self;
    fn add(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }
}

impl Mul<&Mpfr> for Quadratic {
    type Output = Self;
    fn mul(mut self, factor: &Mpfr) -> Self {
        self.0.iter_mut().for_each(|square| square.factor.0 *= factor);
        self
    }
}
