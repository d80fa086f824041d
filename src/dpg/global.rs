//! The global stage: from the elements' W and w to the x that minimises Σ |W x - w|².

use std::sync::Arc;

use super::assembly::{Assembly, Minimiser, Numbering, is_tolerable};
use super::condense::Condensed;
use super::factored::{Factored, NormalFactor};
use super::failure::{Breakdown, Failure};
use super::operator::{ElementSystem, Operator};
use super::scheme::{Factorisation, Stage};
use super::skeleton_system::SkeletonSystem;
use crate::linalg::{
    AnyMatrix, BadPivot, Contribution, Dissection, Scalar, SparseCholesky, Storage, least_squares,
    solve_definite,
};
use crate::memo::{ByAddress, Memo};
use crate::real::{Analytic, Mpfr, parallel_map};

pub trait GlobalStage: Send + Sync {
    /// The factor comes with it, unless the storage is frugal.
    fn solve<'a>(&self, assembly: &'a Assembly) -> Result<Solved<'a>, Failure>;

    /// The normal equations, which must be what this stage factors.
    fn factor<'a>(&self, assembly: &'a Assembly) -> Result<Box<dyn NormalFactor + 'a>, Failure>;
}

pub struct Solved<'a> {
    pub minimiser: Minimiser,
    pub factor: Option<Box<dyn NormalFactor + 'a>>,
}

pub struct Global<T> {
    factorisation: Factorisation,
    /// If it is frugal, an element is condensed a second time where keeping the result would serve only itself.
    storage: Storage,
    known: Memo<ByAddress<Operator>, Condensed<T>>,
}

struct CondensedElement<T> {
    operator: Option<Arc<Condensed<T>>>,
    /// The load carried through the elimination of the fields.
    load: Vec<T>,
}

/// A factor that is to serve other right-hand sides needs none of the problem's own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Loads {
    Reduced,
    Ignored,
}

impl<T: Scalar> Global<T> {
    pub fn new(factorisation: Factorisation, storage: Storage) -> Self {
        Self { factorisation, storage, known: Memo::default() }
    }

    fn bad_pivot(&self, matrix: &str) -> Failure {
        let kind = if self.factorisation == Factorisation::Cholesky { "non-positive" } else { "zero" };
        Breakdown::failure(Stage::Global, &format!("{matrix} has a {kind} pivot"))
    }

    fn condensed(&self, operator: &Operator) -> Result<Condensed<T>, Failure> {
        Condensed::new(operator, self.factorisation).map_err(|_| self.bad_pivot("the block of the fields"))
    }

    fn condense(
        &self,
        skeleton: &SkeletonSystem<'_, T>,
        index: usize,
        system: &ElementSystem,
        loads: Loads,
    ) -> Result<(CondensedElement<T>, Contribution<T>), Failure> {
        let make = || self.condensed(&system.operator);
        let is_kept = self.storage == Storage::Whole || !system.operator.unique;
        let condensed = if is_kept {
            self.known.try_get(&ByAddress(system.operator.clone()), make)?
        } else {
            Arc::new(make()?)
        };
        let load = match loads {
            Loads::Reduced => condensed.reduce(system),
            Loads::Ignored => condensed.no_load(),
        };
        let part = skeleton.part(index, &condensed, &load);
        Ok((CondensedElement { operator: is_kept.then_some(condensed), load }, part))
    }

    fn skeleton_system<'a>(
        &self,
        assembly: &'a Assembly,
        fixed: &[Option<Mpfr>],
        loads: Loads,
    ) -> Result<(SkeletonSystem<'a, T>, Vec<CondensedElement<T>>), Failure> {
        let mut system = SkeletonSystem::new(assembly, fixed, self.factorisation);
        let condensed = parallel_map(assembly.systems.len(), |index| {
            self.condense(&system, index, &assembly.systems[index], loads)
                .map_err(|failure| failure.on_element(index))
        });
        self.known.forget_unused();
        let elements;
        (elements, system.parts) = condensed.into_iter().collect::<Result<_, Failure>>()?;
        Ok((system, elements))
    }

    /// An element's operator, which is made again if it was not kept.
    fn operator_of(
        &self,
        element: &CondensedElement<T>,
        system: &ElementSystem,
    ) -> Result<Arc<Condensed<T>>, Failure> {
        element.operator.clone().map_or_else(|| self.condensed(&system.operator).map(Arc::new), Ok)
    }

    fn sparse_factor(
        &self,
        system: &SkeletonSystem<'_, T>,
        tree: &Dissection,
    ) -> Result<SparseCholesky<T>, Failure> {
        let factor = match self.factorisation {
            Factorisation::Cholesky => SparseCholesky::new(system.count(), &system.parts, tree),
            Factorisation::Qr => SparseCholesky::of_rows(system.count(), &system.parts, tree),
        };
        factor.map_err(|pivot| self.locate(system, pivot))
    }

    fn factored<'a>(
        &self,
        assembly: &'a Assembly,
        system: SkeletonSystem<'a, T>,
        elements: &[CondensedElement<T>],
        factor: SparseCholesky<T>,
    ) -> Result<Box<dyn NormalFactor + 'a>, Failure> {
        let operators =
            elements.iter().zip(&assembly.systems).map(|(element, system)| self.operator_of(element, system));
        let operators = operators.collect::<Result<_, Failure>>()?;
        Ok(Box::new(Factored { factor, system, operators, numbering: Numbering::new(assembly) }))
    }

    fn locate(&self, system: &SkeletonSystem<'_, T>, BadPivot(unknown): BadPivot) -> Failure {
        self.bad_pivot("the skeleton system").on_element(Contribution::first_with(&system.parts, unknown))
    }
}

impl<T: Scalar> GlobalStage for Global<T> {
    fn solve<'a>(&self, assembly: &'a Assembly) -> Result<Solved<'a>, Failure> {
        let (system, elements) = self.skeleton_system(assembly, &assembly.fixed, Loads::Reduced)?;
        let (count, parts, tree) = (system.count(), &system.parts, &assembly.tree);
        let mut factor = None;
        let x = match (self.storage, self.factorisation) {
            (Storage::Whole, _) => Ok(factor.insert(self.sparse_factor(&system, tree)?).own_solution(count)),
            (Storage::Frugal, Factorisation::Cholesky) => solve_definite(count, parts, tree, self.storage),
            (Storage::Frugal, Factorisation::Qr) => least_squares(count, parts, tree, self.storage),
        };
        let x = x.map_err(|pivot| self.locate(&system, pivot))?;

        let unknowns = parallel_map(assembly.systems.len(), |index| {
            let operator = self.operator_of(&elements[index], &assembly.systems[index])?;
            Ok(operator.expand(&elements[index].load, system.values_on(index, &x)))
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
        let unknowns = unknowns.into_iter().map(AnyMatrix::vector).collect();
        Ok(Solved {
            minimiser: Minimiser { unknowns, residual, iterations: None },
            factor: factor.map(|factor| self.factored(assembly, system, &elements, factor)).transpose()?,
        })
    }

    fn factor<'a>(&self, assembly: &'a Assembly) -> Result<Box<dyn NormalFactor + 'a>, Failure> {
        let zeros: Vec<Option<Mpfr>> =
            assembly.fixed.iter().map(|value| value.as_ref().map(|_| Mpfr::int(0))).collect();
        let (system, elements) = self.skeleton_system(assembly, &zeros, Loads::Ignored)?;
        let factor = self.sparse_factor(&system, &assembly.tree)?;
        self.factored(assembly, system, &elements, factor)
    }
}
