//! Gmsh's elements as polynomials, in exact fractions.

use rug::Rational;

use crate::formula::Formula;

pub type Point = [Rational; 2];

/// The places of the nodes of a triangle or a quad on the lattice of its order. The corners come first, then the sides in
/// turn, and then the same again for the cell inside.
pub fn places(corners: usize, order: usize) -> Vec<[usize; 2]> {
    if order == 0 {
        return vec![[0, 0]];
    }
    let around =
        if corners == 3 { vec![[0, 0], [1, 0], [0, 1]] } else { vec![[0, 0], [1, 0], [1, 1], [0, 1]] };
    let mut places: Vec<[usize; 2]> = around.iter().map(|corner| corner.map(|k| k * order)).collect();
    for side in 0..corners {
        let (from, to) = (around[side], around[(side + 1) % corners]);
        places
            .extend((1..order).map(|step| [0, 1].map(|axis| from[axis] * (order - step) + to[axis] * step)));
    }
    if let Some(inner) = order.checked_sub(if corners == 3 { 3 } else { 2 }) {
        places.extend(self::places(corners, inner).into_iter().map(|place| place.map(|k| k + 1)));
    }
    places
}

/// The function of each node at a point of the reference cell.
pub fn shape_functions(corners: usize, order: usize, [a, b]: &Point) -> Vec<Rational> {
    // The polynomial of the degree n that is 1 at n/order, and 0 at the nodes before that.
    let rising = |n: usize, at: &Rational| {
        (0..n)
            .fold(Rational::from(1), |product, k| product * (at.clone() * order - k) / Rational::from(n - k))
    };
    let rest = |at: Rational| Rational::from(1) - at;
    let function = |[i, j]: [usize; 2]| match corners {
        3 => rising(i, a) * rising(j, b) * rising(order - i - j, &rest(a.clone() + b)),
        _ => {
            rising(i, a)
                * rising(order - i, &rest(a.clone()))
                * rising(j, b)
                * rising(order - j, &rest(b.clone()))
        }
    };
    places(corners, order).into_iter().map(function).collect()
}

/// The polynomial in s and t with these values on an even lattice of the unit square, of which each row has one t.
pub fn polynomial(rows: &[Vec<Rational>]) -> Formula {
    let in_s: Vec<Vec<Rational>> = rows.iter().map(|row| monomials(row)).collect();
    let of_power = |power: usize| {
        let in_t = monomials(&Vec::from_iter(in_s.iter().map(|row| row[power].clone())));
        horner(in_t.iter().map(Formula::from), &Formula::y())
    };
    horner((0..rows.len()).map(of_power), &Formula::x())
}

fn horner(coefficients: impl DoubleEndedIterator<Item = Formula>, variable: &Formula) -> Formula {
    coefficients.rev().fold(Formula::default(), |higher, coefficient| coefficient + higher * variable)
}

/// The coefficients of 1, s, s², … from the values at evenly spaced points of [0, 1], by Newton's divided differences.
fn monomials(values: &[Rational]) -> Vec<Rational> {
    let (order, mut c) = (values.len() - 1, values.to_vec());
    for level in 1..=order {
        for k in (level..=order).rev() {
            c[k] = (c[k].clone() - &c[k - 1]) * Rational::from((order, level));
        }
    }
    for node in (0..order).rev() {
        for k in node..order {
            c[k] = c[k].clone() - c[k + 1].clone() * Rational::from((node, order));
        }
    }
    c
}
