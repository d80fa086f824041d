//! One patch: its map from the unit square, and the inverse of that.

use num_traits::Zero;

use crate::basis::{End, Face};
use crate::error::{Result, bad_input, require};
use crate::formula::{Formula, Least, Machine, Program, least_on_the_square};
use crate::real::{Analytic, Mpfr, Real, larger, max_abs, smaller, sum};

/// A patch as it is stated.
#[derive(Clone, Debug)]
pub struct Outline {
    /// x and y, with the first coordinate of formulas for s and the second for t.
    pub map: [Formula; 2],
    /// What messages call it.
    pub label: String,
    /// By axis and end, the names of its sides.
    pub names: [[Vec<String>; 2]; 2],
}

/// What a problem file calls a side of a patch.
pub fn side_name(face: Face) -> &'static str {
    [["s0", "s1"], ["t0", "t1"]][face.axis][face.end]
}

/// A patch at one eps.
#[derive(Debug)]
pub struct Chart {
    pub outline: Outline,
    /// ∂xᵢ/∂sⱼ in row i and column j.
    pub jacobian: [[Formula; 2]; 2],
    /// The sign of its determinant.
    pub orientation: i64,
    /// About its length along each of its axes.
    pub lengths: [Mpfr; 2],
}

/// A chart's formulas, compiled for one precision.
pub struct Map(Program);

/// A map and its derivatives at one point.
pub struct Frame {
    pub point: [Mpfr; 2],
    /// ∂(x, y)/∂s and ∂(x, y)/∂t.
    pub tangents: [[Mpfr; 2]; 2],
}

pub fn length([x, y]: &[Mpfr; 2]) -> Mpfr {
    (x * x + y * y).sqrt()
}

pub fn distance(a: &[Mpfr; 2], b: &[Mpfr; 2]) -> Mpfr {
    length(&[&a[0] - &b[0], &a[1] - &b[1]])
}

/// For a message.
pub fn place([x, y]: &[Mpfr; 2]) -> String {
    const DIGITS: usize = 6;
    // What is left of cos(π/2) would only distract.
    let noise = max_abs([x, y]).times_two_to(-i64::from(Mpfr::bits()) / 2);
    let [x, y] = [x, y].map(|c| if c.clone().abs() < noise { "0".to_owned() } else { c.short(DIGITS) });
    format!("({x}, {y})")
}

impl Chart {
    /// Refuses a map that folds or collapses, as far as a search from a lattice with so many gaps can tell.
    pub fn new(outline: &Outline, eps: &Formula, gaps: i64) -> Result<Self> {
        let (label, map) =
            (&outline.label, outline.map.each_ref().map(|x| x.with_eps(eps).without_idle_branches()));
        require!(
            map.iter().all(|x| x.first_switch().is_none()),
            "{label} has a branch inside it, but its map must be smooth; cut it into two patches there"
        );
        let jacobian =
            map.each_ref().map(|x| [0, 1].map(|axis| x.derivative(axis).without_vanishing_parts()));
        let outline = Outline { map, ..outline.clone() };
        let mut chart = Self { outline, jacobian, orientation: 1, lengths: [Mpfr::zero(), Mpfr::zero()] };
        let compiled = chart.compiled();
        let middle = compiled.at(&[Mpfr::ratio(15, 31), Mpfr::ratio(14, 29)]);
        chart.orientation = if middle.determinant() < Mpfr::zero() { -1 } else { 1 };
        let spread = [[2, 2], [5, 2], [2, 5], [5, 5]].map(|at| compiled.at(&at.map(|k| Mpfr::ratio(k, 7))));
        chart.lengths = [0, 1]
            .map(|axis| sum(&spread.each_ref().map(|frame| length(&frame.tangents[axis]))) / Mpfr::int(4));

        let Least { point, value } =
            least_on_the_square(gaps, |at| compiled.at(at).determinant() * Mpfr::int(chart.orientation));
        let noise = (&chart.lengths[0] * &chart.lengths[1]).times_two_to(-i64::from(Mpfr::bits()) / 2);
        let (there, frame) = (format!("(s, t) = {}", place(&point)), compiled.at(&point));
        if !frame.point.iter().chain(&chart.lengths).chain([&value]).all(Mpfr::is_finite) {
            return Err(bad_input!(
                "{label} has no finite x, y or slope at {there}; write an arc with sin and cos, and not with sqrt"
            ));
        }
        require!(
            value >= -noise.clone(),
            "{label} folds over itself near {}, where {there}: the determinant of its Jacobian changes sign",
            place(&frame.point)
        );
        require!(
            value > noise,
            "{label} collapses at {}, where {there}: the determinant of its Jacobian is zero. A patch needs four sides \
             of some length, and corners below 180°; `dpglab list disk` shows how to cover a centre",
            place(&frame.point)
        );
        Ok(chart)
    }

    /// For the current precision.
    pub fn compiled(&self) -> Map {
        Map(Program::new(&[&self.outline.map[..], &self.jacobian.concat()].concat()))
    }

    /// |J|, the area of the image of a unit of area.
    pub fn area(&self) -> Formula {
        let [[xs, xt], [ys, yt]] = self.jacobian.clone();
        self.oriented(xs * yt - xt * ys)
    }

    /// |J| J⁻¹, which takes a flux to the square.
    pub fn adjugate(&self) -> [[Formula; 2]; 2] {
        let [[xs, xt], [ys, yt]] = self.jacobian.clone();
        [[yt, -xt], [-ys, xs]].map(|row| row.map(|entry| self.oriented(entry)))
    }

    fn oriented(&self, formula: Formula) -> Formula {
        if self.orientation < 0 { -formula } else { formula }
    }

    /// The length of the image of a unit of length along an axis.
    pub fn speed(&self, axis: usize) -> Formula {
        (self.jacobian[0][axis].clone().squared() + self.jacobian[1][axis].clone().squared()).sqrt()
    }

    /// Whether the patch is on the left of one who walks along a side as its coordinate grows.
    pub fn is_on_the_left(&self, Face { axis, end }: Face) -> bool {
        ((axis == 0) == (end == End::High)) == (self.orientation > 0)
    }
}

impl Map {
    pub fn at(&self, point: &[Mpfr; 2]) -> Frame {
        let mut machine = Machine::<Mpfr>::new(&self.0);
        machine.move_to(point);
        let mut outputs = machine.outputs().into_iter();
        let [x, y, xs, xt, ys, yt] = std::array::from_fn(|_| outputs.next().unwrap_or_else(Mpfr::zero));
        Frame { point: [x, y], tangents: [[xs, ys], [xt, yt]] }
    }

    pub fn roughly_at(&self, point: [f64; 2]) -> [f64; 2] {
        let mut machine = Machine::<f64>::new(&self.0);
        machine.move_to(&point);
        let outputs = machine.outputs();
        [outputs[0], outputs[1]]
    }

    /// Where Newton's method ends, to so many bits. It is kept within the square, beyond which the map may mean nothing, so
    /// for a point outside the patch the result is the step that it was denied.
    pub fn inverse(&self, target: &[Mpfr; 2], start: [Mpfr; 2], bits: i64) -> Option<[Mpfr; 2]> {
        /// Beside a corner that is nearly flat, a step gains only one bit.
        const SPARE_STEPS: i64 = 16;
        /// A search that a side has stopped so often is over.
        const MOST_DENIALS: usize = 6;
        let (mut point, mut denials) = (start, 0);
        for _ in 0..SPARE_STEPS + bits {
            let step = self.at(&point).step_to(target);
            let free = [0, 1].map(|axis| &point[axis] + &step[axis]);
            if !free.iter().all(Mpfr::is_finite) {
                return None;
            }
            let next = free.clone().map(|s| smaller(larger(s, Mpfr::int(0)), Mpfr::int(1)));
            let moved = distance(&next, &point);
            let is_far_out = distance(&next, &free) > moved;
            denials += usize::from(is_far_out);
            if moved.exponent() < Some(-bits) || denials > MOST_DENIALS {
                return Some(free);
            }
            point = next;
        }
        None
    }
}

impl Frame {
    pub fn determinant(&self) -> Mpfr {
        let [[xs, ys], [xt, yt]] = &self.tangents;
        xs * yt - xt * ys
    }

    /// Piola's map J flux/|J|, which keeps what passes through each line.
    pub fn flux_in_the_plane(&self, flux: &[Mpfr]) -> [Mpfr; 2] {
        let ([along_s, along_t], area) = (&self.tangents, self.determinant().abs());
        [0, 1].map(|i| (&along_s[i] * &flux[0] + &along_t[i] * &flux[1]) / &area)
    }

    /// The thickness of the patch across the lines along an axis.
    pub fn thickness(&self, along: usize) -> Mpfr {
        self.determinant().abs() / length(&self.tangents[along])
    }

    /// The step of s and t that would reach a point if the map were linear.
    pub fn step_to(&self, target: &[Mpfr; 2]) -> [Mpfr; 2] {
        let ([[xs, ys], [xt, yt]], determinant) = (&self.tangents, self.determinant());
        let [dx, dy] = [0, 1].map(|i| &target[i] - &self.point[i]);
        [(yt * &dx - xt * &dy) / &determinant, (xs * dy - ys * dx) / determinant]
    }
}
