//! The volume part of the ultraweak form,
//! b = (σ, τ/d + ∇v) + (u, div τ - β·∇v + (c - div β) v) - <û, τ·n> + <f̂, v>, with the diffusion d.
//! For a tensor A the fields qᵢ = Aᵢᵢ ∂ᵢu take the place of σ, with Σ (qᵢ, τᵢ/Aᵢᵢ + ∂ᵢv + A₁₂/Aᵢᵢ ∂ⱼv) for the first term.
//! A diffusion that depends on u adds (u, γ·τ): see `nonlinear/equation.rs`.
//! If a side is singular, v stands for w v: see `data/coefficients.rs`.

use super::terms::{Atom, TestElement};

/// What multiplies each field: u first, then the components of σ.
pub fn adjoint(k: &TestElement<'_>) -> Vec<Vec<Atom>> {
    let against_u = k.div_tau() - k.beta_grad_v() + k.reaction_v() + k.steepened_tau();
    let against_sigma = k.tau_over_diffusion() + k.grad_of_multiplied_v() + k.sheared_grad_v();
    against_u.0.into_iter().chain(against_sigma.0).collect()
}
