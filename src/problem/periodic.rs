//! What must hold of a problem with a periodic axis.

use super::probe::{MISMATCH_BITS, Probe, describe};
use super::statement::{Problem, Side};
use crate::basis::{End, Face};
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr, Real, max_abs};

impl Problem {
    pub(super) fn refuse_conditions_on_periodic_sides(&self) -> Result<()> {
        require!(
            self.dimension() == 2 || !self.periodic[1],
            "{}: a 1D domain has no y to be periodic",
            self.name
        );
        for entry in &self.boundary {
            let mut faces = Face::all(self.dimension()).filter(|&face| entry.is_for(face));
            if faces.all(|face| self.periodic[face.axis]) {
                let sides = if entry.side == Side::All { "every side is" } else { "that side is" };
                return Err(bad_input!(
                    "{} is for side `{}`, but {sides} periodic and takes no condition; remove one of the two",
                    entry.label,
                    entry.side
                ));
            }
        }
        Ok(())
    }

    /// The two ends of a periodic axis are one line, across which the flow must not jump. Returns warnings about an
    /// exact solution that does.
    pub(super) fn validate_seams(&self, probe: &Probe<'_>) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for axis in (0..self.dimension()).filter(|&axis| self.periodic[axis]) {
            let (beta, name) = (&self.beta[axis], ["x", "y"][axis]);
            // A drift that was written to jump inside, as a sawtooth's is, may do so here too.
            if let Some(at) =
                mismatch(probe, &beta.formula, axis).filter(|_| !beta.formula.may_jump_along(axis))
            {
                return Err(bad_input!(
                    "{} is not periodic in {name}: its component along that axis differs between {at} and the other end",
                    beta.label
                ));
            }
            let Some(u) = &self.exact else { continue };
            let sigma = self.sigma(&u.formula).swap_remove(axis);
            if let Some(at) = mismatch(probe, &u.formula, axis).or_else(|| mismatch(probe, &sigma, axis)) {
                warnings.push(format!(
                    "{} is not periodic in {name}: it or its flux differs between {at} and the other end",
                    u.label
                ));
            }
        }
        Ok(warnings)
    }
}

/// A point at the low end of an axis at which a formula is not what it is at the high end.
fn mismatch(probe: &Probe<'_>, formula: &Formula, axis: usize) -> Option<String> {
    let points = End::BOTH.map(|end| probe.points(Some(Face { axis, end })));
    let [low, high] = points.each_ref().map(|points| probe.values(formula, points));
    let size = max_abs(&probe.values(formula, &probe.points(None)));
    let differs = |(low, high): (&Mpfr, &Mpfr)| {
        (low - high).abs() > max_abs([&size, low, high]).times_two_to(-MISMATCH_BITS)
    };
    low.iter().zip(&high).position(differs).map(|k| describe(&points[0][k]))
}
