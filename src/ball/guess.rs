//! Polynomials that nearly solve an equation. Nothing here is a bound: a guess is judged by its residual, so a bad
//! one gives a wide enclosure and never a wrong one. Only the centres of the operands count.

use rug::{Assign, Float};

use super::taylor::{Order, Taylor};

/// The coefficients of a power series as a recurrence finds them, until they have died away.
struct Series {
    order: Order,
    terms: Vec<Float>,
    /// The largest term over two to the bits.
    negligible: Float,
    negligible_in_a_row: usize,
}

impl Series {
    fn new(order: Order) -> Self {
        Self { order, terms: Vec::new(), negligible: order.zero(), negligible_in_a_row: 0 }
    }

    fn push(&mut self, term: Float) {
        let is_negligible = *term.as_abs() <= self.negligible;
        self.negligible_in_a_row = if is_negligible { self.negligible_in_a_row + 1 } else { 0 };
        self.negligible.max_mut(&(term.clone().abs() >> self.order.bits));
        self.terms.push(term);
    }

    /// Whether to stop, if the recurrence and its data reach so many terms back.
    fn is_complete(&self, reach: usize) -> bool {
        let length = self.terms.len();
        Order::checkpoint_at(length);
        self.negligible_in_a_row > reach || length > self.order.degree
    }

    fn polynomial(self) -> Taylor {
        Taylor::polynomial(self.order, self.terms)
    }
}

/// Adds to a sum the coefficient of tᵏ in the product of two polynomials. `spare` has the bits of the sum.
fn add_convolution(sum: &mut Float, spare: &mut Float, a: &[Float], b: &[Float], k: usize) {
    for j in (k + 1).saturating_sub(b.len())..a.len().min(k + 1) {
        spare.assign(&a[j] * &b[k - j]);
        *sum += &*spare;
    }
}

fn coefficient(p: &Taylor, k: usize) -> Float {
    let mut term = p.order().zero();
    term.assign(p.coefficients().get(k).unwrap_or(&p.order().zero()));
    term
}

/// q with g q = 1.
pub fn reciprocal(g: &Taylor) -> Taylor {
    let (order, first) = (g.order(), g.constant_term());
    let (mut q, mut spare) = (Series::new(order), order.zero());
    q.push(coefficient(g, 0).recip());
    while !q.is_complete(g.coefficients().len()) {
        let mut known = order.zero();
        add_convolution(&mut known, &mut spare, g.coefficients(), &q.terms, q.terms.len());
        q.push(-known / &first);
    }
    q.polynomial()
}

/// s with s² = g.
pub fn square_root(g: &Taylor) -> Taylor {
    let (order, first) = (g.order(), coefficient(g, 0).sqrt());
    let (mut s, mut spare) = (Series::new(order), order.zero());
    s.push(first.clone());
    while !s.is_complete(g.coefficients().len()) {
        let (k, mut known) = (s.terms.len(), order.zero());
        add_convolution(&mut known, &mut spare, &s.terms, &s.terms, k);
        s.push(((coefficient(g, k) - known) / &first) >> 1);
    }
    s.polynomial()
}

/// Taylor's method for y′ = M y + force, from y(0).
pub fn initial_value(matrix: &[[Taylor; 2]; 2], force: &[Taylor; 2], start: [Float; 2]) -> [Taylor; 2] {
    let order = matrix[0][0].order();
    let reach = matrix.iter().flatten().chain(force).map(|p| p.coefficients().len()).max().unwrap_or(0);
    let (mut y, mut spare) = ([Series::new(order), Series::new(order)], order.zero());
    for (series, value) in y.iter_mut().zip(start) {
        series.push(Float::with_val(order.bits, value));
    }
    while !y.iter().all(|series| series.is_complete(reach)) {
        let k = y[0].terms.len() - 1;
        for i in 0..2 {
            let mut slope = coefficient(&force[i], k);
            for (entry, series) in matrix[i].iter().zip(&y) {
                add_convolution(&mut slope, &mut spare, entry.coefficients(), &series.terms, k);
            }
            y[i].push(slope / (k as u32 + 1));
        }
    }
    y.map(Series::polynomial)
}

/// The polynomial that solves w′ = rate w + force up to its own degree. If the rate is large, that is the one
/// solution without a layer.
///
/// The equation for tᵏ is Σⱼ rateₖ₋ⱼ wⱼ - (k + 1) wₖ₊₁ = -forceₖ. Adding a multiple of each column to the next
/// removes the last term, and leaves a triangular system whose columns are used as they are made.
pub fn smooth_solution(rate: &Taylor, force: &Taylor) -> Taylor {
    let (order, rates) = (rate.order(), rate.coefficients());
    if rates.is_empty() || force.coefficients().is_empty() {
        return Taylor::zero(order);
    }
    let length = if rates.len() == 1 { force.coefficients().len() } else { order.degree + 1 };
    let mut right_side: Vec<Float> = (0..length).map(|k| -coefficient(force, k)).collect();
    // The current column, from its diagonal entry down.
    let mut column: Vec<Float> = (0..rates.len()).map(|k| coefficient(rate, k)).collect();
    let (mut w, mut multiples, mut spare) = (Vec::new(), Vec::new(), order.zero());
    for k in 0..length {
        Order::checkpoint_at(k);
        let unknown = right_side[k].clone() / &column[0];
        let multiple = column[0].clone().recip() * (k as u32 + 1);
        for i in 1..column.len().min(length - k) {
            spare.assign(&unknown * &column[i]);
            right_side[k + i] -= &spare;
            spare.assign(&multiple * &column[i]);
            column[i - 1].assign(&rates[i - 1] + &spare);
        }
        w.push(unknown);
        multiples.push(multiple);
    }
    for k in (1..length).rev() {
        spare.assign(&multiples[k - 1] * &w[k]);
        w[k - 1] += &spare;
    }
    Taylor::polynomial(order, w)
}
