//! The global stage: from the elements' W and w to the x that minimises Σ |W x - w|².

use std::sync::Arc;

use super::condense::{Condensed, scale};
use super::conditioning::Factored;
use super::local::{ElementSystem, Operator};
use super::{Breakdown, Failure, Solver, Stage, Trial};
use crate::linalg::{
    AnyMatrix, BadPivot, Contribution, Dissection, Matrix, Scalar, SparseCholesky, least_squares,
};
use crate::memo::{ByAddress, Memo};
use crate::real::{Mpfr, Real, larger, max_abs, parallel_map};

/// What the global stage starts from.
pub struct Assembly {
    pub trial: Trial,
    pub systems: Vec<ElementSystem>,
    /// The value of each skeleton unknown, if the boundary fixes it.
    pub fixed: Vec<Option<Mpfr>>,
    pub tree: Dissection,
}

pub trait GlobalStage: Sync {
    /// The unknowns of each element in the order of its columns, and the backward error of the sparse solve.
    fn solve(&self, assembly: &Assembly) -> Result<(Vec<AnyMatrix>, Mpfr), Failure>;

    /// See [`Factored::condition_number`].
    fn condition_number(&self, assembly: &Assembly) -> Result<Mpfr, Failure>;

    /// See [`Factored::amplification`].
    fn amplification(&self, assembly: &Assembly, modes: &[(Mpfr, usize)]) -> Result<Mpfr, Failure>;
}

pub struct Global<T> {
    solver: Solver,
    condensed: Memo<ByAddress<Operator>, Condensed<T>>,
}

/// The problem that remains for the free unknowns of the skeleton.
pub struct SkeletonSystem<T> {
    pub parts: Vec<Contribution<T>>,
    /// For each free unknown, the power of two by which its column was divided.
    pub exponents: Vec<i64>,
    /// For each skeleton unknown, its number among the free ones or its fixed value.
    unknowns: Vec<Result<usize, T>>,
    /// For each element, its condensed operator and reduced load.
    elements: Vec<(Arc<Condensed<T>>, Vec<T>)>,
}

impl<T: Scalar> Global<T> {
    pub fn new(solver: Solver) -> Self {
        Self { solver, condensed: Memo::default() }
    }

    fn bad_pivot(&self, matrix: &str) -> Failure {
        let kind = if self.solver == Solver::Cholesky { "non-positive" } else { "zero" };
        Breakdown::failure(Stage::Global, &format!("{matrix} has a {kind} pivot"))
    }

    pub fn condense(
        &self,
        systems: &[ElementSystem],
        trial: &Trial,
        fixed: &[Option<Mpfr>],
    ) -> Result<SkeletonSystem<T>, Failure> {
        let elements = parallel_map(systems.len(), |index| {
            let ElementSystem { operator, load } = &systems[index];
            let condensed = self
                .condensed
                .try_get(&ByAddress(operator.clone()), || Condensed::new(operator, self.solver));
            let condensed =
                condensed.map_err(|_| self.bad_pivot("the block of the fields").on_element(index))?;
            let reduced = condensed
                .reduce(operator, load.as_ref().map(|load| load.to::<T>()).as_ref().map(|w| w.entries()));
            Ok((condensed, reduced))
        });
        self.condensed.forget_unused();
        let elements = elements.into_iter().collect::<Result<Vec<_>, Failure>>()?;

        let mut free = 0..;
        let number = |value: &Option<Mpfr>| {
            value.as_ref().map_or_else(|| free.next().ok_or_else(T::zero), |value| Err(value.to()))
        };
        let unknowns: Vec<Result<usize, T>> = fixed.iter().map(number).collect();
        let mut exponents = vec![i64::MIN; free.start];
        for ((condensed, _), columns) in elements.iter().zip(&trial.unknowns) {
            for (&u, &e) in columns.iter().zip(&condensed.exponents[condensed.fields()..]) {
                unknowns[u].iter().for_each(|&free| exponents[free] = exponents[free].max(e));
            }
        }
        let mut system = SkeletonSystem { parts: Vec::new(), exponents, unknowns, elements };
        system.parts =
            parallel_map(systems.len(), |index| system.part(index, &trial.unknowns[index], self.solver));
        Ok(system)
    }

    pub fn locate(&self, system: &SkeletonSystem<T>, BadPivot(unknown): BadPivot) -> Failure {
        let element = system.parts.iter().position(|part| part.unknowns.contains(&unknown));
        self.bad_pivot("the skeleton system").on_element(element.unwrap_or(0))
    }
}

impl<T: Scalar> SkeletonSystem<T> {
    /// An element's share, with the fixed unknowns moved to the right and the others in their global scale.
    fn part(&self, index: usize, columns: &[usize], solver: Solver) -> Contribution<T> {
        let (condensed, reduced) = &self.elements[index];
        let (matrix, exponents) = (&condensed.skeleton, &condensed.exponents[condensed.fields()..]);
        let (mut rhs, mut free) =
            (Matrix::vector(reduced[condensed.fields()..].to_vec()), Vec::with_capacity(columns.len()));
        for (j, &u) in columns.iter().enumerate() {
            match &self.unknowns[u] {
                Ok(unknown) => free.push((j, *unknown, exponents[j] - self.exponents[*unknown])),
                Err(value) => rhs.add_block(
                    (0, 0),
                    &-value.clone().times_two_to(exponents[j]),
                    matrix.rows(),
                    matrix.col(j),
                ),
            }
        }
        let rows: Vec<(usize, T)> = match solver {
            Solver::Cholesky => free.iter().map(|&(j, _, shift)| (j, T::one().times_two_to(shift))).collect(),
            Solver::Qr => (0..matrix.rows()).map(|i| (i, T::one())).collect(),
        };
        let mut scaled = Matrix::from_fn(rows.len(), free.len(), |i, j| {
            matrix[(rows[i].0, free[j].0)].clone() * &rows[i].1
        });
        free.iter()
            .enumerate()
            .filter(|(_, free)| free.2 != 0)
            .for_each(|(j, free)| scale(scaled.col_mut(j), free.2));
        Contribution {
            unknowns: free.iter().map(|free| free.1).collect(),
            matrix: scaled,
            rhs: rows.iter().map(|(i, factor)| rhs[(*i, 0)].clone() * factor).collect(),
        }
    }

    /// A right-hand side on an element's first columns: reduced, and its share of the skeleton's.
    pub fn reduce(&self, index: usize, columns: &[usize], rhs: &[T]) -> (Vec<T>, Vec<T>) {
        let condensed = &self.elements[index].0;
        let reduced = condensed.reduce_normal(rhs.iter().cloned().enumerate());
        let share = |(j, &u): (usize, &usize)| {
            let (free, column) = (*self.unknowns[u].as_ref().ok()?, condensed.fields() + j);
            Some(reduced[column].clone().times_two_to(condensed.exponents[column] - self.exponents[free]))
        };
        let shares = columns.iter().enumerate().filter_map(share).collect();
        (reduced, shares)
    }

    /// All of an element's unknowns, given its reduced load and the solution of the skeleton system.
    pub fn expand(&self, index: usize, columns: &[usize], reduced: &[T], x: &[T]) -> Vec<T> {
        let value = |&u: &usize| {
            self.unknowns[u]
                .as_ref()
                .map_or_else(T::clone, |&free| x[free].clone().times_two_to(-self.exponents[free]))
        };
        self.elements[index].0.expand(reduced, columns.iter().map(value))
    }

    /// The largest residual of the normal equations over the largest sum of the sizes of their terms.
    fn backward_error(&self, x: &[T], solver: Solver) -> T {
        let residuals = parallel_map(self.parts.len(), |index| {
            let part = &self.parts[index];
            let (x, sizes) = (part.gather(x), part.matrix.map(|a| a.clone().abs()));
            let residual: Vec<T> =
                part.matrix.apply(&x).into_iter().zip(&part.rhs).map(|(ax, b)| ax - b).collect();
            let bound = sizes.apply(&x.into_iter().map(T::abs).collect::<Vec<T>>());
            let bound: Vec<T> =
                bound.into_iter().zip(&part.rhs).map(|(ax, b)| ax + b.clone().abs()).collect();
            match solver {
                Solver::Cholesky => [residual, bound],
                Solver::Qr => [part.matrix.apply_transposed(&residual), sizes.apply_transposed(&bound)],
            }
        });
        let [residual, bound] = [0, 1]
            .map(|k| max_abs(&Contribution::assemble(x.len(), &self.parts, |index| &residuals[index][k])));
        if bound.is_zero() { bound } else { residual / bound }
    }
}

impl<T: Scalar> GlobalStage for Global<T> {
    fn condition_number(&self, assembly: &Assembly) -> Result<Mpfr, Failure> {
        Ok(Factored::new(self, assembly)?.condition_number())
    }

    fn amplification(&self, assembly: &Assembly, modes: &[(Mpfr, usize)]) -> Result<Mpfr, Failure> {
        Ok(Factored::new(self, assembly)?.amplification(modes))
    }

    fn solve(
        &self,
        Assembly { trial, systems, fixed, tree }: &Assembly,
    ) -> Result<(Vec<AnyMatrix>, Mpfr), Failure> {
        let system = self.condense(systems, trial, fixed)?;
        let (count, parts) = (system.exponents.len(), &system.parts);
        let x = match self.solver {
            Solver::Cholesky => SparseCholesky::new(count, parts, tree)
                .map(|factor| factor.solve(&Contribution::assemble(count, parts, |index| &parts[index].rhs))),
            Solver::Qr => least_squares(count, parts, tree),
        };
        let x = x.map_err(|pivot| self.locate(&system, pivot))?;
        let unknowns = parallel_map(systems.len(), |index| {
            system.expand(index, &trial.unknowns[index], &system.elements[index].1, &x)
        });
        if let Some(index) = unknowns.iter().position(|x| !x.iter().all(T::is_finite)) {
            return Err(Breakdown::failure(Stage::Global, "the solution is not finite").on_element(index));
        }
        // Both solvers are backward stable however ill-conditioned the system, so a large residual is a fault.
        let (residual, bits) = (system.backward_error(&x, self.solver).to_mpfr(), i64::from(T::bits()));
        if !residual.is_finite() || residual > larger(Mpfr::two_to(-bits / 2), Mpfr::two_to(10 - bits)) {
            return Err(Breakdown::failure(
                Stage::Global,
                "the solution does not satisfy the skeleton system",
            ));
        }
        Ok((unknowns.into_iter().map(AnyMatrix::vector).collect(), residual))
    }
}
