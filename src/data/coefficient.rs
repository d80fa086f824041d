//! A coefficient or a source. All that the solver and the marking ask of one is here, so this is the one place
//! that knows where its values come from.

use std::sync::Arc;

use num_traits::Zero;

use super::formulas::Data;
use super::region::Region;
use super::samples::Samples;
use crate::error::Result;
use crate::real::Mpfr;

/// A function of the mesh coordinates.
#[derive(Clone)]
pub struct Coefficient(Origin);

#[derive(Clone)]
enum Origin {
    Constant(Mpfr),
    Formula(Arc<Data>),
    Iterate(Arc<dyn OfIterate>),
}

/// A function of an iterate of Newton's method. Its methods are those of a [`Coefficient`].
pub trait OfIterate: Send + Sync {
    fn at(&self, point: &[Mpfr]) -> Mpfr;
    fn project(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Mpfr>>;
    fn samples(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Samples>>;
    fn has_narrow_features(&self, region: &Region) -> bool;
}

impl Coefficient {
    pub fn constant(value: Mpfr) -> Self {
        Self(Origin::Constant(value))
    }

    pub(super) fn of(formula: Data) -> Self {
        Self(Origin::Formula(Arc::new(formula)))
    }

    pub fn of_iterate(function: impl OfIterate + 'static) -> Self {
        Self(Origin::Iterate(Arc::new(function)))
    }

    /// Its one value, unless it varies.
    pub fn value(&self) -> Option<&Mpfr> {
        match &self.0 {
            Origin::Constant(value) => Some(value),
            Origin::Formula(_) | Origin::Iterate(_) => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.value().is_some_and(Mpfr::is_zero)
    }

    pub fn varies(&self) -> bool {
        self.value().is_none()
    }

    pub fn at(&self, point: &[Mpfr]) -> Mpfr {
        match &self.0 {
            Origin::Constant(value) => value.clone(),
            Origin::Formula(data) => data.at(point).swap_remove(0),
            Origin::Iterate(function) => function.at(point),
        }
    }

    /// The first coefficients of the projection; any that are left out are zero.
    pub fn project(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Mpfr>> {
        match &self.0 {
            Origin::Constant(value) => Ok(vec![value.clone()]),
            Origin::Formula(data) => Ok(data.project(region, degree)?.swap_remove(0).coefficients),
            Origin::Iterate(function) => function.project(region, degree),
        }
    }

    /// If it is f(x) g(y) on a rectangle, the projections of f and of g.
    pub fn factors(&self, region: &Region, degree: [usize; 2]) -> Result<Option<[Vec<Mpfr>; 2]>> {
        match &self.0 {
            Origin::Constant(_) | Origin::Iterate(_) => Ok(None),
            Origin::Formula(data) => data.factors(region, degree),
        }
    }

    /// Its values at points that see all its features in a region, and any polynomial of these degrees. A constant
    /// has none.
    pub fn samples(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Samples>> {
        match &self.0 {
            Origin::Constant(_) => Ok(Vec::new()),
            Origin::Formula(data) => data.samples(region, degree),
            Origin::Iterate(function) => function.samples(region, degree),
        }
    }

    /// Whether it has a feature in a region that is far narrower than the region.
    pub fn has_narrow_features(&self, region: &Region) -> bool {
        match &self.0 {
            Origin::Constant(_) => false,
            Origin::Formula(data) => data.has_narrow_features(region),
            Origin::Iterate(function) => function.has_narrow_features(region),
        }
    }

    /// The mesh coordinates along an axis at which it may jump across a whole line.
    pub fn breaks(&self, axis: usize) -> Vec<Mpfr> {
        match &self.0 {
            Origin::Constant(_) | Origin::Iterate(_) => Vec::new(),
            Origin::Formula(data) => data.breaks(axis),
        }
    }
}
