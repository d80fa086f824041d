//! A problem as it is stated, and the data that follow from that.

use std::sync::{Arc, Mutex};

use crate::atlas::{Atlas, Chart, Outline};
use crate::basis::Face;
use crate::document::Document;
use crate::formula::Formula;
use crate::mesh::Grading;
use crate::names::choice;
use crate::real::{Analytic, Mpfr};

choice! {
    /// A part of the boundary.
    pub enum Side as "side" {
        Left = "left": "The smallest x",
        Right = "right": "The largest x",
        Bottom = "bottom": "The smallest y",
        Top = "top": "The largest y",
        All = "all": "Every side",
    }
}

impl Side {
    pub(crate) fn at(face: Face) -> Self {
        [[Self::Left, Self::Right], [Self::Bottom, Self::Top]][face.axis][face.end]
    }

    pub(crate) fn includes(self, face: Face) -> bool {
        self == Self::All || self == Self::at(face)
    }
}

choice! {
    /// What a boundary condition prescribes.
    pub enum Condition as "condition" {
        Value = "u": "The value of u",
        TotalFlux = "total_flux": "(βu - σ)·n, with n pointing outward",
        DiffusiveFlux = "diffusive_flux": "σ·n, with n pointing outward",
    }
}

pub(super) const NO_U: &str =
    "only beta, the reaction, the source, the diffusion and a flux condition may mention u";

pub(super) const NO_INFINITE_END: &str = "an infinite end is not supported. Cut the domain off where u has settled, give its \
    limit there as the condition, and check that twice the length gives the same values";

pub(super) const NO_POINT_SOURCE_IN_2D: &str = "a point source is not supported in 2D, where u is infinite at it. Spread it over \
    a small radius r, as in source = \"exp(-((x - 0.5)^2 + (y - 0.5)^2)/r^2)/(pi*r^2)\"";

pub(super) const NO_TWO_CONDITIONS: &str = "Two conditions at one end make an initial value problem, which is not supported. In 1D, \
    keep one, solve with u = 0 and with u = 1 at the other end, and take the combination that meets the second";

/// A formula, and what error messages call it.
#[derive(Clone, Debug)]
pub(crate) struct Datum {
    pub formula: Formula,
    pub label: String,
}

impl Datum {
    pub fn new(label: &str, formula: Formula) -> Self {
        Self { formula, label: label.to_owned() }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Boundary {
    pub side: Side,
    /// On patches, the name of its sides takes the place of that.
    pub name: Option<String>,
    /// The entry holds where this is not zero.
    pub region: Formula,
    pub condition: Condition,
    /// `None` takes it from the exact solution. That of a flux may depend on u.
    pub value: Option<Formula>,
    pub label: String,
}

impl Boundary {
    /// The a of a value g + a u.
    pub(crate) fn factor_of_u(&self) -> Formula {
        self.value.as_ref().map(|value| value.derivative(Formula::U)).unwrap_or_default()
    }

    /// The value for a given u.
    pub(crate) fn value_for(&self, u: &Formula) -> Option<Formula> {
        self.value.as_ref().map(|value| value.with_u(u))
    }

    pub(super) fn side_name(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.side.to_string())
    }

    pub(super) fn is_for(&self, face: Face) -> bool {
        self.side.includes(face)
    }
}

/// A symmetric 2 × 2 tensor.
#[derive(Clone, Debug)]
pub(crate) struct Tensor {
    pub diagonal: [Formula; 2],
    pub mixed: Formula,
}

impl Tensor {
    pub fn times(&self, vector: &[Formula; 2]) -> [Formula; 2] {
        [0, 1].map(|i| self.diagonal[i].clone() * &vector[i] + self.mixed.clone() * &vector[1 - i])
    }

    pub fn entries(&self) -> [&Formula; 3] {
        [&self.diagonal[0], &self.diagonal[1], &self.mixed]
    }
}

/// -div(d ∇u) + β·∇u + r = 0, where all three may depend on u.
#[derive(Debug)]
pub(crate) struct Nonlinear {
    pub diffusion: Formula,
    pub beta: Vec<Formula>,
    /// The convective flux, if it was stated. Its derivative by u is β.
    pub flux: Option<Vec<Formula>>,
    /// r, which is c u - f unless the drift is conservative.
    pub rest: Formula,
    pub(super) boundary: Vec<Boundary>,
    /// The guess, or else a constant among the boundary values.
    pub start: Formula,
    pub has_guess: bool,
}

/// A problem on patches at one eps, with each patch pulled back to the unit square.
#[derive(Debug)]
pub(crate) struct Pieces {
    pub eps: Formula,
    pub atlas: Arc<Atlas>,
    pub problems: Vec<Problem>,
}

/// What one of those keeps of the plane.
#[derive(Debug)]
pub(crate) struct OnPatch {
    pub chart: Arc<Chart>,
    /// The number of all patches.
    pub count: usize,
    /// Along each axis, the length of the domain in units of the patch's.
    pub reach: [Mpfr; 2],
    /// By axis and end, those of its sides that are joined.
    pub seams: [[Option<Seam>; 2]; 2],
    /// |J| (c - div β), which needs no second derivatives of the map.
    pub adjoint_reaction: Datum,
    /// u and the x and y components of σ, if they are known.
    pub exact: Vec<Formula>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Seam {
    /// Whether a coefficient or the source jumps across it.
    pub has_step: bool,
}

/// A boundary value problem. Take a built-in one or a file with [`Problem::open`], or build one:
///
/// ```
/// use dpglab::{Analytic, Formula, Problem};
///
/// let int = Formula::int;
/// let problem = Problem::new("sine", &[[int(0), int(1)]])
///     .beta(&[int(1)])
///     .exact((Formula::pi() * Formula::x()).sin());
/// assert_eq!(problem.dimension(), 1);
/// ```
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) domain: Vec<[Formula; 2]>,
    /// What messages call each axis of the domain.
    pub(super) axis_labels: Vec<String>,
    /// Whether each axis closes on itself.
    pub(crate) periodic: [bool; 2],
    pub(crate) eps: Option<Datum>,
    /// The names under `[let]` that define eps and other data too.
    pub(super) tied_to_eps: Vec<String>,
    /// With a tensor, the mean of its diagonal as it was stated.
    pub(crate) diffusion: Datum,
    pub(crate) tensor: Option<Tensor>,
    /// The entry below the diagonal as it was stated, which must be that above it.
    pub(super) mirrored_entry: Option<Formula>,
    pub(crate) beta: Vec<Datum>,
    /// Whether the drift's term is div(βu), and not β·∇u.
    pub(crate) conservative: bool,
    /// The reaction as it was given.
    pub(super) stated_reaction: Datum,
    /// The c beside β·∇u. That of a conservative drift has div β in it.
    pub(crate) reaction: Datum,
    pub(super) source: Option<Datum>,
    /// The integral of u, where the conditions leave one solution free.
    pub(crate) mass: Option<Datum>,
    pub(crate) exact: Option<Datum>,
    pub(super) boundary: Vec<Boundary>,
    /// The place and the strength of each point source.
    pub(crate) point_sources: Vec<[Formula; 2]>,
    /// Whether eps is zero unless a run gives one, and the mesh on which that is solved by default.
    pub(crate) transport: bool,
    pub(crate) mesh: Grading,
    /// The nodes of the first mesh along each axis, if the problem has a mesh of its own.
    pub(crate) nodes: Vec<Option<Vec<Datum>>>,
    /// Whether u(x, y) = u(y, x).
    pub(crate) symmetric: bool,
    pub(crate) built_in: bool,
    /// What it was read from. A problem that was built or changed has none.
    pub(super) document: Option<Arc<Document>>,
    /// The points of each table or mesh that came from a file of its own, as text.
    pub(crate) foreign_points: Arc<[String]>,
    /// The patches, if the domain is made of some. `domain` is then the unit square.
    pub(crate) outlines: Option<Arc<[Outline]>>,
    /// Those of the last eps that was asked for.
    pub(super) last_pieces: Arc<Mutex<Option<Arc<Pieces>>>>,
    /// Where Newton's method starts.
    pub(super) guess: Option<Datum>,
    /// The equation that was stated, if this one has a fixed function in the place of its u.
    pub(crate) nonlinear: Option<Arc<Nonlinear>>,
    /// Its patch, if it is one of such pieces.
    pub(crate) patch: Option<Arc<OnPatch>>,
}

impl Problem {
    /// A problem on an interval or a rectangle, so far with β = 0, c = 0 and f = 0.
    pub fn new(name: &str, domain: &[[Formula; 2]]) -> Self {
        Self {
            name: name.to_owned(),
            description: String::new(),
            domain: domain.to_vec(),
            axis_labels: vec![name.to_owned(); domain.len()],
            periodic: [false; 2],
            eps: None,
            tied_to_eps: Vec::new(),
            diffusion: Datum::new("the diffusion", Formula::eps()),
            beta: vec![Datum::new("beta", Formula::int(0)); domain.len()],
            conservative: false,
            stated_reaction: Datum::new("reaction", Formula::int(0)),
            reaction: Datum::new("reaction", Formula::int(0)),
            source: None,
            mass: None,
            exact: None,
            boundary: Vec::new(),
            point_sources: Vec::new(),
            transport: false,
            mesh: Grading::Uniform,
            nodes: vec![None; domain.len()],
            symmetric: false,
            built_in: false,
            document: None,
            foreign_points: Arc::default(),
            tensor: None,
            mirrored_entry: None,
            outlines: None,
            last_pieces: Arc::default(),
            guess: None,
            nonlinear: None,
            patch: None,
        }
    }

    /// Says of x and of y whether the axis is periodic. Its two sides then take no condition.
    pub fn periodic(self, periodic: [bool; 2]) -> Self {
        Self { periodic, ..self.edited() }
    }

    /// Sets eps for runs whose settings give none.
    pub fn eps(self, eps: Formula) -> Self {
        Self { eps: Some(Datum::new("eps", eps)), ..self.edited() }
    }

    /// Sets the diffusion, which is otherwise eps. It must be positive, but may jump, and may vanish along a whole side.
    pub fn diffusion(self, diffusion: Formula) -> Self {
        Self {
            diffusion: Datum::new("the diffusion", diffusion),
            tensor: None,
            mirrored_entry: None,
            ..self.edited()
        }
    }

    /// Sets a diffusion in 2D that depends on the direction. The tensor must be symmetric and positive definite.
    pub fn diffusion_tensor(self, rows: [[Formula; 2]; 2]) -> Self {
        self.edited().with_tensor(rows, "the diffusion")
    }

    pub(super) fn with_tensor(self, [[a, b], [mirrored, c]]: [[Formula; 2]; 2], label: &str) -> Self {
        let diffusion = Datum::new(label, (a.clone() + &c) / Formula::int(2));
        Self {
            diffusion,
            tensor: Some(Tensor { diagonal: [a, c], mixed: b }),
            mirrored_entry: Some(mirrored),
            ..self
        }
    }

    /// Sets the velocity, one component to each axis.
    pub fn beta(self, beta: &[Formula]) -> Self {
        Self {
            beta: beta.iter().map(|component| Datum::new("beta", component.clone())).collect(),
            ..self.edited()
        }
        .with_reaction_in_step()
    }

    /// Makes the drift's term div(βu), as in the equation of a density. It is otherwise β·∇u.
    pub fn conservative(self) -> Self {
        Self { conservative: true, ..self.edited() }.with_reaction_in_step()
    }

    /// Sets the reaction c.
    pub fn reaction(self, reaction: Formula) -> Self {
        Self { stated_reaction: Datum::new("reaction", reaction), ..self.edited() }.with_reaction_in_step()
    }

    pub(super) fn with_reaction_in_step(mut self) -> Self {
        self.reaction = self.stated_reaction.clone();
        for (axis, beta) in self.beta.iter().enumerate().take(2) {
            if self.conservative && beta.formula.depends_on(axis) {
                let formula = self.reaction.formula + beta.formula.derivative(axis);
                self.reaction =
                    Datum { formula, label: format!("{}, or its divergence, or the reaction,", beta.label) };
            }
        }
        self
    }

    /// Adds a source that is concentrated at one point inside an interval. σ falls by its strength there.
    pub fn point_source(mut self, at: Formula, strength: Formula) -> Self {
        self.point_sources.push([at, strength]);
        self.edited()
    }

    /// Sets the source f.
    pub fn source(self, source: Formula) -> Self {
        Self { source: Some(Datum::new("source", source)), ..self.edited() }
    }

    /// Sets the integral of u, which singles out one solution where the conditions leave a multiple of one free.
    pub fn mass(self, mass: Formula) -> Self {
        Self { mass: Some(Datum::new("the mass", mass)), ..self.edited() }
    }

    /// Sets the exact solution. A missing source and missing boundary values are derived from it.
    pub fn exact(self, u: Formula) -> Self {
        Self { exact: Some(Datum::new("the exact solution", u)), ..self.edited() }
    }

    /// Adds a boundary condition, which overrides earlier ones. A flux may depend on [`Formula::u`].
    pub fn boundary(self, side: Side, condition: Condition, value: Formula) -> Self {
        self.boundary_where(side, Formula::int(1), condition, value)
    }

    /// Adds a boundary condition on the part of a side where `region` is not zero.
    pub fn boundary_where(
        mut self,
        side: Side,
        region: Formula,
        condition: Condition,
        value: Formula,
    ) -> Self {
        let label = format!("the condition on side `{side}`");
        self.boundary.push(Boundary { side, name: None, region, condition, value: Some(value), label });
        self.edited()
    }

    /// Sets the first mesh: for each axis, its ascending nodes with both ends. They may mention eps. An empty
    /// list leaves an axis uniform.
    pub fn nodes(self, by_axis: &[Vec<Formula>]) -> Self {
        let mut nodes = Vec::new();
        for list in by_axis {
            let data = list.iter().map(|node| Datum::new("the node", node.clone()));
            nodes.push((!list.is_empty()).then(|| data.collect()));
        }
        Self { nodes, ..self.edited() }
    }

    pub(super) fn edited(self) -> Self {
        Self { document: None, last_pieces: Arc::default(), ..self }
    }

    pub(crate) fn named(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// The built-in name, or the path of the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// 1 or 2.
    pub fn dimension(&self) -> usize {
        self.domain.len()
    }

    /// The sides that are neither periodic nor joined to another patch.
    pub(crate) fn sides(&self) -> impl Iterator<Item = Face> {
        Face::all(self.dimension()).filter(|&face| !self.periodic[face.axis] && self.seam_at(face).is_none())
    }

    pub(crate) fn seam_at(&self, face: Face) -> Option<Seam> {
        self.patch.as_ref()?.seams[face.axis][face.end]
    }

    /// 1 for an interval or a rectangle.
    pub(crate) fn patch_count(&self) -> usize {
        self.outlines.as_ref().map_or(1, |outlines| outlines.len())
    }

    pub(crate) fn domain_at(&self, eps: &Formula) -> Vec<[Formula; 2]> {
        self.domain.iter().map(|ends| ends.clone().map(|end| end.with_eps(eps))).collect()
    }

    pub(crate) fn has_own_mesh(&self) -> bool {
        self.nodes.iter().any(Option::is_some)
    }

    pub(crate) fn has_varying_coefficients(&self) -> bool {
        let mut entries = self.tensor.iter().flat_map(Tensor::entries);
        self.outlines.is_some()
            || self.is_nonlinear()
            || self.coefficients().any(|datum| !datum.formula.is_constant())
            || entries.any(|entry| !entry.is_constant())
    }

    pub(super) fn coefficients(&self) -> impl Iterator<Item = &Datum> {
        self.beta.iter().chain([&self.reaction, &self.diffusion])
    }

    pub(crate) fn has_own_diffusion(&self) -> bool {
        self.diffusion.formula != Formula::eps() || self.tensor.is_some()
    }

    /// Whether a component of β may jump along its own axis, where div β then has a point mass.
    pub(crate) fn drift_may_jump(&self) -> bool {
        self.beta.iter().enumerate().any(|(axis, beta)| beta.formula.may_jump_along(axis))
    }

    /// Whether that mass is a part of the equation.
    pub(crate) fn has_point_reaction(&self) -> bool {
        self.conservative && self.drift_may_jump()
    }

    /// What the problem has that the methods for comparison lack, if anything.
    pub(crate) fn feature_for_dpg_alone(&self) -> Option<&'static str> {
        let features = [
            (self.has_own_diffusion(), "a diffusion other than eps"),
            (self.boundary.iter().any(|entry| !entry.factor_of_u().is(0)), "a Robin condition"),
            (self.periodic.contains(&true), "a periodic axis"),
            (self.drift_may_jump(), "a drift that may jump"),
        ];
        features.into_iter().find(|feature| feature.0).map(|feature| feature.1)
    }

    /// Whether another eps makes another problem.
    pub(crate) fn depends_on_eps(&self) -> bool {
        let data = self
            .coefficients()
            .chain(&self.source)
            .chain(&self.exact)
            .chain(&self.mass)
            .map(|datum| &datum.formula);
        let boundary = self.boundary.iter().flat_map(|entry| entry.value.iter().chain([&entry.region]));
        data.chain(boundary)
            .chain(self.domain.iter().chain(&self.point_sources).flatten())
            .chain(self.tensor.iter().flat_map(Tensor::entries))
            .chain(self.outlines.iter().flat_map(|outlines| outlines.iter()).flat_map(|outline| &outline.map))
            .any(Formula::mentions_eps)
    }

    /// σ = diffusion ∇u for a given u.
    pub(crate) fn sigma(&self, u: &Formula) -> Vec<Formula> {
        match &self.tensor {
            Some(tensor) => tensor.times(&[0, 1].map(|axis| u.derivative(axis))).into(),
            None => (0..self.dimension())
                .map(|axis| self.diffusion.formula.clone() * u.derivative(axis))
                .collect(),
        }
    }

    /// A given u, and then the components of its σ.
    pub(crate) fn with_sigma(&self, u: &Formula) -> Vec<Formula> {
        [vec![u.clone()], self.sigma(u)].concat()
    }

    /// The terms of -div σ + β·∇u + c u for a given u.
    pub(super) fn operator_terms(&self, u: &Formula) -> Vec<Formula> {
        let diffusion = self.sigma(u).into_iter().enumerate().map(|(axis, sigma)| -sigma.derivative(axis));
        let convection =
            self.beta.iter().enumerate().map(|(axis, beta)| beta.formula.clone() * u.derivative(axis));
        diffusion.chain(convection).chain([self.reaction.formula.clone() * u]).collect()
    }

    /// f: as given, or derived from the exact solution, or zero.
    pub(crate) fn load(&self) -> Datum {
        match (&self.source, &self.exact) {
            (Some(source), _) => source.clone(),
            (None, Some(u)) => Datum {
                formula: self
                    .operator_terms(&u.formula)
                    .into_iter()
                    .fold(Formula::int(0), |sum, term| sum + term),
                label: format!("{}, or the source derived from it,", u.label),
            },
            (None, None) => Datum::new("source", Formula::int(0)),
        }
    }

    /// c - div β, the reaction of the adjoint equation.
    pub(crate) fn adjoint_reaction(&self) -> Datum {
        if let Some(patch) = &self.patch {
            return patch.adjoint_reaction.clone();
        }
        let Datum { mut formula, mut label } = self.reaction.clone();
        for (axis, beta) in self.beta.iter().enumerate() {
            formula = formula - beta.formula.derivative(axis);
            if beta.formula.depends_on(axis) {
                label = format!("{}, or its divergence,", beta.label);
            }
        }
        Datum { formula, label }
    }

    /// The problem with β, c and f times a function.
    pub(crate) fn times(&self, w: &Formula) -> Self {
        let times =
            |Datum { formula, label }: &Datum| Datum { formula: w.clone() * formula, label: label.clone() };
        let beta = self.beta.iter().map(times).collect();
        Self { beta, reaction: times(&self.reaction), source: Some(times(&self.load())), ..self.clone() }
    }

    /// The problem that u less a constant solves.
    pub(crate) fn less_constant(&self, constant: &Formula) -> Self {
        let mut lowered = Self { exact: None, boundary: Vec::new(), ..self.clone() };
        let Datum { formula, label } = self.load();
        lowered.source = Some(Datum { formula: formula - self.reaction.formula.clone() * constant, label });
        for face in self.sides() {
            for entry in self.conditions(face) {
                let own = self.condition_of(constant, face, entry.condition);
                let value = entry.value_for(&(Formula::u() + constant)).map(|value| value - own);
                lowered.boundary.push(Boundary { side: Side::at(face), value, ..entry });
            }
        }
        lowered
    }

    /// What the exact solution gives for a condition on a side.
    pub(super) fn exact_on(&self, face: Face, condition: Condition) -> Option<Formula> {
        self.exact.as_ref().map(|u| self.condition_of(&u.formula, face, condition))
    }

    /// The value that a condition has for a given u.
    fn condition_of(&self, u: &Formula, face: Face, condition: Condition) -> Formula {
        let outward = Formula::int(face.end.outward());
        let sigma = self.sigma(u).swap_remove(face.axis);
        match condition {
            Condition::Value => u.clone(),
            Condition::TotalFlux => outward * (u.clone() * &self.beta[face.axis].formula - sigma),
            Condition::DiffusiveFlux => outward * sigma,
        }
    }

    /// The conditions on one side, each overriding those before it, with their values filled in.
    pub(crate) fn conditions(&self, face: Face) -> Vec<Boundary> {
        let fallback = self.exact.as_ref().map(|u| Boundary {
            side: Side::All,
            name: None,
            region: Formula::int(1),
            condition: Condition::Value,
            value: None,
            label: u.label.clone(),
        });
        let mut entries: Vec<Boundary> = fallback.into_iter().chain(self.boundary.iter().cloned()).collect();
        entries.retain(|entry| entry.is_for(face));
        entries.drain(..entries.iter().rposition(|entry| entry.region.is(1)).unwrap_or(0));
        for entry in &mut entries {
            entry.value = entry.value.take().or_else(|| self.exact_on(face, entry.condition));
        }
        entries
    }
}
