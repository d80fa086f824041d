//! The solution with a given integral. It is affine in its value at one node, so two others tell that value.

use super::domain::ROUGH_BITS;
use super::equation::Mass;
use super::integral::Integrand;
use super::panel::Panel;
use super::solution::{Cover, Setback, Solution};
use crate::ball::{Interval, Magnitude};
use crate::formula::Formula;
use crate::real::Analytic;

impl Cover {
    pub fn solution_with(self, mass: &Mass) -> Result<Solution, Setback> {
        let (pin, bits) = (peak(&self.panels, mass.is_of_a_density), self.tolerance.order.bits);
        let integral_at = |level: i64| -> Result<Interval, Setback> {
            let solution = self.clone().solution_at_level(pin, &Interval::new(bits, level))?;
            let u = Integrand { weight: Formula::int(1), rest: Formula::int(0) };
            Ok(solution.integral(&u, &solution.segments())?)
        };
        let (at_zero, at_one) = (integral_at(0)?, integral_at(1)?);
        let slope = at_one - &at_zero;
        if !(slope.is_finite() && slope.excludes_zero()) {
            return Err(Setback::Undetermined { well_bits: Magnitude::zero() });
        }
        let level = (mass.value.constant_value(bits) - at_zero) / slope;
        self.solution_at_level(pin, &level.with_bits(bits))
    }
}

/// The node at which ∫ β/d is highest, or else lowest. Any node would do, but another could cost as many bits as it lies below.
fn peak(panels: &[Panel], is_highest: bool) -> usize {
    let zero = Interval::new(ROUGH_BITS, 0).middle();
    let (mut peak, mut above_peak) = (0, zero.clone());
    for (k, panel) in panels.iter().enumerate() {
        above_peak += if is_highest { panel.potential.middle() } else { -panel.potential.middle() };
        if above_peak > 0 {
            (peak, above_peak) = (k + 1, zero.clone());
        }
    }
    peak
}
