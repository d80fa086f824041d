//! A copy of what a norm can ask of an element, which stays valid however long Python keeps it.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::expressions::Linear;
use crate::real::Real;

/// What a test norm may depend on, and the expressions that it is made of.
#[pyclass(frozen, module = "dpglab")]
pub struct TestElement {
    /// The diffusion, or a typical value of it on the element.
    #[pyo3(get)]
    eps: Real,
    /// The element's extent along each axis.
    #[pyo3(get)]
    h: Vec<Real>,
    /// The element's area, or h² in 1D.
    #[pyo3(get)]
    area: Real,
    /// The longest side of the domain.
    #[pyo3(get)]
    diameter: Real,
    /// The setting `mass_scale`.
    #[pyo3(get)]
    mass_scale: Real,
    /// The setting `h_power`.
    #[pyo3(get)]
    h_power: Real,
    speed: Real,
    speeds: Vec<Real>,
    reaction: Real,
    layer_width: Real,
    v: Linear,
    tau: Linear,
    grad_v: Linear,
    tau_slopes: Linear,
    beta_grad_v: Linear,
    reaction_v: Linear,
}

impl From<&dpglab::TestElement<'_>> for TestElement {
    fn from(k: &dpglab::TestElement<'_>) -> Self {
        let dimension = k.h.len();
        let scalar = |inner: dpglab::Linear| Linear { inner, entries: 1, dimension, terms: 1 };
        let vector = |inner: dpglab::Linear| Linear { inner, entries: dimension, dimension, terms: 1 };
        Self {
            eps: Real(k.eps.clone()),
            h: k.h.iter().cloned().map(Real).collect(),
            area: Real(k.area.clone()),
            diameter: Real(k.diameter.clone()),
            mass_scale: Real(k.mass_scale.clone()),
            h_power: Real(k.h_power.clone()),
            speed: Real(k.speed()),
            speeds: (0..dimension).map(|axis| Real(k.speed_along(axis))).collect(),
            reaction: Real(k.reaction()),
            layer_width: Real(k.layer_width()),
            v: scalar(k.v()),
            tau: vector(k.tau()),
            grad_v: vector(k.grad_v()),
            tau_slopes: vector(k.tau_slopes()),
            beta_grad_v: scalar(k.beta_grad_v()),
            reaction_v: scalar(k.reaction_v()),
        }
    }
}

impl TestElement {
    pub fn dimension(&self) -> usize {
        self.h.len()
    }
}

#[pymethods]
impl TestElement {
    /// A typical size of |β| on the element.
    fn speed(&self) -> Real {
        self.speed.clone()
    }

    /// A typical size of |βᵢ| on the element, for the axis i, counted from 0.
    fn speed_along(&self, axis: usize) -> PyResult<Real> {
        self.speeds
            .get(axis)
            .cloned()
            .ok_or_else(|| PyValueError::new_err(format!("the element has no axis {axis}")))
    }

    /// A typical size of c or of c - div β on the element, whichever is larger.
    fn reaction(&self) -> Real {
        self.reaction.clone()
    }

    /// The width of a layer at the element: eps/|β|, √(eps/|c|) or the diameter, whichever is least.
    fn layer_width(&self) -> Real {
        self.layer_width.clone()
    }

    /// v.
    fn v(&self) -> Linear {
        self.v.clone()
    }

    /// τ.
    fn tau(&self) -> Linear {
        self.tau.clone()
    }

    /// ∇v.
    fn grad_v(&self) -> Linear {
        self.grad_v.clone()
    }

    /// The vector of the ∂ᵢτᵢ.
    fn tau_slopes(&self) -> Linear {
        self.tau_slopes.clone()
    }

    /// div τ.
    fn div_tau(&self) -> Linear {
        self.tau_slopes.sum()
    }

    /// β·∇v.
    fn beta_grad_v(&self) -> Linear {
        self.beta_grad_v.clone()
    }

    /// (c - div β) v.
    fn reaction_v(&self) -> Linear {
        self.reaction_v.clone()
    }
}
