//! The factors of some products along one axis, as the quadrature sees them.

use super::accuracy::Accuracy;
use super::integrand::{Integrand, Trouble};
use crate::formula::{Formula, Interval, Machine, Piecewise, Program, Roughness};
use crate::real::{Analytic, Key, Mpfr, Real, with_bits};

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
        let middles =
            ends.windows(2).filter(|_| !cuts.is_empty()).map(|pair| (&pair[0] + &pair[1]).times_two_to(-1));
        let pieces = middles.map(|middle| piecewise.around(&middle)).collect();
        Self { whole, cuts, pieces }
    }
}

/// Evaluates the factors to `bits` bits, with the current precision for what needs more.
pub struct Factors<'a> {
    programs: &'a Programs,
    accuracy: Accuracy,
    bits: u32,
    /// The piece that was entered, if any, and the machine of that or of the whole.
    piece: Option<usize>,
    machine: Machine<'a, Mpfr>,
}

impl<'a> Factors<'a> {
    pub fn new(programs: &'a Programs, accuracy: Accuracy, bits: u32) -> Self {
        let machine = accuracy.for_formulas(|| Machine::new(&programs.whole));
        Self { programs, accuracy, bits, piece: None, machine }
    }
}

impl Integrand<Mpfr> for Factors<'_> {
    fn values(&mut self, s: &Mpfr) -> Result<Vec<Mpfr>, Trouble> {
        // The factors depend on one of the two coordinates only.
        let point = [s.clone(), s.clone()];
        self.machine.move_roughly_to(&point, self.bits, None);
        let values = self.machine.outputs_above_noise(self.accuracy.noise_bits());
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
        if let Some(program) = self.programs.pieces.get(piece).filter(|_| self.piece != Some(piece)) {
            (self.piece, self.machine) = (Some(piece), self.accuracy.for_formulas(|| Machine::new(program)));
        }
    }

    fn roughness(&self, panel: &Interval<Mpfr>) -> Roughness {
        self.machine.roughness(panel, |part| [part.clone(), part.clone()])
    }
}
