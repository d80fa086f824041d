//! What a run's report says of its largest error.

use num_traits::Zero;

use crate::basis::End;
use crate::character::Jump;
use crate::data::Geometry;
use crate::dpg::Solver;
use crate::lab::{Ending, JudgedBy, Run};
use crate::real::{Analytic, Mpfr};

/// A coordinate within one over this of the domain's length from a side is written as its distance from it.
const CLOSE: i64 = 1000;

/// The significant digits of a coordinate.
const DIGITS: usize = 5;

/// A sentence lists so many jumps at most. The JSON has all.
const LISTED_JUMPS: usize = 6;

impl Run {
    /// The size and the place of the largest error, if it was measured or checked.
    pub(super) fn largest_error_sentence(&self) -> Option<String> {
        let (largest, model) = (self.largest_error()?, &self.last.as_ref()?.model);
        let is_measured = self.judged_by != Some(JudgedBy::Check);
        Some(format!(
            "The largest error of u is {}{:.2e}, or {:.2e} of its range, at {}.",
            if is_measured { "" } else { "estimated at " },
            largest.size,
            largest.relative,
            place(&model.geometry, &largest.at)
        ))
    }

    /// What `--adapt pointwise` has to say of its tolerance, unless it got there and the error is known anyway.
    pub(super) fn estimate_sentence(&self) -> Option<String> {
        let estimate = self.steps.last()?.estimated_rel_max.as_ref()?;
        if let Some(eps) = self.steps.last()?.eps.as_ref() {
            let advice = self
                .bits_needed()
                .map_or(String::new(), |bits| format!(" That is round-off. {}", self.advice_on(bits)));
            return Some(format!(
                "There is no result, as the run eased the diffusion only down to that of eps = {eps:.2e}.{advice}"
            ));
        }
        let tolerance = self.settings.pointwise_tolerance();
        let finding = format!("estimates the largest error of u at {estimate:.2e} of its range");
        let trust = match self.amplification() {
            Some(factor) => format!("The estimate can be trusted: it allows for the equation's amplification of {factor:.1e}."),
            None => "The estimate cannot be trusted, as the mesh does not show how much the equation amplifies a residual.".to_owned(),
        };
        if let Some(bits) = self.bits_needed() {
            return Some(format!(
                "The refinement is short of its tolerance of {tolerance:.2e}: it {finding}, and that is round-off. {}",
                self.advice_on(bits)
            ));
        }
        if *estimate <= tolerance {
            let is_needed = self.ending != Ending::Tolerance || self.largest_error().is_none();
            return is_needed.then(|| format!("The refinement {finding}. {trust}"));
        }
        let obstacle = match self.ending {
            Ending::Finished => ", and can neither split the worst elements nor raise their degree",
            _ => "",
        };
        let doubt = if self.amplification().is_none() { format!(" {trust}") } else { String::new() };
        Some(format!(
            "The refinement is short of its tolerance of {tolerance:.2e}: it {finding}{obstacle}.{doubt}"
        ))
    }

    /// A barrier that is not solved can be far lower than the true one, unless the walk has found that.
    fn advice_on(&self, bits: u32) -> String {
        let hedge = if self.amplification().is_some() { "" } else { ", or more" };
        let with_qr =
            if self.settings.solver == Solver::Qr { "" } else { " With --solver qr it may need fewer." };
        format!(
            "The run needs about {bits} bits{hedge}; use a higher precision, which `diagnose` finds.{with_qr}"
        )
    }

    /// What no largest error covers, if the run has any.
    pub(super) fn left_out(&self) -> Vec<&Jump> {
        let estimates = self.steps.last().is_some_and(|step| step.estimated_rel_max.is_some());
        match &self.last {
            Some(last) if estimates || self.largest_error().is_some() => {
                last.model.character.jumps.iter().filter(|jump| !jump.is_repeated).collect()
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn left_out_sentence(&self) -> Option<String> {
        let (jumps, model) = (self.left_out(), &self.last.as_ref()?.model);
        let mut places: Vec<String> = jumps
            .iter()
            .take(LISTED_JUMPS)
            .map(|jump| place(&model.geometry, &model.geometry.point(jump.patch, &jump.at)))
            .collect();
        if jumps.len() > LISTED_JUMPS {
            places.push(format!("{} more points", jumps.len() - LISTED_JUMPS));
        }
        (!jumps.is_empty()).then(|| {
            format!(
                "The boundary data jump at {}. The largest error leaves out what is within 1/{} of the \
                 {} width and height of a jump.",
                places.join(" and "),
                Jump::NEIGHBOURHOOD,
                if model.geometry.atlas.is_some() { "patch's" } else { "domain's" }
            )
        })
    }
}

/// A point in few digits, which still place it within a boundary layer: (0.5, 1 - 2.1e-10).
fn place(geometry: &Geometry, point: &[Mpfr]) -> String {
    let coordinates: Vec<String> =
        point.iter().enumerate().map(|(axis, x)| coordinate(geometry, axis, x)).collect();
    match &coordinates[..] {
        [x] => format!("x = {x}"),
        both => format!("({})", both.join(", ")),
    }
}

pub(super) fn coordinate(geometry: &Geometry, axis: usize, x: &Mpfr) -> String {
    if geometry.atlas.is_some() {
        // What is left of cos(π/2) would only distract.
        return if x.clone().abs() < geometry.hair() * geometry.diameter() {
            "0".to_owned()
        } else {
            x.short(DIGITS)
        };
    }
    let ends = End::BOTH.map(|end| geometry.physical(axis, &geometry.end(end)));
    let close = (&ends[1] - &ends[0]) / Mpfr::int(CLOSE);
    for (end, sign) in ends.iter().zip(['+', '-']) {
        let distance = x.exact_difference(end).abs();
        if distance < close && !distance.is_zero() && !end.is_zero() {
            return format!("{} {sign} {}", end.short(DIGITS), distance.short(DIGITS));
        }
    }
    x.short(DIGITS)
}
