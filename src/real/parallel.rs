//! Parallel loops that carry the caller's arithmetic and budget to every worker.
//!
//! The work reaches rayon as a `dyn Fn`. Compiled anew for each loop and each scalar, rayon would be a fifth of the
//! build.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Barrier, Mutex, PoisonError};

use rayon::prelude::*;

use super::scope::Scope;
use crate::budget::Budget;

type Job<'a> = &'a (dyn Fn(usize) + Sync);

/// Left to itself, rayon cuts a loop into so few pieces that one thread can be left with a quarter of it. So a loop is
/// cut into about so many for each thread, of which none need be shorter than this.
const PIECES_PER_THREAD: usize = 32;
const SHORTEST_PIECE: usize = 8;

/// Maps `0..count` in parallel and in order.
pub(crate) fn parallel_map<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    collect(count, &work, in_loop)
}

/// Like [`parallel_map`], for long jobs of unequal length: they start in order, one to a thread.
pub(crate) fn parallel_queue<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    collect(count, &work, in_queue)
}

/// Runs two jobs in parallel.
pub(crate) fn join<A: Send, B: Send>(a: impl Fn() -> A + Sync, b: impl Fn() -> B + Sync) -> (A, B) {
    let (first, second) = (Slot::empty(), Slot::empty());
    side_by_side(&|index| if index == 0 { first.fill(a()) } else { second.fill(b()) });
    (first.take(), second.take())
}

fn collect<R: Send>(count: usize, work: &(dyn Fn(usize) -> R + Sync), run: fn(usize, Job<'_>)) -> Vec<R> {
    let slots: Vec<Slot<R>> = (0..count).map(|_| Slot::empty()).collect();
    run(count, &|index| slots[index].fill(work(index)));
    slots.into_iter().map(Slot::take).collect()
}

/// Where one job leaves its result.
struct Slot<R>(Mutex<Option<R>>);

impl<R> Slot<R> {
    fn empty() -> Self {
        Self(Mutex::new(None))
    }

    fn fill(&self, result: R) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    }

    fn take(self) -> R {
        let result = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        result.expect("a loop returns only once all its jobs have run")
    }
}

fn in_loop(count: usize, job: Job<'_>) {
    if count <= 1 {
        return (0..count).for_each(job);
    }
    let (scope, longest) = (Scope::fork(), count.div_ceil(PIECES_PER_THREAD * rayon::current_num_threads()));
    let indices = (0..count).into_par_iter().with_max_len(longest.max(SHORTEST_PIECE));
    waiting(|| indices.for_each(|index| scope.run(index, || job(index))));
}

fn side_by_side(job: Job<'_>) {
    let scope = Scope::fork();
    waiting(|| rayon::join(|| scope.run(0, || job(0)), || scope.run(1, || job(1))));
}

/// A thread that waits for its loop takes on other tasks of rayon, and those must not be stopped by our budget.
fn waiting<R>(work: impl FnOnce() -> R) -> R {
    Budget::UNLIMITED.govern(work)
}

/// The jobs are no tasks of rayon, or one that waits for its parallel loop would start another on top of itself. A
/// thread that finds no job left helps with the loops of the others.
fn in_queue(count: usize, job: Job<'_>) {
    let (threads, next, scope) = (rayon::current_num_threads(), AtomicUsize::new(0), Scope::fork());
    let take_jobs = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for index in indices.take_while(|&index| index < count) {
            scope.run(index, || job(index));
        }
    };
    let Ok(pool) = rayon::ThreadPoolBuilder::new().num_threads(threads).build() else { return take_jobs() };
    let all_have_begun = Barrier::new(pool.current_num_threads());
    pool.broadcast(|_| {
        all_have_begun.wait();
        take_jobs();
    });
}
