//! What work may spend, and why it stopped.
//!
//! A loop that can take long calls [`checkpoint`]. Inside [`Budget::spend`] that unwinds the stack once the time is
//! up or Ctrl-C was pressed, so the numerical code needs no way of its own to give up, and yields no half result.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use crate::machine::{self, Memory};
use crate::scoped::with;

/// What it takes to check the input and to make a result of the steps may go on for so long after the end.
const OVERTIME: Duration = Duration::from_secs(1);

/// The limit that work has reached. Its text completes "it ...".
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stopped {
    /// `--max-seconds`, or the time that a part was given.
    #[error("ran out of time")]
    Time,
    /// The next mesh would not fit.
    #[error("ran out of memory")]
    Memory,
    /// Ctrl-C.
    #[error("was interrupted")]
    Interrupt,
    /// The next mesh has too many.
    #[error("stopped at --max-dofs")]
    Unknowns,
    /// All have been taken.
    #[error("stopped at --max-steps")]
    Steps,
}

/// Ctrl-C, and when it came. The command has one for the process, and Python one for each call.
#[derive(Default)]
pub struct Interrupt(OnceLock<Instant>);

impl Interrupt {
    /// One that has not come yet.
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    /// Stops all work whose budget has it.
    pub fn raise(&self) {
        self.0.get_or_init(Instant::now);
    }

    /// Whether it has come.
    pub fn is_raised(&self) -> bool {
        self.0.get().is_some()
    }
}

/// The time, the memory, the unknowns and the steps that some work may have.
#[derive(Clone, Copy)]
pub struct Budget {
    end: Option<Instant>,
    interrupt: Option<&'static Interrupt>,
    /// Whether [`OVERTIME`] is added to both.
    has_overtime: bool,
    /// In bytes, in place of what the system reports.
    memory: Option<u64>,
    unknowns: usize,
    steps: usize,
}

/// The budget of the work on a thread, which parallel loops hand on.
#[derive(Clone, Copy)]
pub(crate) struct Watch {
    budget: Budget,
    /// Whether a [`Budget::spend`] waits for what a checkpoint throws.
    is_enforced: bool,
}

thread_local! {
    static WATCH: Cell<Watch> = const { Cell::new(Watch { budget: Budget::UNLIMITED, is_enforced: false }) };
}

impl Watch {
    pub fn current() -> Self {
        WATCH.get()
    }

    pub fn over<R>(self, work: impl FnOnce() -> R) -> R {
        with(&WATCH, self, work)
    }
}

/// Leaves the work if its budget is spent. A program that aborts on a panic cannot unwind, and goes on to the next
/// place that asks the budget itself.
#[inline]
pub fn checkpoint() {
    let Watch { budget, is_enforced } = WATCH.get();
    if cfg!(panic = "unwind")
        && is_enforced
        && let Err(stopped) = budget.check()
    {
        resume_unwind(Box::new(stopped));
    }
}

impl Budget {
    pub(crate) const UNLIMITED: Self = Self {
        end: None,
        interrupt: None,
        has_overtime: false,
        memory: None,
        unknowns: usize::MAX,
        steps: usize::MAX,
    };

    /// That of a whole command.
    pub fn granted(interrupt: &'static Interrupt, memory: Option<u64>) -> Self {
        Self { interrupt: Some(interrupt), memory, ..Self::UNLIMITED }
    }

    /// That of the work that this thread has a part in.
    pub fn current() -> Self {
        WATCH.get().budget
    }

    /// The budget of a part of the work, which begins now and ends after so many seconds at the latest.
    pub(crate) fn part(self, seconds: Option<f64>) -> Self {
        let part = Self { has_overtime: false, unknowns: usize::MAX, steps: usize::MAX, ..self };
        let length = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        length.and_then(|length| Instant::now().checked_add(length)).map_or(part, |end| part.until(end))
    }

    pub(crate) fn until(self, moment: Instant) -> Self {
        Self { end: Some(self.end.map_or(moment, |end| end.min(moment))), ..self }
    }

    pub(crate) fn with_counts(self, unknowns: usize, steps: usize) -> Self {
        Self { unknowns, steps, ..self }
    }

    pub(crate) fn with_overtime(self) -> Self {
        Self { has_overtime: true, ..self }
    }

    pub(crate) fn has_end(self) -> bool {
        self.end.is_some()
    }

    pub(crate) fn unknowns(self) -> usize {
        self.unknowns
    }

    /// The memory that the work may fill, unless nobody says.
    pub(crate) fn memory(self) -> Option<Memory> {
        self.memory.map(|bytes| Memory { bytes, origin: "of --max-memory" }).or_else(machine::memory)
    }

    /// Whether Ctrl-C was pressed.
    pub fn is_interrupted(self) -> bool {
        self.interrupt.is_some_and(Interrupt::is_raised)
    }

    /// Whether there is time left.
    #[inline]
    pub(crate) fn check(self) -> Result<(), Stopped> {
        let overtime = if self.has_overtime { OVERTIME } else { Duration::ZERO };
        let has_passed = |moment: &Instant| Instant::now() >= *moment + overtime;
        if self.interrupt.and_then(|interrupt| interrupt.0.get()).is_some_and(has_passed) {
            Err(Stopped::Interrupt)
        } else if self.end.as_ref().is_some_and(has_passed) {
            Err(Stopped::Time)
        } else {
            Ok(())
        }
    }

    /// Whether one more step with so many unknowns may follow those that were taken.
    pub(crate) fn allows_step(self, taken: usize, unknowns: usize) -> Result<(), Stopped> {
        if self.is_interrupted() {
            Err(Stopped::Interrupt)
        } else if taken >= self.steps {
            Err(Stopped::Steps)
        } else if unknowns > self.unknowns {
            Err(Stopped::Unknowns)
        } else {
            self.check()
        }
    }

    /// Runs `work` to its end. The parts of it that spend take their budgets from this one.
    pub fn govern<R>(self, work: impl FnOnce() -> R) -> R {
        Watch { budget: self, is_enforced: false }.over(work)
    }

    /// Runs `work` until the first checkpoint at which there is no time left. What it has changed by then stays so.
    pub fn spend<R>(self, work: impl FnOnce() -> R) -> Result<R, Stopped> {
        self.check()?;
        let outcome = catch_unwind(AssertUnwindSafe(|| Watch { budget: self, is_enforced: true }.over(work)));
        outcome.map_err(|thrown| *thrown.downcast::<Stopped>().unwrap_or_else(|panic| resume_unwind(panic)))
    }

    /// The same for work that can fail in other ways too.
    pub(crate) fn try_spend<T, E: From<Stopped>>(self, work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        self.spend(work)?
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn endless() {
        loop {
            checkpoint();
        }
    }

    #[test]
    fn a_stop_has_its_reason_and_leaves_the_work_around_it_running() {
        static CTRL_C: Interrupt = Interrupt::new();
        let whole = Budget::granted(&CTRL_C, None).with_counts(10, 2);
        let mut inner = Ok(());
        let outer = whole.spend(|| {
            inner = Budget::current().part(Some(0.01)).spend(endless);
            checkpoint();
            assert_eq!([whole.allows_step(1, 10), whole.allows_step(2, 10)], [Ok(()), Err(Stopped::Steps)]);
            assert_eq!(whole.allows_step(1, 11), Err(Stopped::Unknowns));
            CTRL_C.raise();
            endless();
        });
        assert_eq!((inner, outer), (Err(Stopped::Time), Err(Stopped::Interrupt)));
        assert_eq!(whole.with_overtime().spend(checkpoint), Ok(()));
        whole.govern(checkpoint);
    }

    #[test]
    fn a_part_ends_no_later_than_the_whole() {
        assert_eq!(Budget::UNLIMITED.part(Some(0.01)).part(Some(1e6)).spend(endless), Err(Stopped::Time));
    }

    #[test]
    fn a_panic_is_not_taken_for_a_stop() {
        assert!(catch_unwind(|| Budget::UNLIMITED.spend(|| resume_unwind(Box::new("a fault")))).is_err());
    }
}
