//! The experiments that come with dpglab: the files of `experiments/`, embedded.

use crate::document::{Shelf, shelf};

pub const SHIPPED: Shelf = shelf! {
    "experiment" in "experiments":
    "bases",
    "bits-law",
    "bsplines",
    "corner-layer",
    "eps-star",
    "gauntlet",
    "gram-conditioning",
    "h-power",
    "limits-1d",
    "limits-2d",
    "limits-layer",
    "melenk-schwab",
    "precisions",
    "promotion",
    "record-2d",
    "robust-ratio",
    "transport-bend",
    "transport",
    "triangles",
    "uniform-1d",
    "verdict-map",
};
