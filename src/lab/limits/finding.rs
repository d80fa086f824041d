//! What a search for a limit is asked, and what it finds.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::error::{Result, bad_input};
use crate::formula::Formula;
use crate::lab::diagnose::Cause;
use crate::lab::run::Verdict;
use crate::problem::Problem;

/// Which decades a search for a limit tries.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Search {
    /// The search goes no lower than 10 to the minus this, nor outside the range of the precision.
    pub floor: u32,
    /// Every decade is tried down to 10 to the minus this. Below it the search strides, then bisects.
    pub dense: u32,
    /// Whether to find what sets each limit, by running its first failure again in higher precisions.
    pub causes: bool,
}

impl Search {
    /// The default for a problem: to 1e-300 in 1D, and to 1e-14 in 2D.
    pub fn new(problem: &Problem) -> Self {
        // A decade is cheap in 1D, where all those in the range of f32 are tried.
        if problem.dimension() == 1 {
            Self { floor: 300, dense: 36, causes: false }
        } else {
            Self { floor: 14, dense: 2, causes: false }
        }
    }

    /// The k of a power of ten written as 1e-k.
    pub(crate) fn decade(text: &str) -> Result<u32> {
        let power = text.parse::<Formula>()?.power_of_ten().filter(|&power| power < 0);
        power
            .map(i32::unsigned_abs)
            .ok_or_else(|| bad_input!("`{text}` is no power of ten below 1; try 1e-30"))
    }
}

/// A limit 10⁻ᵏ: that decade and every larger one that was tried passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bound {
    /// k, or `None` if 1e-1 failed.
    pub decade: Option<u32>,
    /// The search reached its floor or was interrupted, or a run hit its budget. The true limit may be smaller.
    pub at_most: bool,
    /// Some larger decades were not tried.
    pub skipped: bool,
    /// What the next decade failed by, if [`Search::causes`] asks and there is such a decade.
    pub cause: Option<Cause>,
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, mark) = (if self.at_most { "≤ " } else { "" }, if self.skipped { " *" } else { "" });
        match self.decade {
            Some(k) => write!(f, "{sign}1e-{k}{mark}"),
            None => f.write_str(if self.at_most { "budget" } else { "none" }),
        }
    }
}

/// What [`limit`](crate::limit) returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limit {
    /// The smallest eps with the verdict `solved`, which is on the errors in L2.
    pub solved: Bound,
    /// The smallest at which the run is also `pointwise`.
    pub pointwise: Bound,
    /// The smallest at which the energy error is also within 10% of a higher precision's on the same mesh.
    pub clean: Bound,
    /// For each decade tried, its verdict and whether it was clean.
    pub tried: BTreeMap<u32, (Verdict, bool)>,
    /// For each decade tried, its [`Run::pointwise`](crate::Run::pointwise).
    pub tried_pointwise: BTreeMap<u32, Option<bool>>,
    /// The same search under stochastic rounding, once for each of [`Settings::samples`](crate::Settings::samples).
    pub samples: Vec<LimitSample>,
    /// Whether Ctrl-C ended the search early.
    pub interrupted: bool,
    /// What looked wrong with the problem in any of the runs.
    pub warnings: Vec<String>,
    /// The keys of eps and of the settings that followed it during the search.
    pub(crate) varied: BTreeSet<String>,
}

/// The limits under stochastic rounding with one seed.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LimitSample {
    /// The seed with which that search can be repeated.
    pub seed: u64,
    /// As [`Limit::solved`].
    pub solved: Bound,
    /// As [`Limit::pointwise`].
    pub pointwise: Bound,
    /// As [`Limit::clean`].
    pub clean: Bound,
}
