//! What a test of continuity is asked.

use crate::dpg::{CustomNorm, Norm, Solver};
use crate::error::{Error, Result, bad_input, require};
use crate::formula::Formula;
use crate::lab::limits::Search;
use crate::names::{same, unknown};
use crate::real::{Precision, Real};
use crate::settings::{Request, Value};

/// What [`continuity`](crate::continuity) takes. Each field is the option of the same name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ContinuityTest {
    /// The test norm.
    pub norm: Norm,
    /// A test norm of your own, which takes the place of `norm`.
    pub custom_norm: Option<CustomNorm>,
    /// The working precision.
    pub precision: Precision,
    /// How many cases are drawn.
    pub cases: usize,
    /// What fixes them.
    pub seed: u64,
    /// That of every case. Without one, a case in four is in 2D.
    pub dimension: Option<usize>,
    /// That of every case. Without one it is `cholesky` in 2D, and that or `qr` in 1D.
    pub solver: Option<Solver>,
    /// No eps is below 10 to the minus this, nor outside the range of the precision.
    pub floor: u32,
    /// The largest defect that passes, at any eps. Without one the bound is what the condition numbers allow, and each case
    /// stops at its clean limit.
    pub bound: Option<f64>,
}

impl ContinuityTest {
    pub(crate) const OPTIONS: [&str; 8] =
        ["norm", "precision", "cases", "seed", "dimension", "solver", "floor", "bound"];
    pub(crate) const USUAL_CASES: usize = 20;
    pub(crate) const USUAL_FLOOR: u32 = 300;
    const MOST_CASES: usize = 1_000_000;

    /// From options by their command-line names. The rest take their defaults.
    pub fn new(options: &[(&str, &str)]) -> Result<Self> {
        let (mut test, mut of_a_run) = (Self::usual(), Vec::new());
        for &(name, text) in options {
            let known = Self::OPTIONS.into_iter().find(|known| same(known, name));
            let named = |error: Error| bad_input!("--{name}: {error}");
            match known.ok_or_else(|| Error::Input(unknown("option", name, &Self::OPTIONS)))? {
                "cases" => test.cases = usize::read(text).map_err(named)?,
                "dimension" => test.dimension = Some(usize::read(text).map_err(named)?),
                "floor" => test.floor = Search::decade(text).map_err(named)?,
                "bound" => {
                    let bound = Formula::read(text).map_err(named)?.finite_value();
                    test.bound = Some(bound.map_or(f64::NAN, |bound| bound.to_f64()));
                }
                _ => of_a_run.push((name, text)),
            }
        }
        let Request { norm, precision, seed, solver, .. } = Request::read(&of_a_run)?;
        test.norm = norm.unwrap_or(test.norm);
        test.precision = precision.unwrap_or(test.precision);
        (test.seed, test.solver) = (seed.unwrap_or(test.seed), solver);
        test.validate().map(|()| test)
    }

    fn usual() -> Self {
        Self {
            norm: Norm::Intrinsic,
            custom_norm: None,
            precision: Precision::F64,
            cases: Self::USUAL_CASES,
            seed: 0,
            dimension: None,
            solver: None,
            floor: Self::USUAL_FLOOR,
            bound: None,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        let precision = self.precision.validate()?;
        require!(
            (1..=Self::MOST_CASES).contains(&self.cases),
            "--cases must lie between 1 and {}, not {}",
            Self::MOST_CASES,
            self.cases
        );
        require!(
            matches!(self.dimension, None | Some(1 | 2)),
            "--dimension is 1 or 2; leave it out for both"
        );
        require!(
            self.dimension != Some(2) || self.norm != Norm::Point,
            "--norm point is for 1D problems; leave out --dimension"
        );
        require!(
            self.solver != Some(Solver::Refine),
            "the bound does not cover --solver refine; use cholesky or qr"
        );
        require!(
            self.bound.is_none_or(|bound| bound > 0.0 && bound.is_finite()),
            "--bound must be a positive number, such as 1e-2"
        );
        require!(
            self.deepest() >= 1,
            "the cases start at eps = 0.1, which is below --floor or the range of {precision}"
        );
        Ok(())
    }

    /// The decade of the smallest eps.
    pub(super) fn deepest(&self) -> u32 {
        self.floor.min(self.precision.decades())
    }

    pub(crate) fn norm_name(&self) -> String {
        self.custom_norm.as_ref().map_or(self.norm.to_string(), CustomNorm::to_string)
    }
}
