//! Runs a job on threads of its own, while the caller lets go of the interpreter and listens for Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use dpglab::Error;
use dpglab::binding::{Budget, Interrupt, Resources};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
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

/// Starting threads would take longer than a small run.
static IDLE: Mutex<Vec<Crew>> = Mutex::new(Vec::new());

impl Crew {
    fn hire(threads: usize) -> PyResult<Self> {
        let (mut idle, process) = (IDLE.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
        if let Some(index) = idle.iter().position(|crew| (crew.process, crew.threads) == (process, threads)) {
            return Ok(idle.swap_remove(index));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| PyOSError::new_err(format!("starting the threads: {error}")))?;
        Ok(Self { process, threads, pool, interrupt: Box::leak(Box::default()) })
    }
}

pub fn work<T: Send + 'static>(
    py: Python<'_>,
    resources: Resources,
    job: impl FnOnce() -> dpglab::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (mut crew, (sender, receiver)) = (Crew::hire(resources.threads)?, channel());
    let budget = Budget::granted(crew.interrupt, resources.memory);
    crew.pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| budget.govern(job))))));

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
            crew.interrupt = Box::leak(Box::default());
            if wait(py, &receiver, GRACE).is_none() {
                return Err(signal);
            }
            break Err(signal);
        }
    };
    IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(crew);
    outcome?.map_err(exception)
}

fn wait<T: Send>(py: Python<'_>, receiver: &Mutex<Receiver<T>>, time: Duration) -> Option<T> {
    py.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(time).ok())
}

pub fn exception(error: Error) -> PyErr {
    match &error {
        Error::Input(message) => PyValueError::new_err(message.clone()),
        Error::Io { source, .. } => std::io::Error::new(source.kind(), error.to_string()).into(),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}
