//! All solutions on one span. There the equation is y′ = M y + force in the coordinate t, for y = (u, flux).
//!
//! The comparisons with the tolerance only decide whether a panel is good enough. Its enclosures hold regardless.

use super::span::Span;
use crate::ball::{
    FARTHEST_EXPONENT, Interval, Magnitude, Order, System, Taylor, guess_smooth_solution, smooth_solution,
};

/// Newton's method doubles its digits in each step, or does not converge at all.
const MOST_NEWTON_STEPS: usize = 12;

/// It goes on to so many bits below the tolerance, as the source's part of the solution inherits its error.
const NEWTON_MARGIN: i64 = 8;

/// A large rate may vary by this factor on a panel. So its mode has one layer, at an end, which few segments cover.
const MOST_UNEVEN: usize = 32;

/// How closely the solutions are to be enclosed.
#[derive(Clone)]
pub struct Tolerance {
    /// Relative to their size, to so many bits.
    pub bits: u32,
    pub order: Order,
    /// A size of u beside which the source's part of it may be negligible, however badly that part is known.
    pub size_of_u: Magnitude,
    /// The flux that a unit of u is taken to go with at least. Toward a side where the diffusion vanishes a panel's own
    /// falls to nothing, but a relation is carried through it with the flux of the rest.
    pub least_impedance: Magnitude,
}

impl Tolerance {
    pub fn new(bits: u32) -> Self {
        // On the spans that halving leaves toward a singular point, Taylor's terms fall threefold each.
        let degree = 14 + 2 * bits as usize / 3;
        // The further bits cover the growth that `most_stiffness` allows, twice.
        let order = Order { bits: bits + bits / 5 + 24, degree };
        Self { bits, order, size_of_u: Magnitude::zero(), least_impedance: Magnitude::zero() }
    }

    /// The order for a part of the work that needs only so many bits, with the same bits to spare.
    fn order_for(&self, bits: u32) -> Order {
        let bits = (bits + self.order.bits - self.bits).min(self.order.bits);
        Order { bits, ..self.order }
    }

    /// Up to this rate, the series of exp(rate t) reaches the tolerance within the degree.
    pub fn most_stiffness(&self) -> Magnitude {
        Magnitude::count(3 + self.bits as usize / 14)
    }

    /// What has underflowed is negligible beside anything.
    pub fn allows(&self, error: &Magnitude, size: Magnitude) -> bool {
        let size = size.max(Magnitude::two_to(-FARTHEST_EXPONENT / 2));
        error.is_finite() && *error <= size.times_two_to(-i64::from(self.bits))
    }
}

/// The equation on a span.
pub struct Local {
    pub span: Span,
    pub system: System,
    pub force: [Taylor; 2],
    /// The jump of the flux at t = 0, where a stretched span has its point source.
    pub jump: Interval,
    /// σ = flux + drift × u.
    pub drift: Taylor,
    /// Whether t has been stretched to make a point source or a singular point bounded. The ends of the span are then
    /// t = ±1 still, but nothing is known of the t of a point inside.
    pub is_stretched: bool,
}

/// A solution without a source: shape × exp ∫ rate.
#[derive(Clone)]
pub struct Mode {
    pub shape: [Taylor; 2],
    pub rate: Taylor,
}

/// Every solution on the span is the particular one plus a multiple of each mode.
#[derive(Clone)]
pub struct Panel {
    pub span: Span,
    pub modes: [Mode; 2],
    pub particular: [Taylor; 2],
    pub drift: Taylor,
    pub is_stretched: bool,
    /// Roughly |β| + √|c d| + d/length, the flux that goes with a unit of u.
    pub impedance: Magnitude,
    /// ∫ β/d dx.
    pub potential: Interval,
}

impl Local {
    /// `None` if the span is too long for the tolerance.
    pub fn panel(self, tolerance: &Tolerance) -> Option<Panel> {
        let [[p, a], [_, q]] = &self.system.matrix;
        let stiffness = self.system.stiffness();
        let impedance = (&stiffness + self.span.half_length(a.order().bits).size()) / a.size();
        let (modes, particular) = match stiffness <= tolerance.most_stiffness() {
            true => self.resolved(&impedance, tolerance)?,
            false if self.is_stretched || !self.force[0].is_zero() => return None,
            false => self.stiff(tolerance)?,
        };
        let potential = (p + q).mean().times_two_to(1);
        let Self { span, drift, is_stretched, .. } = self;
        Some(Panel { span, modes, particular, drift, is_stretched, impedance, potential })
    }

    /// Taylor's method from the middle of the span.
    fn resolved(&self, impedance: &Magnitude, tolerance: &Tolerance) -> Option<([Mode; 2], [Taylor; 2])> {
        let zero = || Taylor::zero(tolerance.order);
        let solve = |start: [i64; 2], force: &[Taylor; 2], size_of_u: Magnitude| {
            let start = start.map(|value| Interval::new(tolerance.order.bits, value));
            let [u, flux] = self.system.solve(&start, force);
            let is_close = tolerance.allows(flux.radius(), flux.size().max(&size_of_u * impedance))
                && tolerance.allows(u.radius(), u.size().max(size_of_u));
            is_close.then_some([u, flux])
        };
        let (one, free) = (Magnitude::count(1), [zero(), zero()]);
        let particular = solve([0, 0], &self.force, tolerance.size_of_u.clone())?;
        let shapes = [
            solve([1, 0], &free, one.clone())?,
            solve([0, 1], &free, one / impedance.clone().max(tolerance.least_impedance.clone()))?,
        ];
        // The jump adds the second shape from t = 0 on. A ramp has the same values at the ends, and the same range.
        let ramp = Taylor::linear(tolerance.order, &self.jump.times_two_to(-1), &self.jump.times_two_to(-1));
        let particular = [0, 1].map(|i| &particular[i] + &ramp * &shapes[1][i]);
        Some((shapes.map(|shape| Mode { shape, rate: zero() }), particular))
    }

    /// B² + 4AC for M = [[P, A], [C, P + B]]. The rates of the two modes differ by about its root.
    pub fn discriminant(&self) -> Taylor {
        let [[p, a], [c, q]] = &self.system.matrix;
        (q - p).power(2) + a * c * a.int(4)
    }

    /// Two modes with flux = z u, where z is smooth. The layers are their factors exp ∫ rate.
    fn stiff(&self, tolerance: &Tolerance) -> Option<([Mode; 2], [Taylor; 2])> {
        let [[p, a], [c, q]] = &self.system.matrix;
        let (b, root) = (q - p, self.discriminant().sqrt());
        let is_apart = root.reciprocal_size() * tolerance.most_stiffness() <= Magnitude::count(4);
        if !is_apart || !tolerance.allows(root.radius(), root.size()) {
            return None;
        }
        // The two roots of C + B z - A z², in the forms in which nothing cancels.
        let sum = if b.constant_term() < 0 { &b - root } else { &b + root };
        let riccati = Riccati { a, b: &b, c };
        let near = riccati.solution(c * a.int(-2) * sum.reciprocal(), tolerance)?;
        let far = riccati.solution(sum * (a * a.int(2)).reciprocal(), tolerance)?;

        let over_distance = (&far - &near).reciprocal();
        if !over_distance.is_bounded() {
            return None;
        }
        // The particular solution is w₀ shape₀ + w₁ shape₁, and these drive w₀ and w₁.
        let push = &self.force[1] * over_distance;
        let mut pushes = [-&push, push];
        let mut modes = [near, far].map(|z| Mode { rate: p + a * &z, shape: [a.int(1), z] });
        if !p.is_zero() {
            // The far root is then near -P/A, and its rate would cancel. The flux of that mode has the rate Q + C/z.
            let z = &modes[1].shape[1];
            let (over_z, flux) = (z.reciprocal(), Interval::new(tolerance.order.bits, &z.constant_term()));
            if !tolerance.allows(over_z.radius(), over_z.size()) {
                return None;
            }
            pushes[1] = (&pushes[1] * z).times(&flux.reciprocal());
            let shape = [over_z.times(&flux), Taylor::constant(tolerance.order, &flux)];
            modes[1] = Mode { rate: q + c * over_z, shape };
        }
        let is_even = |Mode { rate, .. }: &Mode| {
            rate.size() <= tolerance.most_stiffness()
                || rate.size() * rate.reciprocal_size() <= Magnitude::count(MOST_UNEVEN)
        };
        if !modes.iter().all(is_even) {
            return None;
        }
        let [near, far] = pushes;
        let w = [amplitude(&modes[0].rate, near, tolerance)?, amplitude(&modes[1].rate, far, tolerance)?];
        let particular = [0, 1].map(|i| &w[0] * &modes[0].shape[i] + &w[1] * &modes[1].shape[i]);
        Some((modes, particular))
    }
}

/// One solution of w′ = rate w + force.
fn amplitude(rate: &Taylor, force: Taylor, tolerance: &Tolerance) -> Option<Taylor> {
    if force.is_zero() {
        return Some(force);
    }
    let size = force.size() / rate.size().max(Magnitude::count(1));
    let w = if rate.size() <= tolerance.most_stiffness() {
        let start = [0, 0].map(|zero| Interval::new(tolerance.order.bits, zero));
        let [w, _] = System::scalar(rate).solve(&start, &[force, rate.int(0)]);
        w
    } else {
        smooth_solution(rate, &force)
    };
    tolerance.allows(w.radius(), size.max(tolerance.size_of_u.clone())).then_some(w)
}

/// z′ = C + B z - A z².
struct Riccati<'a> {
    a: &'a Taylor,
    b: &'a Taylor,
    c: &'a Taylor,
}

impl Riccati<'_> {
    /// A solution near a guess, by Newton's method. If R bounds the residual of z̃, and |B - 2Az̃| ≥ μ, then the band
    /// of the radius δ = 2R/μ around z̃ holds a solution as long as 2|A|δ ≤ μ.
    fn solution(&self, guess: Taylor, tolerance: &Tolerance) -> Option<Taylor> {
        let Self { a, b, c } = *self;
        if !guess.is_bounded() {
            return None;
        }
        let (mut z, mut best) = (guess.centre(), Taylor::unbounded(a.order()));
        let size = z.size().max(Magnitude::count(1) / a.size());
        for _ in 0..MOST_NEWTON_STEPS {
            let az = a * &z;
            let (residual, pull) = (z.slope_of_centre() - c - (b - &az) * &z, b - &az - &az);
            let over_pull = pull.reciprocal_size();
            let band = (residual.size() * &over_pull).times_two_to(1);
            let is_invariant = over_pull.is_finite()
                && (a.size() * &band * over_pull).times_two_to(1) <= Magnitude::count(1);
            if !is_invariant || band.times_two_to(1) > *best.radius() {
                break;
            }
            best = z.clone().widened(&band);
            if tolerance.allows(&band.times_two_to(NEWTON_MARGIN), size.clone()) {
                break;
            }
            // A step can at most double the bits that are right, and need not go past the tolerance.
            let right = (&size / band).log2().max(0.0) as u32;
            let order = tolerance.order_for(right.min(tolerance.bits.saturating_sub(right)));
            let step = guess_smooth_solution(&pull.with_order(order), &-residual.with_order(order));
            z = (z + step).centre();
        }
        tolerance.allows(best.radius(), size).then_some(best)
    }
}
