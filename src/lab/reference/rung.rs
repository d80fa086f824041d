//! The arithmetics that a 2D reference climbs through, and the solves in one of them.

use std::slice;
use std::sync::Arc;

use super::query::Query;
use crate::adapt::{Goal, GoalSeeker, Influences, Marker};
use crate::budget::{Budget, Stopped};
use crate::dpg::{Dpg, Solver};
use crate::error::{Result, bad_input};
use crate::field::{Evaluator, Fields, Spot};
use crate::formula::Formula;
use crate::lab::halt::Halt;
use crate::lab::integrals::Functional;
use crate::lab::plan::Plan;
use crate::lab::setup;
use crate::mesh::{Change, Element, Mesh, MeshPoint, Skeleton};
use crate::model::{Model, Needs};
use crate::problem::Problem;
use crate::proof::Integrand;
use crate::real::{Mpfr, Precision};
use crate::settings::Request;

/// The refinement for u everywhere starts at this degree and stops at this tolerance.
const FIRST_DEGREE: usize = 4;
const FIRST_TOLERANCE: u32 = 1;

/// A value can be far smaller than u, so the needles and the integrals of the data provide for so many more digits.
const SPARE_DIGITS: usize = 8;

/// MPFR gets so many bits for each of those digits, as the normal equations need them twice, and no fewer than the second.
const BITS_PER_DIGIT: usize = 7;
const LEAST_MPFR_BITS: usize = 192;

#[derive(Clone, Copy)]
pub struct Arithmetic {
    pub precision: Precision,
    solver: Solver,
    /// Those of u that round-off surely leaves.
    sound_bits: u32,
    /// Beyond it a split is cheaper. It rises with the precision, so that the last digits come from the mesh of the first.
    max_degree: usize,
}

/// From the cheapest on. The second of each precision is for a mesh on which `refine` breaks down.
pub fn arithmetics(digits: usize, eps: &Formula) -> Vec<Arithmetic> {
    let bits = (BITS_PER_DIGIT * (digits + SPARE_DIGITS)).max(LEAST_MPFR_BITS) as u32;
    let all = [
        Arithmetic { precision: Precision::F64, solver: Solver::Refine, sound_bits: 40, max_degree: 12 },
        Arithmetic { precision: Precision::F64, solver: Solver::Qr, sound_bits: 40, max_degree: 12 },
        Arithmetic {
            precision: Precision::DoubleDouble,
            solver: Solver::Refine,
            sound_bits: 90,
            max_degree: 16,
        },
        Arithmetic {
            precision: Precision::DoubleDouble,
            solver: Solver::Cholesky,
            sound_bits: 76,
            max_degree: 16,
        },
        Arithmetic {
            precision: Precision::Mpfr(bits),
            solver: Solver::Cholesky,
            sound_bits: bits * 2 / 3,
            max_degree: 16,
        },
    ];
    let decades = eps.at(&[]).log10().abs();
    all.into_iter().filter(|arithmetic| decades <= f64::from(arithmetic.precision.decades())).collect()
}

pub struct Rung {
    pub plan: Plan,
    pub model: Arc<Model>,
    pub dpg: Dpg,
    /// For u everywhere.
    pub marker: Marker,
    seeker: GoalSeeker,
    points: Vec<MeshPoint>,
    functionals: Vec<Functional>,
}

/// One solve. Each point has the values u, σ₁ and σ₂, and the integrals follow.
pub struct Sighting {
    pub fields: Arc<Fields>,
    pub values: Vec<Mpfr>,
    pub influences: Influences,
}

impl Arithmetic {
    pub fn plan(&self, problem: &Problem, query: &Query) -> Result<Plan> {
        let request = Request {
            eps: Some(query.eps.clone()),
            precision: Some(self.precision),
            solver: Some(self.solver),
            degree: Some(FIRST_DEGREE),
            max_degree: Some(self.max_degree),
            tolerance: Some(Some(Formula::decade(FIRST_TOLERANCE))),
            max_dofs: query.max_dofs,
            ..Request::default()
        };
        Plan::new(problem, &request.settings(problem)?)
    }

    pub fn rung(&self, plan: Plan, query: &Query) -> Result<Rung> {
        let (Plan { problem, settings }, digits) = (&plan, (query.digits + SPARE_DIGITS) as u32);
        let needs = plan.needs();
        let goal = Some(((f64::from(digits) * std::f64::consts::LOG2_10) as u32).min(needs.bits));
        let model = plan.model(&settings.eps, Needs { goal, ..needs })?;

        let mut marker = settings.marker(&model);
        marker.first_mesh = marker.first_mesh.following_layers_to(&Formula::decade(digits).at(&[]));
        let locate = |point: &Vec<Formula>| {
            model
                .geometry
                .locate(point)
                .ok_or_else(|| bad_input!("--at: the point {point:?} lies outside the domain"))
        };
        let functional = |integrand: Integrand| Functional::new(problem, &model, integrand, false);
        Ok(Rung {
            dpg: settings.dpg(&model).with_indicators_only(),
            marker,
            seeker: GoalSeeker::new(self.precision.bits(), self.sound_bits),
            points: query.points(problem).iter().map(locate).collect::<Result<_>>()?,
            functionals: query
                .integral
                .iter()
                .filter_map(Integrand::new)
                .map(functional)
                .collect::<Result<_>>()?,
            model,
            plan,
        })
    }
}

impl Rung {
    /// On a long rectangle its elements are cut to about the rectangle's width, or a corner would be refined in long strips.
    pub fn first_mesh(&self) -> Result<Mesh> {
        /// A longer one is a channel, along which u is smooth.
        const MOST_HALVINGS: usize = 4;
        let geometry = &self.model.geometry;
        let mut mesh = setup::first_mesh(&self.plan.settings, &self.model, &self.marker.first_mesh)?;
        for _ in (0..MOST_HALVINGS).filter(|_| geometry.atlas.is_none()) {
            let change = |element: &Element| Change {
                split: [0, 1].map(|axis| geometry.size(element, axis) > geometry.extent(1 - axis)),
                ..Change::default()
            };
            let changes = Vec::from_iter(mesh.elements.iter().map(change));
            if changes.iter().all(Change::is_none) {
                break;
            }
            mesh = mesh.refined(&Skeleton::new(&mesh), &changes);
        }
        Ok(mesh)
    }

    /// The skeleton of a mesh that there is room for.
    pub fn admit(&self, mesh: &Mesh, budget: Budget) -> Result<Skeleton, Stopped> {
        let budget = budget.with_counts(self.plan.settings.max_dofs, usize::MAX);
        self.plan.skeleton_within(budget, slice::from_ref(self.dpg.scheme()), mesh)
    }

    pub fn sight(&self, mesh: &Mesh, skeleton: &Skeleton) -> Result<Sighting, Halt> {
        let (model, places) = (&self.model, Fields::new(mesh.clone(), Vec::new()));
        let holders = self.points.iter().filter_map(|point| places.locate(point));
        let mut goals: Vec<Goal> =
            holders.map(|(element, reference)| Goal::Point(Spot { element, reference })).collect();
        for functional in &self.functionals {
            goals.push(Goal::Integral(functional.weights(model, mesh)?));
        }
        let (solution, influences) = self.seeker.solve(&self.dpg, mesh, skeleton, &goals)?;

        let (in_the_plane, mut values) = (solution.fields.in_the_plane(model)?, Vec::new());
        let evaluator = Evaluator::new(model, &in_the_plane);
        for spot in self.points.iter().filter_map(|point| evaluator.spot_on_mesh(point)) {
            values.push(evaluator.u(&spot));
            values.extend(evaluator.sigma(&spot));
        }
        for functional in &self.functionals {
            values.push(functional.of(model, &in_the_plane)?.0);
        }
        Ok(Sighting { fields: solution.fields, values, influences })
    }
}
