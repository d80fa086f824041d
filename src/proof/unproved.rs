//! Why there is no proof.

use crate::budget::Stopped;
use crate::problem::Side;

/// A place is the coordinate x as short text.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Unproved {
    #[error("{what} is undefined near x = {place}")]
    Undefined { what: String, place: String },
    #[error(
        "the data cannot be enclosed closely enough near x = {place}: they have a pole there, cancel badly, or \
         oscillate ever faster"
    )]
    Rough { place: String },
    #[error("the solution has over {count} waves around x = {place}, and each costs a panel")]
    Waves { count: String, place: String },
    #[error(
        "the proof needs more than {count} panels, which is all that {limit} allows; it got to x = {place}"
    )]
    Panels { count: usize, limit: &'static str, place: String },
    #[error("the singularity on side `{side}` is of no kind that the proof covers")]
    SingularEnd { side: Side },
    #[error("no bounded solution meets the condition on side `{side}`, where the equation is singular")]
    Unmet { side: Side },
    #[error("the problem has no solution, as its sources and its fluxes do not balance")]
    Unbalanced,
    #[error("the condition on side `{side}` has no value that can be enclosed")]
    Condition { side: Side },
    #[error(
        "the problem is singular, or so nearly that {bits} bits cannot tell: it has no solution or no single one, \
         as when a negative reaction is at an eigenvalue"
    )]
    Singular { bits: u32 },
    #[error(
        "the problem is singular or has a resonance: its flow amplifies errors so much that a proof would take about \
         {bits} bits, which is beyond the budget"
    )]
    Resonance { bits: String },
    #[error("a value is beyond the range of MPFR: the solution exceeds 10^(3e17)")]
    OutOfRange,
    #[error("more bits no longer narrow {what}")]
    Stalled { what: String },
    #[error("it would take more than {bits} bits")]
    Bits { bits: u32 },
    #[error("it {0}")]
    Stopped(#[from] Stopped),
}

impl Unproved {
    pub(super) fn is_a_budget(&self) -> bool {
        matches!(self, Self::Stopped(Stopped::Time | Stopped::Steps) | Self::Panels { .. })
    }

    /// Whether the equation itself is the obstacle, so that no other evidence for a solution counts.
    pub fn blames_the_equation(&self) -> bool {
        matches!(
            self,
            Self::Singular { .. }
                | Self::Resonance { .. }
                | Self::Unmet { .. }
                | Self::Unbalanced
                | Self::OutOfRange
        )
    }
}
