//! An element's rows for the exact L-splines of constant coefficients, found by duality.
//!
//! Let φ₀ and φ₁ solve Lφ = 0 with the values of the hats at the ends, and w solve Lw = f with zero there.
//! The internal tests then say that u - u₀φ₀ - u₁φ₁ - w is orthogonal to their Legendre polynomials, and
//! the nodal ones that the flux of u₀φ₀ + u₁φ₁ + w is continuous. Like every reference integral, these
//! are computed with guard bits and rounded once.

use num_traits::Zero;

use super::method::Quadrature;
use super::rows::{NODAL, SplineRows};
use crate::basis::{End, GUARD_BITS, Gauss, Reference, legendre};
use crate::error::Result;
use crate::linalg::Matrix;
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, dot, max_exponent, with_bits};

/// The source's coefficients are noise from so many bits beyond the precision on.
const NOISE_BITS: i64 = 12;

/// On the element stretched to [0, 1], h L u = -d u'' + β u' + r u.
struct Operator {
    d: Mpfr,
    beta: Mpfr,
    r: Mpfr,
}

pub fn rows(model: &Model, element: &Element, quadrature: Quadrature, bits: u32) -> Result<SplineRows<Mpfr>> {
    let mut f =
        model.rectangle().coefficients.source.tested.project(&element.into(), [model.accuracy.degree, 0])?;
    // The particular solution would magnify the noise in the last coefficients.
    let noise = max_exponent(&f).map(|largest| largest - i64::from(model.accuracy.bits) - NOISE_BITS);
    f.truncate(f.iter().rposition(|c| c.exponent() > noise).map_or(1, |last| last + 1));
    let h_times_f = || -> Vec<Mpfr> { f.iter().map(|f| f * model.geometry.size(element, 0)).collect() };

    let lost_bits = Operator::new(model, element).lost_bits(&h_times_f());
    Ok(with_bits(bits + GUARD_BITS + lost_bits, || {
        Operator::new(model, element).rows(element.degree[0], &h_times_f(), quadrature)
    }))
}

impl Operator {
    fn new(model: &Model, element: &Element) -> Self {
        let h = model.geometry.size(element, 0);
        Self {
            d: &model.eps / &h,
            beta: model.rectangle().coefficients.beta[0].at(&[]),
            r: model.rectangle().coefficients.reaction.at(&[]) * &h,
        }
    }

    /// What cancels between the polynomial and the exponentials, and between the two exponentials.
    fn lost_bits(&self, f: &[Mpfr]) -> u32 {
        let growth = match (max_exponent(&self.particular(f)), max_exponent(f)) {
            (Some(of_w), Some(of_f)) => of_w - of_f + self.beta.exponent().unwrap_or(0),
            _ => 0,
        };
        let inverse_peclet = (&self.d / &self.beta).exponent().unwrap_or(0);
        (growth.max(0) + 2 * inverse_peclet.max(0)) as u32
    }

    /// The Legendre coefficients of a polynomial w with h L w = f. The operator is triangular on them.
    fn particular(&self, f: &[Mpfr]) -> Vec<Mpfr> {
        let shift = usize::from(self.r.is_zero());
        let slopes = differentiation(f.len() + shift);
        let mut system = slopes.times(&slopes).map(|second| -(second * &self.d));
        system.add_block((0, 0), &self.beta, slopes.rows(), slopes.entries());
        for i in 0..slopes.rows() {
            system[(i, i)] += &self.r;
        }
        // Without reaction the constant is free, and the last equation is empty.
        let mut w = f.to_vec();
        system.block(0..f.len(), shift..f.len() + shift).transposed().back_substitute(&mut w);
        [vec![Mpfr::zero(); shift], w].concat()
    }

    fn rows(&self, degree: usize, f: &[Mpfr], quadrature: Quadrature) -> SplineRows<Mpfr> {
        use End::{High, Low};
        let hats = Hats::new(self);
        // A polynomial solution, less φ₀ and φ₁ times its values at the ends, is w.
        let mut polynomial = self.particular(f);
        let basis_at =
            End::BOTH.map(|end| legendre::<Mpfr>(polynomial.len() - 1)(&Mpfr::int(end.coordinate())));
        let value_at = basis_at.each_ref().map(|basis| dot(&polynomial, basis));
        let slope = differentiation(polynomial.len()).apply(&polynomial);
        polynomial.resize(polynomial.len().max(degree + 1), Mpfr::zero());

        let mut rows = SplineRows { form: Matrix::zeros(degree + 1, degree + 1), load: Vec::new() };
        // The nodal tests: the outward flux d u' - β u at each end.
        for end in End::BOTH {
            let outward = Mpfr::int(end.outward());
            for hat in End::BOTH {
                rows.form[(end as usize, hat as usize)] = &outward * hats.flux(hat, end);
            }
            let flux_of_w = &self.d * dot(&slope, &basis_at[end])
                - &self.beta * &value_at[end]
                - &value_at[Low] * hats.flux(Low, end)
                - &value_at[High] * hats.flux(High, end);
            rows.load.push(-outward * flux_of_w);
        }
        // The internal tests: the Legendre coefficients of u - u₀φ₀ - u₁φ₁ and of w.
        let trial = Reference::new(Mpfr::bits() + GUARD_BITS).lobatto_in_legendre(degree, false);
        let (in_fluxes, in_load) =
            (hats.moments(degree, quadrature.in_fluxes), hats.moments(degree, quadrature.in_load));
        for i in 0..degree + 1 - NODAL {
            for hat in End::BOTH {
                rows.form[(NODAL + i, hat as usize)] = &trial[(i, hat as usize)] - &in_fluxes[hat][i];
            }
            for bubble in NODAL..=degree {
                rows.form[(NODAL + i, bubble)] = trial[(i, bubble)].clone();
            }
            rows.load.push(
                &polynomial[i] - &value_at[Low] * &in_load[Low][i] - &value_at[High] * &in_load[High][i],
            );
        }
        rows
    }
}

/// φ₀ and φ₁, as combinations of exp(λ₀ t) and exp(λ₁ (t - 1)). Each of those is 1 at its own end.
struct Hats<'a> {
    operator: &'a Operator,
    outflow: End,
    /// λ₀ and λ₁.
    rates: [Mpfr; 2],
    /// Each exponential at the other end.
    far: [Mpfr; 2],
}

impl<'a> Hats<'a> {
    /// The rates solve -d λ² + β λ + r = 0, and the smaller one is found without cancellation.
    fn new(operator: &'a Operator) -> Self {
        let Operator { d, beta, r } = operator;
        let root = (beta * beta + Mpfr::int(4) * d * r).sqrt();
        let outflow = if *beta > Mpfr::zero() { End::High } else { End::Low };
        let sum = beta + root * Mpfr::int(outflow.outward());
        let (fast, slow) = (&sum / d.clone().times_two_to(1), -(r.clone().times_two_to(1) / sum));
        let rates = if outflow == End::High { [slow, fast] } else { [fast, slow] };
        let far = [rates[End::Low].clone().exp(), (-rates[End::High].clone()).exp()];
        Self { operator, outflow, rates, far }
    }

    /// A linear functional of a hat, given its values for the two exponentials.
    fn combine(&self, hat: End, of_exponentials: [Mpfr; 2]) -> Mpfr {
        let determinant = Mpfr::int(1) - &self.far[End::Low] * &self.far[End::High];
        (&of_exponentials[hat] - &self.far[hat] * &of_exponentials[hat.other()]) / determinant
    }

    /// d φ' - β φ at an end. The two rates sum to β/d, so for one exponential that is -d times the other's rate.
    fn flux(&self, hat: End, at: End) -> Mpfr {
        let of_exponential = |own: End| {
            let value = if own == at { Mpfr::int(1) } else { self.far[own].clone() };
            -(&self.operator.d * &self.rates[own.other()]) * value
        };
        self.combine(hat, End::BOTH.map(of_exponential))
    }

    /// The Legendre coefficients of both hats. `points` are for the exponential that is a layer.
    fn moments(&self, degree: usize, points: Option<usize>) -> [Vec<Mpfr>; 2] {
        let [low, high] = End::BOTH.map(|end| {
            exponential_moments(&self.rates[end], end, degree, points.filter(|_| end == self.outflow))
        });
        End::BOTH
            .map(|hat| (0..=degree).map(|i| self.combine(hat, [low[i].clone(), high[i].clone()])).collect())
    }
}

/// The derivative in the first n orthonormal Legendre polynomials.
fn differentiation(n: usize) -> Matrix<Mpfr> {
    let entry = |i: usize, j: usize| {
        Mpfr::int(if i < j && (i + j) % 2 == 1 { 4 * ((2 * i + 1) * (2 * j + 1)) as i64 } else { 0 }).sqrt()
    };
    Matrix::from_fn(n, n, entry)
}

/// The Legendre coefficients of exp(rate (t - end)), by the two-element rule of Lemma 5.1: q Gauss
/// points within q layer widths of the end, and q on the rest.
fn exponential_moments(rate: &Mpfr, end: End, degree: usize, points: Option<usize>) -> Vec<Mpfr> {
    /// A default rule has a multiple of so many points, so that few rules are ever computed.
    const GRAIN: usize = 16;
    // What lies beyond q widths is e⁻ᑫ, which is below round-off from q = 3/4 of the bits on.
    let q = points.unwrap_or((Mpfr::bits() as usize * 3 / 4).max(2 * degree).next_multiple_of(GRAIN));
    let (gauss, basis) = (Gauss::new(q), legendre::<Mpfr>(degree));
    let decay = rate * Mpfr::int(end.outward());
    // The pieces are in the distance from the end.
    let mut breaks = vec![Mpfr::zero(), Mpfr::int(1)];
    if decay > Mpfr::int(2 * q as i64) {
        breaks.insert(1, Mpfr::int(q as i64) / &decay);
    }
    let mut moments = vec![Mpfr::zero(); degree + 1];
    for piece in breaks.windows(2) {
        let width = &piece[1] - &piece[0];
        for (t, weight) in gauss.nodes.iter().zip(&gauss.weights) {
            let distance = &piece[0] + &width * t;
            let factor = (-(&decay * &distance)).exp() * weight * &width;
            let place = if end == End::High { Mpfr::int(1) - distance } else { distance };
            Mpfr::add_multiple(&mut moments, &factor, &basis(&place));
        }
    }
    moments
}
