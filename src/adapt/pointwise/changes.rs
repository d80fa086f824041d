//! The changes that `pointwise` wants: for the defects of u, for the barrier, and for the error that is carried.

use crate::adapt::choice;
use crate::adapt::estimate::{
    Barrier, Carried, Defect, Defects, Flaw, GAP_PER_TAIL, Setting, means, relative,
};
use crate::adapt::marking::{self, Marked};
use crate::adapt::smoothness::Decay;
use crate::adapt::strategy::{Bounds, any_of};
use crate::dpg::Probe;
use crate::mesh::Change;
use crate::real::{Analytic, Mpfr, Real, max_abs};

/// An element is marked if its error is at least this share of the largest. A smaller one is often pollution from there,
/// and goes by itself.
const MARKED_SHARE: f64 = 0.3;

/// A mode that the mesh misses must gain many decades. In 1D that is cheap, so far smaller defects of it count.
const MODE_SHARE_IN_1D: f64 = 0.01;

/// A defect under this share of the error that is carried to its element may be a mere ripple on that.
const RIPPLE_SHARE: f64 = 0.2;

/// A defect does no more harm elsewhere than so many times the element's residual.
const DEFECT_PER_RESIDUAL: f64 = 3.0;

/// Refining does not reduce what is within so many times the round-off of one operation.
const ROUND_OFFS: f64 = 256.0;

/// A smaller tail of the barrier, which rises by about 1 over an element, does not explain why it is unsolved.
const LEAST_BARRIER_TAIL: f64 = 0.01;

/// In 2D the barrier is refined for only once the defects are within so many targets. Until then the refinement for u
/// mends most of its flaws.
const BARRIER_DUE: f64 = 30.0;

/// Beside a sticky side, a defect across it counts only if it is so many times that along it.
const ACROSS_STICKY_SIDE: f64 = 4.0;

/// What is known of the error of a solution. All sizes are over the range of u.
pub struct Assessment<'a> {
    pub setting: &'a Setting<'a>,
    pub probe: &'a Probe<'a>,
    pub bounds: &'a Bounds,
    pub defects: &'a Defects,
    /// The error that each element's defects show, as far as it counts.
    pub own: Vec<f64>,
    pub barrier: &'a Barrier,
    pub carried: Carried,
    /// By how much more than its size an error on each element counts.
    pub leverages: &'a [f64],
}

/// The two parts of each element's error over its target, or zero for one that need not shrink.
struct Excess {
    own: Vec<f64>,
    carried: Vec<f64>,
}

impl Assessment<'_> {
    /// The largest error on any element.
    pub fn estimate(&self) -> f64 {
        let error = |index: usize| (self.own[index] + self.carried.errors[index]) * self.leverages[index];
        let errors: Vec<f64> = (0..self.own.len()).map(error).collect();
        largest(&errors).min(f64::MAX)
    }

    /// Those that it takes to solve for the barrier, and to bring each element within its target.
    pub fn changes(&self, targets: &[f64]) -> Marked {
        let Excess { own, carried } = self.excess(targets);
        let choose = |index: usize| self.choose(index, self.defects.elements[index]);
        let for_defects = marking::largest_defects(&own, MARKED_SHARE, &choose);
        let (most_own, most_carried) = (largest(&own), largest(&carried));

        // A gap that no tail explains may have come from elsewhere, and so has a defect that no change can mend.
        let is_polluted = |index: usize| {
            own[index] > 0.0 && (for_defects.is_none() || own[index] == most_own && self.is_all_gap(index))
        };
        let for_pollution = || self.for_the_sake_of(&is_polluted);

        let for_the_rest = if !self.barrier.is_solved() {
            let is_due =
                self.setting.model.dimension() == 1 || most_own <= BARRIER_DUE || for_defects.is_none();
            let for_barrier =
                marking::either(self.for_peaks(), if is_due { self.for_barrier() } else { None });
            marking::either(for_pollution(), for_barrier)
        } else if most_carried > MARKED_SHARE * most_own {
            self.for_the_sake_of(&|index| carried[index] >= MARKED_SHARE * most_carried)
        } else {
            for_pollution()
        };
        marking::either(for_defects, for_the_rest)
    }

    fn excess(&self, targets: &[f64]) -> Excess {
        let mut excess = Excess { own: vec![0.0; targets.len()], carried: vec![0.0; targets.len()] };
        for (index, &target) in targets.iter().enumerate() {
            let (own, carried) = (self.own[index], self.carried.errors[index]);
            let target = target.min(self.bounds.pointwise_tolerance() / self.leverages[index]);
            if own + carried <= target {
                continue;
            }
            // A part must shrink if it is the larger one, or too large by itself.
            if own >= carried.min(target).max(RIPPLE_SHARE * carried) && own > self.defects.noise {
                excess.own[index] = own / target;
            }
            if carried >= own.min(target) {
                excess.carried[index] = (carried / target).min(f64::MAX);
            }
        }
        excess
    }

    fn is_all_gap(&self, index: usize) -> bool {
        let [x, y] = &self.defects.elements[index];
        x.gap.max(y.gap) > GAP_PER_TAIL * x.decay.tail.max(y.decay.tail)
    }

    fn choose(&self, index: usize, defects: [Defect; 2]) -> Change {
        choice::by_defects(self.setting.model, &self.setting.elements[index], &defects, self.bounds)
    }

    /// The same for the sake of other elements. One that is thinner across a sticky side would amplify more.
    fn choose_for_others(&self, index: usize, mut defects: [Defect; 2]) -> Change {
        let sticky = self.setting.walk.map_or([false; 2], |walk| walk.sticky_axes(index));
        for axis in (0..2).filter(|&axis| sticky[axis] && self.own[index] < self.bounds.pointwise_tolerance())
        {
            let (across, along) = (defects[axis].size(), defects[1 - axis].size());
            let tail = if across < ACROSS_STICKY_SIDE * along && !sticky[1 - axis] { 0.0 } else { across };
            defects[axis] = Defect { decay: Decay { tail, factor: 0.0 }, ..Defect::default() };
        }
        self.choose(index, defects)
    }

    fn for_peaks(&self) -> Marked {
        let mut changes = vec![Change::default(); self.setting.elements.len()];
        for ((change, element), flaw) in
            changes.iter_mut().zip(self.setting.elements).zip(&self.barrier.flaws)
        {
            if let Flaw::HiddenPeak(axes) = flaw {
                change.split =
                    [0, 1].map(|axis| axes[axis] && self.setting.model.geometry.can_split(element, axis));
            }
        }
        any_of(changes)
    }

    /// Either the barrier is rough where it is unsolved, or the mesh misses a mode that it needs, and that elsewhere.
    fn for_barrier(&self) -> Marked {
        let Barrier { fields, flaws, .. } = self.barrier;
        if !flaws.contains(&Flaw::Unsolved) {
            return None;
        }
        let of_barrier = Defect::of_tails(fields, &Mpfr::int(1));
        let mut tails: Vec<f64> = of_barrier.iter().map(Defect::larger).collect();
        for (tail, &flaw) in tails.iter_mut().zip(flaws) {
            if flaw != Flaw::Unsolved || *tail <= LEAST_BARRIER_TAIL {
                *tail = 0.0;
            }
        }
        let where_rough =
            marking::largest_defects(&tails, MARKED_SHARE, &|k| self.choose_for_others(k, of_barrier[k]));

        let mode = self.barrier.adjoint(self.probe, vec![1.0; flaws.len()]).fields;
        let of_mode = Defect::of_tails(&mode, &max_abs(&means(&mode)));
        let missed = |k: usize| self.above_noise(Defect::larger(&of_mode[k])).to_mpfr() * self.probe.cost(k);
        let missed = relative(&(0..flaws.len()).map(missed).collect::<Vec<Mpfr>>());
        let share = if self.setting.model.dimension() == 1 { MODE_SHARE_IN_1D } else { MARKED_SHARE };
        marking::either(
            where_rough,
            marking::largest_defects(&missed, share, &|k| self.choose_for_others(k, of_mode[k])),
        )
    }

    /// The changes that most reduce the error on the chosen elements. Each element adds its residual times the adjoint
    /// solution to that, but only what it makes itself is its own to mend.
    fn for_the_sake_of(&self, is_chosen: &dyn Fn(usize) -> bool) -> Marked {
        let shares: Vec<f64> =
            (0..self.setting.elements.len()).map(|index| f64::from(u8::from(is_chosen(index)))).collect();
        if largest(&shares) == 0.0 {
            return None;
        }
        let adjoint = self.probe.residuals_of(&self.barrier.adjoint(self.probe, shares));
        let mut added = Vec::new();
        for (index, (z, source)) in adjoint.iter().zip(&self.carried.sources).enumerate() {
            let defect = self.above_noise(Defect::larger(&self.defects.elements[index]));
            // In a vortex a residual spreads along the streamlines, and the defects do not tell where it began.
            let made = match self.setting.still_walk {
                Some(_) => source.whole,
                None => defect.min(DEFECT_PER_RESIDUAL * source.size),
            };
            let mendable = if made > ROUND_OFFS * source.round_off { made } else { 0.0 };
            added.push(mendable.to_mpfr() * &z.size * self.probe.cost(index).clone().squared());
        }
        marking::bulk(&relative(&added), &|k| self.choose_for_others(k, self.defects.elements[k]))
    }

    /// The noise is the most that round-off can do. Where it is amplified, far less of it is worth mending.
    fn above_noise(&self, size: f64) -> f64 {
        if size * ROUND_OFFS > self.defects.noise { size } else { 0.0 }
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}
