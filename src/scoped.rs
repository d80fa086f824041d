//! Variables of a thread that hold for the length of some work.

use std::cell::Cell;
use std::thread::LocalKey;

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
