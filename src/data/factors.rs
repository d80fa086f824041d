//! The factors of some products along one axis, as the quadrature sees them.

use std::cell::OnceCell;

use super::accuracy::Accuracy;
use super::integrand::{Integrand, Trouble};
use crate::formula::{Formula, Interval, Machine, Piecewise, Program, Roughness};
use crate::real::{Analytic, Key, Mpfr, Real, parallel_map, with_bits};

/// Their program, and a short one for each piece between their straight branches.
pub struct Programs {
    whole: Program,
    cuts: Vec<Mpfr>,
    /// One more than the cuts, or none.
    pieces: Vec<Program>,
}

impl Programs {
    pub fn new(factors: &[Formula], cells: usize, accuracy: Accuracy) -> Self {
        let (whole, hair) = (Program::new(factors), accuracy.hair());
        let (piecewise, length) = (Piecewise::new(&whole), Mpfr::int(cells as i64));
        let mut cuts: Vec<Mpfr> =
            piecewise.cuts().into_iter().map(|cut| accuracy.place_of_jump(cut)).collect();
        cuts.retain(|cut| hair < *cut && cut + &hair < length);
        cuts.sort_by_key(|cut| Key(cut.clone()));
        cuts.dedup_by(|later, earlier| &*later - &*earlier < hair);

        let ends = [&[Mpfr::int(0)], &cuts[..], &[length]].concat();
        let count = if cuts.is_empty() { 0 } else { cuts.len() + 1 };
        let pieces = parallel_map(count, |k| piecewise.around(&(&ends[k] + &ends[k + 1]).times_two_to(-1)));
        Self { whole, cuts, pieces }
    }

    pub fn count(&self) -> usize {
        self.pieces.len()
    }
}

/// Evaluates the factors to `bits` bits, with the current precision for what needs more.
pub struct Factors<'a> {
    programs: &'a Programs,
    accuracy: Accuracy,
    bits: u32,
    /// The piece that was entered, if any.
    piece: Option<usize>,
    /// That of the piece, or else of the whole. It is made when it is first needed.
    machine: OnceCell<Machine<'a, Mpfr>>,
}

impl<'a> Factors<'a> {
    pub fn new(programs: &'a Programs, accuracy: Accuracy, bits: u32) -> Self {
        Self { programs, accuracy, bits, piece: None, machine: OnceCell::new() }
    }

    fn new_machine(&self) -> Machine<'a, Mpfr> {
        let program = self.piece.map_or(&self.programs.whole, |piece| &self.programs.pieces[piece]);
        self.accuracy.for_formulas(|| Machine::new(program))
    }
}

impl Integrand<Mpfr> for Factors<'_> {
    fn values(&mut self, s: &Mpfr) -> Result<Vec<Mpfr>, Trouble> {
        // The factors depend on one of the two coordinates only.
        let point = [s.clone(), s.clone()];
        let mut machine = self.machine.take().unwrap_or_else(|| self.new_machine());
        machine.move_roughly_to(&point, self.bits, None);
        let values = machine.outputs_above_noise(self.accuracy.noise_bits());
        self.machine = machine.into();
        if values.iter().all(Mpfr::is_finite) {
            Ok(with_bits(self.bits, || values.iter().map(Mpfr::from_mpfr).collect()))
        } else if self.piece.is_some() {
            // A cut is rounded, and a root may have no value in the sliver beyond the true one.
            Self::new(self.programs, self.accuracy, self.bits).values(s)
        } else {
            Err(Trouble::NotFinite(point.into()))
        }
    }

    fn cuts(&self) -> &[Mpfr] {
        &self.programs.cuts
    }

    fn enter(&mut self, panel: &Interval<Mpfr>) {
        let piece = self.programs.cuts.partition_point(|cut| *cut <= panel.start);
        if piece < self.programs.count() && self.piece != Some(piece) {
            (self.piece, self.machine) = (Some(piece), OnceCell::new());
        }
    }

    fn roughness(&self, panel: &Interval<Mpfr>) -> Roughness {
        self.machine.get_or_init(|| self.new_machine()).roughness(panel, |part| [part.clone(), part.clone()])
    }
}
