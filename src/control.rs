//! What steers work from outside: Ctrl-C, and the memory that it was given.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread::LocalKey;

/// The command has one for the process. Python has one for each call, since several can run at once.
#[derive(Default)]
pub struct Control {
    is_interrupted: AtomicBool,
    /// In bytes, or 0 for what the system reports.
    memory: AtomicU64,
}

static OF_THE_PROCESS: Control =
    Control { is_interrupted: AtomicBool::new(false), memory: AtomicU64::new(0) };

thread_local! {
    static CURRENT: Cell<&'static Control> = const { Cell::new(&OF_THE_PROCESS) };
}

impl Control {
    pub(crate) fn current() -> &'static Self {
        CURRENT.get()
    }

    /// Runs `work` under this control, and with it all that it hands to other threads.
    pub fn govern<R>(&'static self, work: impl FnOnce() -> R) -> R {
        with(&CURRENT, self, work)
    }

    /// Makes ready for new work, with an amount of memory in place of what the system reports.
    pub fn reset(&self, memory: Option<u64>) {
        self.is_interrupted.store(false, Relaxed);
        self.memory.store(memory.unwrap_or(0), Relaxed);
    }

    /// Brings every deadline forward to now, as Ctrl-C does.
    pub fn interrupt(&self) {
        self.is_interrupted.store(true, Relaxed);
    }
}

/// Interrupts the work that this thread has a part in.
pub fn interrupt() {
    Control::current().interrupt();
}

pub fn is_interrupted() -> bool {
    Control::current().is_interrupted.load(Relaxed)
}

pub fn given_memory() -> Option<u64> {
    Some(Control::current().memory.load(Relaxed)).filter(|&bytes| bytes > 0)
}

/// Runs `work` with a variable of this thread set to a value, and then sets it back, also after a panic.
pub fn with<V: Copy, R>(variable: &'static LocalKey<Cell<V>>, value: V, work: impl FnOnce() -> R) -> R {
    struct Restore<V: Copy + 'static>(&'static LocalKey<Cell<V>>, V);
    impl<V: Copy> Drop for Restore<V> {
        fn drop(&mut self) {
            self.0.set(self.1);
        }
    }
    let _restore = Restore(variable, variable.replace(value));
    work()
}
