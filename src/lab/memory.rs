//! Whether a solve fits in memory, estimated before anything is allocated.

use std::collections::BTreeMap;

use crate::basis::GUARD_BITS;
use crate::budget::{Budget, Stopped};
use crate::dpg::{Scheme, Solver, Stage, TestSpace};
use crate::error::{Error, Result, bad_input};
use crate::mesh::{Cell, Grading, Mesh};
use crate::problem::Problem;
use crate::real::{Arithmetic, Precision, Rounding};
use crate::settings::{Kind, Settings};

/// The share of the memory that an estimate may fill. The rest is for its own error, and the allocator's waste.
const USABLE_SHARE: f64 = 0.8;

/// On a uniform mesh with constant coefficients, only the corners, the sides and the inside differ.
const DISTINCT_IF_UNIFORM: f64 = 9.0;

/// Even graded meshes repeat most of their elements.
const DISTINCT_IF_GRADED: f64 = 5000.0;

/// Refuses a first mesh of equal cells that is too large for solvers of these schemes side by side.
pub fn admit_cells(budget: Budget, problem: &Problem, settings: &Settings, schemes: &[Scheme]) -> Result<()> {
    let dimension = problem.dimension();
    let per_cell = if settings.cell == Cell::Triangle { 2.0 } else { 1.0 };
    let count = per_cell * (settings.elements as f64).powi(dimension as i32) * problem.patch_count() as f64;
    let dofs = settings.first_dofs(dimension) * problem.patch_count() as f64;
    let elements = Elements { degree: settings.degree, count, most_distinct: DISTINCT_IF_UNIFORM };
    let needed = match settings.kind() {
        Kind::Galerkin => elements.bytes_for_galerkin(dimension, settings.arithmetic(settings.precision)),
        Kind::Transport => elements.bytes(problem, schemes).max(transport_bytes(settings, dofs)),
        Kind::Dpg | Kind::LSpline => elements.bytes(problem, schemes),
    };
    if room_for(budget, needed).is_ok() {
        return Ok(());
    }
    Err(refusal(budget, &format!("{dofs:.2e} unknowns"), needed, "lower --elements or --degree"))
}

/// The same once the first mesh is made, since needles and a problem's own nodes add to it.
pub fn admit_mesh(
    budget: Budget,
    problem: &Problem,
    settings: &Settings,
    schemes: &[Scheme],
    mesh: &Mesh,
) -> Result<()> {
    if settings.mesh == Grading::Uniform {
        return admit_cells(budget, problem, settings, schemes);
    }
    let needed = match settings.kind() {
        Kind::Galerkin => galerkin_bytes(settings.arithmetic(settings.precision), mesh),
        _ => mesh_bytes(problem, schemes, mesh),
    };
    if room_for(budget, needed).is_ok() {
        return Ok(());
    }
    Err(refusal(
        budget,
        &format!("{} elements", mesh.elements.len()),
        needed,
        "use fewer nodes or a lower --degree",
    ))
}

pub fn room_for_mesh(
    budget: Budget,
    problem: &Problem,
    schemes: &[Scheme],
    mesh: &Mesh,
) -> Result<(), Stopped> {
    room_for(budget, mesh_bytes(problem, schemes, mesh))
}

pub fn room_for_galerkin(budget: Budget, arithmetic: Arithmetic, mesh: &Mesh) -> Result<(), Stopped> {
    room_for(budget, galerkin_bytes(arithmetic, mesh))
}

pub fn room_for_transport(budget: Budget, settings: &Settings, dofs: usize) -> Result<(), Stopped> {
    room_for(budget, transport_bytes(settings, dofs as f64))
}

fn room_for(budget: Budget, bytes: f64) -> Result<(), Stopped> {
    let fits = budget.memory().is_none_or(|memory| bytes <= USABLE_SHARE * memory.bytes as f64);
    if fits { Ok(()) } else { Err(Stopped::Memory) }
}

fn refusal(budget: Budget, mesh: &str, needed: f64, way_out: &str) -> Error {
    let limit = budget.memory().map(|memory| format!("{} {}", size(memory.bytes as f64), memory.origin));
    bad_input!(
        "the first mesh has {mesh} and needs about {} of memory, too much for the {}; {way_out}",
        size(needed / USABLE_SHARE),
        limit.unwrap_or_default()
    )
}

fn size(bytes: f64) -> String {
    const MIB: f64 = 1024.0 * 1024.0;
    const GIB: f64 = 1024.0 * MIB;
    match bytes {
        ..GIB => format!("{:.0} MiB", bytes / MIB),
        ..1e14 => format!("{:.1} GiB", bytes / GIB),
        _ => format!("{:.1e} GiB", bytes / GIB),
    }
}

fn mesh_bytes(problem: &Problem, schemes: &[Scheme], mesh: &Mesh) -> f64 {
    let mut counts = BTreeMap::<usize, f64>::new();
    for element in &mesh.elements {
        *counts.entry(element.highest_degree()).or_default() += 1.0;
    }
    let of_degree = |(degree, count)| Elements { degree, count, most_distinct: DISTINCT_IF_GRADED };
    counts.into_iter().map(of_degree).map(|elements| elements.bytes(problem, schemes)).sum()
}

fn galerkin_bytes(arithmetic: Arithmetic, mesh: &Mesh) -> f64 {
    let count = mesh.elements.len() as f64;
    Elements { degree: mesh.highest_degree(), count, most_distinct: count }
        .bytes_for_galerkin(mesh.dimension(), arithmetic)
}

/// The transport methods keep every row of every element, and each vertex as a formula.
fn transport_bytes(settings: &Settings, dofs: f64) -> f64 {
    let rows = 2.0 * (settings.degree as f64 + 5.0).powi(2);
    dofs * (500.0 + 6.0 * rows * scalar_bytes(settings.arithmetic(settings.precision)))
}

fn scalar_bytes(arithmetic: Arithmetic) -> f64 {
    match arithmetic.precision {
        Precision::Mpfr(bits) => 48.0 + f64::from(bits.div_ceil(128) * 16),
        Precision::DoubleDouble => 16.0,
        Precision::F32 if arithmetic.rounding == Rounding::Nearest => 4.0,
        _ => 8.0,
    }
}

/// Elements of one degree.
struct Elements {
    degree: usize,
    count: f64,
    /// How many of them have matrices of their own, if the coefficients are constant.
    most_distinct: f64,
}

impl Elements {
    /// Measured: an element's place in the mesh and the skeleton, and each coefficient of its fields.
    const BOOKKEEPING_BYTES: f64 = 2000.0;
    const COEFFICIENT_BYTES: f64 = 100.0;
    /// Measured: in 1D each element has its own projections of the data, with so many numbers for each degree.
    const DATA_PER_DEGREE: f64 = 16.0;
    /// Measured: what each level of the dissection adds to Galerkin's factor, in matrices of an element.
    const FILL_PER_LEVEL: f64 = 4.0;

    fn bytes(&self, problem: &Problem, schemes: &[Scheme]) -> f64 {
        schemes.iter().map(|scheme| self.bytes_of_one_solver(problem, scheme)).sum()
    }

    fn bytes_for_galerkin(&self, dimension: usize, arithmetic: Arithmetic) -> f64 {
        let power = |n: usize| (n as f64).powi(dimension as i32);
        let (own, all) = (power(self.degree), power(self.degree + 1));
        // An equation reaches over whole elements, so a separator is a row of them.
        let levels = if dimension == 1 { 1.0 } else { self.count.log2().max(2.0) };
        let numbers = all * all + Self::FILL_PER_LEVEL * own * all * levels;
        let fields = Self::COEFFICIENT_BYTES * (1 + dimension) as f64 * all;
        self.count * (Self::BOOKKEEPING_BYTES + fields + scalar_bytes(arithmetic) * numbers)
    }

    fn bytes_of_one_solver(&self, problem: &Problem, scheme: &Scheme) -> f64 {
        let Self { degree, count, most_distinct } = *self;
        let (dimension, is_line) = (problem.dimension(), problem.dimension() == 1);
        let scalar = scheme.arithmetics.into_iter().map(scalar_bytes).fold(0.0, f64::max);
        let tensor = |n: usize| ((1 + dimension) * n.pow(dimension as u32)) as f64;
        let knots = if scheme.test_space == TestSpace::Bspline { 2 } else { 0 };
        let test_order = degree + scheme.enrichment + 1 + knots;
        let (fields, test) = (tensor(degree + 1), tensor(test_order));
        let side = if is_line { 2.0 } else { 2.0 * degree as f64 + 2.0 };
        let skeleton = 2.0 * dimension as f64 * side;
        // Nested dissection of an n × n grid fills 31/4 n² log n blocks.
        let fill = side * side * if is_line { 4.0 } else { 4.0 * count.log2().max(2.0) };
        let qr = if scheme.solver == Solver::Qr { 2.0 } else { 1.0 };

        let bits = scheme.arithmetics.iter().map(|stage| stage.precision.bits()).max().unwrap_or(0);
        let datum = scalar_bytes(Precision::Mpfr(bits + GUARD_BITS).into());
        let data = if is_line { Self::DATA_PER_DEGREE * test_order as f64 * datum } else { 0.0 };
        let global = scalar * (3.0 * skeleton * skeleton + qr * fill);
        let local = scalar * test * (test / 2.0 + qr * (fields + skeleton));
        let all_differ =
            problem.has_varying_coefficients() || scheme.arithmetic(Stage::Local).is_stochastic();
        let distinct = if all_differ { count } else { count.min(most_distinct) };
        count * (Self::BOOKKEEPING_BYTES + Self::COEFFICIENT_BYTES * fields + data + global)
            + distinct * local
    }
}
