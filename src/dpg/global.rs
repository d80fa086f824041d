//! The global stage: from the elements' W and w to the x that minimises Σ |W x - w|².

use std::sync::Arc;

use super::assembly::{Assembly, Minimiser, Numbering, is_tolerable};
use super::condense::Condensed;
use super::factored::{Factored, NormalFactor};
use super::failure::{Breakdown, Failure};
use super::operator::{ElementSystem, Operator};
use super::scheme::{Factorisation, Stage};
use super::skeleton_system::{CondensedElement, SkeletonSystem};
use crate::linalg::{
    AnyMatrix, BadPivot, Contribution, Scalar, SparseCholesky, least_squares, solve_definite,
};
use crate::memo::{ByAddress, Memo};
use crate::real::{Analytic, Mpfr, parallel_map};

pub trait GlobalStage: Send + Sync {
    fn solve(&self, assembly: &Assembly) -> Result<Minimiser, Failure>;

    /// The normal equations, which must be what this stage factors.
    fn factor<'a>(&self, assembly: &'a Assembly) -> Result<Box<dyn NormalFactor + 'a>, Failure>;
}

pub struct Global<T> {
    factorisation: Factorisation,
    /// Whether to condense an element a second time, where keeping the result would serve only itself.
    frugal: bool,
    known: Memo<ByAddress<Operator>, Condensed<T>>,
}

/// A factor that is to serve other right-hand sides needs none of the problem's own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Loads {
    Reduced,
    Ignored,
}

impl<T: Scalar> Global<T> {
    pub fn new(factorisation: Factorisation, frugal: bool) -> Self {
        Self { factorisation, frugal, known: Memo::default() }
    }

    fn bad_pivot(&self, matrix: &str) -> Failure {
        let kind = if self.factorisation == Factorisation::Cholesky { "non-positive" } else { "zero" };
        Breakdown::failure(Stage::Global, &format!("{matrix} has a {kind} pivot"))
    }

    fn condensed(&self, operator: &Operator) -> Result<Condensed<T>, Failure> {
        Condensed::new(operator, self.factorisation).map_err(|_| self.bad_pivot("the block of the fields"))
    }

    fn condense(&self, system: &ElementSystem, loads: Loads) -> Result<CondensedElement<T>, Failure> {
        let operator = &system.operator;
        let reduce = |condensed: &Condensed<T>| match loads {
            Loads::Reduced => condensed.reduce(system),
            Loads::Ignored => condensed.no_load(),
        };
        if self.frugal && operator.unique {
            let condensed = self.condensed(operator)?;
            return Ok(CondensedElement {
                load: reduce(&condensed),
                operator: Arc::new(condensed.slimmed()),
            });
        }
        let condensed = self.known.try_get(&ByAddress(operator.clone()), || self.condensed(operator))?;
        Ok(CondensedElement { load: reduce(&condensed), operator: condensed })
    }

    fn skeleton_system<'a>(
        &self,
        assembly: &'a Assembly,
        fixed: &[Option<Mpfr>],
        loads: Loads,
    ) -> Result<SkeletonSystem<'a, T>, Failure> {
        let elements = parallel_map(assembly.systems.len(), |index| {
            self.condense(&assembly.systems[index], loads).map_err(|failure| failure.on_element(index))
        });
        self.known.forget_unused();
        let elements = elements.into_iter().collect::<Result<_, Failure>>()?;
        Ok(SkeletonSystem::new(elements, &assembly.trial, fixed, self.factorisation))
    }

    fn locate(&self, system: &SkeletonSystem<'_, T>, BadPivot(unknown): BadPivot) -> Failure {
        self.bad_pivot("the skeleton system").on_element(Contribution::first_with(&system.parts, unknown))
    }
}

impl<T: Scalar> GlobalStage for Global<T> {
    fn solve(&self, assembly: &Assembly) -> Result<Minimiser, Failure> {
        let system = self.skeleton_system(assembly, &assembly.fixed, Loads::Reduced)?;
        let x = match self.factorisation {
            Factorisation::Cholesky => solve_definite(system.count(), &system.parts, &assembly.tree),
            Factorisation::Qr => least_squares(system.count(), &system.parts, &assembly.tree),
        };
        let x = x.map_err(|pivot| self.locate(&system, pivot))?;

        let unknowns = parallel_map(assembly.systems.len(), |index| {
            let CondensedElement { operator, load } = &system.elements[index];
            let on_skeleton = system.values_on(index, &x);
            if operator.is_slim() {
                Ok(self.condensed(&assembly.systems[index].operator)?.expand(load, on_skeleton))
            } else {
                Ok(operator.expand(load, on_skeleton))
            }
        });
        let unknowns = unknowns.into_iter().collect::<Result<Vec<Vec<T>>, Failure>>()?;
        if let Some(index) = unknowns.iter().position(|x| !x.iter().all(T::is_finite)) {
            return Err(Breakdown::failure(Stage::Global, "the solution is not finite").on_element(index));
        }
        let residual = system.backward_error(&x);
        if !is_tolerable(&residual, T::bits()) {
            return Err(Breakdown::failure(
                Stage::Global,
                "the solution does not satisfy the skeleton system",
            ));
        }
        Ok(Minimiser {
            unknowns: unknowns.into_iter().map(AnyMatrix::vector).collect(),
            residual,
            iterations: None,
        })
    }

    fn factor<'a>(&self, assembly: &'a Assembly) -> Result<Box<dyn NormalFactor + 'a>, Failure> {
        let zeros: Vec<Option<Mpfr>> =
            assembly.fixed.iter().map(|value| value.as_ref().map(|_| Mpfr::int(0))).collect();
        let system = self.skeleton_system(assembly, &zeros, Loads::Ignored)?;
        let factor = SparseCholesky::new(system.count(), &system.parts, &assembly.tree);
        let factor = factor.map_err(|pivot| self.locate(&system, pivot))?;
        Ok(Box::new(Factored { factor, system, numbering: Numbering::new(assembly) }))
    }
}
