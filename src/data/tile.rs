//! Some functions on one box, as polynomials that agree with them to a tolerance.

use super::accuracy::Accuracy;
use super::integrand::Trouble;
use crate::basis::{Gauss, Legendre};
use crate::formula::{Calls, Interval, Machine, Program, Rectangle};
use crate::linalg::Matrix;
use crate::real::{Analytic, Mpfr, Real, larger, max_abs, max_exponent};

#[derive(Clone)]
pub struct Tile<E> {
    pub ends: Rectangle,
    /// Those of the rule along each axis.
    pub points: [usize; 2],
    pub functions: Vec<Scaled<E>>,
    /// Whether the formulas are right in `E` there. They are otherwise evaluated in MPFR.
    is_native: bool,
}

impl<E: Real> Tile<E> {
    /// How far along an axis a mesh coordinate lies, from 0 to 1.
    pub fn share(&self, axis: usize, at: &Mpfr) -> E {
        E::from_mpfr(&((at - &self.ends[axis].start) / self.ends[axis].width()))
    }
}

/// A matrix times a power of two, which keeps its entries in the range of `E`.
#[derive(Clone)]
pub struct Scaled<E> {
    /// There is none if all entries are zero.
    pub exponent: Option<i64>,
    pub entries: Matrix<E>,
}

impl<E: Real> Scaled<E> {
    pub fn new<V: Real>(values: &Matrix<V>, convert: impl Fn(V) -> E) -> Self {
        let exponent = max_exponent(values.entries());
        Self {
            exponent,
            entries: values.map(|value| convert(value.clone().times_two_to(-exponent.unwrap_or(0)))),
        }
    }

    pub fn unscaled(&self, entry: &E) -> Mpfr {
        Mpfr::from_mpfr(&entry.to_mpfr()).times_two_to(self.exponent.unwrap_or(0))
    }

    /// About the largest value.
    pub fn size(&self) -> Mpfr {
        self.exponent.map_or(Mpfr::int(0), Mpfr::two_to)
    }

    /// As Legendre coefficients, the largest of the modes from a degree on along an axis.
    pub fn tail(&self, axis: usize, from: usize) -> Mpfr {
        let (rows, columns) = (self.entries.rows(), self.entries.cols());
        let modes = if axis == 0 { [from..rows, 0..columns] } else { [0..rows, from..columns] };
        let [rows, columns] = modes;
        self.unscaled(&max_abs(self.entries.block(rows, columns).entries()))
    }
}

/// a c bᵀ.
pub fn sandwich<E: Real>(a: &Matrix<E>, c: &Matrix<E>, b: &Matrix<E>) -> Matrix<E> {
    let times = |a: &Matrix<E>, c: &Matrix<E>| {
        Matrix::from_entries(a.rows(), c.cols(), (0..c.cols()).flat_map(|j| a.apply(c.col(j))).collect())
    };
    times(&times(a, c), &b.transposed())
}

/// What takes values at the nodes of a rule to Legendre coefficients, given the polynomials at those nodes.
pub fn analysis<E: Real>(table: &Matrix<E>, weights: &[E]) -> Matrix<E> {
    Matrix::from_fn(table.cols(), table.rows(), |mode, node| table[(node, mode)].clone() * &weights[node])
}

/// Makes the tiles of some formulas.
pub struct Sampler<'a, E> {
    program: &'a Program,
    accuracy: Accuracy,
    /// The bits to which a value in `E` must be right.
    bits: u32,
    native: Machine<'a, E>,
    wide: Machine<'a, Mpfr>,
    calls: &'a Calls,
}

impl<'a, E: Real> Sampler<'a, E> {
    pub fn new(program: &'a Program, accuracy: Accuracy, bits: u32, calls: &'a Calls) -> Self {
        let wide = accuracy.for_formulas(|| Machine::new(program));
        Self { program, accuracy, bits, native: Machine::new(program), wide, calls }
    }

    /// With so many points along each axis on which the formulas depend.
    pub fn tile(&mut self, ends: Rectangle, points: usize) -> Result<Tile<E>, Trouble> {
        let points = [0, 1].map(|axis| if self.program.depends_on(axis) { points } else { 1 });
        let lines = self.nodes(&ends, points);
        let native = self.in_native(&lines);
        let is_native = self.is_right(&native, &lines)?;
        let values = if is_native { native } else { self.in_mpfr(&lines)? };
        Ok(Tile { functions: interpolants(values, points), ends, points, is_native })
    }

    /// The same box with other rules.
    pub fn again(&mut self, tile: Tile<E>, points: [usize; 2]) -> Result<Tile<E>, Trouble> {
        let lines = self.nodes(&tile.ends, points);
        let native = tile.is_native.then(|| self.in_native(&lines));
        let values = match native.filter(|values| values.iter().all(|values| values.entries.is_finite())) {
            Some(values) => values,
            None => self.in_mpfr(&lines)?,
        };
        Ok(Tile { functions: interpolants(values, points), points, ..tile })
    }

    fn nodes(&self, ends: &Rectangle, points: [usize; 2]) -> [Vec<Mpfr>; 2] {
        [0, 1].map(|axis| {
            let (Interval { start, end }, shares) = (&ends[axis], Gauss::new(points[axis]).nodes);
            self.accuracy.for_formulas(|| shares.iter().map(|share| start + (end - start) * share).collect())
        })
    }

    fn in_native(&mut self, [xs, ys]: &[Vec<Mpfr>; 2]) -> Vec<Scaled<E>> {
        let (xs, mut outputs): (Vec<E>, Vec<Vec<E>>) = (xs.iter().map(E::from_mpfr).collect(), Vec::new());
        for y in ys {
            self.native.set(1, &E::from_mpfr(y));
            for x in &xs {
                self.native.set(0, x);
                outputs.push(self.native.outputs());
            }
        }
        by_function(&outputs, xs.len()).iter().map(|values| Scaled::new(values, |value| value)).collect()
    }

    fn in_mpfr(&mut self, [xs, ys]: &[Vec<Mpfr>; 2]) -> Result<Vec<Scaled<E>>, Trouble> {
        let mut outputs = Vec::new();
        for y in ys {
            for x in xs {
                outputs.push(self.precisely(&[x.clone(), y.clone()])?);
            }
        }
        let scaled = |values: &Matrix<Mpfr>| Scaled::new(values, |value| E::from_mpfr(&value));
        Ok(by_function(&outputs, xs.len()).iter().map(scaled).collect())
    }

    fn precisely(&mut self, point: &[Mpfr; 2]) -> Result<Vec<Mpfr>, Trouble> {
        let values = self.accuracy.for_formulas(|| {
            self.wide.move_roughly_to(point, self.accuracy.bits, Some(self.calls));
            self.wide.outputs_above_noise(self.accuracy.noise_bits())
        });
        if values.iter().all(Mpfr::is_finite) { Ok(values) } else { Err(Trouble::NotFinite(point.to_vec())) }
    }

    /// Whether values are right at the corners of their grid, where a layer would be, with bits to spare for the others.
    fn is_right(&mut self, functions: &[Scaled<E>], lines: &[Vec<Mpfr>; 2]) -> Result<bool, Trouble> {
        const SPARE_BITS: i64 = 2;
        let last = lines.each_ref().map(|line| line.len() - 1);
        let mut corners = vec![[0, 0], [last[0], 0], [0, last[1]], last];
        corners.sort_unstable();
        corners.dedup();
        for [i, j] in corners {
            for (values, true_value) in
                functions.iter().zip(self.precisely(&[lines[0][i].clone(), lines[1][j].clone()])?)
            {
                let error = (values.unscaled(&values.entries[(i, j)]) - &true_value).abs();
                let slack =
                    larger(values.size(), true_value.abs()).times_two_to(-i64::from(self.bits) - SPARE_BITS);
                if !values.entries.is_finite() || error > slack {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// One matrix for each function, from the values of all at one point after another.
fn by_function<V: Real>(outputs: &[Vec<V>], rows: usize) -> Vec<Matrix<V>> {
    let of_function =
        |k: usize| Matrix::from_fn(rows, outputs.len() / rows, |i, j| outputs[i + rows * j][k].clone());
    (0..outputs[0].len()).map(of_function).collect()
}

/// The Legendre coefficients, from the values at the nodes of Gauss rules.
fn interpolants<E: Real>(values: Vec<Scaled<E>>, points: [usize; 2]) -> Vec<Scaled<E>> {
    let [along_x, along_y] = points.map(|count| {
        let Gauss { nodes, weights } = Gauss::new(count);
        let [nodes, weights] =
            [nodes, weights].map(|numbers| Vec::from_iter(numbers.iter().map(E::from_mpfr)));
        analysis(&Legendre::new(count - 1).table(&nodes), &weights)
    });
    let interpolant = |Scaled { exponent, entries }: Scaled<E>| {
        // The transform would round the mean into all modes.
        let middle = entries[(points[0] / 2, points[1] / 2)].clone();
        let mut entries = sandwich(&along_x, &entries.map(|value| value.clone() - &middle), &along_y);
        entries[(0, 0)] += &middle;
        Scaled { exponent, entries }
    };
    values.into_iter().map(interpolant).collect()
}
