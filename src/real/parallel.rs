//! Parallel loops that carry the caller's arithmetic to every worker.
//!
//! The work reaches rayon as a `dyn Fn`. Compiled anew for each loop and each scalar, rayon would be a fifth of the
//! build.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::scope::Scope;

type Job<'a> = &'a (dyn Fn(usize) + Sync);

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
    let scope = Scope::fork();
    (0..count).into_par_iter().for_each(|index| scope.run(index, || job(index)));
}

fn side_by_side(job: Job<'_>) {
    let scope = Scope::fork();
    rayon::join(|| scope.run(0, || job(0)), || scope.run(1, || job(1)));
}

/// Each thread has a pool of its own, or a job that waits for its parallel loop would start another job on top of
/// itself.
fn in_queue(count: usize, job: Job<'_>) {
    let (threads, next, scope) = (rayon::current_num_threads(), AtomicUsize::new(0), Scope::fork());
    let workers = threads.min(count);
    let take_jobs = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for index in indices.take_while(|&index| index < count) {
            scope.run(index, || job(index));
        }
    };
    let worker = || match rayon::ThreadPoolBuilder::new().num_threads(threads / workers).build() {
        Ok(pool) => pool.install(take_jobs),
        Err(_) => take_jobs(),
    };
    std::thread::scope(|spawner| {
        let handles: Vec<_> = (0..workers).map(|_| spawner.spawn(worker)).collect();
        for handle in handles {
            handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}
