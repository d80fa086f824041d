//! Runs a job on threads of its own, while the caller lets go of the interpreter and listens for Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, Once, PoisonError};
use std::time::Duration;

use dpglab::binding::{Budget, Interrupt, Resources};
use dpglab::{Problem, Settings};
use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;

/// How often Python's signal handlers get their turn.
const POLL: Duration = Duration::from_millis(40);

/// How long an interrupted job may take to end. After that it ends by itself, behind the caller's back.
const GRACE: Duration = Duration::from_millis(500);

/// A pool serves one job at a time, so an interrupt reaches no other.
struct Crew {
    /// A forked process has none of its parent's threads.
    process: u32,
    threads: usize,
    pool: rayon::ThreadPool,
    interrupt: &'static Interrupt,
}

/// Starting threads would take longer than a small run. Only a thread that has the interpreter takes this lock, so
/// none holds it at a fork.
static IDLE: Mutex<Vec<Crew>> = Mutex::new(Vec::new());

impl Crew {
    fn hire(_: Python<'_>, threads: usize) -> PyResult<Self> {
        static FIRST: Once = Once::new();
        let (mut idle, process) = (IDLE.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
        if let Some(index) = idle.iter().position(|crew| (crew.process, crew.threads) == (process, threads)) {
            return Ok(idle.swap_remove(index));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| PyOSError::new_err(format!("starting the threads: {error}")))?;
        FIRST.call_once(|| drop(pool.install(warm_up)));
        Ok(Self { process, threads, pool, interrupt: Box::leak(Box::default()) })
    }
}

/// Several crates set something up on their first use, and a child that is forked just then would wait for that
/// forever. So a tiny run uses them all while the caller holds the interpreter, and no thread can fork.
fn warm_up() -> dpglab::Result<()> {
    let square = [[0.into(), 1.into()], [0.into(), 1.into()]];
    let problem = Problem::new("warm-up", &square).exact(0.into());
    let options = [("eps", "1"), ("norm", "h1"), ("adapt", "none"), ("degree", "0"), ("no-errors", "true")];
    dpglab::solve(&problem, &Settings::new(&problem, &options)?).map(drop)
}

pub fn work<T: Send + 'static>(
    py: Python<'_>,
    resources: Resources,
    job: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let (mut crew, (sender, receiver)) = (Crew::hire(py, resources.threads)?, channel());
    let budget = Budget::granted(crew.interrupt, resources.memory);
    crew.pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| budget.spend(job))))));

    let receiver = Mutex::new(receiver);
    let outcome = loop {
        if let Some(outcome) = wait(py, &receiver, POLL) {
            break outcome.map_err(|panic| {
                let message =
                    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
                PyRuntimeError::new_err(format!("a fault in dpglab: {}", message.unwrap_or_default()))
            });
        } else if let Err(signal) = py.check_signals() {
            crew.interrupt.raise();
            if wait(py, &receiver, GRACE).is_none() {
                return Err(signal);
            }
            crew.interrupt = Box::leak(Box::default());
            break Err(signal);
        }
    };
    IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(crew);
    outcome?.map_err(|stopped| PyRuntimeError::new_err(format!("the call {stopped}")))
}

fn wait<T: Send>(py: Python<'_>, receiver: &Mutex<Receiver<T>>, time: Duration) -> Option<T> {
    py.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(time).ok())
}
