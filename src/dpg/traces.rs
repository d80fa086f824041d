//! The columns of B that belong to the skeleton: -<û, τ·n> + <f̂, v>. On a side whose unknown is the diffusive
//! flux σ̂, the total flux is f̂ = β·n û - σ̂.

use num_traits::Zero;

use super::integrals::{Integrals, Term};
use super::sampled::Sampled;
use super::test_space::TestRows;
use super::trial::TraceSide;
use crate::basis::{Cuts, Direction, Domain, Face, Family, Portion, Rule, Shapes};
use crate::data::Coefficient;
use crate::linalg::{Matrix, Scalar, Target};
use crate::real::{Analytic, Mpfr, Real, dot};

pub fn skeleton_columns<T: Scalar>(integrals: &Integrals<'_, T>, rows: &TestRows) -> Matrix<T> {
    let mut b = integrals.context.zeros(rows.count(), integrals.layout.skeleton_columns());
    for side in &integrals.layout.sides {
        let on_side = OnSide::new(integrals, rows, side);
        if rows.components.contains(&V) {
            on_side.add_flux(&mut b);
        }
        for axis in (0..on_side.normal.len()).filter(|&axis| !on_side.normal[axis].is_zero()) {
            if rows.components.contains(&(1 + axis)) {
                on_side.add_trace(&mut b, axis);
            }
            if rows.components.contains(&V) && side.space.diffusive {
                on_side.add_convection(&mut b, axis);
            }
        }
    }
    b
}

/// The component of the test function that is v.
const V: usize = 0;

/// The integrals over one facet of an element.
struct OnSide<'a, T> {
    integrals: &'a Integrals<'a, T>,
    rows: &'a TestRows,
    side: &'a TraceSide,
    /// The outward normal times the facet's length.
    normal: Vec<Mpfr>,
    rules: Vec<Rule>,
}

/// The functions of û or of the flux on a facet, and their columns.
struct Unknowns {
    family: Family,
    columns: Vec<usize>,
}

impl<'a, T: Scalar> OnSide<'a, T> {
    fn new(integrals: &'a Integrals<'a, T>, rows: &'a TestRows, side: &'a TraceSide) -> Self {
        let normal = scaled_normal(side, &integrals.k.h);
        let rules =
            integrals.rules.iter().enumerate().map(|(axis, rule)| restricted(rule, axis, side)).collect();
        Self { integrals, rows, side, normal, rules }
    }

    /// <f̂, v>, or -<σ̂, v>. The unknown is the flux along the facet's own normal.
    fn add_flux(&self, b: &mut Matrix<T>) {
        let TraceSide { space, first, outward, .. } = *self.side;
        let sign = if space.diffusive { -outward } else { outward };
        let length = dot(&self.normal, &self.normal).sqrt();
        let flux = Unknowns { family: space.flux(), columns: space.flux_unknowns(first).collect() };
        let w = self.sampled(&self.integrals.coefficients().multiplier);
        self.add(b, V, length * Mpfr::int(sign) * &w.scale, Some(&w), &flux);
    }

    /// -<û, τᵢ nᵢ>.
    fn add_trace(&self, b: &mut Matrix<T>, axis: usize) {
        self.add(b, 1 + axis, -self.normal[axis].clone(), None, &self.trace());
    }

    /// <βᵢ nᵢ û, v>.
    fn add_convection(&self, b: &mut Matrix<T>, axis: usize) {
        let beta = self.sampled(&self.integrals.coefficients().beta[axis].tested);
        self.add(b, V, &self.normal[axis] * &beta.scale, Some(&beta), &self.trace());
    }

    fn sampled(&self, coefficient: &Coefficient) -> Sampled<T> {
        let Integrals { context, element, .. } = *self.integrals;
        match coefficient.value() {
            Some(value) => Sampled::constant(value.clone()),
            None => {
                let at = |point: &[Mpfr]| coefficient.at(&self.on_own_side(point));
                Sampled::of_function(context, element, &self.rules, at)
            }
        }
    }

    /// A point of the facet, moved into the element if the drift has another value on the facet's other side, or none.
    fn on_own_side(&self, point: &[Mpfr]) -> Vec<Mpfr> {
        let model = &self.integrals.context.model;
        let point = model.off_singular_sides(point);
        let Direction::Axis(axis) = self.side.normal else { return point };
        self.integrals.coefficients().interfaces.on_own_side(&point, Face { axis, end: self.side.end })
    }

    fn trace(&self) -> Unknowns {
        let TraceSide { space, vertices, first, .. } = *self.side;
        Unknowns { family: space.trace(), columns: space.trace_unknowns(vertices, first).collect() }
    }

    /// Adds factor × mean(function × test function × unknown's function), for one component of the test function.
    fn add(
        &self,
        b: &mut Matrix<T>,
        component: usize,
        factor: Mpfr,
        function: Option<&Sampled<T>>,
        unknowns: &Unknowns,
    ) {
        if factor.is_zero() {
            return;
        }
        // Across the facet the unknown's functions are constant.
        let along = |rule: &Rule| match rule.domain {
            Domain::Point(_) => Shapes::Trace(Family::Orthonormal(0)),
            _ => Shapes::Trace(unknowns.family.clone()),
        };
        let term = Term {
            factor: factor.times_two_to(self.rows.exponent(component)),
            functions: &[function],
            rows: &self.integrals.test.components[component],
            columns: &self.rules.iter().map(along).collect::<Vec<Shapes>>(),
            rules: &self.rules,
        };
        let context = self.integrals.context;
        let mut block = context.zeros(Shapes::dimension(term.rows), unknowns.columns.len());
        self.integrals.add(Target::at(&mut block, (0, 0)), &term);
        context.in_stage(|| {
            for (j, &column) in unknowns.columns.iter().enumerate() {
                // The two functions of the vertices have changed places instead.
                let is_of_a_vertex = j < 2 && !matches!(unknowns.family, Family::Orthonormal(_));
                let sign = if is_of_a_vertex || self.side.parity(j) > 0 { T::one() } else { -T::one() };
                b.add_block((self.rows.start(component), column), &sign, block.rows(), block.col(j));
            }
        });
    }
}

/// The outward normal times the facet's length, on an element with the extents h.
pub fn scaled_normal(side: &TraceSide, h: &[Mpfr]) -> Vec<Mpfr> {
    let share = Mpfr::ratio(side.end.outward(), if side.portion == Portion::Whole { 1 } else { 2 });
    let across = |axis: usize| h.get(1 - axis).map_or(share.clone(), |h| h * &share);
    let component = |axis: usize| match side.normal {
        Direction::Axis(normal) if normal != axis => Mpfr::zero(),
        Direction::Diagonal if axis == 1 => -across(axis),
        Direction::Axis(_) | Direction::Diagonal => across(axis),
    };
    (0..h.len()).map(component).collect()
}

/// What one factor of an element's rule becomes on a facet.
pub fn restricted(rule: &Rule, axis: usize, side: &TraceSide) -> Rule {
    match rule.domain {
        Domain::Triangle(_) => {
            Rule { domain: Domain::Edge(side.normal, side.end, side.portion), ..rule.clone() }
        }
        _ if side.normal == Direction::Axis(axis) => Rule::gauss(Domain::Point(side.end), 1, Cuts::default()),
        _ => Rule { domain: Domain::Line(side.portion), ..rule.clone() },
    }
}
