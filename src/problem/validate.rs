//! The checks on a problem that need its eps: run before any solve, so that a mistake is refused at once.

use num_traits::Zero;

use super::probe::{MISMATCH_BITS, Probe, describe};
use super::statement::{Condition, Datum, NO_POINT_SOURCE_IN_2D, NO_TWO_CONDITIONS, NO_U, Problem, Side};
use crate::basis::Face;
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr, Real, max_abs};

impl Problem {
    /// Refuses a problem that cannot be solved as stated, and returns warnings about one that can.
    pub(crate) fn validate(&self, eps: &Formula) -> Result<Vec<String>> {
        self.validate_shape()?;
        let probe = Probe::new(self, eps)?;
        let inside = probe.points(None);
        for datum in self.coefficients().chain(&self.exact).chain([&self.load()]) {
            probe.finite(&datum.formula, &datum.label, &inside)?;
        }
        if self.has_own_diffusion() {
            let off_zeros = self.vanishing_sides(eps)?.into_iter().fold(Probe::new(self, eps)?, Probe::off);
            self.validate_diffusion(&off_zeros)?;
        }
        let mut warnings = Vec::from_iter(self.frozen_names(eps).or_else(|| self.idle_eps(eps)));
        if let (Some(source), Some(u)) = (&self.source, &self.exact) {
            let terms = [self.operator_terms(&u.formula), vec![-source.formula.clone()]].concat();
            warnings.extend(probe.imbalance(&terms, &inside).map(|at| {
                format!(
                    "{} contradicts the exact solution at {at}; leave it out to have it derived",
                    source.label
                )
            }));
        }
        warnings.extend(self.validate_seams(&probe)?);
        warnings.extend(self.unused_conditions(&probe));
        // Without diffusion only the inflow needs a condition, and the transport methods see to that.
        if !eps.is(0) {
            let singular = self.singular_sides(eps)?;
            if let Some(Datum { formula, label }) = &self.mass {
                require!(
                    formula.with_eps(eps).finite_value().is_some(),
                    "{label} must be a number, or a formula in eps"
                );
                require!(
                    singular.is_empty(),
                    "{label} is not supported with a singular side. For a cylinder or a sphere, multiply the equation by x or x^2"
                );
            }
            let probe = singular.iter().fold(probe, |probe, side| probe.off(side.face));
            for face in self.sides() {
                self.validate_side(&probe, face, &mut warnings)?;
            }
            self.validate_uniqueness(&probe)?;
        }
        Ok(warnings)
    }

    /// With eps = 1/Pe and Pe in the solution, another eps leaves the layer as wide as it was. That is no
    /// refusal, since a name such as a length can rightly stay.
    fn frozen_names(&self, eps: &Formula) -> Option<String> {
        let (own, first) = (self.eps.as_ref()?, self.tied_to_eps.first()?);
        let (stated, given) = (own.formula.at(&[]), eps.at(&[]));
        let is_overridden = (given - &stated).abs() > stated.abs().times_two_to(-MISMATCH_BITS);
        is_overridden.then(|| {
            format!(
                "{} is overridden, but the rest of the problem keeps the old value of `{}`, from which it was \
                 made. So the results may not be those of the problem at the new eps; make `{first}` follow \
                 eps, and give eps as a number",
                own.label,
                self.tied_to_eps.join("` and `")
            )
        })
    }

    fn idle_eps(&self, eps: &Formula) -> Option<String> {
        let own = self.eps.as_ref().map_or(Formula::int(1), |own| own.formula.clone());
        (*eps != own && !self.depends_on_eps()).then(|| {
            format!("eps has no effect, as neither {} nor anything else mentions it", self.diffusion.label)
        })
    }

    fn validate_diffusion(&self, probe: &Probe<'_>) -> Result<()> {
        let Datum { formula, label } = &self.diffusion;
        for side in [None].into_iter().chain(Face::all(self.dimension()).map(Some)) {
            let points = probe.points(side);
            let values = probe.finite(formula, label, &points)?;
            let Some(k) = values.iter().position(|value| *value <= Mpfr::zero()) else { continue };
            let advice = if values[k].is_zero() { "; it may vanish only along a whole side" } else { "" };
            return Err(bad_input!(
                "{label} must be positive, but is {:.3e} at {}{advice}",
                values[k],
                describe(&points[k])
            ));
        }
        let is_not_positive = Formula::int(1) - Formula::int(0).less_than(formula.clone());
        require!(
            !probe.holds_somewhere(&is_not_positive),
            "{label} must be positive, but is not on some small part of the domain"
        );
        Ok(())
    }

    fn unused_conditions(&self, probe: &Probe<'_>) -> Vec<String> {
        let mut warnings = Vec::new();
        for entry in &self.boundary {
            let mut sides = self.sides().filter(|&face| entry.is_for(face));
            if sides.all(|side| probe.vanishes(&entry.region, Some(side), &Mpfr::int(0))) {
                warnings.push(format!(
                    "{} has no effect, as its `where` holds on no part of side `{}`; correct or remove it",
                    entry.label, entry.side
                ));
            }
        }
        warnings
    }

    fn validate_shape(&self) -> Result<()> {
        let (name, dimension) = (&self.name, self.dimension());
        require!((1..=2).contains(&dimension), "{name}: the domain needs one or two intervals");
        require!(
            self.nodes.len() == self.dimension(),
            "the mesh has nodes for {} axes and the domain has {}; give one list to each axis",
            self.nodes.len(),
            self.dimension()
        );
        require!(
            self.beta.len() == dimension,
            "{name}: beta needs {dimension} component(s), one for each axis"
        );
        let boundary = self.boundary.iter().flat_map(|entry| {
            let formulas = entry.value_for(&Formula::int(1)).into_iter().chain([entry.region.clone()]);
            formulas.map(|formula| Datum::new(&entry.label, formula))
        });
        let data = self.coefficients().chain(&self.source).chain(&self.exact).cloned();
        for Datum { formula, label } in data.chain(boundary) {
            formula.excess().map_or(Ok(()), |excess| Err(bad_input!("{label}: {excess}")))?;
            require!(!formula.depends_on(Formula::U), "{label}: {NO_U}");
            require!(
                dimension == 2 || !formula.depends_on(1),
                "{label} uses y on a 1D domain; add y to [domain]"
            );
        }
        for entry in &self.boundary {
            if let Some(value) = entry.value.as_ref().filter(|value| value.depends_on(Formula::U)) {
                require!(entry.condition != Condition::Value, "{}: {NO_U}", entry.label);
                require!(
                    !entry.factor_of_u().depends_on(Formula::U) && !value.may_jump_along(Formula::U),
                    "{} is not affine in u, and a nonlinear condition is not supported; write it as a*u + b",
                    entry.label
                );
            }
            let exists = dimension == 2 || ![Side::Bottom, Side::Top].contains(&entry.side);
            require!(
                exists,
                "{} is for side `{}`, but a 1D domain has only left and right",
                entry.label,
                entry.side
            );
        }
        self.refuse_conditions_on_periodic_sides()?;
        for (axis, beta) in self.beta.iter().enumerate() {
            require!(
                !beta.formula.may_jump_at_a_slant(axis),
                "{} has a condition in both x and y that can make it jump along its own axis. It may do so only across \
                 lines such as x = 0.5; write it with abs, min, max or tanh",
                beta.label
            );
        }
        require!(
            dimension == 1 || !self.has_point_reaction(),
            "{name}: a conservative drift may jump along its own axis in 1D only; write it with tanh"
        );
        require!(dimension == 1 || self.point_sources.is_empty(), "{name}: {NO_POINT_SOURCE_IN_2D}");
        require!(
            self.point_sources.iter().flatten().all(Formula::is_constant),
            "{name}: a point source needs constants for its place and strength"
        );
        require!(
            !self.symmetric || dimension == 2 && self.domain[0] == self.domain[1],
            "{name}: only a square can be symmetric"
        );
        Ok(())
    }

    fn validate_side(&self, probe: &Probe<'_>, face: Face, warnings: &mut Vec<String>) -> Result<()> {
        let mut open = probe.points(Some(face));
        for entry in self.conditions(face).iter().rev() {
            let holds = probe.finite(&entry.region, &entry.label, &open)?;
            let (covered, rest): (Vec<_>, Vec<_>) =
                open.into_iter().zip(holds).partition(|(_, holds)| !holds.is_zero());
            let covered: Vec<Vec<Mpfr>> = covered.into_iter().map(|(point, _)| point).collect();
            open = rest.into_iter().map(|(point, _)| point).collect();
            let value_for = |u: &Formula| entry.value_for(u).unwrap_or_default();
            probe.finite(&value_for(&Formula::int(1)), &entry.label, &covered)?;
            if let (Some(exact), Some(u)) = (self.exact_on(face, entry.condition), &self.exact) {
                // The size of u sets the scale, since both values may rightly be zero.
                let size =
                    max_abs(&probe.values(&u.formula, &probe.points(None))).times_two_to(-MISMATCH_BITS);
                let gaps = probe.values(&(exact - value_for(&u.formula)), &covered);
                warnings.extend(gaps.into_iter().position(|gap| gap.abs() > size).map(|i| {
                    format!("{} contradicts the exact solution at {}", entry.label, describe(&covered[i]))
                }));
            }
        }
        let side = Side::at(face);
        let opposite = Side::at(Face { end: face.end.other(), ..face });
        let has_two =
            self.boundary.iter().filter(|entry| entry.side == opposite && entry.region.is(1)).count() > 1;
        let advice =
            if has_two { format!(". Side `{opposite}` has two. {NO_TWO_CONDITIONS}") } else { String::new() };
        open.first().map_or(Ok(()), |point| {
            Err(bad_input!(
                "{}: side `{side}` has no condition at {}; add [[boundary]] with side = \"{side}\" and u = \"0\", or give [exact]{advice}",
                self.axis_labels[face.axis],
                describe(point)
            ))
        })
    }
}
