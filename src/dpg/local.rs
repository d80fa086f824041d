//! The local stage: G = L Lᵀ, W = L⁻¹B and w = L⁻¹l on each element. Equal elements share theirs.

use std::ops::Range;
use std::sync::Arc;

use super::conditioning::GramNumbers;
use super::context::Context;
use super::failure::{Breakdown, Failure};
use super::inflow::inflow_rows;
use super::integrals::{Integrals, NormBlock};
use super::load::{UnitLoad, anchoring, load, load_of_tau};
use super::matrices::ElementMatrices;
use super::operator::{Block, ColumnScaling, ElementSystem, Group, Operator, Storage};
use super::robin::robin_rows;
use super::scheme::{Scheme, Stage};
use super::side_rows::SideRows;
use super::terms::Square;
use super::test_space::{TestRows, TestSpaces};
use super::traces::skeleton_columns;
use super::trial::{Layout, Trial};
use crate::error::Result;
use crate::linalg::{AnyMatrix, BadPivot, Matrix, Scalar};
use crate::memo::{Memo, Pool};
use crate::mesh::{Element, Span};
use crate::model::Model;
use crate::real::{Mpfr, with_stream};

pub trait LocalStage: Send + Sync {
    fn system(&self, element: &Element, layout: &Layout, storage: Storage) -> Result<ElementSystem, Failure>;

    /// The w of the [anchor](super::anchor) for a level.
    fn load_at_level(
        &self,
        element: &Element,
        layout: &Layout,
        operator: &Operator,
        level: &Mpfr,
    ) -> Result<AnyMatrix, Failure>;

    fn unit_load(&self, element: &Element, layout: &Layout, operator: &Operator) -> Result<Arc<UnitLoad>>;

    /// The condition numbers of G.
    fn condition_numbers(&self, element: &Element, layout: &Layout) -> Result<GramNumbers, Failure>;

    fn matrices(&self, element: &Element, trial: &Trial, index: usize) -> Result<ElementMatrices>;

    /// Drops the unit loads that nobody holds.
    fn forget_unused_units(&self);

    /// Drops what the last mesh did not use.
    fn forget_unused(&self);
}

/// What tells one element's operator or load from another's.
#[derive(Clone, PartialEq, Eq, Hash)]
struct ElementKey {
    layout: Layout,
    /// Where the element lies, if that matters.
    place: Option<Vec<Span>>,
}

impl ElementKey {
    fn new(element: &Element, layout: &Layout, place_matters: bool) -> Self {
        Self { layout: layout.clone(), place: place_matters.then(|| element.spans.clone()) }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct BlockKey {
    layout: Layout,
    components: Range<usize>,
    squares: Vec<Square>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct TraceKey {
    element: ElementKey,
    rows: TestRows,
}

pub struct Local<T> {
    context: Context<T>,
    operators: Memo<ElementKey, Operator>,
    /// The blocks that no varying coefficient enters: for a norm that separates v and τ, that of τ.
    blocks: Memo<BlockKey, Block>,
    traces: Memo<TraceKey, AnyMatrix>,
    loads: Memo<ElementKey, AnyMatrix>,
    units: Memo<ElementKey, UnitLoad>,
    tests: Pool<TestSpaces>,
    /// The rows and the columns of groups.
    places: Pool<Vec<usize>>,
}

impl<T: Scalar> Local<T> {
    pub fn new(model: &Arc<Model>, scheme: &Scheme) -> Self {
        Self {
            context: Context::new(model, scheme),
            operators: Memo::default(),
            blocks: Memo::default(),
            traces: Memo::default(),
            loads: Memo::default(),
            units: Memo::default(),
            tests: Pool::default(),
            places: Pool::default(),
        }
    }

    /// Under stochastic rounding it does not, or equal elements would have equal rounding errors.
    fn shares_work(&self) -> bool {
        !self.context.scheme.arithmetic(Stage::Local).is_stochastic()
    }

    fn is_unique(&self, layout: &Layout) -> bool {
        layout.weighting.varies()
            || layout.has_side_rows()
            || layout.is_anchor
            || self.context.model.patches[layout.patch].coefficients.vary()
            || !self.shares_work()
    }

    /// With guard bits.
    fn operator(&self, element: &Element, layout: &Layout) -> Result<Operator, Failure> {
        let integrals = Integrals::new(&self.context, element, layout)?;
        let scaling = integrals.column_scaling();
        let mut blocks = Vec::new();
        for norm in integrals.norm_blocks() {
            let make = || self.block(&integrals, &norm, &scaling);
            let varies =
                layout.weighting.varies() || layout.is_anchor || integrals.has_varying_coefficient(&norm);
            blocks.push(if varies || !self.shares_work() {
                Arc::new(make()?)
            } else {
                let components = norm.rows.components.clone();
                let key = BlockKey { layout: layout.clone(), components, squares: norm.squares.clone() };
                self.blocks.try_get(&key, || make().map(|block| Block { is_shared: true, ..block }))?
            });
        }
        let field_columns = integrals.field_column_count();
        for side_rows in [robin_rows(&integrals)?, inflow_rows(&integrals)?] {
            if !side_rows.rows.is_empty() {
                blocks.push(Arc::new(self.context.in_stage(|| side_block::<T>(side_rows, field_columns))?));
            }
        }
        let columns = field_columns + layout.skeleton_columns();
        Ok(Operator {
            test: self.tests.shared(&integrals.test),
            sizes: Operator::column_sizes(&blocks, columns),
            blocks,
            scaling,
            field_columns,
            columns,
            unique: self.is_unique(layout),
        })
    }

    /// With guard bits.
    fn block(
        &self,
        integrals: &Integrals<'_, T>,
        norm: &NormBlock,
        scaling: &ColumnScaling,
    ) -> Result<Block, Failure> {
        // β enters the skeleton's columns only on a side whose flux is the diffusive one, and w on all.
        let convects = integrals.layout.sides.iter().any(|side| side.space.diffusive);
        let place_matters = (convects || !self.context.model.character.singular.is_empty())
            && integrals.has_varying_coefficient(norm);
        let element = ElementKey::new(integrals.element, integrals.layout, place_matters);
        let key = TraceKey { element, rows: norm.rows.clone() };
        let make = || AnyMatrix::new(skeleton_columns(integrals, &norm.rows));
        let traces = if self.shares_work() { self.traces.get(&key, make) } else { Arc::new(make()) };
        let gram = integrals.gram(norm);
        let mut fields = integrals.field_columns(&norm.rows, scaling);
        if integrals.layout.is_anchor && norm.rows.components.contains(&0) {
            // The first column is that of the mean of u.
            let Integrals { context, element, layout, test, .. } = integrals;
            context.in_stage(|| -> Result<()> {
                let column = anchoring(context, element, layout, test, &norm.rows)?;
                fields.add_block((0, 0), &T::one(), column.len(), &column);
                Ok(())
            })?;
        }
        self.context.in_stage(|| {
            let mut block = self.factored(key.rows, gram, &fields, traces)?;
            // The first block has its load apart, as equal elements may differ in that.
            let Integrals { context, element, layout, test, .. } = integrals;
            if !block.rows.components.contains(&0)
                && let Some(l) = load_of_tau(context, element, layout, test, &block.rows)?
            {
                block.own_load = Some(AnyMatrix::vector(block.reduced(&l)));
            }
            Ok(block)
        })
    }

    /// L and W = L⁻¹B, from G and the two parts of B.
    fn factored(
        &self,
        rows: TestRows,
        gram: Matrix<T>,
        fields: &Matrix<T>,
        traces: Arc<AnyMatrix>,
    ) -> Result<Block, Failure> {
        let skeleton = traces.to::<T>();
        let b: Vec<&[T]> =
            [fields, &*skeleton].into_iter().flat_map(|part| (0..part.cols()).map(|j| part.col(j))).collect();
        // A norm with constant factors couples only functions of the same parities.
        let of_rows = |rows: Vec<usize>| {
            self.group(Matrix::gathered(rows.iter().map(|&j| gram.col(j)), &rows), &b, rows)
        };
        let groups = match gram.uncoupled_groups() {
            Some(groups) => groups.into_iter().map(of_rows).collect::<Result<_, _>>()?,
            None => vec![self.group(gram, &b, (0..rows.count()).collect())?],
        };
        Ok(Block { rows, groups, traces, own_load: None, is_shared: false })
    }

    /// `gram` is G on some rows, and `b` has the whole columns of B.
    fn group(&self, gram: Matrix<T>, b: &[&[T]], rows: Vec<usize>) -> Result<Group, Failure> {
        let lower =
            if self.context.scheme.equilibrate { equilibrated_cholesky(gram) } else { gram.cholesky() };
        let lower = lower
            .map_err(|_| Breakdown::failure(Stage::Local, "the Gram matrix has a non-positive pivot"))?;
        let mut columns = Vec::from_iter(0..b.len());
        columns.retain(|&j| rows.iter().any(|&i| !b[j][i].is_zero()));
        let w = lower.solve_lower(Matrix::gathered(columns.iter().map(|&j| b[j]), &rows));
        if !w.is_finite() {
            return Err(Breakdown::failure(Stage::Local, "W is not finite"));
        }
        Ok(Group {
            rows: self.places.shared(&rows),
            lower: AnyMatrix::new(lower.packed()),
            columns: self.places.shared(&columns),
            sizes: w.column_sizes(),
            w: AnyMatrix::new(w),
        })
    }

    /// w = L⁻¹l. The anchor has a level.
    fn reduced_load(
        &self,
        element: &Element,
        layout: &Layout,
        operator: &Operator,
        level: Option<&Mpfr>,
    ) -> Result<AnyMatrix, Failure> {
        let block = &operator.blocks[0];
        let mut l = load(&self.context, element, layout, &operator.test, &block.rows)?;
        if let Some(level) = level.map(T::from_mpfr) {
            let of_one = anchoring(&self.context, element, layout, &operator.test, &block.rows)?;
            l.iter_mut().zip(of_one).for_each(|(entry, part)| *entry += &(part * &level));
        }
        let w = block.reduced(&l);
        if !w.iter().all(T::is_finite) {
            return Err(Breakdown::failure(Stage::Local, "the load is not finite"));
        }
        Ok(AnyMatrix::vector(w))
    }
}

impl<T: Scalar> LocalStage for Local<T> {
    fn system(&self, element: &Element, layout: &Layout, storage: Storage) -> Result<ElementSystem, Failure> {
        let is_unique = self.is_unique(layout);
        let mut key = ElementKey::new(element, layout, is_unique);
        let make = || {
            with_stream(&("operator", &key), || self.context.for_factors(|| self.operator(element, layout)))
        };
        let operator = self.operators.try_get_if(storage.keeps(is_unique), &key, make)?;
        if self.context.model.coefficients(element).have_no_source() {
            return Ok(ElementSystem { operator, load: None });
        }
        key.place.get_or_insert_with(|| element.spans.clone());
        let make = || with_stream(&("load", &key), || self.reduced_load(element, layout, &operator, None));
        let load = self.loads.try_get_if(storage == Storage::Whole, &key, make)?;
        Ok(ElementSystem { operator, load: Some(load) })
    }

    fn load_at_level(
        &self,
        element: &Element,
        layout: &Layout,
        operator: &Operator,
        level: &Mpfr,
    ) -> Result<AnyMatrix, Failure> {
        with_stream(&("level", element), || self.reduced_load(element, layout, operator, Some(level)))
    }

    fn unit_load(&self, element: &Element, layout: &Layout, operator: &Operator) -> Result<Arc<UnitLoad>> {
        let make = || UnitLoad::new(&self.context, element, layout, operator);
        self.units.try_get(&ElementKey::new(element, layout, operator.unique), || {
            with_stream(&("unit", element), make)
        })
    }

    fn condition_numbers(&self, element: &Element, layout: &Layout) -> Result<GramNumbers, Failure> {
        let blocks = self.context.for_factors(|| -> Result<Vec<Matrix<Mpfr>>> {
            let integrals = Integrals::new(&self.context, element, layout)?;
            Ok(integrals.norm_blocks().iter().map(|block| integrals.unscaled_gram(block)).collect())
        })?;
        GramNumbers::of_blocks::<T>(&blocks)
    }

    fn matrices(&self, element: &Element, trial: &Trial, index: usize) -> Result<ElementMatrices> {
        let make = || ElementMatrices::new(&self.context, element, trial, index);
        with_stream(&index, || self.context.for_factors(make))
    }

    fn forget_unused_units(&self) {
        self.units.forget_unused();
    }

    fn forget_unused(&self) {
        self.loads.forget_unused();
        self.operators.forget_unused();
        self.blocks.forget_unused();
        self.traces.forget_unused();
    }
}

/// G is the identity there, and W is B.
fn side_block<T: Scalar>(side: SideRows, field_columns: usize) -> Result<Block, Failure> {
    let width = side.rows.iter().map(Vec::len).max().unwrap_or(0);
    let w = Matrix::from_fn(side.rows.len(), width, |i, j| {
        side.rows[i].get(j).map_or_else(T::zero, T::from_mpfr)
    });
    let load = Matrix::vector(side.load.iter().map(T::from_mpfr).collect());
    if !w.is_finite() || !load.is_finite() {
        return Err(Breakdown::failure(Stage::Local, "a flux condition is not finite"));
    }
    let traces = w.block(0..w.rows(), (field_columns - side.first_column).min(width)..width);
    let rows = TestRows::on_the_boundary(w.rows());
    let group = Group {
        rows: Arc::new((0..w.rows()).collect()),
        lower: AnyMatrix::new(Matrix::<T>::identity(w.rows()).packed()),
        columns: Arc::new((side.first_column..side.first_column + w.cols()).collect()),
        sizes: w.column_sizes(),
        w: AnyMatrix::new(w),
    };
    Ok(Block {
        rows,
        groups: vec![group],
        traces: Arc::new(AnyMatrix::new(traces)),
        own_load: Some(AnyMatrix::new(load)),
        is_shared: false,
    })
}

/// The factor of G, found from that of G with a unit diagonal.
fn equilibrated_cholesky<T: Scalar>(gram: Matrix<T>) -> Result<Matrix<T>, BadPivot> {
    let n = gram.rows();
    let roots: Vec<T> = (0..n).map(|i| gram[(i, i)].clone().sqrt()).collect();
    let lower = Matrix::from_fn(n, n, |i, j| gram[(i, j)].clone() / &roots[i] / &roots[j]).cholesky()?;
    Ok(Matrix::from_fn(n, n, |i, j| lower[(i, j)].clone() * &roots[i]))
}
