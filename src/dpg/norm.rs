//! The test norms, squared, on one element.

use std::fmt;
use std::sync::Arc;

use super::intrinsic::{STREAMLINE_WEIGHT, intrinsic};
use super::terms::{Quadratic, TestElement};
use crate::budget::Budget;
use crate::names::choice;
use crate::real::{Analytic, Mpfr, larger, smaller};

choice! {
    /// A built-in test norm.
    pub enum Norm as "norm" {
        H1 = "h1": "The standard norm of H(div) × H¹; paper III (2.26)",
        Rescaled = "rescaled": "Derivatives scaled by h to the power --h-power; paper III (3.53)",
        ScaleFree = "scale-free": "Mass and derivative terms of one size at every h; measured, not proved",
        Balanced = "balanced": "scale-free, with v measured against the local flux, for reaction and turning points",
        Point = "point": "Derivatives, and the values at the right end; 1D only; paper III (2.27)",
        Robust = "robust": "The mesh-dependent robust norm of Chan, Heuer, Bui-Thanh and Demkowicz",
        Coupled = "coupled": "robust, with div τ - β·∇v for div τ",
        Graph = "graph": "The adjoint graph norm",
        EpsStar = "eps-star": "The graph norm with eps no smaller than h/100",
        Invariant = "invariant": "Free of units, and the same inside a layer for every eps; measured, not proved",
        Intrinsic = "intrinsic": "invariant, with lengths no shorter than the equation's own, so that it converges at every degree",
    }
}

impl Norm {
    /// Whether the norm was made for use with a weight.
    pub(crate) fn is_weighted(self) -> bool {
        matches!(self, Self::H1 | Self::Rescaled | Self::ScaleFree | Self::Balanced | Self::Point)
    }

    /// Whether the norm has no length or speed of its own. Such a norm stays right on needles, so it brings them.
    pub(crate) fn is_free_of_units(self) -> bool {
        matches!(self, Self::Invariant | Self::Intrinsic)
    }

    fn squared(self, k: &TestElement<'_>) -> Quadratic {
        let (one, mass) = (|| Mpfr::int(1), &k.mass_scale);
        let largest_h = || k.h.iter().cloned().fold(Mpfr::int(0), larger);
        let streamline = || k.div_tau() - k.beta_grad_v();
        match self {
            Self::H1 => {
                k.div_tau().squared() + k.grad_v().squared() + (k.tau().squared() + k.v().squared()) * mass
            }
            Self::Rescaled => {
                let root_h: Vec<Mpfr> = k.h.iter().map(|h| h.clone().pow(&k.h_power).sqrt()).collect();
                let d_tau = k.tau_slopes().each_times(&root_h).sum();
                d_tau.squared()
                    + k.grad_v().each_times(&root_h).squared()
                    + (k.tau().squared() + k.v().squared()) * mass
            }
            Self::ScaleFree => scale_free(k, &one(), &Mpfr::int(0)),
            Self::Balanced => {
                // The flux that a unit error in u drives: across a layer, or by reaction over the element.
                let (width, h) = (k.layer_width(), k.h.iter().cloned().fold(k.diameter.clone(), smaller));
                scale_free(k, &larger(&k.eps / &width, k.reaction() * h), &width)
            }
            Self::Point => {
                let ends = k.tau().squared_at_right_end() + k.v().squared_at_right_end();
                k.div_tau().squared() + k.grad_v().squared() + ends * &k.h[0] * mass
            }
            Self::Robust | Self::Coupled => {
                let divergence = if self == Self::Coupled { streamline() } else { k.div_tau() };
                let c = smaller(&k.eps / &k.area, one());
                let masses = k.v().squared() * &c + k.tau().squared() * &(c / &k.eps);
                k.grad_v().squared() * &k.eps
                    + k.beta_grad_v().squared()
                    + divergence.squared()
                    + masses * mass
            }
            Self::Graph => {
                (k.tau_over_diffusion() + k.grad_v()).squared()
                    + streamline().squared()
                    + (k.tau().squared() + k.v().squared()) * mass
            }
            Self::EpsStar => {
                let e = larger(largest_h() / Mpfr::int(100), k.eps.clone());
                (k.tau() / &e + k.grad_v()).squared() + streamline().squared() + k.v().squared() * mass
            }
            Self::Invariant => invariant(k),
            Self::Intrinsic => intrinsic(k),
        }
    }
}

/// Dτ² + Σ mᵢ τᵢ² + flux² (Σ max(hᵢ, width) (∂ᵢv)² + max(mᵢ) v²),
/// with mᵢ = max(1, 1/hᵢ) and Dτ = Σ √hᵢ ∂ᵢτᵢ.
fn scale_free(k: &TestElement<'_>, flux: &Mpfr, width: &Mpfr) -> Quadratic {
    let root_h: Vec<Mpfr> = k.h.iter().map(|h| h.clone().sqrt()).collect();
    let root_m: Vec<Mpfr> = root_h.iter().map(|root| larger(Mpfr::int(1), Mpfr::int(1) / root)).collect();
    let largest_m = root_m.iter().cloned().fold(Mpfr::int(1), larger).squared();
    let tau = k.tau_slopes().each_times(&root_h).sum().squared()
        + k.tau().each_times(&root_m).squared() * &k.mass_scale;
    let root_length: Vec<Mpfr> = k.h.iter().map(|h| larger(h, width).clone().sqrt()).collect();
    let v = k.grad_v().each_times(&root_length).squared() + k.v().squared() * &largest_m * &k.mass_scale;
    tau + v * &(flux * flux)
}

/// Σ dᵢ (∂ᵢv)² + (|c| + Σ dᵢ/hᵢ²) v² + Σ (τᵢ² + hᵢ² (∂ᵢτᵢ)²)/dᵢ, where dᵢ = eps + |βᵢ| hᵢ + |c| hᵢ² is the
/// diffusion that the element can feel along axis i.
///
/// Each ∂ᵢτᵢ is squared by itself. Their sum would couple τ₁ and τ₂, and let a needle push its residual into
/// the corner beside it, magnified by 1/√eps.
fn invariant(k: &TestElement<'_>) -> Quadratic {
    let c = k.reaction();
    let d: Vec<Mpfr> =
        k.h.iter()
            .enumerate()
            .map(|(axis, h)| &k.diffusions[axis] + k.speed_along(axis) * h + &c * h * h)
            .collect();
    let inverse_root_d: Vec<Mpfr> = d.iter().map(|d| Mpfr::int(1) / d.clone().sqrt()).collect();
    let tau = k.tau_slopes().each_times(&k.h).each_times(&inverse_root_d).squared()
        + k.tau().each_times(&inverse_root_d).squared() * &k.mass_scale;
    tau + if k.model.character.has_vortex { along_streamlines(k, &c, &d) } else { diffusive(k, &c, &d) }
}

/// Σ dᵢ (∂ᵢv)² + (c + Σ dᵢ/hᵢ²) v².
fn diffusive(k: &TestElement<'_>, c: &Mpfr, d: &[Mpfr]) -> Quadratic {
    let root_d: Vec<Mpfr> = d.iter().map(|d| d.clone().sqrt()).collect();
    k.grad_v().each_times(&root_d).squared() + k.v().squared() * &rate(k, c, d) * &k.mass_scale
}

/// The terms in v with no |βᵢ| in dᵢ, and a multiple of (β·∇v)²/(c + Σ dᵢ/hᵢ²) in its place.
///
/// Least squares lets the residual flow like a diffusion of size dᵢ. Across closed streamlines that swamps
/// eps, and leaves an error in the vortex that grows like 1/√eps. Here it flows along the streamlines only,
/// and the small mass makes each element all but conserve the flux.
fn along_streamlines(k: &TestElement<'_>, c: &Mpfr, d: &[Mpfr]) -> Quadratic {
    let across: Vec<Mpfr> = k.h.iter().zip(&k.diffusions).map(|(h, eps)| eps + c * h * h).collect();
    diffusive(k, c, &across) + k.beta_grad_v().squared() * &(Mpfr::int(STREAMLINE_WEIGHT) / rate(k, c, d))
}

/// c + Σ dᵢ/hᵢ², the rate at which an element sheds a change of u.
fn rate(k: &TestElement<'_>, c: &Mpfr, d: &[Mpfr]) -> Mpfr {
    d.iter().zip(&k.h).fold(c.clone(), |sum, (d, h)| sum + d / h / h)
}

/// A test norm given by a function, so that a new one needs no change to this crate.
///
/// ```
/// use dpglab::CustomNorm;
///
/// let norm = CustomNorm::new("diffusive", |k| {
///     k.div_tau().squared() + k.tau().squared() + k.grad_v().squared() * &k.eps + k.v().squared()
/// });
/// assert_eq!(norm.to_string(), "diffusive");
/// ```
#[derive(Clone)]
pub struct CustomNorm {
    name: String,
    squared: Arc<dyn Fn(&TestElement<'_>) -> Quadratic + Send + Sync>,
    /// Whether it is `intrinsic`, which tests each [inflow](super::inflow) by itself and lets elements have an emphasis.
    pub(crate) is_intrinsic: bool,
}

impl CustomNorm {
    /// The norm whose square on an element is `squared`.
    pub fn new(name: &str, squared: impl Fn(&TestElement<'_>) -> Quadratic + Send + Sync + 'static) -> Self {
        Self { name: name.to_owned(), squared: Arc::new(squared), is_intrinsic: false }
    }

    pub(super) fn squared(&self, k: &TestElement<'_>) -> Quadratic {
        // A checkpoint must not unwind through a user's code.
        Budget::current().govern(|| (self.squared)(k))
    }
}

impl From<Norm> for CustomNorm {
    fn from(norm: Norm) -> Self {
        Self {
            is_intrinsic: norm == Norm::Intrinsic,
            ..Self::new(&norm.to_string(), move |k| norm.squared(k))
        }
    }
}

impl fmt::Display for CustomNorm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

impl fmt::Debug for CustomNorm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
