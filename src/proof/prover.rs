//! Attempts with ever more bits, until the conditions are seen to fix one solution or the budget is spent.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::equation::{Equation, Flux};
use super::panel::Tolerance;
use super::partition::Room;
use super::solution::{Cover, Setback, Solution};
use super::unproved::Unproved;
use crate::ball::Magnitude;
use crate::budget::Budget;
use crate::real::Mpfr;

/// A problem whose flow has no deep well counts as singular if so many bits more than asked cannot solve it.
const SINGULAR_BITS: u32 = 1024;

/// A search that has not got so many bits beyond those asked has no evidence against the equation.
const TELLING_BITS: u32 = 128;

/// The search for enough bits ends after so many times the first attempt, or after the least time. That is longer if a
/// well says how many bits will do, and then a limit of time takes its place.
const PATIENCE: u32 = 60;
const LEAST_PATIENCE: Duration = Duration::from_secs(3);
const PATIENCE_IN_A_WELL: Duration = Duration::from_secs(30);

/// The panels may fill this part of the memory, and no more than so many bytes.
const MEMORY_SHARE: u64 = 2;
const MOST_BYTES: u64 = 4 << 30;

/// A panel has about so many polynomials, and a coefficient so many bytes besides its digits.
const POLYNOMIALS: u64 = 10;
const OVERHEAD_BYTES: u64 = 48;

/// What is known after an attempt in which the conditions were not seen to fix one solution.
struct Undetermined {
    asked: u32,
    failed: u32,
    well_bits: Magnitude,
}

impl Undetermined {
    /// The bits that cover the deepest well, even if it is a resonance.
    fn for_the_well(&self) -> u32 {
        self.well_bits.float().to_u32_saturating().unwrap_or(u32::MAX).saturating_add(self.asked)
    }

    fn is_in_the_well(&self) -> bool {
        self.failed < self.for_the_well()
    }

    fn is_telling(&self) -> bool {
        self.failed >= self.asked + TELLING_BITS
            || self.for_the_well() > 2 * self.failed && self.failed > self.asked
    }

    fn reason(&self) -> Unproved {
        match self.is_in_the_well() {
            true => Unproved::Resonance { bits: Mpfr(self.well_bits.float().clone()).short(2) },
            false => Unproved::Singular { bits: self.failed },
        }
    }

    /// `None` if no further attempt is worth making.
    fn next_bits(&self, equation: &Equation) -> Option<u32> {
        let (doubled, for_the_well) = (2 * self.failed, self.for_the_well());
        let (bits, most) = if for_the_well > Prover::MOST_BITS {
            let for_its_digits =
                if equation.may_have_exact_zero() { self.well_bits.log2() as u32 } else { 0 };
            let enough = self.asked + for_its_digits + TELLING_BITS / 2;
            (doubled.max(enough), enough - 1)
        } else {
            // One doubling comes first, since the well need not be to blame.
            let bits = if self.failed > self.asked { doubled.max(for_the_well) } else { doubled };
            (bits, for_the_well + SINGULAR_BITS + equation.octaves)
        };
        (self.failed <= most && bits <= Prover::MOST_BITS).then_some(bits)
    }
}

pub struct Prover {
    equation: Arc<Equation>,
    /// The one that worked last comes first.
    fluxes: Vec<Flux>,
    /// Its unknowns are the panels times the coefficients of a polynomial, and its steps are attempts.
    pub budget: Budget,
    attempts: usize,
}

impl Prover {
    pub const MOST_BITS: u32 = 8192;

    pub fn new(equation: Equation, budget: Budget) -> Self {
        Self { fluxes: equation.fluxes(), equation: Arc::new(equation), budget, attempts: 0 }
    }

    /// The solution from panels that are good to at least so many bits.
    pub fn solve(&mut self, asked: u32) -> Result<Solution, Unproved> {
        if asked > Self::MOST_BITS {
            return Err(Unproved::Bits { bits: Self::MOST_BITS });
        }
        let start = Instant::now();
        let (mut bits, mut budget, mut last) = (asked, self.budget, None::<Undetermined>);
        let mut patience = None;
        loop {
            let attempt = budget.spend(|| self.attempt(bits));
            let attempt = attempt.unwrap_or_else(|stopped| Err(Setback::Final(stopped.into())));
            let undetermined = match (attempt, last) {
                (Ok(solution), _) => return Ok(solution),
                (Err(Setback::Undetermined { well_bits }), _) => {
                    Undetermined { asked, failed: bits, well_bits }
                }
                (Err(Setback::Final(reason)), Some(last)) if reason.is_a_budget() && last.is_telling() => {
                    return Err(last.reason());
                }
                (Err(Setback::Final(reason)), _) => return Err(reason),
            };
            bits = undetermined.next_bits(&self.equation).ok_or_else(|| undetermined.reason())?;
            let patience = *patience.get_or_insert(LEAST_PATIENCE.max(PATIENCE * start.elapsed()));
            budget = match undetermined.is_in_the_well() {
                true if self.budget.has_end() => self.budget,
                true => self.budget.until(start + patience.max(PATIENCE_IN_A_WELL)),
                false => self.budget.until(start + patience),
            };
            last = Some(undetermined);
        }
    }

    /// With each of the unknowns that are worth a try.
    fn attempt(&mut self, bits: u32) -> Result<Solution, Setback> {
        self.budget.allows_step(self.attempts, 0).map_err(Unproved::from)?;
        self.attempts += 1;
        let tolerance = Tolerance::new(bits);
        let room = self.room(&tolerance);
        let first = self.solution(self.fluxes[0], tolerance.clone(), room);
        if matches!(first, Err(Setback::Undetermined { .. }))
            && let Some(&other) = self.fluxes.get(1)
        {
            match self.solution(other, tolerance, room) {
                Ok(solution) => {
                    self.fluxes.swap(0, 1);
                    return Ok(solution);
                }
                Err(Setback::Final(Unproved::OutOfRange)) => return Err(Unproved::OutOfRange.into()),
                Err(_) => {}
            }
        }
        first
    }

    fn solution(&self, flux: Flux, tolerance: Tolerance, room: Room) -> Result<Solution, Setback> {
        let cover = Cover::new(&self.equation, flux, tolerance, room)?;
        match &self.equation.mass {
            Some(mass) => cover.solution_with(mass),
            None => cover.solution(),
        }
    }

    fn room(&self, tolerance: &Tolerance) -> Room {
        let coefficients = tolerance.order.degree + 1;
        let bytes =
            POLYNOMIALS * coefficients as u64 * (OVERHEAD_BYTES + u64::from(tolerance.order.bits) / 8);
        let usable =
            self.budget.memory().map_or(MOST_BYTES, |memory| MOST_BYTES.min(memory.bytes / MEMORY_SHARE));
        let by_memory = Room { panels: (usable / bytes) as usize, limit: "the memory" };
        let by_unknowns = Room { panels: self.budget.unknowns() / coefficients, limit: "--max-dofs" };
        if by_unknowns.panels < by_memory.panels { by_unknowns } else { by_memory }
    }
}
