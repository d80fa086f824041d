//! The choices that define one variant of the method.

use super::norm::CustomNorm;
use super::weight::Weight;
use crate::basis::Basis;
use crate::formula::Formula;
use crate::names::choice;
use crate::real::{Arithmetic, Precision};

choice! {
    /// How the least-squares problem is solved.
    pub enum Solver as "solver" {
        Cholesky = "cholesky": "Form the normal equations, condense and factor them, as the papers do",
        Qr = "qr": "Householder QR with row pivoting; the normal equations are never formed",
        Refine = "refine": "Cholesky in --factor-precision, refined with residuals of W in the working precision",
    }
}

/// What a solver factors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Factorisation {
    /// WᵀW.
    Cholesky,
    /// W.
    Qr,
}

impl Solver {
    pub(crate) fn factorisation(self) -> Factorisation {
        match self {
            Self::Cholesky | Self::Refine => Factorisation::Cholesky,
            Self::Qr => Factorisation::Qr,
        }
    }
}

choice! {
    /// The unknowns on the skeleton.
    pub enum Trace as "trace" {
        Continuous = "continuous": "A continuous trace of u, and the total flux",
        Broken = "broken": "The trace of u and the diffusive flux, both edge by edge, as in papers II and III",
    }
}

choice! {
    /// The enriched test space of an element.
    pub enum TestSpace as "test space" {
        Polynomial = "polynomial": "Polynomials of the field degree plus the enrichment",
        Bspline = "bspline": "B-splines of that degree on the element's Shishkin submesh",
    }
}

choice! {
    /// A part of a solve that can run in a precision of its own.
    pub enum Stage as "stage" {
        Local = "local": "The element matrices G and B, the factor L, and W",
        Global = "global": "Everything from W to the solution",
        Estimate = "estimate": "The residual and the error representation",
    }
}

#[derive(Clone, Debug)]
pub struct Scheme {
    /// By stage.
    pub arithmetics: [Arithmetic; 3],
    pub norm: CustomNorm,
    pub h_power: Formula,
    pub mass_scale: Formula,
    pub weight: Weight,
    pub basis: Basis,
    pub test_space: TestSpace,
    pub enrichment: usize,
    pub trace: Trace,
    pub equilibrate: bool,
    pub solver: Solver,
    /// That of the factor: the global stage's, unless the solver refines.
    pub factor: Arithmetic,
}

impl Scheme {
    pub fn arithmetic(&self, stage: Stage) -> Arithmetic {
        self.arithmetics[stage as usize]
    }

    /// The same scheme as a reference: every stage in one precision, rounded to nearest and with the scalings. It
    /// has no use for a factor in a lower one.
    pub fn in_precision(&self, precision: Precision) -> Self {
        let solver = if self.solver == Solver::Refine { Solver::Cholesky } else { self.solver };
        Self { arithmetics: [precision.into(); 3], factor: precision.into(), solver, ..self.clone() }
    }
}
