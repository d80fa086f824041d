//! The global stage: from the elements' W and w to the x that minimises Σ |W x - w|².

use std::sync::Arc;

use super::assembly::{Assembly, Minimiser, Numbering, is_tolerable};
use super::condense::{Condensed, SharedProducts};
use super::factored::{Factored, NormalFactor};
use super::failure::{Breakdown, Failure};
use super::operator::{Operator, Storage};
use super::scheme::{Factorisation, Stage};
use super::skeleton_system::SkeletonSystem;
use crate::linalg::{AnyMatrix, BadPivot, Contribution, Elements, Matrix, Scalar, SparseCholesky};
use crate::memo::{ByAddress, Memo};
use crate::real::{Analytic, Mpfr, max_exponent, parallel_map, scale};

pub trait GlobalStage: Send + Sync {
    /// The factor comes with it, unless the storage is frugal.
    fn solve<'a>(&self, assembly: &'a Assembly, storage: Storage) -> Result<Solved<'a>, Failure>;

    /// The normal equations, which must be what this stage factors.
    fn factor<'a>(&self, assembly: &'a Assembly) -> Result<Box<dyn NormalFactor + 'a>, Failure>;
}

pub struct Solved<'a> {
    pub minimiser: Minimiser,
    pub factor: Option<Box<dyn NormalFactor + 'a>>,
}

pub struct Global<T> {
    factorisation: Factorisation,
    known: Memo<ByAddress<Operator>, Condensed<T>>,
    products: SharedProducts<T>,
}

/// The global stage at work on one mesh.
struct Task<'a, 'b, T> {
    global: &'b Global<T>,
    assembly: &'a Assembly,
    system: SkeletonSystem<'a, T>,
    loads: Loads,
    storage: Storage,
}

/// A factor that is to serve other right-hand sides needs none of the problem's own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Loads {
    Reduced,
    Ignored,
}

struct CondensedElement<T> {
    operator: Arc<Condensed<T>>,
    /// The load carried through the elimination of the fields.
    load: Vec<T>,
}

/// All elements condensed, and the factor of what remains.
struct Whole<T> {
    parts: Vec<Contribution<T>>,
    elements: Vec<CondensedElement<T>>,
    factor: SparseCholesky<T>,
}

/// What a frugal solve keeps of an element.
struct FinishedElement<T> {
    unknowns: Vec<T>,
    /// Without its matrix.
    part: Contribution<T>,
    /// That of the part, over two to the power `exponent`.
    residual: Vec<T>,
    exponent: i64,
}

impl<T: Scalar> Global<T> {
    pub fn new(factorisation: Factorisation) -> Self {
        Self { factorisation, known: Memo::default(), products: Memo::default() }
    }

    fn bad_pivot(&self, matrix: &str, element: usize) -> Failure {
        let kind = if self.factorisation == Factorisation::Cholesky { "non-positive" } else { "zero" };
        Breakdown::failure(Stage::Global, &format!("{matrix} has a {kind} pivot")).on_element(element)
    }
}

impl<T: Scalar> GlobalStage for Global<T> {
    fn solve<'a>(&self, assembly: &'a Assembly, storage: Storage) -> Result<Solved<'a>, Failure> {
        let system = SkeletonSystem::new(assembly, &assembly.fixed, self.factorisation);
        let task = Task { global: self, assembly, system, loads: Loads::Reduced, storage };
        match storage {
            Storage::Whole => task.solve_whole(),
            Storage::Frugal => Ok(Solved { minimiser: task.solve_by_regions()?, factor: None }),
        }
    }

    fn factor<'a>(&self, assembly: &'a Assembly) -> Result<Box<dyn NormalFactor + 'a>, Failure> {
        let zeros: Vec<Option<Mpfr>> =
            assembly.fixed.iter().map(|value| value.as_ref().map(|_| Mpfr::int(0))).collect();
        let system = SkeletonSystem::new(assembly, &zeros, self.factorisation);
        let task = Task { global: self, assembly, system, loads: Loads::Ignored, storage: Storage::Whole };
        let whole = task.whole()?;
        Ok(task.factored(whole))
    }
}

impl<'a, T: Scalar> Task<'a, '_, T> {
    fn solve_whole(self) -> Result<Solved<'a>, Failure> {
        let whole = self.whole()?;
        let (parts, x) = (&whole.parts, whole.factor.own_solution(self.system.count()));
        let unknowns =
            parallel_map(parts.len(), |k| self.expand(k, &whole.elements[k], &parts[k].gather(&x)));
        let residual =
            |k: usize, exponent: i64| self.system.residual(&parts[k], &parts[k].gather(&x), exponent);
        let minimiser = minimiser(unknowns, self.system.backward_error(&x, parts, &residual))?;
        Ok(Solved { minimiser, factor: Some(self.factored(whole)) })
    }

    fn solve_by_regions(&self) -> Result<Minimiser, Failure> {
        let solved = self.system.fronts().solve_by_regions(self)?;
        let (mut unknowns, mut parts, mut residuals) = (Vec::new(), Vec::new(), Vec::new());
        for element in solved.finished {
            unknowns.push(element.unknowns);
            parts.push(element.part);
            residuals.push((element.residual, element.exponent));
        }
        let residual = |k: usize, exponent: i64| {
            let (mut residual, own_exponent) = residuals[k].clone();
            scale(&mut residual, own_exponent - exponent);
            residual
        };
        minimiser(unknowns, self.system.backward_error(&solved.x, &parts, &residual))
    }

    fn whole(&self) -> Result<Whole<T>, Failure> {
        let made = parallel_map(self.assembly.systems.len(), |index| self.contribution(index));
        self.global.known.forget_unused();
        self.global.products.forget_unused();
        let (parts, elements): (Vec<Contribution<T>>, _) =
            made.into_iter().collect::<Result<_, Failure>>()?;
        let (count, tree) = (self.system.count(), &self.assembly.tree);
        let factor = match self.global.factorisation {
            Factorisation::Cholesky => SparseCholesky::new(count, &parts, tree),
            Factorisation::Qr => SparseCholesky::of_rows(count, &parts, tree),
        };
        Ok(Whole { parts, elements, factor: factor.map_err(|pivot| self.error(pivot))? })
    }

    fn factored(self, Whole { parts, elements, factor }: Whole<T>) -> Box<dyn NormalFactor + 'a> {
        let operators = elements.into_iter().map(|element| element.operator).collect();
        Box::new(Factored {
            system: self.system,
            parts,
            operators,
            factor,
            numbering: Numbering::new(self.assembly),
        })
    }

    /// All of an element's unknowns, from the solution for those of its part.
    fn expand(&self, index: usize, element: &CondensedElement<T>, x: &[T]) -> Vec<T> {
        element.operator.expand(&element.load, self.system.values_on(index, x))
    }
}

/// From the unknowns of each element and the backward error, if both are sound.
fn minimiser<T: Scalar>(unknowns: Vec<Vec<T>>, residual: Mpfr) -> Result<Minimiser, Failure> {
    if let Some(index) = unknowns.iter().position(|x| !x.iter().all(T::is_finite)) {
        return Err(Breakdown::failure(Stage::Global, "the solution is not finite").on_element(index));
    }
    if !is_tolerable(&residual, T::bits()) {
        return Err(Breakdown::failure(Stage::Global, "the solution does not satisfy the skeleton system"));
    }
    Ok(Minimiser {
        unknowns: unknowns.into_iter().map(AnyMatrix::vector).collect(),
        residual,
        iterations: None,
    })
}

impl<T: Scalar> Elements<T> for Task<'_, '_, T> {
    type Kept = CondensedElement<T>;
    type Finished = FinishedElement<T>;
    type Error = Failure;

    fn contribution(&self, index: usize) -> Result<(Contribution<T>, CondensedElement<T>), Failure> {
        let (global, system) = (self.global, &self.assembly.systems[index]);
        let make = || {
            Condensed::new(&system.operator, global.factorisation, &global.products)
                .map_err(|_| global.bad_pivot("the block of the fields", index))
        };
        let is_kept = self.storage.keeps(system.operator.unique);
        let operator = global.known.try_get_if(is_kept, &ByAddress(system.operator.clone()), make)?;
        let load = match self.loads {
            Loads::Reduced => operator.reduce(system),
            Loads::Ignored => operator.no_load(),
        };
        Ok((self.system.part(index, &operator, &load), CondensedElement { operator, load }))
    }

    fn finish(
        &self,
        index: usize,
        part: &Contribution<T>,
        element: &CondensedElement<T>,
        x: &[T],
    ) -> Self::Finished {
        let exponent = max_exponent(x).unwrap_or(0);
        FinishedElement {
            unknowns: self.expand(index, element, x),
            part: Contribution {
                unknowns: part.unknowns.clone(),
                matrix: Matrix::zeros(0, 0),
                rhs: part.rhs.clone(),
            },
            residual: self.system.residual(part, x, exponent),
            exponent,
        }
    }

    fn error(&self, BadPivot(unknown): BadPivot) -> Failure {
        self.global.bad_pivot("the skeleton system", self.system.first_with(unknown))
    }
}
