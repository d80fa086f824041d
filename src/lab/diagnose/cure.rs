//! The changes that may cure a run. Each is tried, and returned only if it solved the problem.

use super::attempt::{Attempt, Lab};
use crate::adapt::Adapt;
use crate::dpg::{Norm, Solver, Stage};
use crate::lab::Verdict;
use crate::real::Precision;
use crate::settings::Settings;

impl Lab<'_> {
    /// The cheapest first. The last resort is the fewest bits that were seen to work.
    pub fn cure_round_off(&mut self, stages: &[Stage]) -> Option<Attempt> {
        let single = self.base.precision == Precision::F32;
        let below_dd = self.base.finest().bits() < Precision::DoubleDouble.bits();
        let both = |s: &mut Settings| *s = Settings { solver: Solver::Qr, ..s.with_norm(Norm::ScaleFree) };
        let other_norms = !self.base.is_invariant();
        self.cure_by_norm()
            .or_else(|| self.cures("solver qr", |s| s.solver = Solver::Qr))
            .or_else(|| other_norms.then(|| self.cures("norm scale-free and solver qr", both))?)
            .or_else(|| single.then(|| self.cures("precision f64", |s| s.precision = Precision::F64))?)
            .or_else(|| below_dd.then(|| self.promoted(stages, Precision::DoubleDouble))?)
            .or_else(|| {
                let solved = self.attempts.iter().filter(|attempt| attempt.verdict == Verdict::Solved);
                solved.min_by_key(|attempt| attempt.settings.finest().bits()).cloned()
            })
    }

    pub fn promoted(&mut self, stages: &[Stage], precision: Precision) -> Option<Attempt> {
        let names: Vec<String> = stages.iter().map(Stage::to_string).collect();
        self.cures(&format!("{} in {precision}", names.join(" and ")), |s| {
            s.promote.extend(stages.iter().map(|&stage| (stage, precision)))
        })
    }

    pub fn cure_by_norm(&mut self) -> Option<Attempt> {
        // In place of `invariant`, another norm could pass in L2 and lose the layers.
        let norms = if self.base.is_invariant() {
            &[][..]
        } else if self.problem.built_in {
            &[Norm::ScaleFree][..]
        } else {
            &[Norm::Balanced, Norm::ScaleFree][..]
        };
        norms.iter().find_map(|&norm| self.cures(&format!("norm {norm}"), |s| *s = s.with_norm(norm)))
    }

    pub fn cure_by_budget(&mut self, factor: usize) -> Option<Attempt> {
        let larger = self.base.with_budgets(self.problem, factor);
        self.cures("a larger budget", |s| *s = larger)
    }

    /// The `hp` strategy with its own defaults; then, in 1D, far more accuracy than a sound equation needs.
    pub fn cure_by_resolution(&mut self) -> Option<Attempt> {
        let mut hp = Settings::new(
            self.problem,
            &[
                ("eps", &self.base.eps.to_string()),
                ("precision", &self.base.precision.to_string()),
                ("adapt", "hp"),
                ("norm", "balanced"),
            ],
        )
        .ok()?;
        (hp.accept, hp.check, hp.at) = (self.base.accept.clone(), self.base.check, self.base.at.clone());
        let line = self.problem.dimension() == 1;
        self.cures("adapt hp with norm balanced", |s| *s = hp.clone()).or_else(|| {
            [(16, 30, 192), (48, 56, 384)].into_iter().filter(|_| line).find_map(
                |(elements, degree, bits)| {
                    let resolved = Settings {
                        elements,
                        degree,
                        max_degree: degree,
                        precision: Precision::Mpfr(bits),
                        max_dofs: 20_000,
                        ..hp.clone()
                    };
                    self.cures(&format!("{elements} elements of degree {degree} in mpfr:{bits}"), |s| {
                        *s = Settings { adapt: Adapt::None, ..resolved }
                    })
                },
            )
        })
    }
}
