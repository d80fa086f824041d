//! u or a component of σ, rounded to `f64` in a unit that suits it.

use crate::field::{Fields, on_grid};
use crate::linalg::Matrix;
use crate::mesh::Mesh;
use crate::real::{Mpfr, Real, max_abs};

/// A range below this share of the values is taken for round-off, and the field for a constant.
const FLAT: f64 = 1e-9;

pub struct Component<'a> {
    pub mesh: &'a Mesh,
    /// The values are in units of ten to this power.
    pub decade: i64,
    /// The least and the greatest value, which differ.
    pub range: [f64; 2],
    coefficients: Vec<Vec<f64>>,
}

/// The power of ten in which to count values up to this size. Those of modest size need none.
pub fn unit_decade(size: &Mpfr) -> i64 {
    let decade = size.log10().floor();
    if decade.is_finite() && !(-2.0..=4.0).contains(&decade) { decade as i64 } else { 0 }
}

impl<'a> Component<'a> {
    /// Field 0 is u, and the others are σ.
    pub fn new(fields: &'a Fields, field: usize) -> Self {
        let extremes = fields.range_of(field);
        let decade = unit_decade(&max_abs(&extremes));
        let unit = Mpfr::ten_to(decade);
        let rounded = |value: &Mpfr| (value / &unit).to_f64();
        let on = |index: usize| fields.on(index).nth(field).unwrap_or_default().iter().map(rounded).collect();
        let [low, high] = extremes.each_ref().map(rounded);
        let margin = match () {
            () if high - low > FLAT * high.abs() => 0.0,
            () if high == 0.0 => 1.0,
            () => high.abs() / 2.0,
        };
        Self {
            mesh: &fields.mesh,
            decade,
            range: [low - margin, high + margin],
            coefficients: (0..fields.mesh.elements.len()).map(on).collect(),
        }
    }

    /// The values on a grid of an element's reference coordinates, as fractions of the range.
    pub fn fractions(&self, index: usize, grid: &[Vec<f64>; 2]) -> Matrix<f64> {
        let [low, high] = self.range;
        on_grid(&self.mesh.elements[index], &self.coefficients[index], grid)
            .map(|value| (value - low) / (high - low))
    }
}
