//! The keys that people try in a problem file, and what they should write.

use crate::formula::{NO_THIRD_DIMENSION, NO_TIME};

/// Some keys, and what to say of them.
pub type Advice = &'static [(&'static [&'static str], &'static str)];

const TIME: &[&str] = &["t", "time", "dt", "t_end", "initial", "initial_condition", "u0"];

pub const AT_THE_TOP: Advice = &[
    (TIME, NO_TIME),
    (&["parameters", "params", "constants"], "named values go under `[let]`"),
    (&["bc", "bcs", "dirichlet", "neumann", "robin"], "each condition is a `[[boundary]]`, with its `side`"),
];

pub const IN_DOMAIN: Advice = &[(TIME, NO_TIME), (&["z"], NO_THIRD_DIMENSION)];

pub const IN_EQUATION: Advice = &[
    (TIME, NO_TIME),
    (&["epsilon"], "write `eps`"),
    (&["f", "rhs", "forcing", "load"], "write `source`"),
    (&["c"], "write `reaction`"),
    (&["b", "velocity", "convection", "advection", "wind"], "write `beta`"),
    (&["d", "diffusivity", "conductivity"], "write `diffusion`, or `eps` for a constant"),
];

pub const IN_BOUNDARY: Advice = &[
    (&["dirichlet", "value"], "write `u`"),
    (&["neumann", "flux"], "write `diffusive_flux`, which is the diffusion times the outward slope of u"),
    (&["robin"], "write a flux with u in it, as in `diffusive_flux = \"-5*(u - 20)\"`"),
    (&["periodic"], "write `periodic = [\"x\"]` under [domain]"),
];
