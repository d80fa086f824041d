//! The three stages in a row.

use std::sync::Arc;
use std::time::Instant;

use super::assembly::Assembly;
use super::boundary::fixed_values;
use super::conditioning::{Conditioning, GramNumbers};
use super::estimate::{Detail, EstimateStage};
use super::factored::{NormalFactor, SpaceOfU};
use super::failure::Failure;
use super::global::{GlobalStage, Solved};
use super::least_squares::LeastSquares;
use super::local::LocalStage;
use super::matrices::ElementMatrices;
use super::operator::{ElementSystem, Operator, Storage};
use super::probe::Probe;
use super::refine::Preconditioner;
use super::scheme::{Scheme, Solver, Stage};
use super::solution::DpgSolution;
use super::stages::Stages;
use super::trial::Trial;
use crate::error::Error;
use crate::memo::{ByAddress, Memo};
use crate::mesh::{Element, Mesh, Skeleton};
use crate::model::Model;
use crate::real::{Arithmetic, Mpfr, dot, join, max_abs, max_exponent, parallel_map, with_bits, with_stream};

/// Solves one model on mesh after mesh, and keeps the work on elements that did not change.
pub struct Dpg {
    model: Arc<Model>,
    scheme: Scheme,
    stages: Stages,
    local: Box<dyn LocalStage>,
    /// In the arithmetic of the factor.
    global: Box<dyn GlobalStage>,
    estimate: Box<dyn EstimateStage>,
    detail: Detail,
    storage: Storage,
    /// The condition numbers of the Gram matrices, if they were asked for.
    grams: Memo<ByAddress<Operator>, GramNumbers>,
}

impl Dpg {
    /// A solver in the precisions of the scheme.
    pub fn new(model: &Arc<Model>, scheme: &Scheme) -> Self {
        let stages = Stages::mixed(|stage| Stages::in_arithmetic(scheme.arithmetic(stage)));
        Self::with_stages(model, scheme, stages)
    }

    /// The scalars of the stages must have the bits that the scheme names.
    pub fn with_stages(model: &Arc<Model>, scheme: &Scheme, stages: Stages) -> Self {
        let factors =
            if scheme.solver == Solver::Refine { Stages::in_arithmetic(scheme.factor) } else { stages };
        Self {
            model: model.clone(),
            scheme: scheme.clone(),
            stages,
            local: in_arithmetic(scheme.arithmetic(Stage::Local), || (stages.local)(model, scheme)),
            global: (factors.global)(scheme.solver.factorisation()),
            estimate: (stages.estimate)(model),
            detail: Detail::Representation,
            storage: Storage::Whole,
            grams: Memo::default(),
        }
    }

    /// For a single solve, which is all it may then be asked: it trades a little time for memory.
    pub fn for_one_mesh(self) -> Self {
        // Work that is done twice must come out the same, and refinement would do it in every iteration.
        if self.scheme.factor.is_stochastic() || self.scheme.solver == Solver::Refine {
            return self;
        }
        Self { storage: Storage::Frugal, ..self }
    }

    /// Its solutions have neither the error representation nor its jump.
    pub fn with_indicators_only(self) -> Self {
        Self { detail: Detail::Indicators, ..self }
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn scheme(&self) -> &Scheme {
        &self.scheme
    }

    pub fn solve(&self, mesh: &Mesh, skeleton: &Skeleton) -> Result<DpgSolution, Failure> {
        Ok(self.solve_and(mesh, skeleton, |_, _| Ok(()))?.0)
    }

    /// Solves, and lets `then` look at the solution while its factorisation is still there.
    pub fn solve_and<R>(
        &self,
        mesh: &Mesh,
        skeleton: &Skeleton,
        then: impl FnOnce(&DpgSolution, MakeProbe<'_>) -> Result<R, Failure>,
    ) -> Result<(DpgSolution, R), Failure> {
        let mut clock = Instant::now();
        let mut lap = || std::mem::replace(&mut clock, Instant::now()).elapsed().as_secs_f64();

        let assembly = self.assemble(mesh, skeleton)?;
        let local_seconds = lap();

        let Solved { minimiser, factor } = self.in_stage(Stage::Global, mesh, || self.minimise(&assembly))?;
        let global_seconds = lap();

        let estimate = self.in_stage(Stage::Estimate, mesh, || {
            self.estimate.estimate(mesh, skeleton, &assembly, &minimiser.unknowns, self.detail)
        })?;
        let solution = DpgSolution::new(&self.model, mesh, &assembly, minimiser, estimate);
        let solution = DpgSolution { seconds: [local_seconds, global_seconds, lap()], ..solution };
        let outcome = then(&solution, MakeProbe { dpg: self, mesh, assembly: &assembly, factor })?;
        Ok((solution, outcome))
    }

    pub fn matrices(&self, mesh: &Mesh, trial: &Trial, index: usize) -> Result<ElementMatrices, Error> {
        self.in_stage(Stage::Local, mesh, || self.local.matrices(&mesh.elements[index], trial, index))
    }

    /// The problem that a solution of this scheme solves. The local stage is done again, with the same roundings.
    pub fn least_squares(&self, solution: &DpgSolution) -> Result<LeastSquares, Failure> {
        let mesh = &solution.fields.mesh;
        let assembly = self.assemble(mesh, &Skeleton::new(mesh))?;
        Ok(self.in_stage(Stage::Global, mesh, || LeastSquares::new(assembly, solution)))
    }

    /// The condition numbers on a mesh. The scheme's solver must be Cholesky.
    pub fn conditioning(&self, mesh: &Mesh, skeleton: &Skeleton) -> Result<Conditioning, Failure> {
        let assembly = self.assemble(mesh, skeleton)?;
        let of_element = |index: usize| {
            let (element, layout) = (&mesh.elements[index], &assembly.trial.layouts[index]);
            let key = ByAddress(assembly.systems[index].operator.clone());
            self.grams.try_get(&key, || self.local.condition_numbers(element, layout))
        };
        let grams = self.in_stage(Stage::Local, mesh, || parallel_map(mesh.elements.len(), of_element));
        self.grams.forget_unused();
        let grams = grams.into_iter().collect::<Result<Vec<Arc<GramNumbers>>, Failure>>()?;
        Ok(Conditioning {
            gram: max_abs(grams.iter().map(|numbers| &numbers.raw)),
            gram_scaled: max_abs(grams.iter().map(|numbers| &numbers.scaled)),
            global: self.in_stage(Stage::Global, mesh, || {
                self.global.factor(&assembly).map(|factor| factor.condition_number())
            })?,
        })
    }

    /// How many times larger than its energy norm an error of u can be in L2. The scheme's solver must be Cholesky.
    pub fn amplification(&self, mesh: &Mesh, skeleton: &Skeleton) -> Result<Mpfr, Failure> {
        let assembly = self.assemble(mesh, skeleton)?;
        let space = |element: &Element| SpaceOfU {
            measure: self.model.geometry.measure(element),
            modes: element.modes().count(),
        };
        let spaces: Vec<SpaceOfU> = mesh.elements.iter().map(space).collect();
        self.in_stage(Stage::Global, mesh, || Ok(self.global.factor(&assembly)?.amplification(&spaces)))
    }

    fn minimise<'a>(&self, assembly: &'a Assembly) -> Result<Solved<'a>, Failure> {
        if self.scheme.solver != Solver::Refine {
            return self.global.solve(assembly, self.storage);
        }
        let arithmetic = self.scheme.factor;
        let factor = arithmetic.enter(|| self.global.factor(assembly))?;
        let minimiser = (self.stages.refine)(assembly, Preconditioner { factor: &*factor, arithmetic })?;
        Ok(Solved { minimiser, factor: Some(factor) })
    }

    /// The local stage, and beside it the boundary values and the order of elimination.
    fn assemble(&self, mesh: &Mesh, skeleton: &Skeleton) -> Result<Assembly, Failure> {
        let trial = Trial::new(&self.model, &self.scheme, mesh, skeleton)?;
        let local_stage = || self.element_systems(mesh, &trial);
        let the_rest =
            || (fixed_values(&self.model, mesh, skeleton, &trial), skeleton.dissection(mesh.dimension()));
        let (systems, (fixed, tree)) = join(local_stage, the_rest);
        let mut assembly = Assembly { systems: systems?, fixed: fixed?, trial, tree };
        if let Some(mass) = &self.model.mass {
            self.give_mass(&mut assembly, mesh, &mass.value)?;
        }
        Ok(assembly)
    }

    /// Sets the level of the [anchor](super::anchor) at which the solution has a mass.
    fn give_mass(&self, assembly: &mut Assembly, mesh: &Mesh, mass: &Mpfr) -> Result<(), Failure> {
        let Some(anchor) = assembly.trial.layouts.iter().position(|layout| layout.is_anchor) else {
            return Ok(());
        };
        let set_level = |assembly: &mut Assembly, level: &Mpfr| -> Result<(), Failure> {
            let (layout, system) = (&assembly.trial.layouts[anchor], &mut assembly.systems[anchor]);
            let load = || self.local.load_at_level(&mesh.elements[anchor], layout, &system.operator, level);
            system.load = Some(Arc::new(self.in_stage(Stage::Local, mesh, load)?));
            Ok(())
        };
        let means = |assembly: &Assembly| -> Result<Vec<Mpfr>, Failure> {
            let unknowns = self.in_stage(Stage::Global, mesh, || self.minimise(assembly))?.minimiser.unknowns;
            Ok(unknowns.iter().filter_map(|x| x.exactly().next()).collect())
        };
        let measures: Vec<Mpfr> =
            mesh.elements.iter().map(|element| self.model.geometry.measure(element)).collect();

        let at_zero = means(assembly)?;
        // A trial level of the size of u leaves the most digits in the difference.
        let trial = Mpfr::two_to(max_exponent(&at_zero).unwrap_or(0));
        set_level(assembly, &trial)?;
        let [first, second] = [at_zero, means(assembly)?].map(|means| dot(&means, &measures));
        set_level(assembly, &(trial * (mass - &first) / (second - first)))
    }

    fn element_systems(&self, mesh: &Mesh, trial: &Trial) -> Result<Vec<ElementSystem>, Failure> {
        let system = |index: usize| {
            let system = self.local.system(&mesh.elements[index], &trial.layouts[index], self.storage);
            system.map_err(|failure| failure.on_element(index))
        };
        let systems = self.in_stage(Stage::Local, mesh, || parallel_map(mesh.elements.len(), system));
        self.local.forget_unused();
        systems.into_iter().collect()
    }

    fn in_stage<R>(&self, stage: Stage, mesh: &Mesh, work: impl FnOnce() -> R) -> R {
        in_arithmetic(self.scheme.arithmetic(stage), || with_stream(&(stage, mesh.elements.len()), work))
    }
}

/// MPFR has no more bits there than the stage's scalar.
fn in_arithmetic<R>(arithmetic: Arithmetic, work: impl FnOnce() -> R) -> R {
    arithmetic.enter(|| with_bits(arithmetic.precision.bits(), work))
}

/// What a [`Probe`] is made of. Only a strategy that asks for one pays for it.
pub struct MakeProbe<'a> {
    dpg: &'a Dpg,
    mesh: &'a Mesh,
    assembly: &'a Assembly,
    factor: Option<Box<dyn NormalFactor + 'a>>,
}

impl<'a> MakeProbe<'a> {
    pub fn probe(self) -> Result<Probe<'a>, Failure> {
        let Self { dpg, mesh, assembly, factor } = self;
        let factor = match factor {
            Some(factor) => factor,
            None => dpg.scheme.factor.enter(|| dpg.global.factor(assembly))?,
        };
        let unit = |index: usize| {
            dpg.local.unit_load(
                &mesh.elements[index],
                &assembly.trial.layouts[index],
                &assembly.systems[index].operator,
            )
        };
        let units = dpg.in_stage(Stage::Local, mesh, || parallel_map(mesh.elements.len(), unit));
        dpg.local.forget_unused_units();
        let units = units.into_iter().collect::<Result<_, Error>>()?;
        Ok(Probe { mesh, scheme: &dpg.scheme, assembly, factor, estimate: &*dpg.estimate, units })
    }
}
