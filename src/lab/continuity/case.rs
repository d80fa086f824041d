//! A random case: a problem, a mesh and a variant of the method.

use fastrand::Rng;

use super::question::ContinuityTest;
use crate::basis::Basis;
use crate::dpg::{Norm, Solver, TestSpace, Trace, Weight};
use crate::error::Result;
use crate::formula::Formula;
use crate::lab::stepper::Stepper;
use crate::mesh::{Cell, Change, Grading};
use crate::problem::Problem;
use crate::real::{Analytic, Mpfr, Precision, Real};
use crate::settings::Settings;

/// An equation that is not of the plain kind has an eps of so many decades at most, since its mesh does not know its layers.
const DEEPEST_OF_OTHER_KINDS: u32 = 2;

/// The most changes to the first mesh, in 1D and in 2D.
const MOST_CHANGES: [usize; 2] = [8, 2];

/// On the unit interval or square, with f = source + x, and u = boundary · x on the boundary.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    /// eps is ten to the minus this.
    pub decade: u32,
    pub kind: Kind,
    /// βᵢ = speedᵢ (1 + slope xᵢ).
    pub speed: Vec<f64>,
    pub slope: f64,
    pub reaction: f64,
    pub source: f64,
    pub boundary: f64,
    pub cell: Cell,
    pub degree: usize,
    /// They are made one after the other, each to the element of this index, modulo their number.
    pub changes: Vec<(usize, Change)>,
    pub solver: Solver,
    pub trace: Trace,
    pub weight: Weight,
    pub basis: Basis,
    pub test_space: TestSpace,
    pub equilibrate: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Plain,
    JumpingDiffusion,
    Robin,
    Periodic,
    /// x = 0 is a singular side, so the equation is tested with x v.
    Radial,
    /// Two patches in 2D, which run in opposite ways along their slanted join.
    Patches,
}

impl Case {
    /// What a failure shrinks toward.
    pub fn plainest(test: &ContinuityTest, dimension: usize) -> Self {
        Self {
            decade: 1,
            kind: Kind::Plain,
            speed: vec![1.0; dimension],
            slope: 0.0,
            reaction: 0.0,
            source: 1.0,
            boundary: 0.0,
            cell: Cell::Quad,
            degree: 1,
            changes: Vec::new(),
            solver: test.solver.unwrap_or(Solver::Cholesky),
            trace: Trace::Continuous,
            weight: Weight::None,
            basis: Basis::Legendre,
            test_space: TestSpace::Polynomial,
            equilibrate: false,
        }
    }

    pub fn random(test: &ContinuityTest, seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let either = if test.norm == Norm::Point { 1 } else { pick(rng, &[1, 1, 1, 2]) };
        let dimension = test.dimension.unwrap_or(either);
        let mut case = Self::plainest(test, dimension);

        // A large eps, one at which the papers' norms give out, or the smallest.
        let decades = [rng.u32(1..=3), rng.u32(1..=(test.precision.bits() / 4).max(1)), test.deepest()];
        case.decade = pick(rng, &decades).min(test.deepest());
        case.speed.fill_with(|| pick(rng, &[1.0, -1.0, 2.0, -0.5]));
        case.slope = pick(rng, &[0.0, 0.5, -0.25]);
        case.reaction = pick(rng, &[0.0, 0.25, 2.0]);
        (case.source, case.boundary) =
            (f64::from(rng.i32(10..=30)) / 10.0, f64::from(rng.i32(-20..=0)) / 10.0);
        for _ in 0..rng.usize(..=MOST_CHANGES[dimension - 1]) {
            let change = Change { split: [rng.bool(), rng.bool()], raise: [rng.bool(), rng.bool()] };
            case.changes.push((rng.usize(..64), change));
        }
        case.trace = pick(rng, &[Trace::Continuous, Trace::Broken]);
        case.weight = pick(rng, &[Weight::None, Weight::Step, Weight::Linear]);
        case.basis = pick(rng, &[Basis::Legendre, Basis::Lobatto, Basis::Eigen]);
        case.equilibrate = rng.bool();

        let is_rare = |rng: &mut Rng| rng.usize(..4) == 0;
        if dimension == 1 {
            case.degree = rng.usize(..=3);
            case.solver = test.solver.unwrap_or(pick(rng, &[Solver::Cholesky, Solver::Qr]));
            // Splines give out at a small eps under any norm, so they need the clean limit. In 2D their moments would
            // need a rule on each piece.
            if is_rare(rng) && test.bound.is_none() {
                (case.test_space, case.basis) = (TestSpace::Bspline, Basis::Legendre);
            }
        } else if is_rare(rng) {
            (case.cell, case.basis) = (Cell::Triangle, Basis::Legendre);
        }
        if is_rare(rng) && case.cell == Cell::Quad {
            case.kind = pick(rng, &[Kind::JumpingDiffusion, Kind::Robin, Kind::Periodic, Kind::Radial]);
            if dimension == 2 && rng.bool() {
                case.kind = Kind::Patches;
            }
            case.decade = case.decade.min(DEEPEST_OF_OTHER_KINDS);
            (case.slope, case.reaction, case.trace) = (0.0, case.reaction + 1.0, Trace::Continuous);
        }
        case
    }

    /// The cases that are one step nearer to the plainest, the boldest steps first.
    pub fn simpler(&self, test: &ContinuityTest) -> Vec<Self> {
        let (plain, same) = (Self::plainest(test, self.dimension()), || self.clone());
        let mut cases = vec![Self { decade: self.decade, ..plain.clone() }];
        if test.dimension.is_none() && self.kind != Kind::Patches {
            cases.push(Self { speed: self.speed[..1].to_vec(), cell: Cell::Quad, ..same() });
        }
        for index in 0..self.changes.len() {
            cases.push(Self {
                changes: [&self.changes[..index], &self.changes[index + 1..]].concat(),
                ..same()
            });
        }
        cases.extend([
            Self { kind: plain.kind, ..same() },
            Self { speed: plain.speed, ..same() },
            Self { slope: plain.slope, ..same() },
            Self { source: plain.source, boundary: plain.boundary, ..same() },
            Self { cell: plain.cell, ..same() },
            Self { degree: plain.degree, ..same() },
            Self { solver: plain.solver, ..same() },
            Self { trace: plain.trace, ..same() },
            Self { weight: plain.weight, ..same() },
            Self { basis: plain.basis, test_space: plain.test_space, ..same() },
            Self { equilibrate: plain.equilibrate, ..same() },
        ]);
        // The other kinds need their reaction to have one solution.
        cases.extend((self.kind == Kind::Plain).then(|| Self { reaction: plain.reaction, ..same() }));
        let strides = (0..u32::BITS).rev().map(|k| 1 << k).filter(|&stride| stride < self.decade);
        cases.extend(strides.map(|stride| Self { decade: self.decade - stride, ..same() }));
        cases.retain(|case| case != self);
        cases
    }

    pub fn dimension(&self) -> usize {
        self.speed.len()
    }

    pub fn beta_at(&self, point: &[Mpfr]) -> Vec<Mpfr> {
        let component =
            |(speed, x): (&f64, &Mpfr)| speed.to_mpfr() * (Mpfr::int(1) + self.slope.to_mpfr() * x);
        self.speed.iter().zip(point).map(component).collect()
    }

    /// As a problem file. The mesh has a needle of a few widths of the layer at each outflow.
    pub fn problem_text(&self) -> String {
        let Self { decade, kind, slope, reaction, source, boundary, .. } = *self;
        let (mut domain, mut mesh, mut beta) = ("[domain]\n".to_owned(), "[mesh]\n".to_owned(), Vec::new());
        for (x, &speed) in ["x", "y"].into_iter().zip(&self.speed) {
            domain += &format!("{x} = [0, 1]\n");
            mesh += &format!("{x} = [0, \"{}\", 1]\n", if speed > 0.0 { "1 - 3*eps" } else { "3*eps" });
            beta.push(if slope == 0.0 {
                speed.to_string()
            } else {
                format!("\"{speed}*(1 + {slope}*{x})\"")
            });
        }
        let side = |name: &str, condition: &str| format!("\n[[boundary]]\nside = \"{name}\"\n{condition}\n");
        let (mut diffusion, mut sides) = ("", side("all", &format!("u = \"{boundary}*x\"")));
        match kind {
            Kind::Plain => {}
            Kind::JumpingDiffusion => diffusion = "diffusion = \"eps*if(x < 0.5, 1 + x, 100)\"\n",
            Kind::Robin => sides += &side("right", "diffusive_flux = \"1 - 5*u\""),
            Kind::Periodic => {
                domain += ["periodic = [\"x\"]\n", "periodic = [\"x\", \"y\"]\n"][self.dimension() - 1];
                sides.clear();
            }
            Kind::Radial => {
                beta[0] = "\"-eps/x\"".to_owned();
                sides += &side("left", "diffusive_flux = 0");
            }
            Kind::Patches => {
                domain = "[[patch]]\nx = \"s*(2 + t)/5\"\ny = \"t\"\n".to_owned();
                mesh = "[[patch]]\nx = \"1 - t*(2 + s)/5\"\ny = \"1 - s\"\n".to_owned();
            }
        }
        format!(
            "{domain}\n{mesh}\n[equation]\neps = 1e-{decade}\n{diffusion}beta = [{}]\n\
             reaction = {reaction}\nsource = \"{source} + x\"\n{sides}",
            beta.join(", ")
        )
    }

    pub fn problem(&self) -> Result<Problem> {
        Problem::parse("random case", &self.problem_text())
    }

    pub fn settings(
        &self,
        problem: &Problem,
        test: &ContinuityTest,
        precision: Precision,
    ) -> Result<Settings> {
        let mut settings = Settings::builder(problem);
        if self.kind == Kind::Patches {
            settings = settings.mesh(Grading::Uniform).elements(1);
        }
        let settings = settings
            .eps(Formula::decade(self.decade))
            .norm(test.norm)
            .precision(precision)
            .cell(self.cell)
            .degree(self.degree)
            .max_degree(self.degree + self.changes.len())
            .solver(self.solver)
            .trace(self.trace)
            .weight(self.weight)
            .basis(self.basis)
            .test_space(self.test_space)
            .equilibrate(self.equilibrate);
        Ok(Settings { custom_norm: test.custom_norm.clone(), ..settings.build()? })
    }

    /// On the mesh after all the changes.
    pub fn stepper(&self, test: &ContinuityTest, precision: Precision) -> Result<Stepper> {
        self.stepper_with_changes(test, precision).map(|(stepper, _)| stepper)
    }

    /// The same, with the element that each change was made to.
    pub fn stepper_with_changes(
        &self,
        test: &ContinuityTest,
        precision: Precision,
    ) -> Result<(Stepper, Vec<(usize, Change)>)> {
        let problem = self.problem()?;
        let mut stepper = Stepper::new(&problem, &self.settings(&problem, test, precision)?)?;
        let mut made = Vec::new();
        for &(index, change) in &self.changes {
            let (element, mut changes) =
                (index % stepper.elements(), vec![Change::default(); stepper.elements()]);
            changes[element] = stepper.mesh().elements[element].possible(change);
            made.push((element, changes[element]));
            stepper.refine(&changes)?;
        }
        Ok((stepper, made))
    }
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}
