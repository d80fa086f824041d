//! The checks on a problem that need its eps: run before any solve, so that a mistake is refused at once.

use num_traits::Zero;

use super::{Datum, Problem, Side};
use crate::error::{Result, bad_input, require};
use crate::formula::{Formula, Machine, Program};
use crate::real::{Analytic, Mpfr, Real, max_abs};

/// A mismatch counts from this relative size, which forgives constants typed with ten digits.
const MISMATCH_BITS: i64 = 26;

impl Problem {
    /// Refuses a problem that cannot be solved as stated, and returns warnings about one that can.
    pub(crate) fn validate(&self, eps: &Formula) -> Result<Vec<String>> {
        self.validate_shape()?;
        let probe = Probe::new(self, eps)?;
        let inside = probe.points(None);
        for datum in self.beta.iter().chain([&self.reaction]).chain(&self.exact).chain([&self.load()]) {
            probe.finite(&datum.formula, &datum.label, &inside)?;
        }
        let mut warnings = Vec::new();
        if let (Some(source), Some(u)) = (&self.source, &self.exact) {
            let terms = [self.operator_terms(&u.formula), vec![-source.formula.clone()]].concat();
            warnings.extend(probe.imbalance(&terms, &inside).map(|at| {
                format!(
                    "{} contradicts the exact solution at {at}; leave it out to have it derived",
                    source.label
                )
            }));
        }
        // Without diffusion only the inflow needs a condition, and the transport methods see to that.
        for (axis, end) in
            (0..self.dimension()).flat_map(|axis| [(axis, 0), (axis, 1)]).filter(|_| !eps.is(0))
        {
            self.validate_side(&probe, axis, end, &mut warnings)?;
        }
        Ok(warnings)
    }

    fn validate_shape(&self) -> Result<()> {
        let (name, dimension) = (&self.name, self.dimension());
        require!((1..=2).contains(&dimension), "{name}: the domain needs one or two intervals");
        require!(
            self.beta.len() == dimension,
            "{name}: beta needs {dimension} component(s), one for each axis"
        );
        let boundary = self.boundary.iter().flat_map(|entry| {
            entry.value.iter().chain([&entry.region]).map(|formula| Datum::new(&entry.label, formula.clone()))
        });
        let data = self.beta.iter().chain([&self.reaction]).chain(&self.source).chain(&self.exact).cloned();
        for Datum { formula, label } in data.chain(boundary) {
            formula.excess().map_or(Ok(()), |excess| Err(bad_input!("{label}: {excess}")))?;
            require!(
                dimension == 2 || !formula.depends_on(1),
                "{label} uses y on a 1D domain; add y to [domain]"
            );
        }
        for entry in &self.boundary {
            let exists = dimension == 2 || ![Side::Bottom, Side::Top].contains(&entry.side);
            require!(
                exists,
                "{} is for side `{}`, but a 1D domain has only left and right",
                entry.label,
                entry.side
            );
        }
        for (axis, beta) in self.beta.iter().enumerate() {
            require!(
                !beta.formula.may_jump_along(axis),
                "{} has a condition that can make it jump along its own axis, where div beta must exist; \
                 write it with abs, min, max or tanh",
                beta.label
            );
        }
        require!(
            !self.symmetric || dimension == 2 && self.domain[0] == self.domain[1],
            "{name}: only a square can be symmetric"
        );
        Ok(())
    }

    fn validate_side(
        &self,
        probe: &Probe<'_>,
        axis: usize,
        end: usize,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let mut open = probe.points(Some((axis, end)));
        for entry in self.conditions(axis, end).iter().rev() {
            let holds = probe.finite(&entry.region, &entry.label, &open)?;
            let (covered, rest): (Vec<_>, Vec<_>) =
                open.into_iter().zip(holds).partition(|(_, holds)| !holds.is_zero());
            let covered: Vec<Vec<Mpfr>> = covered.into_iter().map(|(point, _)| point).collect();
            open = rest.into_iter().map(|(point, _)| point).collect();
            let value = entry.value.clone().unwrap_or(Formula::int(0));
            probe.finite(&value, &entry.label, &covered)?;
            if let (Some(exact), Some(u)) = (self.exact_on(axis, end, entry.condition), &self.exact) {
                // The size of u sets the scale, since both values may rightly be zero.
                let size =
                    max_abs(&probe.values(&u.formula, &probe.points(None))).times_two_to(-MISMATCH_BITS);
                let gaps = probe.values(&(exact - value), &covered);
                warnings.extend(gaps.into_iter().position(|gap| gap.abs() > size).map(|i| {
                    format!("{} contradicts the exact solution at {}", entry.label, describe(&covered[i]))
                }));
            }
        }
        let side = Side::at(axis, end);
        open.first().map_or(Ok(()), |point| {
            Err(bad_input!(
                "{}: side `{side}` has no condition at {}; add [[boundary]] with side = \"{side}\" and u = \"0\", or give [exact]",
                self.axis_labels[axis],
                describe(point)
            ))
        })
    }
}

fn describe(point: &[Mpfr]) -> String {
    let coordinates: Vec<String> =
        ["x", "y"].iter().zip(point).map(|(name, x)| format!("{name} = {x:.5e}")).collect();
    coordinates.join(", ")
}

/// Evaluates formulas at points spread over the domain and in its boundary layers.
struct Probe<'a> {
    eps: &'a Formula,
    domain: Vec<[Mpfr; 2]>,
}

impl<'a> Probe<'a> {
    fn new(problem: &Problem, eps: &'a Formula) -> Result<Self> {
        let mut domain = Vec::new();
        for (ends, label) in problem.domain.iter().zip(&problem.axis_labels) {
            require!(
                ends.iter().all(Formula::is_constant),
                "{label}: the ends of an interval cannot depend on x or y"
            );
            let [start, end] = ends.clone().map(|end| end.with_eps(eps).at(&[]));
            require!(
                start.is_finite() && end.is_finite(),
                "{label}: the ends of an interval must be finite numbers"
            );
            require!(
                start < end,
                "{label}: the interval [{}, {}] is reversed or empty; put the smaller end first",
                ends[0],
                ends[1]
            );
            domain.push([start, end]);
        }
        Ok(Self { eps, domain })
    }

    /// Points inside the domain, or on one side. Their offsets are irrational, to miss removable singularities.
    fn points(&self, side: Option<(usize, usize)>) -> Vec<Vec<Mpfr>> {
        let count = if side.is_some() || self.domain.len() == 1 { 97 } else { 11 };
        let eps = self.eps.at(&[]);
        self.domain.iter().enumerate().fold(vec![Vec::new()], |points, (axis, [start, end])| {
            let offset = Mpfr::int(2 + axis as i64).sqrt() - Mpfr::int(1);
            let even =
                (0..count).map(|i| start + (end - start) * (Mpfr::int(i) + &offset) / Mpfr::int(count));
            let layers =
                [start + &eps * &offset, end - &eps * &offset].into_iter().filter(|x| start < x && x < end);
            let line: Vec<Mpfr> = match side {
                Some((normal, at)) if normal == axis => vec![[start, end][at].clone()],
                _ => even.chain(layers).collect(),
            };
            points
                .iter()
                .flat_map(|point| line.iter().map(|x| [&point[..], std::slice::from_ref(x)].concat()))
                .collect()
        })
    }

    fn values(&self, formula: &Formula, points: &[Vec<Mpfr>]) -> Vec<Mpfr> {
        let program = Program::new(&[formula.with_eps(self.eps)]);
        let mut machine = Machine::<Mpfr>::new(&program);
        let value = |point: &Vec<Mpfr>| {
            machine.move_to(point);
            machine.outputs().swap_remove(0)
        };
        points.iter().map(value).collect()
    }

    fn finite(&self, formula: &Formula, label: &str, points: &[Vec<Mpfr>]) -> Result<Vec<Mpfr>> {
        let values = self.values(formula, points);
        values
            .iter()
            .position(|value| !value.is_finite())
            .map_or(Ok(values), |i| Err(not_finite(label, &points[i])))
    }

    /// A point at which terms that should cancel do not.
    fn imbalance(&self, terms: &[Formula], points: &[Vec<Mpfr>]) -> Option<String> {
        let values: Vec<Vec<Mpfr>> = terms.iter().map(|term| self.values(term, points)).collect();
        // Far in the tail of a layer, a term can be all cancellation.
        let noise = max_abs(values.iter().flatten()).times_two_to(-i64::from(Mpfr::bits()) + 32);
        let unbalanced = |&i: &usize| {
            let terms = || values.iter().map(|term| &term[i]);
            crate::real::sum(terms()).abs() > max_abs(terms()).times_two_to(-MISMATCH_BITS) + &noise
        };
        (0..points.len()).find(unbalanced).map(|i| describe(&points[i]))
    }
}

/// The error for a formula that is NaN or infinite at a point.
pub(crate) fn not_finite(label: &str, point: &[Mpfr]) -> crate::error::Error {
    bad_input!(
        "{label} is not a finite number (NaN or overflow) at {}; keep the arguments of sqrt, log and ^ in range, \
         and write a layer as exp((x - 1)/eps), which cannot overflow",
        describe(point)
    )
}
