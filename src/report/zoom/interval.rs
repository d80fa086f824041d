//! A stretch of one axis, in exact mesh coordinates.

use crate::basis::End;
use crate::data::Geometry;
use crate::mesh::Span;
use crate::real::{Analytic, Mpfr, Real, larger, smaller};

/// Intervals whose lengths differ by more than this factor show different things.
const SAME_SCALE: f64 = 8.0;

#[derive(Clone, PartialEq)]
pub struct Interval {
    pub start: Mpfr,
    pub end: Mpfr,
}

impl Interval {
    /// The domain along any axis.
    pub fn whole(geometry: &Geometry) -> Self {
        Self { start: geometry.end(End::Low), end: geometry.end(End::High) }
    }

    pub fn of_span(span: &Span) -> Self {
        let [start, end] = span.ends();
        Self { start, end }
    }

    pub fn around(centre: &Mpfr, length: &Mpfr) -> Self {
        let half = length.clone().times_two_to(-1);
        Self { start: centre.exact_difference(&half), end: centre.exact_sum(&half) }
    }

    pub fn length(&self) -> Mpfr {
        &self.end - &self.start
    }

    /// The point that is this fraction of the way from the start to the end.
    pub fn at(&self, fraction: f64) -> Mpfr {
        if fraction == 1.0 {
            self.end.clone()
        } else {
            self.start.exact_sum(&(self.length() * fraction.to_mpfr()))
        }
    }

    /// The inverse of [`Self::at`].
    pub fn fraction(&self, point: &Mpfr) -> f64 {
        ((point - &self.start) / self.length()).to_f64()
    }

    /// How many times as long as another it is.
    pub fn over(&self, other: &Self) -> f64 {
        (self.length() / other.length()).to_f64()
    }

    pub fn contains(&self, point: &Mpfr) -> bool {
        self.start <= *point && *point <= self.end
    }

    /// The part that two have in common, unless it is a point or nothing.
    pub fn overlap(&self, other: &Self) -> Option<Self> {
        let (start, end) = (larger(&self.start, &other.start), smaller(&self.end, &other.end));
        (start < end).then(|| Self { start: start.clone(), end: end.clone() })
    }

    /// The shortest interval that holds both.
    pub fn hull(&self, other: &Self) -> Self {
        Self { start: smaller(&self.start, &other.start).clone(), end: larger(&self.end, &other.end).clone() }
    }

    pub fn has_scale_of(&self, other: &Self) -> bool {
        (1.0 / SAME_SCALE..=SAME_SCALE).contains(&self.over(other))
    }

    /// Whether two show the same thing.
    pub fn is_like(&self, other: &Self) -> bool {
        self.overlap(other).is_some() && self.has_scale_of(other)
    }

    /// With the same centre, and so many times as long.
    pub fn scaled(&self, factor: f64) -> Self {
        Self::around(&self.at(0.5), &(self.length() * factor.to_mpfr()))
    }

    /// Moved into the domain, or cut to it if it is longer.
    pub fn within(&self, domain: &Self) -> Self {
        let length = self.length();
        match () {
            () if length >= domain.length() => domain.clone(),
            () if self.start < domain.start => {
                Self { start: domain.start.clone(), end: domain.start.exact_sum(&length) }
            }
            () if self.end > domain.end => {
                Self { start: domain.end.exact_difference(&length), end: domain.end.clone() }
            }
            () => self.clone(),
        }
    }

    /// Its share of the domain's length, as a decimal logarithm.
    pub fn log_share(&self, geometry: &Geometry) -> f64 {
        (self.length() / Mpfr::int(geometry.cells as i64)).log10()
    }
}

/// The groups in which each item is linked to another, directly or by way of others.
pub fn clusters<T>(items: Vec<T>, are_linked: impl Fn(&T, &T) -> bool) -> Vec<Vec<T>> {
    let mut clusters: Vec<Vec<T>> = Vec::new();
    for item in items {
        let linked =
            clusters.extract_if(.., |cluster| cluster.iter().any(|member| are_linked(member, &item)));
        let mut joined: Vec<T> = linked.flatten().collect();
        joined.push(item);
        clusters.push(joined);
    }
    clusters
}
