//! The significant digits of a solution, from the same solve under stochastic rounding.

use std::sync::Arc;

use super::halt::Halt;
use super::on_mesh::{Solved, solve_on};
use super::plan::Plan;
use super::shadow::correct_digits;
use crate::budget::Budget;
use crate::field::Fields;
use crate::mesh::MeshPoint;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, sum};

/// The outcome of `--samples`. A value's significant decimal digits are -log₁₀ of the samples' root mean square
/// distance from it, over its size. They tell of round-off alone, and nothing of the error of the mesh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Samples {
    /// How often the last mesh was solved again.
    pub count: usize,
    /// How many of those solves broke down. The digits are those of the others, and zero if there are none.
    pub breakdowns: usize,
    /// The digits of u, in L2.
    pub u: f64,
    /// Those of σ, in L2.
    pub sigma: f64,
    /// Those of the energy error, for the methods that have one.
    pub energy: Option<f64>,
    /// Those of u at each of [`Settings::at`](crate::Settings::at).
    pub points: Vec<f64>,
}

/// The square of a value, and the sum of the squared distances from it.
struct Spread {
    square: Mpfr,
    distances: Mpfr,
}

impl Spread {
    fn new(square: Mpfr) -> Self {
        Self { square, distances: Mpfr::int(0) }
    }

    fn add(&mut self, own: &Mpfr, sampled: &Mpfr) {
        self.distances += &(sampled - own).squared();
    }
}

impl Samples {
    /// Fails if the samples do not fit in the time or the memory.
    pub(super) fn new(plan: &Plan, budget: Budget, model: &Arc<Model>, own: &Solved) -> Result<Self, Halt> {
        let Plan { problem, settings } = plan;
        let places: Vec<MeshPoint> =
            settings.at.iter().filter_map(|point| model.geometry.locate(point)).collect();
        let values =
            |fields: &Fields| places.iter().filter_map(|place| fields.u_at(place)).collect::<Vec<Mpfr>>();
        let own_values = values(&own.fields);

        let norms = own.fields.squares_against(model, &own.fields);
        let mut in_l2 =
            [0, 1].map(|field| Spread::new(sum(norms.iter().map(|element| &element.norms[field]))));
        let mut of_energy = own.energy_error.as_ref().map(|energy| Spread::new(energy * energy));
        let mut at_points: Vec<Spread> = own_values.iter().map(|u| Spread::new(u * u)).collect();
        let (mut count, mut breakdowns) = (0, 0);
        for seed in settings.sample_seeds() {
            count += 1;
            let sample = match solve_on(problem, &settings.sample(seed), budget, model, &own.fields.mesh) {
                Err(Halt::Breakdown(_)) => {
                    breakdowns += 1;
                    continue;
                }
                other => other?,
            };
            for element in sample.fields.squares_against(model, &own.fields) {
                for (spread, error) in in_l2.iter_mut().zip(&element.errors) {
                    spread.distances += error;
                }
            }
            if let (Some(spread), Some(own), Some(sampled)) =
                (&mut of_energy, &own.energy_error, &sample.energy_error)
            {
                spread.add(own, sampled);
            }
            for ((spread, own), sampled) in at_points.iter_mut().zip(&own_values).zip(values(&sample.fields))
            {
                spread.add(own, &sampled);
            }
        }

        let all_digits = f64::from(settings.finest().bits()) * std::f64::consts::LOG10_2;
        let solved = count - breakdowns;
        let most = if solved == 0 { 0.0 } else { all_digits };
        let digits = |Spread { square, distances }: Spread| {
            correct_digits((distances / Mpfr::int(solved.max(1) as i64)).sqrt(), square.sqrt(), most)
        };
        let [u, sigma] = in_l2.map(digits);
        let points = at_points.into_iter().map(digits).collect();
        Ok(Self { count, breakdowns, u, sigma, energy: of_energy.map(digits), points })
    }
}
