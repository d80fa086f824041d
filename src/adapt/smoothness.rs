//! Whether the Legendre coefficients on an element decay along an axis. `pointwise` asks that of u, and `hp` of u
//! and σ together. The rule of `hp` is released, so the two stand side by side.

use crate::field::Fields;
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, smaller};

/// If the modes shrink faster than by this factor a degree, a higher degree gains more than a split.
const SMOOTH_FACTOR: f64 = 0.5;

/// The same over two degrees, in bits.
const SMOOTH_BITS: i64 = 2;

/// The modes of h ∇u count so many bits less than those of u, since differentiating magnifies the high ones.
const SLOPE_BITS: i64 = 3;

/// How the modes of u end.
#[derive(Clone, Copy, Default)]
pub struct Decay {
    /// The largest value of the modes of the highest degree.
    pub tail: f64,
    /// The factor by which the modes shrink from one degree to the next.
    pub factor: f64,
}

impl Decay {
    pub fn along(element: &Element, coefficients: &[f64], axis: usize) -> Self {
        // The last mode can vanish by symmetry, so both figures rest on the last two degrees above 1.
        match sizes_by_degree(element, coefficients, axis)[..] {
            [_, .., fourth, third, second, last] => {
                let factor = (last.max(second) / third.max(fourth)).sqrt().min(1.0);
                Self { tail: last.max(second * factor), factor }
            }
            [_, _, second, last] => Self { tail: last.max(second), factor: 0.0 },
            [.., last] => Self { tail: last, factor: 0.0 },
            [] => Self::default(),
        }
    }

    pub fn is_smooth(self) -> bool {
        self.factor < SMOOTH_FACTOR
    }
}

/// For each degree along an axis, about the largest value of the modes of that degree.
fn sizes_by_degree(element: &Element, coefficients: &[f64], axis: usize) -> Vec<f64> {
    let mut squares = vec![0.0; element.degree[axis] + 1];
    for ([i, j], c) in element.modes().zip(coefficients) {
        // An orthonormal polynomial is largest in the corners.
        let peak_squared = ((2 * i + 1) * (2 * j + 1)) as f64;
        squares[element.cell.degree_along(axis, [i, j])] += c * c * peak_squared;
    }
    squares.into_iter().map(f64::sqrt).collect()
}

/// How the modes of u and σ end together.
pub struct JointDecay {
    /// The size of the modes of the highest degree.
    pub last: Mpfr,
    pub is_smooth: bool,
}

impl JointDecay {
    pub fn along(model: &Model, fields: &Fields, index: usize, axis: usize) -> Self {
        let mut tails = tails(model, fields, index, axis);
        let last = tails.pop().unwrap_or(Mpfr::int(0));
        let two_before = tails.iter().nth_back(1);
        let is_smooth = two_before.is_none_or(|before| last.clone().times_two_to(SMOOTH_BITS) < *before);
        Self { last, is_smooth }
    }
}

/// For each degree along an axis, the size of all modes from that degree on. The modes are those of u less its
/// mean, and those of h ∇u for the shortest side h, which σ gives: a layer that u ignores still shows in σ.
fn tails(model: &Model, fields: &Fields, index: usize, axis: usize) -> Vec<Mpfr> {
    let element = &fields.mesh.elements[index];
    let h = model.geometry.sizes(element).into_iter().fold(model.geometry.diameter(), smaller);
    let diffusion = model.coefficients(element).diffusion.across(element, axis);
    let mut squares = vec![Mpfr::int(0); element.degree[axis] + 1];
    for (field, coefficients) in fields.on(index).enumerate() {
        let is_u = field == 0;
        let scale = if is_u { Mpfr::int(1) } else { (&h / &diffusion).times_two_to(-SLOPE_BITS) };
        for (mode, coefficient) in element.modes().zip(coefficients) {
            let degree = element.cell.degree_along(axis, mode);
            if is_u && degree == 0 {
                continue;
            }
            let square = (coefficient * &scale).squared();
            for tail in &mut squares[..=degree] {
                *tail += &square;
            }
        }
    }
    squares.into_iter().map(Mpfr::sqrt).collect()
}
