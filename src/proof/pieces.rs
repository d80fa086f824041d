//! The pieces of the domain on which formulas have no branches. A breakpoint need be no binary number, so it is
//! left inside a sliver, on which the formulas keep their branches and are enclosed by their range.

use std::cmp::Ordering;

use super::domain::{Domain, ROUGH_BITS};
use super::span::Span;
use crate::ball::{Magnitude, Order};
use crate::basis::End;
use crate::budget::checkpoint;
use crate::formula::{Encloser, Formula};
use crate::real::{Analytic, Mpfr};

/// The degree of the models that find the sign of a switch. It lets a multiple zero be found as fast as a simple one.
const SIGN_DEGREE: usize = 6;

/// The search for the zeros of one switch takes so many enclosures at most for each halving.
const ENCLOSURES_PER_LEVEL: u32 = 400;

pub struct Piece {
    pub span: Span,
    pub formulas: Vec<Formula>,
}

/// From left to right. A sliver has at least the level `depth`, unless the search gave up on it.
pub fn pieces(domain: &Domain, whole: Piece, depth: u32) -> Vec<Piece> {
    let (mut done, mut open) = (Vec::new(), vec![whole]);
    while let Some(piece) = open.pop() {
        let Some(switch) = piece.formulas.iter().find_map(Formula::first_switch) else {
            done.push(piece);
            continue;
        };
        for (span, sign) in signs(domain, &switch, &piece.span, depth) {
            let Some(sign) = sign else {
                done.push(Piece { span, formulas: piece.formulas.clone() });
                continue;
            };
            let taken =
                |formula: &Formula| formula.where_switch_is(&switch, sign).without_constant_branches();
            open.push(Piece { span, formulas: piece.formulas.iter().map(taken).collect() });
        }
    }
    done.sort_by(|a, b| a.span.ends[End::Low].0.total_cmp(&b.span.ends[End::Low].0));
    done
}

/// The longest spans on which a switch has one sign, and those between them, by bisection.
fn signs(domain: &Domain, switch: &Formula, whole: &Span, depth: u32) -> Vec<(Span, Option<Ordering>)> {
    if let Some(value) = switch.exact_value() {
        return vec![(whole.clone(), Some(value.cmp0()))];
    } else if let Some(found) = signs_of_a_line(domain, switch, whole, depth) {
        return found;
    }
    let (encloser, order) = (Encloser::new(switch), Order { bits: ROUGH_BITS, degree: SIGN_DEGREE });
    let (mut found, mut open) = (Vec::<(Span, Option<Ordering>)>::new(), vec![whole.clone()]);
    let mut enclosures_left = if switch.is_constant() { 0 } else { ENCLOSURES_PER_LEVEL * depth };
    while let Some(span) = open.pop() {
        checkpoint();
        let values = domain.enclose(&encloser, &span, order);
        let sign = values.range().sign();
        enclosures_left = enclosures_left.saturating_sub(1);
        let can_go_on = enclosures_left > 0 && span.level() < depth;
        if sign.is_none() && !values.range().is_undefined() && can_go_on {
            open.extend(span.halves().into_iter().rev());
            continue;
        }
        match found.last_mut() {
            Some((last, its_sign)) if *its_sign == sign => {
                last.ends[End::High] = span.ends[End::High].clone()
            }
            _ => found.push((span, sign)),
        }
    }
    found
}

/// The same for a switch a + b x with b ≠ 0, whose one zero needs no search.
fn signs_of_a_line(
    domain: &Domain,
    switch: &Formula,
    whole: &Span,
    depth: u32,
) -> Option<Vec<(Span, Option<Ordering>)>> {
    let slope = Some(switch.derivative(0)).filter(Formula::is_constant)?;
    let beyond = slope.constant_value(ROUGH_BITS).sign().filter(|sign| sign.is_ne())?;
    let root = -switch.with_coordinates(&[Formula::int(0)]) / slope;
    let share = domain.share(&root, depth + ROUGH_BITS);
    let margin = Magnitude::two_to(-i64::from(depth + 2));
    if !share.is_finite() || share.radius() > margin {
        return None;
    }
    let around = share.widened(&margin).with_bits(depth + 4);
    let [start, end] = whole.ends.clone();
    let [low, high] = [around.low(), around.high()].map(|share| Mpfr(share.clone()));
    let part =
        |from: &Mpfr, to: &Mpfr, sign: Option<Ordering>| Some((Span::new(from, to).overlap(whole)?, sign));
    let parts = [
        part(&start, &low, Some(beyond.reverse())),
        part(&low, &high, None),
        part(&high, &end, Some(beyond)),
    ];
    Some(parts.into_iter().flatten().collect())
}
