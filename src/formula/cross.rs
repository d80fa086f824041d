//! A smooth function of x and y as a short sum of products, by Gaussian elimination on its values.
//!
//! Each pivot takes off the product of the two slices through it, so the sum equals the function on every pivot's lines.
//! Where the function vanishes on a line across an axis, so do all its slices, and the sum keeps its relative accuracy.

use std::slice;

use super::bounds::{Interval, Roughness};
use super::program::{Machine, Program};
use super::tree::Formula;
use crate::real::{Analytic, Mpfr, Real, max_abs, with_bits};

/// A function that needs more products than these, and one more for so many bits, is not smooth enough.
const LEAST_PRODUCTS: usize = 10;
const BITS_PER_PRODUCT: usize = 4;

/// The grid has so many lines for each product that is allowed. Those without a pivot show whether the sum fits.
const LINES_PER_PRODUCT: usize = 2;

/// No feature may hide in so many parts of each axis, and the grid sees what is wider.
const PARTS: i64 = 4;

/// The elimination has so many bits beyond those that it is to get right.
const SPARE_BITS: u32 = 32;

/// The square [0, side]², and how closely a function is wanted on it.
#[derive(Clone, Copy)]
pub struct Fit {
    pub side: usize,
    pub bits: u32,
}

/// The products, if the function is smooth enough. Their numbers have the current precision.
pub fn cross_approximation(g: &Formula, fit: Fit) -> Option<Vec<[Formula; 2]>> {
    if !g.is_smooth_on(fit.side) {
        return None;
    }
    let program = Program::new(slice::from_ref(g));
    let pivots = with_bits(fit.bits + SPARE_BITS, || pivots(&program, fit))?;
    let mut machine = Machine::<Mpfr>::new(&program);
    let mut value = |x: &Mpfr, y: &Mpfr| {
        machine.move_to(&[x.clone(), y.clone()]);
        machine.outputs().swap_remove(0)
    };
    let mut values: Vec<Vec<Mpfr>> =
        pivots.iter().map(|[x, _]| pivots.iter().map(|[_, y]| value(x, y)).collect()).collect();

    // The slices of what is left of g, through each pivot, as combinations of those of g itself.
    let unit = |k: usize| (0..pivots.len()).map(|j| Mpfr::int((j == k).into())).collect();
    let mut along_x: Vec<Vec<Mpfr>> = (0..pivots.len()).map(unit).collect();
    let mut along_y = along_x.clone();
    let slices_along_x: Vec<Formula> =
        pivots.iter().map(|[_, y]| g.with_coordinates(&[Formula::x(), y.into()])).collect();
    let slices_along_y: Vec<Formula> =
        pivots.iter().map(|[x, _]| g.with_coordinates(&[x.into(), Formula::y()])).collect();
    let mut products = Vec::new();
    for k in 0..pivots.len() {
        let (row, f, h) = (values[k].clone(), along_x[k].clone(), along_y[k].clone());
        for later in k + 1..pivots.len() {
            let [of_row, of_column] = [&values[later][k], &row[later]].map(|entry| -(entry / &row[k]));
            Mpfr::add_multiple(&mut values[later], &of_row, &row);
            Mpfr::add_multiple(&mut along_y[later], &of_row, &h);
            Mpfr::add_multiple(&mut along_x[later], &of_column, &f);
        }
        let h: Vec<Mpfr> = h.iter().map(|weight| weight / &row[k]).collect();
        products.push([combination(&f, &slices_along_x), combination(&h, &slices_along_y)]);
    }
    Some(products)
}

fn combination(weights: &[Mpfr], slices: &[Formula]) -> Formula {
    weights
        .iter()
        .zip(slices)
        .fold(Formula::int(0), |sum, (weight, slice)| sum + Formula::from(weight) * slice)
}

impl Formula {
    /// Whether interval arithmetic finds no layer, pole or jump on the square [0, side]².
    pub(crate) fn is_smooth_on(&self, side: usize) -> bool {
        let program = Program::new(slice::from_ref(self));
        let machine = Machine::<Mpfr>::new(&program);
        let part = |k: i64| {
            Interval::new(Mpfr::ratio(k * side as i64, PARTS), Mpfr::ratio((k + 1) * side as i64, PARTS))
        };
        (0..PARTS * PARTS).all(|k| {
            let [x, y] = [part(k / PARTS), part(k % PARTS)];
            let across = |at: &Mpfr| machine.roughness(&y, |along| [Interval::point(at), along.clone()]);
            let along_x = machine.roughness(&x, |along| [along.clone(), y.clone()]);
            along_x.max(across(&x.start)).max(across(&x.end)) == Roughness::Smooth
        })
    }
}

/// The places of the pivots on a Chebyshev grid, each at the largest value that is left. None is on a side, as the later
/// slices would then cancel to nothing throughout a layer.
fn pivots(program: &Program, Fit { side, bits }: Fit) -> Option<Vec<[Mpfr; 2]>> {
    let most = LEAST_PRODUCTS + bits as usize / BITS_PER_PRODUCT;
    let count = LINES_PER_PRODUCT * most;
    let angle = |k: usize| std::f64::consts::PI * (k as f64 + 0.5) / count as f64;
    let lines: Vec<Mpfr> =
        (0..count).map(|k| (side as f64 * (1.0 - angle(k).cos()) / 2.0).to_mpfr()).collect();
    let (mut left, mut machine) = (Vec::<Vec<Mpfr>>::new(), Machine::<Mpfr>::new(program));
    for x in &lines {
        machine.set(0, x);
        let value = |y: &Mpfr| {
            machine.set(1, y);
            Some(machine.outputs().swap_remove(0)).filter(Mpfr::is_finite)
        };
        left.push(lines.iter().map(value).collect::<Option<_>>()?);
    }
    let tolerance = max_abs(left.iter().flatten()).times_two_to(-i64::from(bits));

    let mut pivots = Vec::new();
    while pivots.len() <= most {
        let places = (0..count).flat_map(|i| (0..count).map(move |j| [i, j]));
        let [i, j] =
            places.max_by(|&[a, b], &[c, d]| left[a][b].0.as_abs().total_cmp(&left[c][d].0.as_abs()))?;
        let row = left[i].clone();
        if row[j].clone().abs() <= tolerance {
            return (!pivots.is_empty()).then_some(pivots);
        }
        for other in &mut left {
            let factor = -(&other[j] / &row[j]);
            Mpfr::add_multiple(other, &factor, &row);
        }
        pivots.push([lines[i].clone(), lines[j].clone()]);
    }
    None
}
