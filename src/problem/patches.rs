//! A problem on patches, as one problem on the unit square for each.
//!
//! There the equation keeps its form, with the diffusion tensor |J| J⁻¹ D J⁻ᵀ, the flow |J| J⁻¹ β, and |J| c and |J| f. A
//! flux counts per unit of s or t, so two patches agree on the flux through their join.

use std::collections::BTreeSet;
use std::sync::{Arc, PoisonError};

use super::probe::{MISMATCH_BITS, with_bits_for};
use super::statement::{Boundary, Condition, Datum, OnPatch, Pieces, Problem, Seam, Side, Tensor};
use crate::atlas::{Atlas, Chart, Outline};
use crate::basis::Face;
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::mesh::{Link, PatchSide};
use crate::names::{same, unknown};
use crate::real::{Analytic, Mpfr, Real, max_abs, parallel_map};

impl Problem {
    /// The problem on each patch. It has none on an interval or a rectangle.
    pub(crate) fn pieces(&self, eps: &Formula) -> Result<Option<Arc<Pieces>>> {
        let Some(outlines) = &self.outlines else { return Ok(None) };
        require!(!outlines.is_empty(), "{}: the domain needs one patch at least", self.name);
        require!(self.beta.len() == 2, "{}: beta needs 2 components, one for each axis", self.name);
        let last = || self.last_pieces.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = last().as_ref().filter(|known| known.eps == *eps) {
            return Ok(Some(known.clone()));
        }
        let atlas = Arc::new(Atlas::new(outlines, eps)?);
        self.validate_names(outlines, &atlas)?;
        let problems = with_bits_for(eps, || {
            let data = self.data_at(eps);
            let on_charts = parallel_map(outlines.len(), |patch| {
                data.map(|formula| on_chart(formula, &atlas.charts[patch]))
            });
            parallel_map(outlines.len(), |patch| self.on_patch(eps, &atlas, patch, &on_charts))
        });
        let pieces =
            Pieces { eps: eps.clone(), atlas, problems: problems.into_iter().collect::<Result<_>>()? };
        Ok(Some(last().insert(Arc::new(pieces)).clone()))
    }

    /// The outer sides that go by a name.
    pub(crate) fn sides_named(&self, name: &str, eps: &Formula) -> Result<Vec<PatchSide>> {
        let Some(pieces) = self.pieces(eps)? else {
            let side: Side = name.parse()?;
            let faces = self.sides().filter(|&face| side.includes(face));
            return Ok(faces.map(|face| PatchSide { patch: 0, face }).collect());
        };
        let mut sides = Vec::new();
        for (patch, (piece, chart)) in pieces.problems.iter().zip(&pieces.atlas.charts).enumerate() {
            sides.extend(
                piece
                    .sides()
                    .filter(|&face| has_name(&chart.outline, face, name))
                    .map(|face| PatchSide { patch, face }),
            );
        }
        self.validate_name(name).map(|()| sides)
    }

    fn validate_name(&self, name: &str) -> Result<()> {
        let outlines = self.outlines.iter().flat_map(|outlines| outlines.iter());
        let known: BTreeSet<&str> = outlines
            .flat_map(|outline| outline.names.iter().flatten().flatten())
            .map(String::as_str)
            .chain(["all"])
            .collect();
        require!(
            known.iter().any(|known| same(known, name)),
            "{}",
            unknown("side", name, &Vec::from_iter(known.iter().copied()))
        );
        Ok(())
    }

    fn validate_names(&self, outlines: &[Outline], atlas: &Atlas) -> Result<()> {
        for entry in &self.boundary {
            let (name, label) = (entry.side_name(), &entry.label);
            self.validate_name(&name).map_err(|error| bad_input!("{label} is for an {error}"))?;
            let sides =
                (0..outlines.len()).flat_map(|patch| Face::all(2).map(move |face| PatchSide { patch, face }));
            let mut named = sides
                .filter(|side| entry.name.is_some() && has_name(&outlines[side.patch], side.face, &name));
            if let Some(inner) = named.find(|&side| atlas.joins.across(side).is_some()) {
                return Err(bad_input!(
                    "{label} is for `{name}`, but {} has that name and is joined to another patch. A condition needs an outer side",
                    atlas.describe(inner)
                ));
            }
        }
        Ok(())
    }

    fn data_at(&self, eps: &Formula) -> Physical {
        let scalar = &self.diffusion.formula;
        let isotropic = Tensor { diagonal: [scalar.clone(), scalar.clone()], mixed: Formula::int(0) };
        let data = Physical {
            diffusion: scalar.clone(),
            tensor: self.tensor.clone().unwrap_or(isotropic),
            beta: [0, 1].map(|axis| self.beta[axis].formula.clone()),
            reaction: self.reaction.formula.clone(),
            adjoint_reaction: self.adjoint_reaction().formula,
            source: self.load().formula,
            exact: self.exact.as_ref().map_or(Vec::new(), |u| self.with_sigma(&u.formula)),
        };
        data.map(|formula| formula.with_eps(eps))
    }

    fn on_patch(&self, eps: &Formula, atlas: &Atlas, patch: usize, on_charts: &[Physical]) -> Result<Self> {
        let (chart, data) = (&atlas.charts[patch], &on_charts[patch]);
        if let Some(k) = data.beta.iter().position(|beta| beta.may_jump_along(0) || beta.may_jump_along(1)) {
            return Err(bad_input!(
                "{} has a condition that may make it jump inside {}. Let patches meet on that line, or write it with abs, min, max or tanh",
                self.beta[k].label,
                chart.outline.label
            ));
        }
        let area = chart.area().without_vanishing_parts();
        let relabelled =
            |Datum { label, .. }: &Datum, formula: Formula| Datum { formula, label: label.clone() };
        let per_area = |datum: &Datum, formula: &Formula| relabelled(datum, formula.clone() * &area);
        let (mut boundary, mut seams) = (Vec::new(), [[None; 2]; 2]);
        for face in Face::all(2) {
            let side = PatchSide { patch, face };
            match atlas.joins.across(side) {
                Some(link) => seams[face.axis][face.end] = Some(self.seam(atlas, side, link, on_charts)?),
                None => boundary.extend(self.conditions_on(eps, chart, face)),
            }
        }
        let reaction = per_area(&self.reaction, &data.reaction);
        let on_patch = OnPatch {
            chart: chart.clone(),
            count: atlas.charts.len(),
            reach: [0, 1].map(|axis| atlas.reach(patch, axis)),
            seams,
            adjoint_reaction: per_area(&self.adjoint_reaction(), &data.adjoint_reaction),
            exact: data.exact.clone(),
        };
        Ok(Self {
            axis_labels: vec![chart.outline.label.clone(); 2],
            diffusion: relabelled(&self.diffusion, data.diffusion.clone()),
            tensor: Some(data.tensor_on(chart, &area)),
            beta: self
                .beta
                .iter()
                .zip(data.flow_on(chart))
                .map(|(datum, flow)| relabelled(datum, flow))
                .collect(),
            stated_reaction: reaction.clone(),
            reaction,
            source: Some(per_area(&self.load(), &data.source)),
            exact: self.exact.iter().zip(&data.exact).map(|(datum, u)| relabelled(datum, u.clone())).next(),
            boundary,
            patch: Some(Arc::new(on_patch)),
            ..Self::new(&self.name, &self.domain)
        })
    }

    /// Those on an outer side, in the coordinate along it.
    fn conditions_on(&self, eps: &Formula, chart: &Chart, face: Face) -> Vec<Boundary> {
        let mut along = [Formula::x(), Formula::y()];
        along[face.axis] = Formula::int(face.end.coordinate());
        let speed = chart.speed(1 - face.axis).with_coordinates(&along);
        let map = chart.outline.map.each_ref().map(|x| x.with_coordinates(&along));
        let on_side = |formula: &Formula| simplified(&formula.with_eps(eps).with_coordinates(&map));
        let mut entries = Vec::new();
        for entry in self.boundary.iter().filter(|entry| has_name(&chart.outline, face, &entry.side_name())) {
            let per_length =
                if entry.condition == Condition::Value { Formula::int(1) } else { speed.clone() };
            let value = entry.value.as_ref().map(|value| on_side(value) * per_length);
            entries.push(Boundary {
                side: Side::at(face),
                name: None,
                region: on_side(&entry.region),
                value,
                ..entry.clone()
            });
        }
        entries.retain(|entry| !entry.region.is(0));
        entries
    }

    /// Refuses a flow that is not continuous across a join.
    fn seam(&self, atlas: &Atlas, side: PatchSide, link: Link, on_charts: &[Physical]) -> Result<Seam> {
        let may_step =
            |datum: &Datum| datum.formula.first_switch().is_some() || datum.formula.may_hide_a_jump();
        let mut seam = Seam { has_step: false };
        if !self.coefficients().chain(&self.source).any(may_step) {
            return Ok(seam);
        }
        let along = |PatchSide { patch, face }: PatchSide, sevenths: [i64; 3]| {
            let (data, flow) = (&on_charts[patch], on_charts[patch].flow_on(&atlas.charts[patch]));
            sevenths.map(|k| Beside::new(data, &flow, face, Mpfr::ratio(k, 7)))
        };
        let across = along(link.side, if link.is_reversed { [6, 4, 1] } else { [1, 3, 6] });
        for (own, other) in along(side, [1, 3, 6]).into_iter().zip(across) {
            let differ = |a: &Mpfr, b: &Mpfr, size: Mpfr| (a - b).abs() > size.times_two_to(-MISMATCH_BITS);
            if differ(&own.outflow, &-other.outflow, max_abs([&own.speed, &other.speed])) {
                return Err(bad_input!(
                    "{} jumps across {}, but on patches β·n must be continuous; write it with tanh",
                    self.beta[0].label,
                    atlas.describe(side)
                ));
            }
            seam.has_step |= own.values.iter().zip(&other.values).any(|(a, b)| differ(a, b, max_abs([a, b])));
        }
        Ok(seam)
    }
}

/// Whether an outer side of a patch goes by a name.
fn has_name(outline: &Outline, face: Face, name: &str) -> bool {
    same(name, "all") || outline.names[face.axis][face.end].iter().any(|own| same(own, name))
}

/// A formula in x and y as one in s and t.
pub fn on_chart(formula: &Formula, chart: &Chart) -> Formula {
    simplified(&formula.with_coordinates(&chart.outline.map))
}

fn simplified(formula: &Formula) -> Formula {
    formula.without_idle_branches().without_vanishing_parts()
}

/// The data as they are in the plane, in whichever coordinates.
struct Physical {
    diffusion: Formula,
    tensor: Tensor,
    beta: [Formula; 2],
    reaction: Formula,
    adjoint_reaction: Formula,
    source: Formula,
    /// u and the components of σ, if they are known.
    exact: Vec<Formula>,
}

/// The data on one side of a point of a join.
struct Beside {
    outflow: Mpfr,
    /// There, or in the middle of the patch if that is more.
    speed: Mpfr,
    values: Vec<Mpfr>,
}

impl Beside {
    /// A formula such as x/abs(x) has no value on the join itself, so it is asked a little inside the patch.
    fn new(data: &Physical, flow: &[Formula; 2], face: Face, along: Mpfr) -> Self {
        let (on_join, middle) = (face.point(along), [Mpfr::ratio(3, 7), Mpfr::ratio(4, 7)]);
        let mut inside = on_join.clone();
        inside[face.axis] -= &Mpfr::int(face.end.outward()).times_two_to(-i64::from(Mpfr::bits()) / 2);

        let [near, far] =
            [&inside, &middle].map(|point| flow.each_ref().map(|component| component.at(point)));
        let scalars = data.tensor.diagonal.iter().chain([&data.tensor.mixed, &data.reaction, &data.source]);
        let value = |formula: &Formula| {
            Some(formula.at(&on_join)).filter(Mpfr::is_finite).unwrap_or_else(|| formula.at(&inside))
        };
        Self {
            outflow: &near[face.axis] * Mpfr::int(face.end.outward()),
            speed: max_abs(near.iter().chain(&far).filter(|speed| speed.is_finite())),
            values: scalars.chain(&data.beta).map(value).collect(),
        }
    }
}

impl Physical {
    fn map(&self, change: impl Fn(&Formula) -> Formula) -> Self {
        Self {
            diffusion: change(&self.diffusion),
            tensor: Tensor {
                diagonal: self.tensor.diagonal.each_ref().map(&change),
                mixed: change(&self.tensor.mixed),
            },
            beta: self.beta.each_ref().map(&change),
            reaction: change(&self.reaction),
            adjoint_reaction: change(&self.adjoint_reaction),
            source: change(&self.source),
            exact: self.exact.iter().map(&change).collect(),
        }
    }

    /// |J| J⁻¹ β.
    fn flow_on(&self, chart: &Chart) -> [Formula; 2] {
        chart.adjugate().map(|[a, b]| (a * &self.beta[0] + b * &self.beta[1]).without_vanishing_parts())
    }

    /// |J| J⁻¹ D J⁻ᵀ.
    fn tensor_on(&self, chart: &Chart, area: &Formula) -> Tensor {
        let rows = chart.adjugate();
        let entry = |i: usize, j: usize| {
            let [a, b] = self.tensor.times(&rows[j]);
            (a * &rows[i][0] + b * &rows[i][1]).without_vanishing_parts() / area
        };
        Tensor { diagonal: [entry(0, 0), entry(1, 1)], mixed: entry(0, 1) }
    }
}
