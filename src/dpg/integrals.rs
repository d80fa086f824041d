//! The integrals over one element: G, and the columns of B that belong to the fields.
//!
//! Each term is a reference integral times a factor made of h, eps and the constant coefficients. Factors
//! are formed in MPFR, scaled by powers of two and rounded once, so no intermediate can leave the range.

use std::ops::Range;

use num_traits::Zero;

use super::context::Context;
use super::form;
use super::operator::ColumnScaling;
use super::sampled::Sampled;
use super::terms::{Atom, CoefficientName, Square, TestElement};
use super::test_space::{TestRows, TestSpaces};
use super::trial::Layout;
use crate::basis::{Cuts, Domain, End, Rule, Shapes};
use crate::data::{Coefficient, Coefficients};
use crate::error::Result;
use crate::linalg::{Matrix, Scalar, Target};
use crate::mesh::Element;
use crate::real::{Analytic, Mpfr, Real, scaling};

/// What the integrals over one element share. It is made and used with guard bits.
pub struct Integrals<'a, T> {
    pub context: &'a Context<T>,
    pub element: &'a Element,
    pub layout: &'a Layout,
    pub k: TestElement<'a>,
    pub test: TestSpaces,
    pub rules: Vec<Rule>,
    /// What multiplies each field in the form: u first, then the components of σ.
    adjoint: Vec<Vec<Atom>>,
    measure: Mpfr,
    weight: Sampled<T>,
    beta: Vec<Sampled<T>>,
    /// c - div β.
    adjoint_reaction: Sampled<T>,
    /// One for all axes, or one for each.
    inverse_diffusion: Vec<Sampled<T>>,
    shear: Vec<Sampled<T>>,
    steepening: Vec<Sampled<T>>,
    multiplier: Sampled<T>,
    multiplier_slopes: Vec<Sampled<T>>,
}

/// The matrix of the numbers factor × mean(f₁ f₂ … aᵢ bⱼ).
pub struct Term<'a, T> {
    pub factor: Mpfr,
    /// The fₖ, whose scales are in the factor already.
    pub functions: &'a [Option<&'a Sampled<T>>],
    /// The aᵢ, one to a row.
    pub rows: &'a [Shapes],
    /// The bⱼ, one to a column.
    pub columns: &'a [Shapes],
    pub rules: &'a [Rule],
}

/// The rows that the norm couples, and the squares of the norm that they are in.
pub struct NormBlock {
    pub rows: TestRows,
    pub squares: Vec<Square>,
}

impl<'a, T: Scalar> Integrals<'a, T> {
    pub fn new(context: &'a Context<T>, element: &'a Element, layout: &'a Layout) -> Result<Self> {
        let model = &*context.model;
        let (measure, coefficients) = (model.geometry.measure(element), model.coefficients(element));
        let k = TestElement {
            eps: coefficients.diffusion.on(element),
            diffusions: coefficients.diffusion.by_axis(element),
            h: model.geometry.sizes(element),
            area: if model.dimension() == 1 { &measure * &measure } else { measure.clone() },
            diameter: model.geometry.diameter(),
            mass_scale: context.mass_scale.clone(),
            h_power: context.h_power.clone(),
            multiplier: coefficients.multiplier_on(element),
            headroom: layout.headroom,
            model,
            element,
        };
        let test = TestSpaces::new(&context.scheme, element, layout, &k);

        // A projection of degree p + r has the same integrals in B as the coefficient itself.
        let mut degree = layout.test_degree;
        let tested_beta = || coefficients.beta.iter().map(|beta| &beta.tested);
        if coefficients.diffusion.varies()
            || tested_beta()
                .chain([&coefficients.adjoint_reaction.tested, &coefficients.multiplier])
                .any(Coefficient::varies)
        {
            degree = [0, 1].map(|axis| degree[axis] + layout.degree[axis].max(1));
        }
        let rules = element.gauss(degree.map(|highest| highest + 1), &test.cuts);
        let sample = |coefficient: &Coefficient| {
            Sampled::of_coefficient(context, element, &rules, coefficient, degree)
        };
        let beta = tested_beta().map(sample).collect::<Result<_>>()?;
        let adjoint_reaction = sample(&coefficients.adjoint_reaction.tested)?;
        let multiplier = sample(&coefficients.multiplier)?;
        let multiplier_slopes = coefficients.multiplier_slopes.iter().map(sample).collect::<Result<_>>()?;
        let diffusion = &coefficients.diffusion;
        let inverse_diffusion = match (&diffusion.tensor, &diffusion.inverse) {
            (Some(tensor), _) => tensor.inverse.iter().map(sample).collect::<Result<_>>()?,
            // There 1/d has no integral, but σ/d has, and a Gauss rule finds that.
            (None, Some(inverse)) if diffusion.vanishing_side_of(&model.geometry, element).is_some() => {
                vec![Sampled::of_function(context, element, &rules, |point| inverse.at(point))]
            }
            (None, inverse) => inverse.iter().map(sample).collect::<Result<_>>()?,
        };
        let shear =
            diffusion.tensor.iter().flat_map(|tensor| &tensor.shear).map(sample).collect::<Result<_>>()?;
        let steepening =
            coefficients.steepening.iter().map(|term| sample(&term.factor)).collect::<Result<_>>()?;
        let weight = if layout.weighting.varies() {
            Sampled::of_function(context, element, &rules, |point| {
                layout.weighting.at(model, element.patch, point)
            })
        } else {
            Sampled::constant(layout.weighting.at(model, element.patch, &[]))
        };
        let adjoint = form::adjoint(&k);
        Ok(Self {
            context,
            element,
            layout,
            k,
            test,
            rules,
            adjoint,
            measure,
            weight,
            beta,
            adjoint_reaction,
            inverse_diffusion,
            shear,
            steepening,
            multiplier,
            multiplier_slopes,
        })
    }

    pub fn coefficients(&self) -> &'a Coefficients {
        self.context.model.coefficients(self.element)
    }

    /// The norm in the diagonal blocks of G: that of v and that of τ, or one for all if it couples them.
    pub fn norm_blocks(&self) -> Vec<NormBlock> {
        let squares = self.context.scheme.norm.squared(&self.k).0;
        let has_v = |square: &Square| square.atoms.iter().any(|atom| atom.component == 0);
        let has_tau = |square: &Square| square.atoms.iter().any(|atom| atom.component != 0);
        let components = self.test.components.len();
        if squares.iter().any(|square| has_v(square) && has_tau(square)) {
            return vec![self.norm_block(0..components, squares)];
        }
        let (of_v, of_tau) = squares.into_iter().partition(has_v);
        vec![self.norm_block(0..1, of_v), self.norm_block(1..components, of_tau)]
    }

    fn norm_block(&self, components: Range<usize>, squares: Vec<Square>) -> NormBlock {
        let exponents = components.clone().map(|component| self.row_exponent(&squares, component)).collect();
        NormBlock {
            rows: TestRows { offsets: self.test.offsets(&components), components, exponents },
            squares,
        }
    }

    /// The power of two by which to multiply a component's basis for G to be of order one.
    fn row_exponent(&self, squares: &[Square], component: usize) -> i64 {
        let mut largest = None;
        for square in squares {
            for atom in square.atoms.iter().filter(|atom| atom.component == component) {
                largest = largest.max((self.factor(atom).squared() * self.square_factor(square)).exponent());
            }
        }
        scaling(-largest.unwrap_or(0) / 2)
    }

    /// About the norm of the test function that has 1 in one component, and 0 in the others.
    pub fn norm_of_one(&self, component: usize) -> Mpfr {
        let mut total = Mpfr::zero();
        for square in self.context.scheme.norm.squared(&self.k).0 {
            let values =
                square.atoms.iter().filter(|atom| atom.component == component && atom.derivative.is_none());
            let value = values.fold(Mpfr::zero(), |sum, atom| sum + self.factor(atom));
            total += &(value.squared() * self.square_factor(&square));
        }
        total.sqrt()
    }

    pub fn field_column_count(&self) -> usize {
        self.adjoint.len() * Shapes::dimension(&self.element.fields())
    }

    pub fn column_scaling(&self) -> ColumnScaling {
        let mut of_field = [0; 3];
        for (axis, h) in self.k.h.iter().enumerate() {
            of_field[1 + axis] = scaling((&self.k.diffusions[axis] / h).exponent().unwrap_or(0).min(0));
        }
        ColumnScaling { of_field, columns_per_field: Shapes::dimension(&self.element.fields()) }
    }

    /// Whether a coefficient that varies enters these rows, by the norm or by the form.
    pub fn has_varying_coefficient(&self, block: &NormBlock) -> bool {
        let in_norm = block.squares.iter().flat_map(|square| &square.atoms);
        let atoms = in_norm.chain(self.adjoint.iter().flatten());
        atoms
            .filter(|atom| block.rows.components.contains(&atom.component))
            .any(|atom| self.coefficient(atom).is_some_and(|coefficient| coefficient.values.is_some()))
    }

    /// G = Σ ∫ w (Σ a)², summed over the squares and their atoms a, with the weight w.
    pub fn gram(&self, NormBlock { rows, squares }: &NormBlock) -> Matrix<T> {
        let mut gram = self.context.zeros(rows.count(), rows.count());
        let right_end = [Rule::gauss(Domain::Point(End::High), 1, Cuts::default())];
        for square in squares {
            let rules = if square.at_right_end { &right_end[..] } else { &self.rules[..] };
            let weight = (!square.at_right_end).then_some(&self.weight);
            let square_factor = self.square_factor(square);
            let scaled = |atom: &Atom| self.factor(atom).times_two_to(rows.exponent(atom.component));
            let factors: Vec<Mpfr> = square.atoms.iter().map(scaled).collect();
            let shapes: Vec<Vec<Shapes>> = square.atoms.iter().map(|atom| self.shapes(atom)).collect();
            for (i, a) in square.atoms.iter().enumerate() {
                // The blocks above the diagonal come from mirroring.
                for (j, b) in square.atoms.iter().enumerate().filter(|(_, b)| b.component <= a.component) {
                    let term = Term {
                        factor: &factors[i] * &factors[j] * &square_factor,
                        functions: &[weight, self.coefficient(a), self.coefficient(b)],
                        rows: &shapes[i],
                        columns: &shapes[j],
                        rules,
                    };
                    let corner = (rows.start(a.component), rows.start(b.component));
                    self.add(Target { matrix: &mut gram, corner, is_lower: true }, &term);
                }
            }
        }
        gram.mirrored()
    }

    /// The same for the basis of the test space as it is, without the powers of two.
    pub fn unscaled_gram(&self, block: &NormBlock) -> Matrix<Mpfr> {
        let (gram, exponents) = (self.gram(block), block.rows.exponent_of_each());
        let entry = |i: usize, j: usize| gram[(i, j)].to_mpfr().times_two_to(-exponents[i] - exponents[j]);
        Matrix::from_fn(gram.rows(), gram.cols(), entry)
    }

    /// The columns of B for u and σ, each of which is integrated against its part of [the form](form::adjoint).
    pub fn field_columns(&self, rows: &TestRows, scaling: &ColumnScaling) -> Matrix<T> {
        let space = self.element.fields();
        let size = Shapes::dimension(&space);
        let mut b = self.context.zeros(rows.count(), self.adjoint.len() * size);
        for (field, atoms) in self.adjoint.iter().enumerate() {
            for atom in atoms.iter().filter(|atom| rows.components.contains(&atom.component)) {
                let exponent = rows.exponent(atom.component) + scaling.of_field[field];
                let term = Term {
                    factor: (self.factor(atom) * &self.measure).times_two_to(exponent),
                    functions: &[self.coefficient(atom)],
                    rows: &self.shapes(atom),
                    columns: &space,
                    rules: &self.rules,
                };
                self.add(Target::at(&mut b, (rows.start(atom.component), field * size)), &term);
            }
        }
        b
    }

    /// Adds a term to a block of a matrix.
    pub fn add(&self, target: Target<'_, T>, term: &Term<'_, T>) {
        if term.factor.is_zero() {
            return;
        }
        self.context.in_stage(|| {
            let (factor, function) = (T::from_mpfr(&term.factor), Sampled::product(term.functions));
            let spaces = [term.rows, term.columns];
            self.context.reference.add_means(target, &factor, function.as_ref(), spaces, term.rules);
        });
    }

    fn coefficient(&self, atom: &Atom) -> Option<&Sampled<T>> {
        match atom.coefficient? {
            CoefficientName::Beta(axis) => Some(&self.beta[axis]),
            CoefficientName::AdjointReaction => Some(&self.adjoint_reaction),
            CoefficientName::InverseDiffusion(axis) => {
                self.inverse_diffusion.get(axis).or(self.inverse_diffusion.first())
            }
            CoefficientName::Shear(axis) => Some(&self.shear[axis]),
            CoefficientName::Steepening(axis) => Some(&self.steepening[axis]),
            CoefficientName::Multiplier => Some(&self.multiplier),
            CoefficientName::MultiplierSlope(axis) => Some(&self.multiplier_slopes[axis]),
        }
    }

    /// The number that multiplies an atom's function on the reference cell.
    fn factor(&self, atom: &Atom) -> Mpfr {
        let mut factor = atom.factor.0.clone();
        if let Some(coefficient) = self.coefficient(atom) {
            factor *= &coefficient.scale;
        }
        match atom.derivative {
            Some(axis) => factor / &self.k.h[axis],
            None => factor,
        }
    }

    fn shapes(&self, atom: &Atom) -> Vec<Shapes> {
        let space = &self.test.components[atom.component];
        match atom.derivative {
            Some(axis) => Shapes::differentiated(space, axis),
            None => space.clone(),
        }
    }

    /// The number that multiplies the mean of a square, or its value at the end.
    fn square_factor(&self, square: &Square) -> Mpfr {
        let factor = square.factor.0.clone().times_two_to(-2 * i64::from(self.layout.emphasis));
        if square.at_right_end { factor } else { factor * &self.measure * &self.weight.scale }
    }
}
