//! Windows on the layers and corners of a solution. They are placed in exact mesh coordinates, and only a
//! position within a window becomes an `f64`, so a zoom to 1e-100 is as sharp as the whole.

mod component;
mod interval;
mod lens;
mod line;
mod patches;
mod plane;
mod profile;
mod request;
mod ruler;
mod window;

pub use component::{Component, unit_decade};
pub use interval::Interval;
pub use lens::Lens;
pub use line::windows as windows_in_1d;
pub use patches::windows as windows_on_patches;
pub use plane::windows as windows_in_2d;
pub use request::Zooms;
pub use ruler::{Ruler, in_units};
pub use window::{Subject, Window};
