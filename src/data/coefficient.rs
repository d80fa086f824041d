//! A coefficient or a source, which costs nothing if it is constant.

use std::sync::Arc;

use num_traits::Zero;

use super::formulas::Data;
use super::region::Region;
use crate::error::Result;
use crate::real::Mpfr;

#[derive(Clone)]
pub enum Coefficient {
    Constant(Mpfr),
    Varying(Arc<Data>),
}

impl Coefficient {
    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Constant(value) if value.is_zero())
    }

    pub fn varies(&self) -> bool {
        matches!(self, Self::Varying(_))
    }

    /// The first coefficients of the projection; any that are left out are zero.
    pub fn project(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Mpfr>> {
        match self {
            Self::Constant(value) => Ok(vec![value.clone()]),
            Self::Varying(data) => Ok(data.project(region, degree)?.swap_remove(0).coefficients),
        }
    }

    pub fn at(&self, point: &[Mpfr]) -> Mpfr {
        match self {
            Self::Constant(value) => value.clone(),
            Self::Varying(data) => data.at(point).swap_remove(0),
        }
    }
}
