//! The precision of MPFR arithmetic is scoped state, because faer's constructors take no context.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

use gmp_mpfr_sys::mpfr;
use rayon::prelude::*;

const DEFAULT_BITS: u32 = 128;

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
}

pub(super) fn bits() -> u32 {
    BITS.get()
}

/// Runs `work` with every [`Mpfr`](super::Mpfr) operation on this thread rounded to `bits` bits
/// (at least 2). Outside any such scope the precision is 128 bits.
pub fn with_bits<R>(bits: u32, work: impl FnOnce() -> R) -> R {
    struct Restore(u32);
    impl Drop for Restore {
        fn drop(&mut self) {
            BITS.set(self.0);
        }
    }
    let _restore = Restore(BITS.replace(bits.max(2)));
    work()
}

/// Maps `0..count` in parallel and in order, with the caller's precision on every worker.
pub(crate) fn parallel_map<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    if count <= 1 {
        return (0..count).map(work).collect();
    }
    let bits = bits();
    (0..count).into_par_iter().map(|index| with_bits(bits, || work(index))).collect()
}

/// Runs two jobs in parallel with the caller's precision.
pub(crate) fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    let bits = bits();
    rayon::join(|| with_bits(bits, a), || with_bits(bits, b))
}

/// Like [`parallel_map`], for long jobs of unequal length: they start in order, one to a thread. Each thread
/// has a pool of its own, or a job that waits for its parallel loop would start another job on top of itself.
pub(crate) fn parallel_queue<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    let (threads, next, bits) = (rayon::current_num_threads(), AtomicUsize::new(0), bits());
    let workers = threads.min(count);
    let worker = || {
        let jobs = || {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&index| index < count);
            indices.map(|index| (index, with_bits(bits, || work(index)))).collect::<Vec<(usize, R)>>()
        };
        match rayon::ThreadPoolBuilder::new().num_threads(threads / workers).build() {
            Ok(pool) => pool.install(jobs),
            Err(_) => jobs(),
        }
    };
    let mut results: Vec<(usize, R)> = std::thread::scope(|scope| {
        let handles: Vec<_> = (0..workers).map(|_| scope.spawn(worker)).collect();
        handles
            .into_iter()
            .flat_map(|handle| handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
