//! The continuity of the error representation e = (v, τ), tested through the public API alone.
//! docs/continuity.md explains the property and its bound.

use std::ops::RangeInclusive;

use dpglab::{
    Analytic, Basis, Cell, Change, Condition, CustomNorm, FacetView, Failure, Formula, Mpfr, Norm, Precision,
    Problem, Real, Settings, Side, Solution, Solver, Stepper, TestSpace, Trace, Values, Weight, with_bits,
};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestError, TestRunner};

/// To try a norm of your own, change this one.
fn custom_norm() -> CustomNorm {
    CustomNorm::new("halfway", |k| {
        let derivatives = k.div_tau().squared() + k.grad_v().squared();
        let masses = k.tau().squared() + k.v().squared();
        derivatives * &k.h[0] + masses * &(Mpfr::int(1) / k.h[0].clone().sqrt())
    })
}

#[test]
fn a_custom_norm_is_continuous() {
    holds_down_to_the_clean_limit(&[custom_norm()], 1, &PRECISIONS, 1);
    holds_down_to_the_clean_limit(&[custom_norm()], 2, &[Precision::F64], 1);
}

#[test]
fn every_norm_is_continuous_in_1d() {
    holds_down_to_the_clean_limit(&norms_in_1d(), 1, &PRECISIONS, 1);
}

/// The solver is written once for all scalars, so the norms are shared out among the precisions.
#[test]
fn every_norm_has_orthogonal_jumps_in_2d() {
    holds_down_to_the_clean_limit(&as_functions(&NORMS[..6]), 2, &[Precision::F64], 1);
    holds_down_to_the_clean_limit(&as_functions(&NORMS[6..8]), 2, &[Precision::DoubleDouble], 1);
    holds_down_to_the_clean_limit(&as_functions(&NORMS[8..]), 2, &[Precision::F32, Precision::Mpfr(80)], 1);
}

/// The manual's figures are those of these cases.
#[test]
#[ignore = "a long sweep, for `make corpus`"]
fn every_norm_is_continuous_in_every_precision() {
    holds_down_to_the_clean_limit(&[custom_norm()], 1, &PRECISIONS, 4);
    holds_down_to_the_clean_limit(&[custom_norm()], 2, &[Precision::F64], 4);
    holds_down_to_the_clean_limit(&norms_in_1d(), 1, &PRECISIONS, 3);
    holds_down_to_the_clean_limit(&as_functions(&NORMS), 2, &PRECISIONS[..2], 2);
    holds_down_to_the_clean_limit(&as_functions(&NORMS), 2, &PRECISIONS[2..], 1);
}

/// A fault that cost accuracy would raise the measured limits, and so hide from the tests above. These limits are
/// those of results/limits-1d and results/limits-layer, less a decade for another problem where they are finite.
#[test]
fn the_clean_limits_are_those_of_the_manual() {
    for dimension in [1, 2] {
        for (norm, decade) in [(Norm::H1, 4), (Norm::Rescaled, 8), (Norm::Invariant, DEEPEST)] {
            let case = Case::plainest(dimension, norm, decade);
            assert_eq!(
                case.deepest_clean().map(|clean| clean.decade),
                Some(decade),
                "{norm} in {dimension}D"
            );
        }
    }
}

/// For the other norms the bound passes 1 before the clean limit, and then says nothing.
#[test]
fn the_bound_of_the_default_norm_ignores_eps() {
    for dimension in [1, 2] {
        let case = Case::plainest(dimension, Norm::Invariant, DEEPEST);
        assert!(bound(&case, &case.stepper().solve().unwrap()).unwrap() < 1e-9);
    }
}

/// With `qr` this case breaks the bound, as the manual says.
#[test]
fn cholesky_keeps_a_halved_corner_continuous() {
    let mut case = Case::plainest(2, Norm::Invariant, DEEPEST);
    case.variant.weight = Weight::Step;
    case.refinement.changes.push((3, Change { split: [true, false], raise: [false, false] }));
    assert!(defect(&case, &case.stepper().solve().unwrap()) < 1e-13);
}

/// Paper III, §3, saw e fall apart with the H¹ norm in double precision. With `qr` the solve goes through, and its
/// clean limit is 1e-10 in results/limits-1d.
#[test]
fn continuity_is_lost_past_the_limit_and_the_case_shrinks() {
    /// A jump that a plot would show.
    const VISIBLE: f64 = 1e-2;
    let cases = |decades: RangeInclusive<u32>| {
        (equation(1), refinement(1), decades).prop_map(|(equation, refinement, decade)| {
            let plain = Case::plainest(1, Norm::H1, decade);
            Case { equation, refinement, variant: Variant { solver: Solver::Qr, ..plain.variant }, ..plain }
        })
    };
    let looks_continuous = |case: Case| {
        let defect = defect(&case, &case.stepper().solve()?);
        prop_assert!(defect < VISIBLE, "a jump of {defect:.1e}");
        Ok(())
    };
    runner(0, 32).run(&cases(1..=3), looks_continuous).unwrap();

    let Err(TestError::Fail(reason, smallest)) = runner(0, 32).run(&cases(11..=20), looks_continuous) else {
        panic!("the property held past the limit");
    };
    println!("{reason} in {smallest:#?}");
    assert!(reason.message().starts_with("a jump"));
    assert!(smallest.stepper().elements() <= 3);
    // It is round-off, since more bits cure it.
    looks_continuous(Case { precision: Precision::Mpfr(256), ..smallest }).unwrap();
}

/// Between elements, and across a periodic side, these features leave the property as it is.
#[test]
fn it_holds_with_varying_diffusion_robin_periodic_and_singular_sides() {
    /// So that a large bound cannot make the test vacuous.
    const LARGEST: f64 = 1e-5;
    const RADIAL: u64 = 2;
    let (x, int) = (Formula::x, Formula::int);
    let jump = x().less_than(Formula::ratio(1, 2)).choose(int(1) + x(), int(100));
    for dimension in [1, 2] {
        let open = Problem::new("features", &vec![[int(0), int(1)]; dimension])
            .beta(&vec![int(1); dimension])
            .reaction(int(1))
            .source(int(1) + x());
        let closed = open.clone().boundary(Side::All, Condition::Value, x());
        let radial = [-Formula::eps() / x(), int(1)];
        let problems = [
            closed.clone().diffusion(Formula::eps() * &jump),
            closed.clone().boundary(Side::Right, Condition::DiffusiveFlux, int(1) - int(5) * Formula::u()),
            closed.beta(&radial[..dimension]).boundary(Side::Left, Condition::DiffusiveFlux, int(0)),
            open.periodic([true, dimension == 2]),
        ];
        for (seed, problem) in (0..).zip(&problems) {
            let norm = select(&[Norm::Intrinsic, Norm::Invariant][..]);
            let cases = (refinement(dimension), 1..=2_u32, select(&PRECISIONS[1..3]), norm);
            let outcome = runner(seed, 4).run(&cases, |(refinement, decade, precision, norm)| {
                let mut case = Case { refinement, precision, ..Case::plainest(dimension, norm, decade) };
                if seed == RADIAL {
                    // A diagonal would carry the diffusive flux.
                    (case.equation.is_radial, case.refinement.cell) = (true, Cell::Quad);
                }
                let solution = case.stepper_of(problem).solve()?;
                let interior = solution.facets().filter(|facet| facet.elements().iter().all(Option::is_some));
                let defect = defect_on(interior, &case, &solution);
                let bound = bound_of(problem, &case, &solution)?;
                prop_assert!(
                    defect <= bound.min(LARGEST),
                    "the defect is {defect:.1e}, its bound {bound:.1e}"
                );
                Ok(())
            });
            outcome.unwrap_or_else(|failure| panic!("problem {seed}: {failure}"));
        }
    }
}

// The property.

const NORMS: [Norm; 10] = [
    Norm::H1,
    Norm::Rescaled,
    Norm::ScaleFree,
    Norm::Balanced,
    Norm::Robust,
    Norm::Coupled,
    Norm::Graph,
    Norm::EpsStar,
    Norm::Invariant,
    Norm::Intrinsic,
];
const PRECISIONS: [Precision; 4] =
    [Precision::F32, Precision::F64, Precision::DoubleDouble, Precision::Mpfr(80)];

/// The decades of the smallest eps: in f32, and in the other precisions.
const DEEPEST_IN_F32: u32 = 37;
const DEEPEST: u32 = 300;

/// The roundings that meet in one entry: about the number of an element's unknowns.
const ROUNDINGS: f64 = 100.0;

/// The defect is measured with so many bits, far beyond any of the precisions.
const MEASURING_BITS: u32 = 192;

fn as_functions(norms: &[Norm]) -> Vec<CustomNorm> {
    norms.iter().map(|&norm| norm.into()).collect()
}

fn norms_in_1d() -> Vec<CustomNorm> {
    as_functions(&[&NORMS[..], &[Norm::Point]].concat())
}

fn runner(seed: u64, cases: u32) -> TestRunner {
    let rng_seed = RngSeed::Fixed(seed);
    TestRunner::new(ProptestConfig { cases, rng_seed, failure_persistence: None, ..Default::default() })
}

/// Runs so many random cases for each norm in each precision.
fn holds_down_to_the_clean_limit(
    norms: &[CustomNorm],
    dimension: usize,
    precisions: &[Precision],
    cases: u32,
) {
    let mut seed = 0;
    for norm in norms {
        for &precision in precisions {
            seed += 1;
            let outcome =
                runner(seed, cases).run(&case(dimension, norm.clone(), precision), is_within_round_off);
            outcome.unwrap_or_else(|failure| panic!("{failure}"));
        }
    }
}

fn is_within_round_off(case: Case) -> Result<(), TestCaseError> {
    let Some(case) = case.deepest_clean() else {
        prop_assert!(case.precision == Precision::F32, "not even eps = 0.1 is clean");
        return Ok(());
    };
    let solution = case.stepper().solve()?;
    let (defect, bound) = (defect(&case, &solution), bound(&case, &solution)?);
    prop_assert!(
        defect <= bound,
        "at eps = 1e-{} the defect is {defect:.1e}, above {bound:.1e}",
        case.decade
    );
    Ok(())
}

/// The unit round-off times the condition numbers. The data are of order one and the residual is of the size of
/// the energy error, which is the cancellation in forming it.
fn bound(case: &Case, solution: &Solution) -> Result<f64, TestCaseError> {
    bound_of(&case.equation.problem(), case, solution)
}

fn bound_of(problem: &Problem, case: &Case, solution: &Solution) -> Result<f64, TestCaseError> {
    // Condition numbers are found in a precision that resolves them, whichever the run has.
    let numbers = Case { precision: Precision::F64, ..case.clone() }.stepper_of(problem).conditioning()?;
    let numbers = numbers.ok_or_else(|| TestCaseError::fail("the system is singular"))?;
    // A value at a point feels the scaling of G. In 2D that would be vacuous on needles, so means get less.
    let gram = if case.dimension() == 1 { numbers.gram } else { numbers.gram_scaled };
    let unit_round_off = 0.5_f64.powi(case.precision.bits() as i32);
    let cancellation = 1.0 / solution.energy_error().to_f64().min(1.0);
    Ok(ROUNDINGS * unit_round_off * (gram + numbers.global).to_f64() * cancellation)
}

/// The largest jump of e in 1D, or the largest moment of a jump in 2D, over the largest value of e.
fn defect(case: &Case, solution: &Solution) -> f64 {
    defect_on(solution.facets(), case, solution)
}

fn defect_on<'a>(facets: impl Iterator<Item = FacetView<'a>>, case: &Case, solution: &Solution) -> f64 {
    with_bits(MEASURING_BITS, || {
        let mut largest = Mpfr::int(0);
        for facet in facets {
            for moment in moments(case, &facet) {
                largest = larger(largest, &moment);
            }
        }
        (largest / size_of_e(solution)).to_f64()
    })
}

/// What the method makes zero on a facet: the means of the jumps of v and τ·n against the functions of the flux
/// and of the trace. On the boundary u is given, so v is tested there and τ is not.
fn moments(case: &Case, facet: &FacetView<'_>) -> Vec<Mpfr> {
    let is_interior = facet.elements().iter().all(Option::is_some);
    let (normal, degree) = (facet.normal(), facet.degree());
    let rule = if case.dimension() == 1 { gauss(1) } else { gauss(degree + 5) };
    let mut of_v = vec![Mpfr::int(0); degree + 1];
    let mut of_tau = of_v.clone();
    for Node { t, weight } in rule {
        let (mut v, mut tau) = (Mpfr::int(0), Mpfr::int(0));
        for (side, sign) in facet.sides(&t).unwrap().into_iter().zip([1, -1].map(Mpfr::int)) {
            let Some(side) = side else { continue };
            let multiplier = if case.equation.is_radial { side.at[0].clone() } else { Mpfr::int(1) };
            v += &(multiplier * &side.v * &sign);
            tau += &(Mpfr::dot(&side.tau, &normal) * &sign);
            if case.variant.trace == Trace::Broken {
                // The flux is then the diffusive one, and the trace carries the convection.
                tau -= &(Mpfr::dot(&case.equation.beta_at(&side.at), &normal) * &side.v * &sign);
            }
        }
        // A continuous trace has the bubbles t (1 - t) tᵏ, and vertex functions that span several facets.
        let has_bubbles = case.dimension() == 2 && case.variant.trace == Trace::Continuous;
        let bubble = if has_bubbles { &t * (Mpfr::int(1) - &t) } else { Mpfr::int(1) };
        for k in 0..=degree {
            let monomial = t.clone().pow(&Mpfr::int(k as i64));
            of_v[k] += &(&weight * &monomial * &v);
            if is_interior && !(has_bubbles && k == degree) {
                of_tau[k] += &(&weight * &monomial * &bubble * &tau);
            }
        }
    }
    [of_v, of_tau].concat()
}

/// The largest component of e at the middle of each facet, and along a chord of each element.
fn size_of_e(solution: &Solution) -> Mpfr {
    let mut samples: Vec<Values> = Vec::new();
    for facet in solution.facets() {
        samples.extend(facet.sides(&Mpfr::ratio(1, 2)).unwrap().into_iter().flatten());
    }
    for element in solution.elements() {
        let (corner, size) = (element.vertices().swap_remove(0), element.size());
        for elevenths in [1, 3, 5, 8, 10] {
            let along =
                |(x, h): (&Mpfr, &Mpfr)| Formula::from(x) + Formula::from(h) * Formula::ratio(elevenths, 11);
            samples
                .push(solution.at(&corner.iter().zip(&size).map(along).collect::<Vec<Formula>>()).unwrap());
        }
    }
    samples.iter().flat_map(|sample| sample.tau.iter().chain([&sample.v])).fold(Mpfr::int(0), larger)
}

fn larger(so_far: Mpfr, next: &Mpfr) -> Mpfr {
    if next.outweighs(&so_far) { next.clone().abs() } else { so_far }
}

struct Node {
    t: Mpfr,
    weight: Mpfr,
}

/// The Gauss rule on [0, 1], by Newton's method on the Legendre polynomial.
fn gauss(n: usize) -> Vec<Node> {
    const NEWTON_STEPS: usize = 8;
    let int = |n: usize| Mpfr::int(n as i64);
    let mut rule = Vec::new();
    for i in 0..n {
        let (mut x, mut slope) = ((Mpfr::pi() * int(4 * i + 3) / int(4 * n + 2)).cos(), int(1));
        for _ in 0..NEWTON_STEPS {
            let (mut before, mut value) = (int(1), x.clone());
            for k in 1..n {
                (before, value) =
                    (value.clone(), (int(2 * k + 1) * &x * value - int(k) * before) / int(k + 1));
            }
            slope = int(n) * (&x * &value - before) / (&x * &x - int(1));
            x = x - value / &slope;
        }
        let weight = int(1) / ((int(1) - &x * &x) * slope.squared());
        rule.push(Node { t: (int(1) + x) / int(2), weight });
    }
    rule
}

// The random cases. The first value of each choice is the plainest, and a failure shrinks toward it.

#[derive(Clone, Debug)]
struct Case {
    equation: Equation,
    refinement: Refinement,
    variant: Variant,
    norm: CustomNorm,
    precision: Precision,
    /// eps is ten to the minus this.
    decade: u32,
}

/// On the unit interval or square, with f = source + x, and u = boundary · x on the boundary.
#[derive(Clone, Debug)]
struct Equation {
    /// βᵢ = speedᵢ (1 + slope xᵢ).
    speed: Vec<f64>,
    slope: f64,
    reaction: f64,
    source: f64,
    boundary: f64,
    /// Whether x = 0 is a singular side, so that the equation is tested with x v.
    is_radial: bool,
}

/// What is done to a mesh that has needles at the outflow.
#[derive(Clone, Debug)]
struct Refinement {
    cell: Cell,
    degree: usize,
    /// Each is for the element of this index, modulo their number.
    changes: Vec<(usize, Change)>,
}

#[derive(Clone, Copy, Debug)]
struct Variant {
    solver: Solver,
    trace: Trace,
    weight: Weight,
    basis: Basis,
    test_space: TestSpace,
    equilibrate: bool,
}

fn case(dimension: usize, norm: CustomNorm, precision: Precision) -> impl Strategy<Value = Case> {
    let deepest = if precision == Precision::F32 { DEEPEST_IN_F32 } else { DEEPEST };
    let decade = prop_oneof![1..=3_u32, 1..=precision.bits() / 4, Just(deepest)];
    (equation(dimension), refinement(dimension), variant(dimension), decade).prop_map(
        move |(equation, refinement, variant, decade)| {
            // Triangles have one basis.
            let basis = if refinement.cell == Cell::Triangle { Basis::Legendre } else { variant.basis };
            // The bound is known to fail where `qr` loses the corners of needles.
            let loses_corners =
                dimension == 2 && variant.solver == Solver::Qr && norm.to_string() == "intrinsic";
            let decade = if loses_corners { decade.min(precision.bits() / 4) } else { decade };
            Case {
                equation,
                refinement,
                variant: Variant { basis, ..variant },
                norm: norm.clone(),
                precision,
                decade,
            }
        },
    )
}

fn equation(dimension: usize) -> impl Strategy<Value = Equation> {
    let speed = prop::collection::vec(select(&[1.0, -1.0, 2.0, -0.5][..]), dimension);
    let (slope, reaction) = (select(&[0.0, 0.5, -0.25][..]), select(&[0.0, 0.25, 2.0][..]));
    let tenths = |range: RangeInclusive<i32>| range.prop_map(|n| f64::from(n) / 10.0);
    (speed, slope, reaction, tenths(10..=30), tenths(-20..=0)).prop_map(
        |(speed, slope, reaction, source, boundary)| Equation {
            speed,
            slope,
            reaction,
            source,
            boundary,
            is_radial: false,
        },
    )
}

fn refinement(dimension: usize) -> impl Strategy<Value = Refinement> {
    let change = any::<[[bool; 2]; 2]>().prop_map(|[split, raise]| Change { split, raise });
    let (cells, degrees, rounds) = match dimension {
        1 => (&[Cell::Quad][..], 0..=3_usize, 0..=8),
        _ => (&[Cell::Quad, Cell::Quad, Cell::Triangle][..], 1..=1, 0..=2),
    };
    (select(cells), degrees, prop::collection::vec((0..64_usize, change), rounds))
        .prop_map(|(cell, degree, changes)| Refinement { cell, degree, changes })
}

fn variant(dimension: usize) -> impl Strategy<Value = Variant> {
    // The moments of a spline would need a rule on each of its pieces, so splines are for 1D.
    let spaces = [
        (TestSpace::Polynomial, Basis::Legendre),
        (TestSpace::Polynomial, Basis::Lobatto),
        (TestSpace::Polynomial, Basis::Eigen),
        (TestSpace::Bspline, Basis::Legendre),
    ];
    let space = select(spaces[..if dimension == 1 { 4 } else { 3 }].to_vec());
    let solver = select(&[Solver::Cholesky, Solver::Qr][..]);
    let trace = select(&[Trace::Continuous, Trace::Broken][..]);
    let weight = select(&[Weight::None, Weight::Step, Weight::Linear][..]);
    (solver, trace, weight, space, any::<bool>()).prop_map(
        |(solver, trace, weight, (test_space, basis), equilibrate)| Variant {
            solver,
            trace,
            weight,
            basis,
            test_space,
            equilibrate,
        },
    )
}

impl Equation {
    fn beta<R: Analytic>(&self, point: &[R], number: impl Fn(f64) -> R) -> Vec<R> {
        let component = |(&speed, x): (&f64, &R)| number(speed) * (R::int(1) + number(self.slope) * x);
        self.speed.iter().zip(point).map(component).collect()
    }

    fn beta_at(&self, point: &[Mpfr]) -> Vec<Mpfr> {
        self.beta(point, |x| x.to_mpfr())
    }

    /// With a mesh that has a needle of a few widths of the layer at each outflow side.
    fn problem(&self) -> Problem {
        let (number, x) = (Formula::from, Formula::x);
        let mut nodes = Vec::new();
        for &speed in &self.speed {
            let width = number(3.0) * Formula::eps();
            nodes.push(vec![number(0.0), if speed > 0.0 { number(1.0) - width } else { width }, number(1.0)]);
        }
        Problem::new("random", &vec![[number(0.0), number(1.0)]; self.speed.len()])
            .beta(&self.beta(&[Formula::x(), Formula::y()], number))
            .reaction(number(self.reaction))
            .source(number(self.source) + x())
            .boundary(Side::All, Condition::Value, number(self.boundary) * x())
            .nodes(&nodes)
    }
}

impl Case {
    /// In f64, with the solver of the papers.
    fn plainest(dimension: usize, norm: Norm, decade: u32) -> Self {
        Self {
            equation: Equation {
                speed: vec![1.0; dimension],
                slope: 0.0,
                reaction: 0.0,
                source: 1.0,
                boundary: 0.0,
                is_radial: false,
            },
            refinement: Refinement { cell: Cell::Quad, degree: 1, changes: Vec::new() },
            variant: Variant {
                solver: Solver::Cholesky,
                trace: Trace::Continuous,
                weight: Weight::None,
                basis: Basis::Legendre,
                test_space: TestSpace::Polynomial,
                equilibrate: false,
            },
            norm: norm.into(),
            precision: Precision::F64,
            decade,
        }
    }

    fn dimension(&self) -> usize {
        self.equation.speed.len()
    }

    /// On the refined mesh.
    fn stepper(&self) -> Stepper {
        self.stepper_of(&self.equation.problem())
    }

    fn stepper_of(&self, problem: &Problem) -> Stepper {
        let (variant, Refinement { cell, degree, changes }) = (self.variant, &self.refinement);
        let settings = Settings::builder(problem)
            .eps(format!("1e-{}", self.decade).parse::<Formula>().unwrap())
            .custom_norm(self.norm.clone())
            .precision(self.precision)
            .cell(*cell)
            .degree(*degree)
            .max_degree(degree + changes.len())
            .solver(variant.solver)
            .trace(variant.trace)
            .weight(variant.weight)
            .basis(variant.basis)
            .test_space(variant.test_space)
            .equilibrate(variant.equilibrate);
        let mut stepper = Stepper::new(problem, &settings.build().unwrap()).unwrap();
        for &(index, change) in changes {
            let mut changes = vec![Change::default(); stepper.elements()];
            changes[index % stepper.elements()] = change;
            stepper.refine(&changes).unwrap();
        }
        stepper
    }

    /// As in the manual: the energy error is within 10% of a higher precision's on the same mesh.
    fn is_clean(&self) -> bool {
        let energy_error = |precision: Precision| match (Self { precision, ..self.clone() }).stepper().solve()
        {
            Ok(solution) => Some(solution.energy_error()),
            Err(Failure::Breakdown(_)) => None,
            Err(other) => panic!("{other}"),
        };
        let higher = match self.precision {
            Precision::F32 | Precision::F64 => Precision::DoubleDouble,
            other => Precision::Mpfr(other.bits() + 64),
        };
        let ratio = energy_error(self.precision).and_then(|own| Some(own / energy_error(higher)?));
        ratio.is_some_and(|ratio| (ratio.to_f64() - 1.0).abs() <= 0.1)
    }

    /// This case, or the same at its clean limit if it lies beyond. The search gallops, and then bisects.
    fn deepest_clean(&self) -> Option<Self> {
        const GALLOP: u32 = 4;
        let at = |decade: u32| Self { decade, ..self.clone() };
        let (mut clean, mut unclean) = (0, None);
        while clean + 1 < unclean.unwrap_or(self.decade + 1) {
            let next = match unclean {
                None => (GALLOP * clean).max(GALLOP).min(self.decade),
                Some(unclean) => (clean + unclean) / 2,
            };
            if at(next).is_clean() { clean = next } else { unclean = Some(next) }
        }
        (clean > 0).then(|| at(clean))
    }
}
