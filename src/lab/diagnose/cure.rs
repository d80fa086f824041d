//! The changes that may cure a run. In each list the cheapest comes first.

use super::attempt::{Change, Lab};
use crate::adapt::Adapt;
use crate::dpg::{Norm, Solver, Stage};
use crate::formula::Formula;
use crate::lab::step::Step;
use crate::mesh::Grading;
use crate::real::{Precision, Rounding, smaller};
use crate::settings::{Request, Settings};

/// The decades by which a tolerance is tightened. In small units an energy error is small too, and takes many.
const TIGHTENINGS: [u32; 4] = [1, 2, 4, 8];

/// A finer first mesh has so many times the cells along each axis.
const FINER: usize = 4;

/// The degree with which needles resolve a layer to better than 1%.
const NEEDLE_DEGREE: usize = 5;

/// Elements, degree and bits that give a 1D problem far more accuracy than a sound equation needs.
const OVERKILL: [(usize, usize, u32); 2] = [(16, 30, 192), (48, 56, 384)];
const OVERKILL_DOFS: usize = 20_000;

impl Lab<'_> {
    pub fn in_precision(&self, precision: Precision) -> Change {
        let settings = self.base.in_precision(precision);
        Change { words: format!("precision {}", settings.precision), settings }
    }

    pub fn promotion(&self, stages: &[Stage], precision: Precision) -> Change {
        let precision = self.base.with_its_rounding(precision);
        let names: Vec<String> = stages.iter().map(Stage::to_string).collect();
        self.change(&format!("{} in {precision}", names.join(" and ")), |s| {
            s.promote.extend(stages.iter().map(|&stage| (stage, precision)));
            if s.solver == Solver::Refine && stages.contains(&Stage::Global) {
                s.factor_precision = Some(precision);
            }
        })
    }

    pub fn refinement(&self) -> Change {
        self.change("solver refine", |s| s.solver = Solver::Refine)
    }

    /// `stages` are those to blame.
    pub fn against_round_off(&self, stages: &[Stage]) -> Vec<Change> {
        let mut changes = vec![
            self.change("rounding nearest", |s| s.rounding = Rounding::Nearest),
            self.change("the scalings", |s| s.no_scaling = false),
        ];
        changes.extend(self.other_norms());
        changes.push(self.refinement());
        changes.push(self.change("solver qr", |s| s.solver = Solver::Qr));
        if !self.base.is_free_of_units() {
            let settings = Settings { solver: Solver::Qr, ..self.base.with_norm(Norm::ScaleFree) };
            changes.push(Change { words: "norm scale-free and solver qr".to_owned(), settings });
        } else {
            // On needles it is qr that loses the corners.
            changes.push(self.change("solver cholesky", |s| s.solver = Solver::Cholesky));
        }
        if self.base.solver == Solver::Refine && self.base.factor().bits() < Precision::F64.bits() {
            changes.push(self.change("a factor in f64", |s| s.factor_precision = Some(Precision::F64)));
        }
        if let Some(format) = self.base.precision.format() {
            for hardware in [Precision::F32, Precision::F64] {
                if hardware.format() != Some(format) && hardware.bits() >= format.significand {
                    changes.push(self.change(&format!("precision {hardware}"), |s| s.precision = hardware));
                }
            }
        }
        if self.base.finest().bits() < Precision::DoubleDouble.bits() {
            changes.push(self.promotion(stages, Precision::DoubleDouble));
        }
        changes
    }

    pub fn other_norms(&self) -> Vec<Change> {
        let norms: &[Norm] = match () {
            // In its place, another norm could pass in L2 and lose the layers.
            () if self.base.is_free_of_units() => return Vec::new(),
            () if self.goal.pointwise => return Vec::from_iter(self.defaults()),
            () if self.problem.built_in => &[Norm::ScaleFree],
            () => &[Norm::Balanced, Norm::ScaleFree],
        };
        norms
            .iter()
            .map(|&norm| Change { words: format!("norm {norm}"), settings: self.base.with_norm(norm) })
            .collect()
    }

    pub fn larger_budget(&self, factor: usize) -> Change {
        Change { words: "a larger budget".to_owned(), settings: self.base.with_budgets(self.problem, factor) }
    }

    /// Powers of ten below what the `last` step of a run reached when it stopped at its tolerance.
    pub fn tighter_tolerances(&self, last: &Step) -> Vec<Change> {
        let reached =
            if self.base.adapt == Adapt::Pointwise { &last.estimated_rel_max } else { &last.energy_error };
        let positive = reached.iter().chain(&last.tolerance).filter(|error| error.log10().is_finite());
        let Some(decade) = positive.reduce(smaller).map(|error| error.log10().ceil() as i64) else {
            return Vec::new();
        };
        let tighter = |decades: u32| {
            let tolerance: Formula = format!("1e{}", decade - i64::from(decades)).parse().ok()?;
            Some(self.change(&format!("tolerance {tolerance}"), |s| s.tolerance = Some(tolerance)))
        };
        TIGHTENINGS.into_iter().filter_map(tighter).collect()
    }

    /// Other meshes for the same norm, solver and precision.
    pub fn other_meshes(&self) -> Vec<Change> {
        let (elements, degree) = (FINER * self.base.elements, self.base.degree.max(NEEDLE_DEGREE));
        let mut changes =
            vec![self.change("mesh layer", |s| (s.mesh, s.transition) = (Grading::Layer, None))];
        if self.base.mesh != Grading::File {
            changes.push(self.change(&format!("elements {elements}"), |s| s.elements = elements));
        }
        changes.push(self.change(&format!("mesh layer and degree {degree}"), |s| {
            (s.mesh, s.degree, s.max_degree) = (Grading::Layer, degree, s.max_degree.max(degree));
            s.transition = None;
        }));
        changes
    }

    /// What is left when no single change helped: other strategies with their own defaults, and brute force.
    pub fn last_resorts(&self) -> Vec<Change> {
        let mut changes = Vec::from_iter(self.defaults());
        let Some(hp) = self.afresh(Norm::Balanced, Adapt::Hp) else { return changes };
        changes.push(Change { words: "adapt hp with norm balanced".to_owned(), settings: hp.clone() });
        for (elements, degree, bits) in OVERKILL.into_iter().filter(|_| self.problem.dimension() == 1) {
            let settings = Settings {
                adapt: Adapt::None,
                elements,
                degree,
                max_degree: degree,
                max_dofs: OVERKILL_DOFS,
                ..hp.in_precision(Precision::Mpfr(bits))
            };
            changes.push(Change {
                words: format!("{elements} elements of degree {degree} in mpfr:{bits}"),
                settings,
            });
        }
        changes
    }

    fn defaults(&self) -> Option<Change> {
        let settings = self.afresh(Norm::Intrinsic, Adapt::Pointwise)?;
        Some(Change { words: "norm intrinsic with its own mesh and strategy".to_owned(), settings })
    }

    /// The defaults that go with a norm and a strategy, asked the same question as the run.
    fn afresh(&self, norm: Norm, adapt: Adapt) -> Option<Settings> {
        let request = Request {
            eps: Some(self.base.eps.clone()),
            precision: Some(self.base.precision),
            norm: Some(norm),
            adapt: Some(adapt),
            ..Request::default()
        };
        let settings = request.settings(self.problem).ok()?;
        Some(Settings {
            set: self.base.set.clone(),
            custom_scalar: self.base.custom_scalar.clone(),
            rounding: self.base.rounding,
            seed: self.base.seed,
            no_scaling: self.base.no_scaling,
            accept: self.base.accept.clone(),
            check: self.base.check,
            at: self.base.at.clone(),
            integral: self.base.integral.clone(),
            flux: self.base.flux.clone(),
            ..settings
        })
    }
}
