//! Halves the domain until each span makes a panel.

use super::domain::ROUGH_BITS;
use super::equation::{Data, Equation, Flux, PointSource};
use super::panel::{Local, Panel, Tolerance};
use super::pieces::{Piece, pieces};
use super::span::Span;
use super::unproved::Unproved;
use crate::ball::{Interval, Magnitude, System, Taylor};
use crate::basis::End;
use crate::budget::Budget;
use crate::formula::{Encloser, Formula};
use crate::real::{Mpfr, Real, parallel_map};

/// A sliver is so many halvings shorter than the tolerance times the thinnest layer that the data suggest.
const SLIVER_MARGIN: u32 = 12;

/// On a stretched span each of the four data gets a quarter of the way from t = 0 to either end. So two to this times
/// its integral bounds it.
const STRETCH_BITS: i64 = 2;

/// Halving ends at so many times the level of a sliver. That is enough for a singularity like s to the power -7/8.
pub const DEEPEST: u32 = 8;

/// The size of the data is sampled in the middles of so many spans.
const SAMPLED_SPANS: i64 = 7;

/// So many open spans, in less than this part of the domain, show data that oscillate ever faster toward a point.
const CROWD: usize = 1024;
const CROWDED_PART: f64 = 1.0 / 256.0;

/// How many panels there may be, and what sets that.
#[derive(Clone, Copy)]
pub struct Room {
    pub panels: usize,
    pub limit: &'static str,
}

impl Equation {
    pub(super) fn sliver_level(&self, bits: u32) -> u32 {
        bits + self.octaves + SLIVER_MARGIN
    }

    /// Roughly the largest flux that goes with a unit of u: |β| + |c| length + d/length.
    pub(super) fn typical_impedance(&self) -> Magnitude {
        let (data, length) = (self.data.map(Encloser::new), self.domain.length(ROUGH_BITS).size());
        let mut largest = Magnitude::zero();
        for k in 0..SAMPLED_SPANS {
            let [start, end] = [k, k + 1].map(|k| Mpfr::new(k as f64 / SAMPLED_SPANS as f64));
            let value = |f: &Encloser| self.domain.in_the_middle(f, &Span::new(&start, &end));
            let impedance = value(&data.beta).size()
                + value(&data.reaction).size() * &length
                + value(&data.resistance).reciprocal_size() / &length;
            largest = if impedance.is_finite() { largest.max(impedance) } else { largest };
        }
        largest
    }
}

/// A part of the domain with the formulas that hold there.
struct Stretch {
    span: Span,
    data: Data<Encloser>,
    /// The strength of the point sources that lie in it. It is then a sliver, and cannot be halved.
    point_source: Option<Interval>,
}

/// What one span comes to.
struct Outcome {
    /// There is none if the span is too long.
    panel: Option<Panel>,
    /// A lower bound of the source in the middle of the span, times its length.
    load: Magnitude,
}

pub struct Partition<'a> {
    pub equation: &'a Equation,
    pub flux: Flux,
    pub tolerance: Tolerance,
    pub room: Room,
}

impl Partition<'_> {
    /// From left to right. All spans of one generation are tried before any of the next, so that the search finds a
    /// narrow source, and with it the size of u, before it goes far into tails that are negligible beside that.
    pub fn panels(mut self, whole: &Span) -> Result<Vec<Panel>, Unproved> {
        let (stretches, impedance) = (self.stretches(whole)?, self.equation.typical_impedance());
        let mut open: Vec<(&Stretch, Span)> = stretches.iter().map(|s| (s, s.span.clone())).collect();
        let mut panels = Vec::new();
        while let Some((_, first)) = open.first() {
            if panels.len() + open.len() > self.room.panels {
                let Room { panels: count, limit } = self.room;
                return Err(Unproved::Panels { count, limit, place: self.equation.domain.place(first) });
            }
            if open.len() > CROWD
                && open.iter().map(|(_, span)| span.length().to_f64()).sum::<f64>() < CROWDED_PART
            {
                return Err(Unproved::Rough { place: self.equation.domain.place(first) });
            }
            let outcomes = parallel_map(open.len(), |k| self.outcome(open[k].0, &open[k].1));
            let (mut next, mut total_load) = (Vec::new(), Magnitude::zero());
            for ((stretch, span), outcome) in open.into_iter().zip(outcomes) {
                let Outcome { panel, load } = outcome?;
                total_load = total_load + load;
                match panel {
                    Some(panel) => panels.push(panel),
                    None => next.extend(span.halves().map(|half| (stretch, half))),
                }
            }
            self.tolerance.size_of_u = self.tolerance.size_of_u.max(total_load / &impedance);
            open = next;
        }
        panels.sort_by(|a, b| a.span.ends[End::Low].0.total_cmp(&b.span.ends[End::Low].0));
        Ok(panels)
    }

    fn stretches(&self, whole: &Span) -> Result<Vec<Stretch>, Unproved> {
        let Self { equation, tolerance, .. } = self;
        let (depth, mut stretches) = (equation.sliver_level(tolerance.bits), Vec::new());
        let add_pieces = |stretches: &mut Vec<Stretch>, span: Span| {
            let formulas: Vec<Formula> = equation.data.all().into_iter().cloned().collect();
            for piece in pieces(&equation.domain, Piece { span, formulas }, depth) {
                let [resistance, beta, reaction, source] =
                    [0, 1, 2, 3].map(|k| Encloser::new(&piece.formulas[k]));
                let data = Data { resistance, beta, reaction, source };
                stretches.push(Stretch { span: piece.span, data, point_source: None });
            }
        };
        let mut start = whole.ends[End::Low].clone();
        for (sliver, strength) in self.point_sources(depth) {
            if sliver.ends[End::Low] <= start || sliver.ends[End::High] >= whole.ends[End::High] {
                return Err(Unproved::Rough { place: equation.domain.place(&sliver) });
            }
            add_pieces(&mut stretches, Span::new(&start, &sliver.ends[End::Low]));
            start = sliver.ends[End::High].clone();
            let data = equation.data.map(Encloser::new);
            stretches.push(Stretch { span: sliver, data, point_source: Some(strength) });
        }
        add_pieces(&mut stretches, Span::new(&start, &whole.ends[End::High]));
        Ok(stretches)
    }

    /// From left to right, a sliver around each point source, and its strength.
    fn point_sources(&self, depth: u32) -> Vec<(Span, Interval)> {
        let (bits, mut slivers) = (self.tolerance.order.bits, Vec::new());
        let sources = &self.equation.point_sources;
        for (k, source) in sources.iter().enumerate() {
            let is_there = |other: &&PointSource| (other.place.clone() - &source.place).is_exactly_zero();
            if sources[..k].iter().any(|earlier| is_there(&earlier)) {
                continue;
            }
            let strength = sources[k + 1..]
                .iter()
                .filter(is_there)
                .fold(source.strength.clone(), |sum, each| sum + &each.strength);
            let share = self.equation.domain.share(&source.place, bits + depth);
            let around = share.widened(&Magnitude::two_to(-i64::from(depth)));
            slivers.push((
                Span::new(&Mpfr(around.low().clone()), &Mpfr(around.high().clone())),
                strength.constant_value(bits),
            ));
        }
        slivers.sort_by(|a, b| a.0.ends[End::Low].0.total_cmp(&b.0.ends[End::Low].0));
        slivers
    }

    fn outcome(&self, stretch: &Stretch, span: &Span) -> Result<Outcome, Unproved> {
        let Self { equation, tolerance, .. } = self;
        // A program that cannot unwind passes the checkpoints, and stops here.
        Budget::current().check()?;
        let mut panel = None;
        if let Some(local) = self.local(stretch, span)? {
            self.count_waves(&local)?;
            panel = local.panel(tolerance);
        }
        let is_shortest =
            stretch.point_source.is_some() || span.level() >= DEEPEST * equation.sliver_level(tolerance.bits);
        if panel.is_none() && is_shortest {
            return Err(Unproved::Rough { place: equation.domain.place(span) });
        }
        let source = equation.domain.in_the_middle(&stretch.data.source, span);
        let load = source * equation.domain.length(ROUGH_BITS) * span.half_length(ROUGH_BITS);
        let load = if load.excludes_zero() { Magnitude::of(load.abs().low()) } else { Magnitude::zero() };
        Ok(Outcome { panel, load })
    }

    /// The equation on a span, unless its data have no bounds there.
    fn local(&self, stretch: &Stretch, span: &Span) -> Result<Option<Local>, Unproved> {
        let (domain, order) = (&self.equation.domain, self.tolerance.order);
        let enclosed = stretch.data.map(|formula| domain.enclose(formula, span, order));
        if let Some(k) = enclosed.all().iter().position(|values| values.range().is_undefined()) {
            let what = Data::<Formula>::NAMES[k].to_owned();
            return Err(Unproved::Undefined { what, place: domain.place(span) });
        }
        let models = enclosed.map(|values| values.model().with_order(order));
        let half = domain.length(order.bits) * span.half_length(order.bits);
        let is_stretched =
            stretch.point_source.is_some() || !models.all().into_iter().all(Taylor::is_bounded);
        // A datum times dx/dt. By a suitable t, any integrable one has its whole integral as a bound.
        let per_t = |formula: &Encloser, model: &Taylor| match (is_stretched, model.is_bounded()) {
            (false, _) => model.times(&half),
            (true, true) => {
                Taylor::around_zero(order, (model.size() * half.size()).times_two_to(STRETCH_BITS + 1))
            }
            (true, false) => {
                Taylor::around_zero(order, domain.mass(formula, span).times_two_to(STRETCH_BITS))
            }
        };
        let a = per_t(&stretch.data.resistance, &models.resistance);
        let b = per_t(&stretch.data.beta, &models.beta) * &models.resistance;
        let c = per_t(&stretch.data.reaction, &models.reaction);
        let f = per_t(&stretch.data.source, &models.source);
        let jump = stretch.point_source.as_ref().map_or(half.int(0), |strength| -strength);
        let zero = || Taylor::zero(order);
        let (matrix, force, drift) = match self.flux {
            Flux::Diffusive => ([[zero(), a], [c, b]], [zero(), -f], zero()),
            Flux::Absent => (
                [[-c * &models.resistance, zero()], [zero(), zero()]],
                [f * &models.resistance, zero()],
                zero(),
            ),
            Flux::Total if self.equation.has_point_reaction => {
                ([[b, a], [c, zero()]], [zero(), -f], models.beta)
            }
            Flux::Total => {
                let whole_beta = Encloser::new(&self.equation.data.beta);
                if !domain.is_continuous(&whole_beta, span) {
                    return Ok(None);
                }
                ([[b, a], [zero(), zero()]], [zero(), -f], models.beta)
            }
        };
        let is_bounded = matrix.iter().flatten().chain(&force).all(Taylor::is_bounded);
        Ok(is_bounded.then(|| Local {
            span: span.clone(),
            system: System { matrix },
            force,
            jump,
            drift,
            is_stretched,
        }))
    }

    /// Gives up at once on more waves than there is room for.
    fn count_waves(&self, local: &Local) -> Result<(), Unproved> {
        let most = self.tolerance.most_stiffness() * Magnitude::count(self.room.panels);
        if local.system.stiffness() <= most {
            return Ok(());
        }
        // The phase turns by this much over the span.
        let radians = (-local.discriminant().range()).sqrt();
        if radians.low() > most.float() {
            let count = Mpfr(radians.low().clone() / std::f64::consts::TAU).scientific(1);
            return Err(Unproved::Waves { count, place: self.equation.domain.place(&local.span) });
        }
        Ok(())
    }
}
