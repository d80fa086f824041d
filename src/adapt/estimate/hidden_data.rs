//! What data that are too narrow for an element can do to u, which its polynomials cannot show.

use num_traits::Zero;

use crate::data::{Coefficient, Region, Samples};
use crate::error::Result;
use crate::field::on_grid;
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, larger, smaller};

/// A feature is about so many gaps between its samples wide.
const GAPS: i64 = 4;

/// The feature around one sample, along one axis.
struct Extent {
    /// Its width w over the element's.
    share: Mpfr,
    /// |βᵢ|/w + eps/w², the rate at which it is carried off along the axis.
    rate: Mpfr,
}

/// How much a narrow feature of the data that the element's polynomials miss can add to u, by the axis along
/// which it is narrower. One of size f and extents wᵢ adds about f/(|c| + Σ |βᵢ|/wᵢ + eps/wᵢ²).
pub fn hidden_effect(model: &Model, element: &Element, coefficient: &Coefficient) -> Result<[Mpfr; 2]> {
    let (region, mut effects) = (Region::from(element), [Mpfr::zero(), Mpfr::zero()]);
    let features = coefficient.narrow_features(&region, element.degree)?;
    if features.is_empty() {
        return Ok(effects);
    }
    let c = model.coefficients.reaction_size(element);
    let projection = coefficient.project(&region, element.degree)?;
    for Samples { lines, values } in features {
        let fitted = on_grid(element, &projection, &element.locate_grid(&lines));
        let [along_x, along_y] = [0, 1].map(|axis| extents(model, element, axis, &lines[axis]));
        for (i, x) in along_x.iter().enumerate() {
            for (j, y) in along_y.iter().enumerate() {
                let effect = (&values[(i, j)] - &fitted[(i, j)]).abs() / (&c + &x.rate + &y.rate);
                let narrower = usize::from(y.share < x.share);
                if effect.is_finite() {
                    effects[narrower] = larger(effects[narrower].clone(), effect);
                }
            }
        }
    }
    Ok(effects)
}

/// One for each sample of a line. The samples crowd where a feature is narrow.
fn extents(model: &Model, element: &Element, axis: usize, line: &[Mpfr]) -> Vec<Extent> {
    if axis >= model.dimension() {
        return vec![Extent { share: Mpfr::int(1), rate: Mpfr::zero() }];
    }
    let (h, speed) = (model.geometry.size(element, axis), model.coefficients.speed_along(element, axis));
    let (diffusion, mut extents) = (model.coefficients.diffusion.on(element), Vec::new());
    for k in 0..line.len() {
        let mut w = h.clone();
        for pair in line[k.saturating_sub(1)..(k + 2).min(line.len())].windows(2) {
            w = smaller(w, model.geometry.length(axis, &((&pair[1] - &pair[0]) * Mpfr::int(GAPS))));
        }
        extents.push(Extent { share: &w / &h, rate: &speed / &w + &diffusion / &w / &w });
    }
    extents
}
