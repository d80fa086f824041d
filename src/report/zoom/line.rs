//! The layers of a solution in 1D.

use super::component::Component;
use super::profile::{Profile, distinct};
use super::window::{Subject, Window};
use crate::field::{Fields, Range, Truth};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real};

/// A figure has so many layers at most, the highest ones.
const MOST: usize = 7;

/// From left to right. A kink of u is a layer of σ, and one that the mesh has missed is still in the true u.
pub fn windows(model: &Model, fields: &Fields, truth: Option<&Truth>) -> Vec<Window> {
    let mut rises =
        truth.map_or(Vec::new(), |truth| true_profile(model, fields, truth).rises(&model.geometry));
    for field in [0, 1] {
        rises.extend(Profile::along(&Component::new(fields, field), 0, &Mpfr::int(0)).rises(&model.geometry));
    }
    let mut layers = distinct(rises, &model.geometry);
    layers.sort_by(|a, b| b.height.total_cmp(&a.height));
    layers.truncate(MOST);
    layers.sort_by(|a, b| a.window.start.0.total_cmp(&b.window.start.0));
    layers.into_iter().map(|rise| Window { subject: Subject::Layer, sides: vec![rise.window] }).collect()
}

/// Empty if u cannot be resolved.
fn true_profile(model: &Model, fields: &Fields, truth: &Truth) -> Profile {
    let (mut samples, mut range) = (Vec::new(), Range::default());
    for element in &fields.mesh.elements {
        for grid in truth.samples(element).unwrap_or_default() {
            let [along, _] = grid.lines;
            samples.extend(along.into_iter().zip(grid.values.into_entries()).filter(|(_, u)| u.is_finite()));
        }
    }
    samples.iter().for_each(|(_, u)| range.include(u));
    let scale = range.scale(model.accuracy.bits);
    let Some((_, base)) = samples.first().cloned() else { return Profile::default() };
    let fraction = |u: &Mpfr| ((u - &base) / &scale).to_f64();
    let mut profile = Profile(samples.iter().map(|(at, u)| (at.clone(), fraction(u))).collect());
    profile.fill_steps(&model.geometry, |at| fraction(&truth.at(0, std::slice::from_ref(at))[0]));
    profile
}
