//! What the commands do beyond one call of the lab: their folders, their progress and their tables. The command
//! line and Python both start here.

mod inputs;
mod limits;
mod one_run;
mod progress;
mod study;

pub use inputs::{MOST_THREADS, memory_size, open_experiment, open_problem};
pub use limits::LimitsTask;
pub use one_run::{OneRun, Outputs};
pub use progress::{Progress, note, note_with, screen_of};
pub use study::{Study, StudyOptions};
