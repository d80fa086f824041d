//! Sparse systems of a Markov chain, solved without a subtraction (Grassmann, Taksar and Heyman, 1985). So each entry
//! of a solution has nearly all its digits, however ill-conditioned the system is.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use num_traits::Zero;

use crate::budget::checkpoint;
use crate::real::Mpfr;

/// The matrix A with (A w)ᵢ = kᵢ wᵢ + Σⱼ rᵢⱼ (wᵢ - wⱼ). A walker in state i steps to j at the rate rᵢⱼ, and is
/// lost at the rate kᵢ.
pub struct Chain {
    /// If a state has a rate to another, that has one back, which may be zero.
    rates: Vec<BTreeMap<usize, Mpfr>>,
    losses: Vec<Mpfr>,
}

/// The states of a chain in the order of their elimination.
pub struct FactoredChain(Vec<Pivot>);

struct Pivot {
    state: usize,
    /// With each state that was left at its turn.
    links: Vec<Link>,
    /// The sum of its loss and its rates to those.
    total: Mpfr,
}

struct Link {
    other: usize,
    /// The rates to the other state and back, over the pivot's total.
    to: Mpfr,
    back: Mpfr,
}

impl Chain {
    pub fn new(states: usize) -> Self {
        Self { rates: vec![BTreeMap::new(); states], losses: vec![Mpfr::zero(); states] }
    }

    pub fn add_rate(&mut self, from: usize, to: usize, rate: &Mpfr) {
        *self.rates[from].entry(to).or_insert_with(Mpfr::zero) += rate;
        self.rates[to].entry(from).or_insert_with(Mpfr::zero);
    }

    pub fn add_loss(&mut self, state: usize, rate: &Mpfr) {
        self.losses[state] += rate;
    }

    /// The diagonal of A.
    pub fn exit_rates(&self) -> Vec<Mpfr> {
        let total = |(rates, loss): (&BTreeMap<usize, Mpfr>, &Mpfr)| {
            rates.values().fold(loss.clone(), |sum, rate| sum + rate)
        };
        self.rates.iter().zip(&self.losses).map(total).collect()
    }

    /// There is none if a walker can stay for ever.
    pub fn factored(mut self) -> Option<FactoredChain> {
        // The state with the fewest links goes first, which keeps the fill small.
        let mut queue: BinaryHeap<_> =
            self.rates.iter().enumerate().map(|(state, rates)| Reverse((rates.len(), state))).collect();
        let (mut pivots, mut is_gone) = (Vec::new(), vec![false; self.rates.len()]);
        while let Some(Reverse((links, state))) = queue.pop() {
            if is_gone[state] || links != self.rates[state].len() {
                continue;
            }
            checkpoint();
            is_gone[state] = true;
            let pivot = self.eliminate(state)?;
            queue.extend(pivot.links.iter().map(|link| Reverse((self.rates[link.other].len(), link.other))));
            pivots.push(pivot);
        }
        Some(FactoredChain(pivots))
    }

    /// A walker that would step to the state goes on at once to where it would go from there.
    fn eliminate(&mut self, state: usize) -> Option<Pivot> {
        let onward = std::mem::take(&mut self.rates[state]);
        let total = onward.values().fold(self.losses[state].clone(), |sum, rate| sum + rate);
        if total.is_zero() {
            return None;
        }
        let mut links = Vec::new();
        for (&other, rate) in &onward {
            let back = self.rates[other].remove(&state)? / &total;
            for (&target, rate) in onward.iter().filter(|&(&target, _)| target != other) {
                *self.rates[other].entry(target).or_insert_with(Mpfr::zero) += &(&back * rate);
            }
            let loss = &back * &self.losses[state];
            self.losses[other] += &loss;
            links.push(Link { other, to: rate / &total, back });
        }
        Some(Pivot { state, links, total })
    }
}

impl FactoredChain {
    /// A⁻¹ b: what a walker from each state gathers in the mean, if it gains bᵢ for each unit of time in state i.
    pub fn solve(&self, b: Vec<Mpfr>) -> Vec<Mpfr> {
        self.substitute(b, |link| &link.back, |link| &link.to)
    }

    /// A⁻ᵀ b: the mean time that a walker spends in each state, if it starts in state i with the chance bᵢ.
    pub fn solve_transposed(&self, b: Vec<Mpfr>) -> Vec<Mpfr> {
        self.substitute(b, |link| &link.to, |link| &link.back)
    }

    fn substitute(
        &self,
        mut x: Vec<Mpfr>,
        lower: fn(&Link) -> &Mpfr,
        upper: fn(&Link) -> &Mpfr,
    ) -> Vec<Mpfr> {
        for pivot in &self.0 {
            for link in &pivot.links {
                let share = lower(link) * &x[pivot.state];
                x[link.other] += &share;
            }
        }
        for pivot in self.0.iter().rev() {
            let own = &x[pivot.state] / &pivot.total;
            x[pivot.state] = pivot.links.iter().fold(own, |sum, link| sum + upper(link) * &x[link.other]);
        }
        x
    }
}
