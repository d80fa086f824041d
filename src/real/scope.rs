//! The precision, the format and the rounding are scoped state, because `+` and `zero()` take no context.

use std::cell::Cell;
use std::hash::{BuildHasher, Hash};

use fastrand::Rng;
use foldhash::quality::FixedState;
use gmp_mpfr_sys::mpfr;

use super::format::{Format, Rounding};
use super::rounder::Rounder;
use crate::budget::{Watch, checkpoint};
use crate::scoped::with;

const DEFAULT_BITS: u32 = 128;

/// What the scalars of a stage go by. [`Mpfr`](super::Mpfr) ignores it, so that the work beside a stage is
/// always rounded to nearest.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub rounder: Rounder,
    pub seed: u64,
    pub has_scalings: bool,
}

thread_local! {
    static BITS: Cell<u32> = {
        // Textbook layers such as exp(x/eps)/exp(1/eps) overflow MPFR's default range from eps = 1e-9.
        // SAFETY: the range is thread-local, the bounds are MPFR's own, and widening it keeps every
        // existing number valid.
        unsafe {
            mpfr::set_emax(mpfr::get_emax_max());
            mpfr::set_emin(mpfr::get_emin_min());
        }
        Cell::new(DEFAULT_BITS)
    };

    static RULES: Cell<Rules> = const {
        Cell::new(Rules { rounder: Rounder::new(Format::DOUBLE, Rounding::Nearest), seed: 0, has_scalings: true })
    };

    /// The state of the random numbers.
    static STREAM: Cell<u64> = const { Cell::new(0) };
}

pub(super) fn bits() -> u32 {
    BITS.get()
}

/// Runs `work` with every [`Mpfr`](super::Mpfr) operation on this thread rounded to `bits` bits
/// (at least 2). Outside any such scope the precision is 128 bits.
pub fn with_bits<R>(bits: u32, work: impl FnOnce() -> R) -> R {
    with(&BITS, bits.max(2), work)
}

#[inline]
pub(super) fn rounder() -> Rounder {
    RULES.get().rounder
}

pub(super) fn with_rules<R>(rules: Rules, work: impl FnOnce() -> R) -> R {
    with(&RULES, rules, work)
}

/// The exponent of a scaling by a power of two: the one that is wanted, or 0 if the scalings are off.
pub(crate) fn scaling(wanted: i64) -> i64 {
    if RULES.get().has_scalings { wanted } else { 0 }
}

/// Lends the random numbers of this scope.
#[inline(always)]
pub(super) fn with_random<R>(work: impl FnOnce(&mut Rng) -> R) -> R {
    let mut random = Rng::with_seed(STREAM.get());
    let result = work(&mut random);
    STREAM.set(random.get_seed());
    result
}

/// Runs `work` with random numbers that depend on the seed and the key alone. A value that is kept in a cache
/// needs this, or it would depend on which thread came first.
pub(crate) fn with_stream<R>(key: &impl Hash, work: impl FnOnce() -> R) -> R {
    with(&STREAM, FixedState::default().hash_one((RULES.get().seed, key)), work)
}

/// All of the above and the budget, to be handed to other threads.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    bits: u32,
    rules: Rules,
    stream: u64,
    watch: Watch,
}

impl Scope {
    pub fn fork() -> Self {
        Self {
            bits: bits(),
            rules: RULES.get(),
            stream: with_random(|random| random.u64(..)),
            watch: Watch::current(),
        }
    }

    /// Runs one of several jobs, with random numbers of its own.
    pub fn run<R>(self, job: usize, work: impl FnOnce() -> R) -> R {
        let in_arithmetic =
            || with_bits(self.bits, || with_rules(self.rules, || with_stream(&(self.stream, job), work)));
        self.watch.over(|| {
            checkpoint();
            in_arithmetic()
        })
    }
}
