//! Parallel loops that carry the caller's arithmetic to every worker.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::scope::Scope;

/// Maps `0..count` in parallel and in order.
pub(crate) fn parallel_map<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    if count <= 1 {
        return (0..count).map(work).collect();
    }
    let scope = Scope::fork();
    (0..count).into_par_iter().map(|index| scope.run(index, || work(index))).collect()
}

/// Runs two jobs in parallel.
pub(crate) fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    let scope = Scope::fork();
    rayon::join(|| scope.run(0, a), || scope.run(1, b))
}

/// Like [`parallel_map`], for long jobs of unequal length: they start in order, one to a thread. Each thread
/// has a pool of its own, or a job that waits for its parallel loop would start another job on top of itself.
pub(crate) fn parallel_queue<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    let (threads, next, scope) = (rayon::current_num_threads(), AtomicUsize::new(0), Scope::fork());
    let workers = threads.min(count);
    let worker = || {
        let jobs = || {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&index| index < count);
            indices.map(|index| (index, scope.run(index, || work(index)))).collect::<Vec<(usize, R)>>()
        };
        match rayon::ThreadPoolBuilder::new().num_threads(threads / workers).build() {
            Ok(pool) => pool.install(jobs),
            Err(_) => jobs(),
        }
    };
    let mut results: Vec<(usize, R)> = std::thread::scope(|spawner| {
        let handles: Vec<_> = (0..workers).map(|_| spawner.spawn(worker)).collect();
        handles
            .into_iter()
            .flat_map(|handle| handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
