//! A problem with u in its data. All that needs a linear problem gets one with a fixed function in the place of u, which has
//! the same domain, conditions, jumps and narrow features.

use std::borrow::Cow;
use std::sync::Arc;

use super::statement::{Boundary, Condition, Datum, Nonlinear, Problem};
use crate::basis::End;
use crate::formula::Formula;
use crate::real::Analytic;

const U: usize = Formula::U;

impl Problem {
    /// Sets where Newton's method starts, for a nonlinear problem with several solutions.
    pub fn guess(self, u: Formula) -> Self {
        Self { guess: Some(Datum::new("the guess", u)), ..self.edited() }
    }

    pub(crate) fn is_nonlinear(&self) -> bool {
        self.nonlinear.is_some()
            || self.coefficients().chain(&self.source).any(|datum| datum.formula.depends_on(U))
            || self.boundary.iter().any(Boundary::is_nonlinear)
    }

    /// The linear problem that stands for it. It keeps the stated equation as [`Problem::nonlinear`].
    pub(crate) fn frozen(&self) -> Cow<'_, Self> {
        if self.nonlinear.is_some() || !self.is_nonlinear() {
            return Cow::Borrowed(self);
        }
        let start = self.guess.as_ref().map_or_else(|| self.level(), |guess| guess.formula.clone());
        // With its exact solution for u, the linear problem has that solution too.
        let fixed = self.exact.as_ref().map_or(&start, |exact| &exact.formula);
        let freeze =
            |Datum { formula, label }: &Datum| Datum { formula: formula.with_u(fixed), label: label.clone() };
        let linear = Self {
            diffusion: freeze(&self.diffusion),
            beta: self.beta.iter().map(freeze).collect(),
            stated_reaction: freeze(&self.stated_reaction),
            source: self.source.as_ref().map(freeze),
            boundary: self.boundary.iter().map(|entry| entry.linearised_at(fixed)).collect(),
            ..self.clone()
        }
        .with_reaction_in_step();

        let source = self.source.clone().unwrap_or_else(|| linear.load()).formula;
        let mut equation = Nonlinear {
            diffusion: self.diffusion.formula.clone(),
            beta: self.beta.iter().map(|beta| beta.formula.clone()).collect(),
            flux: None,
            rest: self.stated_reaction.formula.clone() * Formula::u() - source,
            boundary: self.boundary.clone(),
            start: start.clone(),
            has_guess: self.guess.is_some(),
        };
        if self.conservative {
            let flux: Vec<Formula> = equation.beta.iter().map(|beta| beta.clone() * Formula::u()).collect();
            for (axis, component) in flux.iter().enumerate() {
                equation.beta[axis] = component.derivative(U);
                equation.rest = equation.rest + component.derivative(axis);
            }
            equation.flux = Some(flux);
        }
        Cow::Owned(Self { nonlinear: Some(Arc::new(equation)), ..linear })
    }

    /// The mean of the boundary values in the middle of each side, or zero if there are none.
    fn level(&self) -> Formula {
        let mut values = Vec::new();
        for face in self.sides().filter(|_| self.beta.len() == self.dimension()) {
            let halfway = |[low, high]: &[Formula; 2]| (low.clone() + high) / Formula::int(2);
            let mut middle: Vec<Formula> = self.domain.iter().map(halfway).collect();
            middle[face.axis] = self.domain[face.axis][face.end].clone();
            let given = self.conditions(face).into_iter().filter(|entry| entry.condition == Condition::Value);
            values.extend(given.filter_map(|entry| entry.value).map(|value| value.with_coordinates(&middle)));
        }
        let count = Formula::int(values.len().max(1) as i64);
        values.into_iter().fold(Formula::int(0), |sum, value| sum + value) / count
    }

    /// For a frozen problem in 1D that has a nonlinear flux condition, the same with its tangent at these values of u at the ends.
    pub(crate) fn with_tangent_conditions(&self, at_end: impl Fn(End) -> Formula) -> Option<Self> {
        let stated = &self.nonlinear.as_ref()?.boundary;
        if !stated.iter().any(Boundary::is_nonlinear) {
            return None;
        }
        let is_left = Formula::x()
            .less_than((self.domain[0][End::Low].clone() + &self.domain[0][End::High]) / Formula::int(2));
        let u = is_left.choose(at_end(End::Low), at_end(End::High));
        Some(Self { boundary: stated.iter().map(|entry| entry.linearised_at(&u)).collect(), ..self.clone() })
    }

    /// Whether eps is in other data than the diffusion, on a domain that is free of it.
    pub(crate) fn has_data_in_eps(&self) -> bool {
        let others = Self { diffusion: Datum::new("", Formula::int(1)), ..self.clone() };
        others.depends_on_eps() && !self.domain.iter().flatten().any(Formula::mentions_eps)
    }

    /// What a nonlinear problem has that Newton's method does not cover, if anything.
    pub(crate) fn feature_beyond_newton(&self) -> Option<&'static str> {
        let frozen = self.frozen();
        let Nonlinear { beta, boundary, .. } = frozen.nonlinear.as_deref()?;
        let has_total_flux = boundary.iter().any(|entry| entry.condition == Condition::TotalFlux);
        let features = [
            (self.outlines.is_some(), "a domain of patches"),
            (self.tensor.is_some(), "a diffusion tensor"),
            (self.mass.is_some(), "a mass"),
            (self.periodic.contains(&true), "a periodic axis"),
            (beta.iter().enumerate().any(|(axis, beta)| beta.may_jump_along(axis)), "a drift that may jump"),
            (
                has_total_flux && beta.iter().any(|beta| beta.depends_on(U)),
                "a total flux under a drift that depends on u",
            ),
            (
                self.dimension() == 2 && boundary.iter().any(Boundary::is_nonlinear),
                "a nonlinear flux condition in 2D",
            ),
        ];
        features.into_iter().find(|feature| feature.0).map(|feature| feature.1)
    }
}

impl Boundary {
    fn is_nonlinear(&self) -> bool {
        let may_jump = self.value.as_ref().is_some_and(|value| value.may_jump_along(U));
        self.condition != Condition::Value && (may_jump || self.factor_of_u().depends_on(U))
    }

    /// With g(u₀) + g′(u₀) (u - u₀) for a nonlinear g(u).
    fn linearised_at(&self, u: &Formula) -> Self {
        let tangent = |value: Formula| value + self.factor_of_u().with_u(u) * (Formula::u() - u);
        match self.is_nonlinear() {
            true => Self { value: self.value_for(u).map(tangent), ..self.clone() },
            false => self.clone(),
        }
    }
}
