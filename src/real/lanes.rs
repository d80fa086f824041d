//! y += factor · x in an emulated format, with each product and each sum rounded, on several entries at once.

use super::format::Rounding;
use super::rounder::{Rounder, Unrounded};
use super::scope::{rounder, with_random};
use super::traits::Real;
use super::vector::with_vector_code;

/// So many numbers are rounded side by side.
const LANES: usize = 8;

/// The products of so many groups of lanes are formed before their sums, since the processor overlaps two short
/// chains of operations better than one long one.
const BLOCK: usize = 8;

/// A number that is stored as an `f64`.
pub trait Lane: Real + Copy {
    /// From an `f64` that the format holds.
    fn of_rounded(x: f64) -> Self;
}

pub fn add_multiple<T: Lane>(y: &mut [T], factor: T, x: &[T]) {
    let length = y.len().min(x.len());
    with_vector_code(
        #[inline(always)]
        || {
            let rounder = rounder();
            for (y, x) in y[..length].chunks_mut(BLOCK * LANES).zip(x[..length].chunks(BLOCK * LANES)) {
                if rounder.mode() == Rounding::Nearest {
                    one_block::<T, true>(&rounder, y, factor, x);
                } else {
                    one_block::<T, false>(&rounder, y, factor, x);
                }
            }
        },
    );
}

/// Lanes that are not all ordinary are done again one by one.
#[inline(always)]
fn one_block<T: Lane, const TO_NEAREST: bool>(rounder: &Rounder, y: &mut [T], factor: T, x: &[T]) {
    let mut products = [[0.0; LANES]; BLOCK];
    for (products, x) in products.iter_mut().zip(x.chunks(LANES)) {
        let (x, shares) = (padded(x), shares::<TO_NEAREST>(rounder));
        for lane in 0..LANES {
            let product = Unrounded::product(factor.to_f64(), x[lane]);
            let rounded = round::<TO_NEAREST>(rounder, product, shares[lane]);
            products[lane] =
                if rounder.is_ordinary(product.hi) | (x[lane] == 0.0) { rounded } else { f64::NAN };
        }
    }
    for ((y, x), products) in y.chunks_mut(LANES).zip(x.chunks(LANES)).zip(&products) {
        let (mut sums, shares, mut are_ordinary) = (padded(y), shares::<TO_NEAREST>(rounder), true);
        for lane in 0..LANES {
            let sum = Unrounded::sum(sums[lane], products[lane]);
            let rounded = round::<TO_NEAREST>(rounder, sum, shares[lane]);
            let zero = rounder.cancelled(sums[lane], products[lane]);
            sums[lane] = if !TO_NEAREST & (sum.hi == 0.0) { zero } else { rounded };
            are_ordinary &= rounder.is_ordinary(sum.hi) | (sum.hi == 0.0);
        }
        if !are_ordinary {
            y.iter_mut().zip(x).for_each(|(y, x)| y.add_product(&factor, x));
        } else if let Ok(full) = <&mut [T; LANES]>::try_from(&mut *y) {
            *full = sums.map(T::of_rounded);
        } else {
            y.iter_mut().zip(sums).for_each(|(y, sum)| *y = T::of_rounded(sum));
        }
    }
}

#[inline(always)]
fn round<const TO_NEAREST: bool>(rounder: &Rounder, x: Unrounded, share: f64) -> f64 {
    if TO_NEAREST { rounder.to_nearest(x) } else { rounder.by_share(x, share) }
}

/// Some numbers, and zeros after them.
#[inline(always)]
fn padded<T: Lane>(numbers: &[T]) -> [f64; LANES] {
    match <&[T; LANES]>::try_from(numbers) {
        Ok(full) => std::array::from_fn(|lane| full[lane].to_f64()),
        Err(_) => std::array::from_fn(|lane| numbers.get(lane).map_or(0.0, T::to_f64)),
    }
}

#[inline(always)]
fn shares<const TO_NEAREST: bool>(rounder: &Rounder) -> [f64; LANES] {
    match rounder.share() {
        None if !TO_NEAREST => with_random(|random| std::array::from_fn(|_| random.f64())),
        share => [share.unwrap_or(0.0); LANES],
    }
}
