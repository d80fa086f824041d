//! Why a run failed and what cures it, found by running it again with one thing changed at a time.

use super::check::higher;
use super::shadow::Shadows;
use super::solve::{solve, solve_briefly};
use super::{Check, Ending, Run, Shadow, Verdict};
use crate::adapt::{Adapt, Marker};
use crate::dpg::{Conditioning, Deadline, Failure, Norm, Solver, Stage};
use crate::error::{Result, require};
use crate::mesh::Skeleton;
use crate::names::{Choice, choice};
use crate::problem::Problem;
use crate::real::{Precision, Real, with_bits};
use crate::settings::{Method, Settings};

choice! {
    /// What is to blame for a run's verdict.
    pub enum Cause as "cause" {
        None = "none": "The run is solved",
        RoundOff = "round-off": "The same run is solved in a higher precision",
        Method = "method": "The run fails in a higher precision too: the method or the equation is to blame",
        Budget = "budget": "The run was stopped too early",
    }
}

/// One run made for a diagnosis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attempt {
    /// What was changed, in words.
    pub change: String,
    /// The settings with that change.
    pub settings: Settings,
    /// The verdict.
    pub verdict: Verdict,
    /// Why the run stopped.
    pub ending: Ending,
    /// The number of unknowns of the last step.
    pub dofs: usize,
    /// The time it took.
    pub seconds: f64,
}

/// What [`diagnose`] returns.
#[non_exhaustive]
pub struct Diagnosis {
    /// The run in question, checked if there is no exact solution.
    pub run: Run,
    /// What is to blame.
    pub cause: Cause,
    /// The higher precision in which the run was repeated.
    pub higher: Option<Precision>,
    /// The evidence that the equation itself amplifies errors too much, if it does.
    pub ill_conditioned: Option<String>,
    /// After round-off, a smallest set of stages whose promotion cures the run.
    pub stages: Vec<Stage>,
    /// After round-off, the bits with which MPFR solves it, by bisection.
    pub bits_needed: Option<u32>,
    /// The most bits seen to fail. It is one less than `bits_needed` unless the bisection ran out of time.
    pub bits_failed: Option<u32>,
    /// The cheapest change that was run and solved the problem.
    pub cure: Option<Attempt>,
    /// The condition numbers on the last mesh.
    pub conditioning: Option<Conditioning>,
    /// The last step against a higher precision.
    pub shadow: Option<Shadow>,
    /// After round-off, the first step at which it changed the marking.
    pub first_changed_marking: Option<usize>,
    /// Every other run that was made, in order.
    pub attempts: Vec<Attempt>,
}

/// Runs a problem and, if it is not solved, finds the cause and a cure. `watch` is told of each attempt.
pub fn diagnose(problem: &Problem, settings: &Settings, watch: &mut dyn FnMut(&str)) -> Result<Diagnosis> {
    let settings =
        Settings { check: settings.check || problem.exact.is_none(), no_errors: false, ..settings.clone() };
    let covered = settings.method == Method::Dpg && !settings.is_transport(problem);
    require!(
        covered,
        "diagnose is for the DPG method with diffusion; for the others, compare runs of `solve` at two precisions"
    );
    watch("the run itself");
    let run = solve(problem, &settings)?;
    // Extended precision is slow in 2D, so no attempt may take without end.
    let seconds = run.steps.last().map_or(0.0, |step| step.seconds);
    let base = Settings { conditioning: false, shadow: false, ..settings };
    let mut lab = Lab { problem, allowance: (100.0 * seconds).max(60.0), base, attempts: Vec::new(), watch };
    let mut diagnosis = Diagnosis {
        first_changed_marking: run.first_changed_marking(),
        run,
        cause: Cause::None,
        higher: None,
        ill_conditioned: None,
        stages: Vec::new(),
        bits_needed: None,
        bits_failed: None,
        cure: None,
        conditioning: None,
        shadow: None,
        attempts: Vec::new(),
    };
    lab.examine_last_mesh(&mut diagnosis)?;
    if diagnosis.run.verdict != Verdict::Solved {
        lab.find_cause(&mut diagnosis)?;
    }
    Ok(Diagnosis { attempts: lab.attempts, ..diagnosis })
}

struct Lab<'a> {
    problem: &'a Problem,
    base: Settings,
    /// The most seconds for one attempt.
    allowance: f64,
    attempts: Vec<Attempt>,
    watch: &'a mut dyn FnMut(&str),
}

impl Lab<'_> {
    fn run(&mut self, change: &str, settings: Settings) -> Result<Run> {
        (self.watch)(change);
        let (start, limited) =
            (std::time::Instant::now(), Settings { max_seconds: Some(self.allowance), ..settings.clone() });
        let run = solve_briefly(self.problem, &limited)?;
        self.attempts.push(Attempt {
            change: change.to_owned(),
            settings: Settings { max_seconds: None, ..settings },
            verdict: run.verdict,
            ending: run.ending.clone(),
            dofs: run.steps.last().map_or(0, |step| step.dofs),
            seconds: start.elapsed().as_secs_f64(),
        });
        Ok(run)
    }

    /// Tries a change, unless it is none or cannot be made. A change that was tried is not run again.
    fn attempt(&mut self, change: &str, edit: impl FnOnce(&mut Settings)) -> Option<Attempt> {
        let mut settings = self.base.clone();
        edit(&mut settings);
        if settings.same_as(&self.base) {
            return None;
        }
        if let Some(known) = self.attempts.iter().find(|attempt| attempt.settings.same_as(&settings)) {
            return Some(known.clone());
        }
        self.run(change, settings).ok().and(self.attempts.last().cloned())
    }

    fn cures(&mut self, change: &str, edit: impl FnOnce(&mut Settings)) -> Option<Attempt> {
        self.attempt(change, edit).filter(|attempt| attempt.verdict == Verdict::Solved)
    }

    fn examine_last_mesh(&mut self, diagnosis: &mut Diagnosis) -> Result<()> {
        let Some((model, solution)) = diagnosis.run.dpg() else { return Ok(()) };
        (self.watch)("the last mesh in a higher precision");
        let deadline = Deadline::after(std::time::Instant::now(), Some(self.allowance));
        let mut shadows = Shadows::new(
            model,
            &Settings { conditioning: true, shadow: true, ..self.base.clone() },
            deadline,
        );
        let (mesh, skeleton) = (&solution.fields.mesh, Skeleton::new(&solution.fields.mesh));
        let outcome = with_bits(model.accuracy.result_bits(), || {
            diagnosis.shadow = shadows.shadow(
                solution,
                &skeleton,
                Marker::new(Adapt::None, self.base.bounds(), model),
                None,
            )?;
            shadows.conditioning(mesh, &skeleton).map(|numbers| diagnosis.conditioning = numbers)
        });
        if let Err(Failure::Error(error)) = outcome { Err(error) } else { Ok(()) }
    }

    fn find_cause(&mut self, diagnosis: &mut Diagnosis) -> Result<()> {
        if diagnosis.run.ending == Ending::Budget("max-seconds") {
            diagnosis.cause = Cause::Budget;
            diagnosis.cure =
                self.cures("no limit of time", |s| s.max_seconds = None).or_else(|| self.cure_by_budget(1));
            return Ok(());
        }
        let (mut precision, mut rerun) = self.without_round_off(&diagnosis.run)?;
        if rerun.verdict == Verdict::Budget && diagnosis.run.verdict != Verdict::Budget {
            // The run itself never reached its budget, so it is the same run with a larger one.
            self.base = self.base.with_budgets(self.problem, 2);
            (precision, rerun) = self.without_round_off(&diagnosis.run)?;
        }
        diagnosis.higher = Some(precision);
        if rerun.verdict == Verdict::Solved {
            diagnosis.cause = Cause::RoundOff;
            return self.explain_round_off(diagnosis, precision);
        }
        let stopped = rerun.verdict == Verdict::Budget;
        if stopped
            && diagnosis.run.verdict == Verdict::Breakdown
            && rerun.steps.len() > diagnosis.run.steps.len()
        {
            (diagnosis.cause, diagnosis.cure) = (Cause::RoundOff, self.cure_by_norm());
            return Ok(());
        }

        // A budget below the usual one is to blame before the norm is, and the norm before the equation.
        let usual = if stopped { self.cure_by_budget(1) } else { None };
        diagnosis.cause = if usual.is_some() { Cause::Budget } else { Cause::Method };
        diagnosis.cure = usual.or_else(|| self.cure_by_norm());
        if diagnosis.cure.is_none() {
            let own_check = rerun.dpg().filter(|_| rerun.check.is_none());
            let check = own_check
                .map(|(model, last)| Check::new(self.problem, &rerun.settings, model, last))
                .transpose()?
                .or(rerun.check);
            diagnosis.ill_conditioned =
                check.filter(Check::blames_the_equation).and_then(|check| check.objection);
            let may_be_budget = stopped && diagnosis.ill_conditioned.is_none();
            let larger = if may_be_budget { self.cure_by_budget(4) } else { None };
            let other = if larger.is_none() { self.cure_by_resolution() } else { None };
            diagnosis.cause = if may_be_budget && other.is_none() { Cause::Budget } else { Cause::Method };
            diagnosis.cure = larger.or(other);
        }
        Ok(())
    }

    /// The run in a precision that is enough: raised until the error representation is continuous.
    fn without_round_off(&mut self, run: &Run) -> Result<(Precision, Run)> {
        let (finest, eps) =
            (self.base.finest(), self.base.eps.at(&[]).exponent().unwrap_or(0).unsigned_abs() as u32);
        let ample = Precision::Mpfr((2 * finest.bits() + 2 * eps + 32).min(*Precision::MPFR_BITS.end()));
        let first =
            run.dpg().map(|(model, _)| higher(finest, model)).filter(|first| first.bits() < ample.bits());
        let mut rerun = |precision: Precision| {
            let settings = Settings { precision, promote: Default::default(), ..self.base.clone() };
            self.run(&format!("precision {precision}"), settings).map(|run| (precision, run))
        };
        let (precision, run) = rerun(first.unwrap_or(ample))?;
        let noisy = run.verdict == Verdict::Breakdown
            || run.steps.iter().any(|step| step.jump.as_ref().is_some_and(|jump| jump.to_f64() > 1e-6));
        if run.verdict != Verdict::Solved && noisy && precision != ample {
            rerun(ample)
        } else {
            Ok((precision, run))
        }
    }

    fn explain_round_off(&mut self, diagnosis: &mut Diagnosis, precision: Precision) -> Result<()> {
        use Stage::{Estimate, Global, Local};
        let sets: [&[Stage]; 6] =
            [&[Local], &[Global], &[Estimate], &[Local, Global], &[Global, Estimate], &[Local, Estimate]];
        let mut curing = sets.chunks(3).flat_map(|of_one_size| {
            of_one_size.iter().filter(|stages| self.promoted(stages, precision).is_some()).collect::<Vec<_>>()
        });
        diagnosis.stages = curing.next().map_or_else(|| Stage::all().collect(), |stages| stages.to_vec());

        let in_mpfr = |bits: u32| {
            move |s: &mut Settings| (s.precision, s.promote) = (Precision::Mpfr(bits), Default::default())
        };
        let lowest = self.base.scheme().precisions.iter().map(|stage| stage.bits()).min().unwrap_or(0);
        let (mut failed, mut solved) = (lowest, precision.bits());
        while solved > failed + 1 {
            let bits = failed.midpoint(solved);
            match self.attempt(&format!("precision mpfr:{bits}"), in_mpfr(bits)) {
                Some(attempt) if attempt.verdict == Verdict::Solved => solved = bits,
                Some(attempt) if attempt.ending != Ending::Budget("max-seconds") => failed = bits,
                _ => break,
            }
        }
        (diagnosis.bits_needed, diagnosis.bits_failed) = (Some(solved), Some(failed));

        let stages = diagnosis.stages.clone();
        let more_bits = self.base.finest().bits() < Precision::DoubleDouble.bits();
        diagnosis.cure = (self.cure_by_norm())
            .or_else(|| self.cures("solver qr", |s| s.solver = Solver::Qr))
            .or_else(|| {
                self.cures("norm scale-free and solver qr", |s| {
                    (*s, s.solver) = (s.with_norm(Norm::ScaleFree), Solver::Qr)
                })
            })
            .or_else(|| {
                (self.base.precision == Precision::F32)
                    .then(|| self.cures("precision f64", |s| s.precision = Precision::F64))
                    .flatten()
            })
            .or_else(|| more_bits.then(|| self.promoted(&stages, Precision::DoubleDouble)).flatten())
            .or_else(|| {
                self.attempts
                    .iter()
                    .filter(|attempt| attempt.verdict == Verdict::Solved)
                    .min_by_key(|a| a.settings.finest().bits())
                    .cloned()
            });

        if diagnosis.first_changed_marking.is_none() {
            (self.watch)("each step in a higher precision");
            let shadowed = Settings {
                shadow: true,
                check: false,
                max_seconds: Some(self.allowance),
                ..self.base.clone()
            };
            diagnosis.first_changed_marking = solve_briefly(self.problem, &shadowed)?.first_changed_marking();
        }
        Ok(())
    }

    fn promoted(&mut self, stages: &[Stage], precision: Precision) -> Option<Attempt> {
        let names: Vec<String> = stages.iter().map(Stage::to_string).collect();
        self.cures(&format!("{} in {precision}", names.join(" and ")), |s| {
            s.promote.extend(stages.iter().map(|&stage| (stage, precision)))
        })
    }

    fn cure_by_norm(&mut self) -> Option<Attempt> {
        let norms = if self.problem.built_in {
            &[Norm::ScaleFree][..]
        } else {
            &[Norm::Balanced, Norm::ScaleFree][..]
        };
        norms.iter().find_map(|&norm| self.cures(&format!("norm {norm}"), |s| *s = s.with_norm(norm)))
    }

    fn cure_by_budget(&mut self, factor: usize) -> Option<Attempt> {
        let larger = self.base.with_budgets(self.problem, factor);
        self.cures("a larger budget", |s| *s = larger)
    }

    /// The `hp` strategy with its own defaults; then, in 1D, far more accuracy than a sound equation needs.
    fn cure_by_resolution(&mut self) -> Option<Attempt> {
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
