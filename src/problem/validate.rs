//! The checks on a problem that need its eps: run before any solve, so that a mistake is refused at once.

use std::borrow::Cow;

use num_traits::Zero;

use super::patches::on_chart;
use super::probe::{MISMATCH_BITS, Probe};
use super::statement::{
    Boundary, Condition, Datum, NO_POINT_SOURCE_IN_2D, NO_TWO_CONDITIONS, NO_U, Problem, Side, Tensor,
};
use super::uniqueness::Freedom;
use crate::atlas::side_name;
use crate::basis::Face;
use crate::error::{Error, Result, bad_input, require};
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr, Real, max_abs, parallel_map};

impl Problem {
    /// Refuses a problem that cannot be solved as stated, and returns warnings about one that can.
    pub(crate) fn validate(&self, eps: &Formula) -> Result<Vec<String>> {
        if let Cow::Owned(frozen) = self.frozen() {
            return frozen.validate(eps);
        }
        self.validate_shape()?;
        let Some(pieces) = self.pieces(eps)? else { return self.validate_rectangle(eps) };
        let findings =
            parallel_map(pieces.problems.len(), |patch| self.validate_piece(&pieces.problems[patch], eps));
        let mut warnings = Vec::from_iter(self.frozen_names(eps).or_else(|| self.idle_eps(eps)));
        // One of each datum's is enough.
        let mut of_pieces = findings.into_iter().collect::<Result<Vec<Vec<String>>>>()?.concat();
        of_pieces.sort();
        of_pieces.dedup_by(|a, b| a.split(" at ").next() == b.split(" at ").next());
        warnings.append(&mut of_pieces);
        for entry in &self.boundary {
            if !pieces.problems.iter().flat_map(|piece| &piece.boundary).any(|own| own.label == entry.label) {
                warnings.push(unused(entry));
            }
        }
        self.refuse_freedom(Freedom::of_all(&pieces.problems, eps))?;
        Ok(warnings)
    }

    /// The checks on one of its patches.
    fn validate_piece(&self, piece: &Self, eps: &Formula) -> Result<Vec<String>> {
        let probe = Probe::new(piece, eps)?;
        piece.validate_values(&probe)?;
        let in_the_plane = |formula: &Formula| match &piece.patch {
            Some(patch) => on_chart(&formula.with_eps(eps), &patch.chart),
            None => formula.clone(),
        };
        if self.has_own_diffusion() {
            self.validate_diffusion(&probe, &in_the_plane)?;
        }
        let mut warnings = Vec::from_iter(self.source_warning(&probe, &in_the_plane));
        for face in piece.sides() {
            piece.validate_side(&probe, face, &mut warnings)?;
        }
        Ok(warnings)
    }

    fn validate_values(&self, probe: &Probe<'_>) -> Result<()> {
        let inside = probe.points(None);
        for datum in self.guess.iter().chain(self.coefficients()).chain(&self.exact).chain([&self.load()]) {
            probe.finite(&datum.formula, &datum.label, &inside).map_err(|error| self.with_start(error))?;
        }
        Ok(())
    }

    /// The data of a nonlinear problem are checked for one u only, which may be the wrong one.
    fn with_start(&self, error: Error) -> Error {
        match self.nonlinear.as_ref().filter(|equation| !equation.has_guess && self.exact.is_none()) {
            Some(_) => bad_input!(
                "{error}. Here u is the mean of the boundary values; a `guess` gives another start"
            ),
            None => error,
        }
    }

    /// `seen` takes a formula to the coordinates of the probe.
    fn source_warning(&self, probe: &Probe<'_>, seen: &dyn Fn(&Formula) -> Formula) -> Option<String> {
        let (source, u) = (self.source.as_ref()?, self.exact.as_ref()?);
        let terms = [self.operator_terms(&u.formula), vec![-source.formula.clone()]].concat();
        let at = probe.imbalance(&Vec::from_iter(terms.iter().map(seen)), &probe.points(None))?;
        Some(format!(
            "{} contradicts the exact solution at {at}; leave it out to have it derived",
            source.label
        ))
    }

    /// The checks on an interval or a rectangle.
    fn validate_rectangle(&self, eps: &Formula) -> Result<Vec<String>> {
        let probe = Probe::new(self, eps)?;
        self.validate_values(&probe)?;
        if self.has_own_diffusion() {
            let off_zeros = self.vanishing_sides(eps)?.into_iter().fold(Probe::new(self, eps)?, Probe::off);
            self.validate_diffusion(&off_zeros, &Formula::clone).map_err(|error| self.with_start(error))?;
        }
        let mut warnings = Vec::from_iter(self.frozen_names(eps).or_else(|| self.idle_eps(eps)));
        warnings.extend(self.source_warning(&probe, &Formula::clone));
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
            if self.nonlinear.is_none() {
                self.refuse_freedom(self.freedom_in(&probe))?;
            }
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

    /// `seen` takes a formula to the coordinates of the probe.
    fn validate_diffusion(&self, probe: &Probe<'_>, seen: &dyn Fn(&Formula) -> Formula) -> Result<()> {
        let Datum { formula, label } = &self.diffusion;
        let (Some(Tensor { diagonal: [a, c], mixed: b }), Some(mirrored)) =
            (&self.tensor, &self.mirrored_entry)
        else {
            let may_vanish =
                if self.outlines.is_none() { "; it may vanish only along a whole side" } else { "" };
            return self.validate_positive(
                probe,
                &seen(formula),
                &format!("{label} must be positive, but"),
                may_vanish,
            );
        };
        if let Some(at) = probe.imbalance(&[seen(b), -seen(mirrored)], &probe.points(None)) {
            return Err(bad_input!(
                "{label} must be symmetric, but its two entries off the diagonal differ at {at}"
            ));
        }
        for (what, formula) in
            [("its first entry", a.clone()), ("its determinant", a.clone() * c - b.clone().squared())]
        {
            self.validate_positive(
                probe,
                &seen(&formula),
                &format!("{label} must be positive definite, but {what}"),
                "",
            )?;
        }
        Ok(())
    }

    /// A refusal begins with `complaint`, and that of a zero ends with `advice`.
    fn validate_positive(
        &self,
        probe: &Probe<'_>,
        formula: &Formula,
        complaint: &str,
        advice: &str,
    ) -> Result<()> {
        for side in [None].into_iter().chain(Face::all(self.dimension()).map(Some)) {
            let points = probe.points(side);
            let values = probe.finite(formula, &self.diffusion.label, &points)?;
            // The determinant of a singular tensor is what rounding leaves.
            let is_noise = self.tensor.is_some() && probe.value_above_noise(formula, &points[0]).is_zero();
            let Some(k) = values.iter().position(|value| is_noise || *value <= Mpfr::zero()) else {
                continue;
            };
            let value = if is_noise { Mpfr::zero() } else { values[k].clone() };
            let advice = if value.is_zero() { advice } else { "" };
            return Err(bad_input!("{complaint} is {value:.3e} at {}{advice}", probe.describe(&points[k])));
        }
        let is_not_positive = Formula::int(1) - Formula::int(0).less_than(formula.clone());
        require!(
            !probe.holds_somewhere(&is_not_positive),
            "{complaint} is not on some small part of the domain"
        );
        Ok(())
    }

    fn unused_conditions(&self, probe: &Probe<'_>) -> Vec<String> {
        let is_unused = |entry: &&Boundary| {
            let mut sides = self.sides().filter(|&face| entry.is_for(face));
            sides.all(|side| probe.vanishes(&entry.region, Some(side), &Mpfr::int(0)))
        };
        self.boundary.iter().filter(is_unused).map(unused).collect()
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
        require!(
            dimension == 2 || self.tensor.is_none(),
            "{} is a tensor on a 1D domain; give one formula",
            self.diffusion.label
        );
        let entries = self.tensor.iter().flat_map(Tensor::entries).chain(&self.mirrored_entry);
        let entries = entries.map(|entry| Datum::new(&self.diffusion.label, entry.clone()));
        if let Some(guess) = self.guess.as_ref().filter(|_| self.nonlinear.is_none()) {
            return Err(bad_input!(
                "{} is for a nonlinear problem, and this one is linear; remove it",
                guess.label
            ));
        }
        let data = self
            .guess
            .iter()
            .chain(self.coefficients())
            .chain(&self.source)
            .chain(&self.exact)
            .cloned()
            .chain(entries);
        for Datum { formula, label } in data.chain(boundary) {
            formula.excess().map_or(Ok(()), |excess| Err(bad_input!("{label}: {excess}")))?;
            require!(!formula.depends_on(Formula::U), "{label}: {NO_U}");
            require!(
                dimension == 2 || !formula.depends_on(1),
                "{label} uses y on a 1D domain; add y to [domain]"
            );
        }
        for entry in &self.boundary {
            let has_u = entry.value.as_ref().is_some_and(|value| value.depends_on(Formula::U));
            require!(entry.condition != Condition::Value || !has_u, "{}: {NO_U}", entry.label);
            let exists = dimension == 2 || ![Side::Bottom, Side::Top].contains(&entry.side);
            require!(
                exists,
                "{} is for side `{}`, but a 1D domain has only left and right",
                entry.label,
                entry.side
            );
        }
        if self.outlines.is_some() {
            let features = [
                (self.mass.is_some(), "a mass"),
                (self.periodic.contains(&true), "a periodic axis"),
                (self.has_own_mesh(), "[mesh]"),
                (self.symmetric, "`symmetric`"),
                (!self.point_sources.is_empty(), "a point source"),
            ];
            let feature = features.into_iter().find(|feature| feature.0);
            return feature
                .map_or(Ok(()), |(_, what)| Err(bad_input!("{name}: {what} is not supported on patches")));
        }
        if let Some(named) = self.boundary.iter().find(|entry| entry.name.is_some()) {
            return Err(bad_input!("{}: only patches have sides with names of their own", named.label));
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
                    format!(
                        "{} contradicts the exact solution at {}",
                        entry.label,
                        probe.describe(&covered[i])
                    )
                }));
            }
        }
        let side = Side::at(face);
        let opposite = Side::at(Face { end: face.end.other(), ..face });
        let has_two =
            self.boundary.iter().filter(|entry| entry.side == opposite && entry.region.is(1)).count() > 1;
        let advice =
            if has_two { format!(". Side `{opposite}` has two. {NO_TWO_CONDITIONS}") } else { String::new() };
        if let (Some(patch), Some(point)) = (&self.patch, open.first()) {
            let name = patch.chart.outline.names[face.axis][face.end].first();
            return Err(bad_input!(
                "side {} of {} has no condition at {}. Add [[boundary]] with side = {:?}, or if it should be joined, close its gap",
                side_name(face),
                patch.chart.outline.label,
                probe.describe(point),
                name.map_or("all", String::as_str)
            ));
        }
        open.first().map_or(Ok(()), |point| {
            Err(bad_input!(
                "{}: side `{side}` has no condition at {}; add [[boundary]] with side = \"{side}\" and u = \"0\", or give [exact]{advice}",
                self.axis_labels[face.axis],
                probe.describe(point)
            ))
        })
    }
}

fn unused(entry: &Boundary) -> String {
    format!(
        "{} has no effect, as its `where` holds on no part of side `{}`; correct or remove it",
        entry.label,
        entry.side_name()
    )
}
