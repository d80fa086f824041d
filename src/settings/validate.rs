//! Settings that cannot work are refused before anything is computed.

use super::record::{Kind, Method, Settings};
use crate::basis::Basis;
use crate::dpg::{Norm, TestSpace, Trace};
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::mesh::Cell;
use crate::problem::Problem;
use crate::proof::Integrand;
use crate::real::{Analytic, Mpfr, Precision, Real, Rounding};

/// The highest degree of a field, in 1D and in 2D.
const MAX_DEGREE: [usize; 2] = [64, 16];
const MAX_ENRICHMENT: [usize; 2] = [64, 16];
const MAX_ELEMENTS: usize = 1 << 24;

impl Settings {
    pub(crate) fn validate(&self, problem: &Problem) -> Result<()> {
        self.validate_arithmetic()?;
        self.validate_question(problem)?;
        self.validate_method(problem)?;
        self.validate_sizes(problem.dimension())?;
        self.validate_combination(problem.dimension())?;
        let numbers = [("mass-scale", &self.mass_scale), ("accept", &self.accept), ("kappa", &self.kappa)];
        let optional = [
            ("tolerance", &self.tolerance),
            ("continuation", &self.continuation),
            ("transition", &self.transition),
        ];
        for (name, number) in numbers
            .into_iter()
            .chain(optional.into_iter().filter_map(|(name, number)| Some((name, number.as_ref()?))))
        {
            require!(
                number.finite_value().is_some_and(|x| x > Mpfr::int(0)),
                "--{name} must be a positive number, not {number}"
            );
        }
        let power = self.h_power.finite_value().map(|s| s.to_f64());
        require!(
            power.is_some_and(|s| (0.0..=8.0).contains(&s)),
            "--h-power must lie between 0 and 8, not {}",
            self.h_power
        );
        require!(self.max_aspect.is_none_or(|ratio| ratio >= 1.0), "--max-aspect must be at least 1");
        Ok(())
    }

    /// What is asked of the problem, by whichever method: eps, the points, the integrals and the budgets.
    pub(crate) fn validate_question(&self, problem: &Problem) -> Result<()> {
        if !(problem.transport && self.eps.is(0)) {
            self.validate_eps(problem)?;
        }
        require!(
            self.max_seconds.is_none_or(|s| s > 0.0 && s < 1e9),
            "--max-seconds must lie above 0 and below 1e9"
        );
        require!(self.max_steps >= 1, "--max-steps must be at least 1");
        for integrand in &self.integral {
            require!(
                Integrand::new(integrand).is_some(),
                "--integral {integrand} is not linear in u; write it as a formula in x times u, as in x*u"
            );
            require!(
                problem.dimension() == 2 || !integrand.depends_on(1),
                "--integral {integrand} uses y on a 1D domain"
            );
        }
        for point in &self.at {
            let fits = point.len() == problem.dimension() && point.iter().all(Formula::is_constant);
            let example = ["0.5, with a decimal point and no comma", "0.5,0.25"][problem.dimension() - 1];
            require!(
                fits,
                "--at needs {} constant coordinate(s) for this problem, as in {example}",
                problem.dimension()
            );
        }
        Ok(())
    }

    fn validate_arithmetic(&self) -> Result<()> {
        let precisions: Vec<Precision> =
            self.promote.values().copied().chain([self.precision, self.factor()]).collect();
        precisions.iter().try_for_each(|precision| precision.validate().map(drop))?;
        let (fewest, most) = Self::SAMPLES.into_inner();
        let needs_a_mode = match (self.samples, self.rounding) {
            (Some(count), _) => {
                require!(
                    Self::SAMPLES.contains(&count),
                    "--samples must lie between {fewest} and {most}, not {count}; 10 give the digits to within half of one"
                );
                "--samples".to_owned()
            }
            (None, Rounding::Nearest) => return Ok(()),
            (None, rounding) => format!("--rounding {rounding}"),
        };
        require!(
            !precisions.contains(&Precision::DoubleDouble),
            "dd has no rounding modes, which {needs_a_mode} needs; use mpfr:106 in its place"
        );
        require!(
            self.custom_scalar.is_none(),
            "a custom scalar has no rounding modes, which {needs_a_mode} needs; leave one of them out"
        );
        Ok(())
    }

    fn validate_eps(&self, problem: &Problem) -> Result<()> {
        let from_file = problem.eps.as_ref().filter(|eps| eps.formula == self.eps && !problem.built_in);
        let (label, eps) = (from_file.map_or("eps", |eps| &eps.label), &self.eps);
        let positive = eps.finite_value().filter(|value| *value > Mpfr::int(0));
        let value =
            positive.ok_or_else(|| bad_input!("{label} must be a positive constant, not {eps}; try 1e-8"))?;
        let (decades, most) = (value.log10().abs(), Precision::Mpfr(64).decades());
        require!(
            decades <= f64::from(most) + 1e-6,
            "{label} = {eps} is out of range: dpglab takes 1e-{most} to 1e{most}"
        );
        let precision = self.precision;
        if let Some(format) = precision.emulated() {
            let (least, largest) = (format.least_normal(), format.largest());
            let wider = Precision::Float { significand: format.significand, exponent: 11 };
            let way_out = match decades <= f64::from(wider.decades()) {
                true => wider,
                false => Precision::Mpfr(format.significand.max(*Precision::MPFR_BITS.start())),
            };
            require!(
                (least..=largest).contains(&value.to_f64()),
                "{label} = {eps} is outside the normal range of {precision}, {least:.3e} to {largest:.3e}; use --precision {way_out}"
            );
            return Ok(());
        }
        let most = precision.decades();
        require!(
            decades <= f64::from(most) + 1e-6,
            "{label} = {eps} is outside the range of {precision}, 1e-{most} to 1e{most}; use --precision mpfr:{}",
            precision.bits().max(64)
        );
        Ok(())
    }

    fn validate_sizes(&self, dimension: usize) -> Result<()> {
        let (degree, enrichment) = match self.method {
            Method::LSpline => (128, Self::MAX_LOCAL_ENRICHMENT),
            _ => (MAX_DEGREE[dimension - 1], MAX_ENRICHMENT[dimension - 1]),
        };
        require!(
            (1..=MAX_ELEMENTS).contains(&self.elements),
            "--elements must lie between 1 and {MAX_ELEMENTS}, not {}",
            self.elements
        );
        require!(
            self.degree <= degree,
            "--degree {} is too high: the limit in {dimension}D is {degree}",
            self.degree
        );
        require!(
            self.max_degree <= degree,
            "--max-degree {} is too high: the limit in {dimension}D is {degree}",
            self.max_degree
        );
        require!(
            (1..=enrichment).contains(&self.enrichment),
            "--enrichment must lie between 1 and {enrichment} in {dimension}D, not {}: the test space must be larger than the trial space",
            self.enrichment
        );
        Ok(())
    }

    fn validate_combination(&self, dimension: usize) -> Result<()> {
        let triangles = self.cell == Cell::Triangle;
        let splines = self.test_space == TestSpace::Bspline;
        require!(dimension == 2 || !triangles, "--cell triangle needs a 2D problem; leave it out");
        require!(
            dimension == 1 || self.norm != Norm::Point,
            "--norm point is for 1D problems; in 2D try scale-free"
        );
        require!(
            self.h_power.is(1)
                || self.method == Method::DpgX
                || self.norm == Norm::Rescaled
                || self.custom_norm.is_some(),
            "--h-power acts on --norm rescaled only, and the norm is {}; set that norm or leave it out",
            self.norm
        );
        require!(
            self.transition.is_none() || self.mesh.has_transition(),
            "--transition is for --mesh shishkin or bakhvalov, and the mesh is {}; set one of those or leave it out",
            self.mesh
        );
        require!(
            !(triangles && splines),
            "--test-space bspline needs quads or intervals; leave out --cell triangle"
        );
        require!(
            self.basis == Basis::Legendre || !(triangles || splines),
            "--basis {} is for polynomial test spaces on quads and intervals; leave it out",
            self.basis
        );
        Ok(())
    }

    /// The number of unknowns on the first mesh, as a float because it may be absurd.
    pub(crate) fn first_dofs(&self, dimension: usize) -> f64 {
        let (n, p) = (self.elements as f64, self.degree as f64);
        let (fields, edges, q) = match self.cell {
            _ if self.kind() == Kind::Galerkin => return (n * p + 1.0).powi(dimension as i32),
            _ if dimension == 1 => return 2.0 * n * (p + 1.0) + 2.0 * (n + 1.0),
            Cell::Quad => ((p + 1.0).powi(2), 2.0 * n * (n + 1.0), p),
            Cell::Triangle => ((p + 1.0) * (p + 2.0), n * (3.0 * n + 2.0), p + 1.0),
        };
        let skeleton = match self.trace {
            Trace::Continuous => (n + 1.0).powi(2) + edges * (2.0 * p + 1.0),
            Trace::Broken => edges * 2.0 * (q + 1.0),
        };
        3.0 * n * n * fields + skeleton
    }

    pub(super) fn validate_first_mesh(&self, problem: &Problem) -> Result<()> {
        let dofs = self.first_dofs(problem.dimension());
        require!(
            dofs <= self.max_dofs as f64 || !matches!(self.kind(), Kind::Dpg | Kind::Galerkin),
            "the first mesh has {dofs} unknowns, more than --max-dofs {}; raise that, or lower --elements or --degree",
            self.max_dofs
        );
        Ok(())
    }
}
