//! The windows that `--zoom` asks for.

use super::interval::Interval;
use super::window::{Subject, Window};
use crate::data::Geometry;
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::mesh::{Mesh, MeshPoint};
use crate::names::{comma_list, same};
use crate::problem::Problem;
use crate::real::{Mpfr, Real, larger, with_bits};
use crate::settings::{Kind, Settings};

/// The ends of a window are computed with so many bits beyond three times those of eps.
const BITS: u32 = 4096;

/// The box around some patches is written with so many.
const BOUND_BITS: u32 = 20;

#[derive(Default)]
pub enum Zooms {
    /// On each layer and corner that can be found.
    #[default]
    Found,
    Asked(Vec<Vec<Extent>>),
}

/// What is asked along one axis, in physical coordinates.
pub enum Extent {
    Between([Mpfr; 2]),
    Around(Mpfr),
}

impl Zooms {
    /// A figure with more windows would not fit on a page.
    pub const MOST: usize = 11;

    /// Refuses what cannot be drawn, before any time is spent on the run.
    pub fn read(texts: &[&str], problem: &Problem, settings: &Settings) -> Result<Self> {
        if texts.is_empty() {
            return Ok(Self::Found);
        }
        require!(
            settings.kind() != Kind::Transport,
            "pure transport has no figure of its solution; leave out --zoom"
        );
        require!(
            texts.len() <= Self::MOST,
            "a figure has room for {} windows; give --zoom less often",
            Self::MOST
        );
        let problem = problem.with_names(&settings.set)?;
        let domain = match problem.pieces(&settings.eps)? {
            Some(pieces) => pieces
                .atlas
                .bounds()
                .iter()
                .map(|ends| ends.each_ref().map(|end| Formula::near(end, BOUND_BITS)))
                .collect(),
            None => problem.domain_at(&settings.eps),
        };
        let mut windows = Vec::new();
        for text in texts.iter().filter(|text| !same(text, "none")) {
            let window =
                with_bits(BITS + 3 * settings.eps.octaves(), || extents(text, &domain, &settings.eps));
            windows.push(window.map_err(|error| bad_input!("--zoom {}: {error}", text.escape_debug()))?);
        }
        Ok(Self::Asked(windows))
    }

    /// `None` if the windows are to be found.
    pub fn asked(&self, geometry: &Geometry, mesh: &Mesh) -> Option<Vec<Window>> {
        let Self::Asked(windows) = self else { return None };
        Some(windows.iter().map(|extents| window(extents, geometry, mesh)).collect())
    }
}

fn extents(text: &str, domain: &[[Formula; 2]], eps: &Formula) -> Result<Vec<Extent>> {
    let example = ["1-10*eps:1, or a point such as 0.5", "1-10*eps:1,0:1, or a point such as 0.5,0.25"]
        [domain.len() - 1];
    let parts: Vec<&str> = comma_list(text).collect();
    let is_shaped = parts.len() == domain.len() && parts.iter().all(|part| part.matches(':').count() <= 1);
    require!(is_shaped, "give FROM:TO for each axis, as in {example}");
    let value = |text: &str| {
        let formula: Formula = text.parse()?;
        let value = formula.with_eps(eps).finite_value();
        value.ok_or_else(|| bad_input!("`{formula}` must be a finite number, or a formula in eps"))
    };
    let mut extents = Vec::new();
    for ((part, ends), name) in parts.iter().zip(domain).zip(["x", "y"]) {
        let [low, high] = ends.each_ref().map(|end| end.at(&[]));
        let (is_inside, extent) = match part.split_once(':') {
            Some((from, to)) => {
                let [from, to] = [value(from)?, value(to)?];
                require!(from < to, "in {name}, FROM must be below TO");
                (from < high && low < to, Extent::Between([from, to]))
            }
            None => value(part).map(|at| (low <= at && at <= high, Extent::Around(at)))?,
        };
        require!(
            is_inside,
            "that lies outside the domain, where {name} runs from {} to {}",
            ends[0],
            ends[1]
        );
        extents.push(extent);
    }
    Ok(extents)
}

/// A window is cut to the domain, and widened if the run's coordinates cannot tell its ends apart.
fn window(extents: &[Extent], geometry: &Geometry, mesh: &Mesh) -> Window {
    if geometry.atlas.is_some() {
        return window_on_patches(extents, geometry, mesh);
    }
    let whole = Interval::whole(geometry);
    let on_mesh = |axis: usize, x: &Mpfr| {
        let s = geometry.on_mesh(axis, x);
        if s > whole.end { whole.end.clone() } else { larger(s, whole.start.clone()) }
    };
    let asked = |(axis, extent): (usize, &Extent)| match extent {
        Extent::Between([from, to]) => Interval { start: on_mesh(axis, from), end: on_mesh(axis, to) },
        Extent::Around(at) => Interval { start: on_mesh(axis, at), end: on_mesh(axis, at) },
    };
    let mut window =
        Window { subject: Subject::Request, sides: extents.iter().enumerate().map(asked).collect() };
    let centre = window.centre();
    let element = &mesh.elements
        [mesh.locate(&MeshPoint { patch: 0, at: centre.clone() }).map_or(0, |(index, _)| index)];
    let on_element = Window::on_element(Subject::Request, geometry, element, &centre);
    for (axis, side) in window.sides.iter_mut().enumerate() {
        if matches!(extents[axis], Extent::Around(_)) {
            side.clone_from(&on_element.sides[axis]);
        } else if side.length() < geometry.hair() {
            *side = Interval::around(&centre[axis], &geometry.hair()).within(&whole);
        }
    }
    window
}

/// Around a point that lies in no patch, it is as wide as the domain.
fn window_on_patches(extents: &[Extent], geometry: &Geometry, mesh: &Mesh) -> Window {
    let middle = |extent: &Extent| match extent {
        Extent::Between([from, to]) => from.exact_sum(to).times_two_to(-1),
        Extent::Around(at) => at.clone(),
    };
    let centre: Vec<Mpfr> = extents.iter().map(middle).collect();
    let on_element = |place: MeshPoint| {
        Some(Window::on_element(
            Subject::Request,
            geometry,
            &mesh.elements[mesh.locate(&place)?.0],
            &place.at,
        ))
    };
    let around = geometry.place_of(&centre).and_then(on_element);
    let mut window =
        around.unwrap_or_else(|| Window::square(Subject::Request, &centre, &geometry.diameter()));
    for (side, extent) in window.sides.iter_mut().zip(extents) {
        if let Extent::Between([start, end]) = extent {
            *side = Interval { start: start.clone(), end: end.clone() };
        }
    }
    window
}
