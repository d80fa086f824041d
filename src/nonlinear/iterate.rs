//! An iterate of Newton's method, and the coefficients that are functions of it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use num_traits::Zero;

use crate::basis::{Gauss, Legendre};
use crate::data::{Coefficient, OfIterate, Region, Samples, lattice_on};
use crate::error::Result;
use crate::field::{Fields, on_grid};
use crate::formula::{Formula, Machine, Program};
use crate::linalg::Matrix;
use crate::memo::Memo;
use crate::mesh::{Element, Mesh, MeshPoint};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, dot, parallel_map, with_bits};

/// A rule has so many points beyond twice the degree of the iterate. That is enough for the square of u against any test function.
const SPARE_POINTS: usize = 5;

/// u at a point of the mesh.
pub type Function<'a> = &'a (dyn Fn(&[Mpfr]) -> Mpfr + Sync);

/// Gauss's points on [0, 1], and in each column the weights that give one Legendre coefficient.
pub struct Rule {
    nodes: Vec<Mpfr>,
    analysis: Matrix<Mpfr>,
}

/// By their number of points.
#[derive(Default)]
pub struct Rules(Memo<usize, Rule>);

impl Rules {
    fn get(&self, points: usize) -> Arc<Rule> {
        self.0.get(&points, || {
            let Gauss { nodes, weights } = Gauss::new(points);
            let table = Legendre::new(points - 1).table(&nodes);
            Rule { nodes, analysis: Matrix::from_fn(points, points, |k, n| &table[(k, n)] * &weights[k]) }
        })
    }

    /// The projection of a function that is given on grids, by rules with so many points.
    fn project(
        &self,
        region: &Region,
        degree: [usize; 2],
        points: [usize; 2],
        on_lines: impl FnOnce(&[Vec<Mpfr>; 2]) -> Matrix<Mpfr>,
    ) -> Vec<Mpfr> {
        let is_there = |axis: usize| axis < region.extents.len();
        let rules = [0, 1].map(|axis| self.get(if is_there(axis) { points[axis] } else { 1 }));
        let line = |axis: usize| {
            let Some([start, end]) = region.extents.get(axis) else { return vec![Mpfr::zero()] };
            let length = end.exact_difference(start);
            rules[axis].nodes.iter().map(|t| start.exact_sum(&(&length * t))).collect()
        };
        let values = on_lines(&[0, 1].map(line));
        let along_x: Vec<Vec<Mpfr>> =
            (0..=degree[0]).map(|m| values.apply_transposed(rules[0].analysis.col(m))).collect();
        let mut coefficients = Vec::new();
        for n in 0..=if is_there(1) { degree[1] } else { 0 } {
            coefficients.extend(along_x.iter().map(|partial| dot(partial, rules[1].analysis.col(n))));
        }
        coefficients
    }
}

/// Fields on a mesh whose u is the projection of a function. Their σ is zero.
pub fn projected(model: &Model, mesh: &Mesh, u: Function<'_>) -> Fields {
    let (rules, dimension) = (Rules::default(), model.dimension());
    let on_element = |index: usize| {
        let element = &mesh.elements[index];
        let on_lines = |[x, y]: &[Vec<Mpfr>; 2]| {
            Matrix::from_fn(x.len(), y.len(), |i, j| u(&[x[i].clone(), y[j].clone()][..dimension]))
        };
        let mut fields =
            rules.project(&element.into(), element.degree, element.degree.map(|p| p + 1), on_lines);
        fields.resize(fields.len() * (1 + dimension), Mpfr::zero());
        fields
    };
    Fields::new(mesh.clone(), model.accuracy.for_results(|| parallel_map(mesh.elements.len(), on_element)))
}

pub struct Iterate {
    model: Arc<Model>,
    fields: Arc<Fields>,
    rules: Arc<Rules>,
    /// By element and axis, the coefficients of the slope of u.
    slopes: Vec<OnceLock<Vec<Vec<Mpfr>>>>,
    has_left_domain: AtomicBool,
}

impl Iterate {
    pub(super) fn new(model: &Arc<Model>, fields: &Arc<Fields>, rules: &Arc<Rules>) -> Self {
        Self {
            slopes: fields.coefficients.iter().map(|_| OnceLock::new()).collect(),
            model: model.clone(),
            fields: fields.clone(),
            rules: rules.clone(),
            has_left_domain: AtomicBool::new(false),
        }
    }

    /// Whether a coefficient was undefined somewhere, or the diffusion not positive. A solve with it then means nothing.
    pub fn has_left_domain(&self) -> bool {
        self.has_left_domain.load(Ordering::Relaxed)
    }

    /// The element that holds the middle of some lines.
    fn holder(&self, lines: &[Vec<Mpfr>; 2]) -> usize {
        let middle = |line: &Vec<Mpfr>| line[0].exact_sum(&line[line.len() - 1]).times_two_to(-1);
        let at = lines[..self.model.dimension()].iter().map(middle).collect();
        self.fields.locate(&MeshPoint { patch: 0, at }).map_or(0, |(index, _)| index)
    }

    fn slopes(&self, index: usize) -> &[Vec<Mpfr>] {
        let element = &self.fields.mesh.elements[index];
        let along = |axis: usize| {
            slope(element, self.fields.u(index), axis, &self.model.geometry.size(element, axis))
        };
        self.slopes[index].get_or_init(|| (0..self.model.dimension()).map(along).collect())
    }
}

/// By L′ₙ = 2 √(2n + 1) Σ √(2k + 1) Lₖ, over k = n - 1, n - 3 and so on.
fn slope(element: &Element, u: &[Mpfr], axis: usize, h: &Mpfr) -> Vec<Mpfr> {
    let (count, stride) = (element.degree[axis] + 1, if axis == 0 { 1 } else { element.degree[0] + 1 });
    let roots: Vec<Mpfr> = (0..count).map(|n| Mpfr::int(2 * n as i64 + 1).sqrt()).collect();
    let of_mode = |mode: usize| {
        let (k, mut total) = (mode / stride % count, Mpfr::zero());
        for n in (k + 1..count).step_by(2) {
            total.add_product(&u[mode + (n - k) * stride], &roots[n]);
        }
        (total * &roots[k]).times_two_to(1) / h
    };
    (0..u.len()).map(of_mode).collect()
}

/// a + Σ bᵢ ∂ᵢu, for formulas a and bᵢ in x, y and u.
pub struct Expression {
    program: Program,
    has_slopes: bool,
    must_be_positive: bool,
    /// Coefficients with the same narrow features.
    like: Vec<Coefficient>,
    bits: u32,
}

impl Expression {
    pub fn new(model: &Model, a: Formula, b: &[Formula], like: &[&Coefficient]) -> Self {
        let has_slopes = b.iter().any(|b| !b.is(0));
        let formulas: Vec<Formula> =
            [&[a], b].concat().iter().map(|f| f.with_eps(&model.eps_formula)).collect();
        // Only a coordinate needs the bits that tell a point in a layer from its wall.
        let has_coordinates = formulas.iter().any(|formula| formula.depends_on(0) || formula.depends_on(1));
        let bits = model.accuracy.result_bits() + if has_coordinates { model.accuracy.layer } else { 0 };
        let like = like.iter().copied().cloned().collect();
        Self {
            program: with_bits(bits, || Program::new(&formulas)),
            has_slopes,
            must_be_positive: false,
            like,
            bits,
        }
    }

    pub fn positive(self) -> Self {
        Self { must_be_positive: true, ..self }
    }

    /// a at a point of the mesh, for a value of u.
    pub fn at(&self, model: &Model, point: &[Mpfr], u: &Mpfr) -> Mpfr {
        with_bits(self.bits, || {
            let mut machine = Machine::<Mpfr>::new(&self.program);
            machine.move_to(&model.geometry.point(0, point));
            machine.set(Formula::U, u);
            machine.outputs().swap_remove(0)
        })
    }

    /// On an iterate, and times a factor.
    pub fn along(self: &Arc<Self>, iterate: &Arc<Iterate>, factor: Mpfr) -> Coefficient {
        Coefficient::of_iterate(Along { expression: self.clone(), iterate: iterate.clone(), factor })
    }
}

struct Along {
    expression: Arc<Expression>,
    iterate: Arc<Iterate>,
    factor: Mpfr,
}

impl Along {
    /// The lines must lie in one element of the iterate.
    fn on_lines(&self, index: usize, lines: &[Vec<Mpfr>; 2]) -> Matrix<Mpfr> {
        let (Iterate { model, fields, .. }, expression) = (&*self.iterate, &*self.expression);
        let element = &fields.mesh.elements[index];
        let grid = element.locate_grid(lines);
        let u = on_grid(element, fields.u(index), &grid);
        let slopes = if expression.has_slopes { self.iterate.slopes(index) } else { &[] };
        let slopes: Vec<Matrix<Mpfr>> = slopes.iter().map(|slope| on_grid(element, slope, &grid)).collect();
        with_bits(expression.bits, || {
            let mut machine = Machine::<Mpfr>::new(&expression.program);
            Matrix::from_fn(u.rows(), u.cols(), |i, j| {
                for (axis, k) in
                    [i, j].into_iter().enumerate().filter(|&(axis, _)| expression.program.depends_on(axis))
                {
                    machine.set(axis, &model.geometry.physical(axis, &lines[axis][k]));
                }
                machine.set(Formula::U, &u[(i, j)]);
                let outputs = machine.outputs();
                let mut value = outputs[0].clone();
                for (b, slope) in outputs[1..].iter().zip(&slopes) {
                    value.add_product(b, &slope[(i, j)]);
                }
                self.checked(value) * &self.factor
            })
        })
    }

    /// A value that the solver cannot take gives way to one that it can, and the iterate is marked.
    fn checked(&self, value: Mpfr) -> Mpfr {
        if value.is_finite() && (!self.expression.must_be_positive || value > Mpfr::zero()) {
            return value;
        }
        self.iterate.has_left_domain.store(true, Ordering::Relaxed);
        Mpfr::int(1)
    }

    fn holder(&self, region: &Region) -> usize {
        self.iterate
            .holder(&[0, 1].map(|axis| region.extents.get(axis).map_or(Vec::new(), |ends| ends.to_vec())))
    }
}

impl OfIterate for Along {
    fn at(&self, point: &[Mpfr]) -> Mpfr {
        let lines = [0, 1].map(|axis| vec![point.get(axis).cloned().unwrap_or_else(Mpfr::zero)]);
        self.iterate
            .model
            .accuracy
            .for_results(|| self.on_lines(self.iterate.holder(&lines), &lines).into_entries().swap_remove(0))
    }

    fn project(&self, region: &Region, degree: [usize; 2]) -> Vec<Mpfr> {
        let Iterate { model, fields, rules, .. } = &*self.iterate;
        model.accuracy.for_results(|| {
            let index = self.holder(region);
            let own = fields.mesh.elements[index].degree;
            let points = [0, 1].map(|axis| (degree[axis] + 1).max(2 * own[axis] + SPARE_POINTS));
            rules.project(region, degree, points, |lines| self.on_lines(index, lines))
        })
    }

    fn samples(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Samples>> {
        let lattice = |axis: usize| {
            region.extents.get(axis).map_or(vec![Mpfr::zero()], |ends| lattice_on(ends, degree[axis]))
        };
        let mut grids = Vec::new();
        for like in self.expression.like.iter().filter(|like| like.has_narrow_features(region)) {
            grids.extend(like.samples(region, degree)?.into_iter().map(|samples| samples.lines));
        }
        if grids.is_empty() {
            grids.push([0, 1].map(lattice));
        }
        let index = self.holder(region);
        let sampled = |lines: [Vec<Mpfr>; 2]| Samples { values: self.on_lines(index, &lines), lines };
        Ok(self.iterate.model.accuracy.for_results(|| grids.into_iter().map(sampled).collect()))
    }

    fn has_narrow_features(&self, region: &Region) -> bool {
        self.expression.like.iter().any(|like| like.has_narrow_features(region))
    }
}
