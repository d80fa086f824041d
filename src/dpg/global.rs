//! The global stage: from the elements' W and w to the x that minimises Σ |W x - w|².

use std::sync::Arc;

use super::condense::Condensed;
use super::factored::{Factored, SpaceOfU};
use super::failure::{Breakdown, Failure};
use super::operator::{ElementSystem, Operator};
use super::scheme::{Solver, Stage};
use super::skeleton_system::{CondensedElement, SkeletonSystem};
use super::trial::Trial;
use crate::linalg::{
    AnyMatrix, BadPivot, Contribution, Dissection, Scalar, SparseCholesky, least_squares, solve_definite,
};
use crate::memo::{ByAddress, Memo};
use crate::real::{Analytic, Mpfr, Real, larger, parallel_map};

/// What the global stage starts from.
pub struct Assembly {
    pub trial: Trial,
    pub systems: Vec<ElementSystem>,
    /// The value of each skeleton unknown, if the boundary fixes it.
    pub fixed: Vec<Option<Mpfr>>,
    pub tree: Dissection,
}

/// What it finds.
pub struct Minimiser {
    /// The unknowns of each element in the order of its columns.
    pub unknowns: Vec<AnyMatrix>,
    /// The backward error of the sparse solve.
    pub residual: Mpfr,
}

pub trait GlobalStage: Send + Sync {
    fn solve(&self, assembly: &Assembly) -> Result<Minimiser, Failure>;

    /// See [`Factored::condition_number`].
    fn condition_number(&self, assembly: &Assembly) -> Result<Mpfr, Failure>;

    /// See [`Factored::amplification`].
    fn amplification(&self, assembly: &Assembly, spaces: &[SpaceOfU]) -> Result<Mpfr, Failure>;
}

pub struct Global<T> {
    solver: Solver,
    /// Whether to condense an element a second time, where keeping the result would serve only itself.
    frugal: bool,
    known: Memo<ByAddress<Operator>, Condensed<T>>,
}

impl<T: Scalar> Global<T> {
    pub fn new(solver: Solver, frugal: bool) -> Self {
        Self { solver, frugal, known: Memo::default() }
    }

    fn bad_pivot(&self, matrix: &str) -> Failure {
        let kind = if self.solver == Solver::Cholesky { "non-positive" } else { "zero" };
        Breakdown::failure(Stage::Global, &format!("{matrix} has a {kind} pivot"))
    }

    fn condensed(&self, operator: &Operator) -> Result<Condensed<T>, Failure> {
        Condensed::new(operator, self.solver).map_err(|_| self.bad_pivot("the block of the fields"))
    }

    fn condense(
        &self,
        ElementSystem { operator, load }: &ElementSystem,
    ) -> Result<CondensedElement<T>, Failure> {
        let w = load.as_ref().map(|load| load.to::<T>());
        let w = w.as_ref().map(|w| w.entries());
        if self.frugal && operator.unique {
            let condensed = self.condensed(operator)?;
            let load = condensed.reduce(operator, w);
            return Ok(CondensedElement { operator: Arc::new(condensed.slimmed()), load });
        }
        let condensed = self.known.try_get(&ByAddress(operator.clone()), || self.condensed(operator))?;
        Ok(CondensedElement { load: condensed.reduce(operator, w), operator: condensed })
    }

    fn skeleton_system<'a>(
        &self,
        assembly: &'a Assembly,
        fixed: &[Option<Mpfr>],
    ) -> Result<SkeletonSystem<'a, T>, Failure> {
        let elements = parallel_map(assembly.systems.len(), |index| {
            self.condense(&assembly.systems[index]).map_err(|failure| failure.on_element(index))
        });
        self.known.forget_unused();
        let elements = elements.into_iter().collect::<Result<_, Failure>>()?;
        Ok(SkeletonSystem::new(elements, &assembly.trial, fixed, self.solver))
    }

    fn locate(&self, system: &SkeletonSystem<'_, T>, BadPivot(unknown): BadPivot) -> Failure {
        self.bad_pivot("the skeleton system").on_element(Contribution::first_with(&system.parts, unknown))
    }

    /// The solver must be one that forms normal equations.
    fn factored<'a>(&self, assembly: &'a Assembly) -> Result<Factored<'a, T>, Failure> {
        let zeros: Vec<Option<Mpfr>> =
            assembly.fixed.iter().map(|value| value.as_ref().map(|_| Mpfr::int(0))).collect();
        let system = self.skeleton_system(assembly, &zeros)?;
        let factor = SparseCholesky::new(system.count(), &system.parts, &assembly.tree);
        Ok(Factored { factor: factor.map_err(|pivot| self.locate(&system, pivot))?, system })
    }
}

impl<T: Scalar> GlobalStage for Global<T> {
    fn solve(&self, assembly: &Assembly) -> Result<Minimiser, Failure> {
        let system = self.skeleton_system(assembly, &assembly.fixed)?;
        let x = match self.solver {
            Solver::Cholesky => solve_definite(system.count(), &system.parts, &assembly.tree),
            Solver::Qr => least_squares(system.count(), &system.parts, &assembly.tree),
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
        if !residual.is_finite() || residual > tolerable_residual(T::bits()) {
            return Err(Breakdown::failure(
                Stage::Global,
                "the solution does not satisfy the skeleton system",
            ));
        }
        Ok(Minimiser { unknowns: unknowns.into_iter().map(AnyMatrix::vector).collect(), residual })
    }

    fn condition_number(&self, assembly: &Assembly) -> Result<Mpfr, Failure> {
        Ok(self.factored(assembly)?.condition_number())
    }

    fn amplification(&self, assembly: &Assembly, spaces: &[SpaceOfU]) -> Result<Mpfr, Failure> {
        Ok(self.factored(assembly)?.amplification(spaces))
    }
}

/// Both solvers are backward stable however ill-conditioned the system, so losing half the bits is a fault.
fn tolerable_residual(bits: u32) -> Mpfr {
    /// Sound arithmetic can lose so many, which in a short format is more than half.
    const LOST_BITS: i64 = 10;
    let bits = i64::from(bits);
    larger(Mpfr::two_to(-bits / 2), Mpfr::two_to(LOST_BITS - bits))
}
