//! [`Settings::new`], whose result a program may change before it is run. Programs for dpglab 0.1 set another norm
//! there and count on that version's defaults. No command comes this way.

use super::defaults::classic_norm;
use super::options::Request;
use super::record::{ByNorm, Kind, Settings};
use crate::dpg::Norm;
use crate::error::Result;
use crate::problem::Problem;

impl Settings {
    /// The settings for a problem, given options by their command-line names. The rest take their defaults.
    /// [`Settings::builder`] does the same with types.
    ///
    /// If you then set `norm`, `custom_norm` or `adapt`, the defaults that you left alone follow when the
    /// settings are run, and [`Run::settings`](crate::Run::settings) has the outcome.
    ///
    /// ```
    /// use dpglab::{Norm, Problem, Settings};
    ///
    /// let settings = Settings::new(&Problem::open("layer-1d")?, &[("eps", "1e-30"), ("norm", "h1")])?;
    /// assert_eq!(settings.norm, Norm::H1);
    /// # Ok::<(), dpglab::Error>(())
    /// ```
    pub fn new(problem: &Problem, options: &[(&str, &str)]) -> Result<Self> {
        let request = Request::read(options)?;
        let settings = request.checked_settings(problem)?;
        if request.norm.is_some() || settings.kind() != Kind::Dpg {
            return Ok(settings);
        }
        let problem = &*problem.with_names(&settings.set)?;
        let [default, classic] = [Norm::Intrinsic, classic_norm(problem)]
            .map(|norm| request.followers(problem, norm, true, &settings.eps));
        // With the weight of 0.1 in it, a program that sets another norm can be told from one that also sets no weight.
        Ok(Self { weight: classic.weight, followers: Some(ByNorm { default, classic }), ..settings })
    }

    /// What a program's settings mean: each default that it left alone follows the norm and the strategy.
    pub(crate) fn as_meant(&self) -> Self {
        let mut settings = Self { followers: None, ..self.clone() };
        settings.take_custom_precision();
        let Some(ByNorm { default, classic }) = self.followers else { return settings };
        if self.is_free_of_units() {
            follow(&mut settings.weight, classic.weight, default.weight);
        } else {
            follow(&mut settings.adapt, default.adapt, classic.adapt);
            follow(&mut settings.solver, default.solver, classic.solver);
        }
        if !self.is_free_of_units() || settings.adapt != default.adapt {
            follow(&mut settings.mesh, default.mesh, classic.mesh);
            follow(&mut settings.degree, default.degree, classic.degree);
            follow(&mut settings.max_degree, default.max_degree, classic.max_degree);
        }
        settings
    }
}

/// Replaces a value that still is its default.
fn follow<V: PartialEq>(value: &mut V, default: V, replacement: V) {
    if *value == default {
        *value = replacement;
    }
}
