//! Whether a solve fits in memory, estimated before anything is allocated.

use std::sync::LazyLock;

use crate::dpg::{Scheme, Solver, TestSpace};
use crate::error::{Result, require};
use crate::mesh::{Cell, Grading, Mesh};
use crate::problem::Problem;
use crate::real::Precision;
use crate::settings::Settings;

const GIB: f64 = (1_u64 << 30) as f64;

/// The memory of the machine or of its control group, and a laptop's where neither can be read.
static AVAILABLE: LazyLock<f64> = LazyLock::new(|| {
    let number = |text: &str| text.split_whitespace().find_map(|word| word.parse::<f64>().ok());
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let machine = read("/proc/meminfo")
        .and_then(|text| number(text.lines().find(|line| line.starts_with("MemTotal"))?));
    let group = read("/sys/fs/cgroup/memory.max").and_then(|text| number(&text));
    machine.map_or(8.0 * GIB, |kib| 1024.0 * kib).min(group.unwrap_or(f64::INFINITY))
});

fn scalar_bytes(precision: &Precision) -> f64 {
    match precision {
        Precision::Mpfr(bits) => 48.0 + f64::from(bits.div_ceil(128) * 16),
        fixed => f64::from(fixed.bits().next_power_of_two() / 8),
    }
}

/// `count` elements of one degree, of which `distinct` have matrices of their own.
fn bytes(dimension: usize, scheme: &Scheme, degree: usize, count: f64, distinct: f64) -> f64 {
    let scalar = scheme.precisions.iter().map(scalar_bytes).fold(0.0, f64::max);
    let tensor = |n: usize| ((1 + dimension) * n.pow(dimension as u32)) as f64;
    let knots = if scheme.test_space == TestSpace::Bspline { 2 } else { 0 };
    let (fields, test) = (tensor(degree + 1), tensor(degree + scheme.enrichment + 1 + knots));
    let side = if dimension == 1 { 2.0 } else { 2.0 * degree as f64 + 2.0 };
    let skeleton = 2.0 * dimension as f64 * side;
    // Nested dissection of an n × n grid fills 31/4 n² log n blocks.
    let fill = side * side * if dimension == 1 { 4.0 } else { 4.0 * count.log2().max(2.0) };
    let qr = if scheme.solver == Solver::Qr { 2.0 } else { 1.0 };
    let own = test * (test / 2.0 + qr * (fields + skeleton));
    count * (2000.0 + 100.0 * fields + scalar * (3.0 * skeleton * skeleton + qr * fill))
        + distinct * scalar * own
}

pub fn admit_first_mesh(problem: &Problem, settings: &Settings) -> Result<()> {
    let dimension = problem.dimension();
    let count = (settings.elements as f64).powi(dimension as i32)
        * if settings.cell == Cell::Triangle { 2.0 } else { 1.0 };
    let distinct = if problem.has_varying_coefficients() { count } else { count.min(9.0) };
    let needed = bytes(dimension, &settings.scheme(), settings.degree, count, distinct);
    require!(
        needed <= 0.8 * *AVAILABLE
            && (!settings.is_transport(problem)
                || admits_transport(settings, settings.first_dofs(dimension))),
        "the first mesh has {:.2e} unknowns and needs at least {:.1e} GiB of memory, too much for the {:.0} GiB; lower --elements or --degree",
        settings.first_dofs(dimension),
        needed / GIB,
        *AVAILABLE / GIB
    );
    Ok(())
}

/// The same once the first mesh is made, since needles and a problem's own nodes add to it.
pub fn admit(problem: &Problem, settings: &Settings, mesh: &Mesh) -> Result<()> {
    require!(
        settings.mesh == Grading::Uniform || admits(problem, &settings.scheme(), mesh),
        "the first mesh has {} elements, too many for the {:.0} GiB of memory; use fewer nodes or a lower --degree",
        mesh.elements.len(),
        *AVAILABLE / GIB
    );
    Ok(())
}

/// The transport methods keep every row of every element, and each vertex as a formula.
pub fn admits_transport(settings: &Settings, dofs: f64) -> bool {
    let rows = 2.0 * (settings.degree as f64 + 5.0).powi(2);
    dofs * (500.0 + 6.0 * rows * scalar_bytes(&settings.precision)) <= 0.8 * *AVAILABLE
}

pub fn admits(problem: &Problem, scheme: &Scheme, mesh: &Mesh) -> bool {
    let mut counts = std::collections::BTreeMap::<usize, f64>::new();
    mesh.elements
        .iter()
        .for_each(|element| *counts.entry(element.degree[0].max(element.degree[1])).or_default() += 1.0);
    // Even graded meshes repeat most of their elements.
    let distinct = |count: f64| if problem.has_varying_coefficients() { count } else { count.min(5000.0) };
    let needed = counts
        .into_iter()
        .map(|(degree, count)| bytes(mesh.dimension(), scheme, degree, count, distinct(count)));
    needed.sum::<f64>() <= 0.8 * *AVAILABLE
}
