//! The expressions of a test norm. They refuse what would be a panic or a mistake in Rust.

use dpglab::{Analytic, Mpfr};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::real::{Factor, quotient};

/// A sum keeps each of its terms, so a loop that doubles one would fill the memory. A real norm has a handful.
const MOST_TERMS: usize = 1000;

/// A scalar or a vector that is linear in the test functions, such as τ/eps + ∇v.
#[pyclass(frozen, module = "dpglab")]
#[derive(Clone)]
pub struct Linear {
    pub inner: dpglab::Linear,
    /// The number of its entries, and the dimension of the element that it comes from.
    pub entries: usize,
    pub dimension: usize,
    /// The number of the element's own expressions that were added up in it.
    pub terms: usize,
}

/// A sum of squares of `Linear` expressions: the square of a test norm.
#[pyclass(frozen, module = "dpglab")]
#[derive(Clone)]
pub struct Quadratic {
    inner: dpglab::Quadratic,
    dimension: usize,
    terms: usize,
}

/// An expression can be kept from one run to the next, where it may mean nothing.
fn same_dimension(a: usize, b: usize) -> PyResult<()> {
    if a == b {
        Ok(())
    } else {
        Err(PyValueError::new_err("an expression from a 1D element cannot serve in 2D, nor the reverse"))
    }
}

fn terms_of_sum(a: usize, b: usize) -> PyResult<usize> {
    if a + b <= MOST_TERMS {
        Ok(a + b)
    } else {
        Err(PyValueError::new_err(format!("a norm can have at most {MOST_TERMS} terms")))
    }
}

impl Linear {
    fn times(&self, factor: &Mpfr) -> Self {
        Self { inner: self.inner.clone() * factor, ..*self }
    }
}

#[pymethods]
impl Linear {
    /// The vector with its i-th entry multiplied by the i-th factor.
    fn each_times(&self, factors: &Bound<'_, PyAny>) -> PyResult<Self> {
        let mut numbers = Vec::new();
        for factor in factors.try_iter()?.take(self.entries + 1) {
            numbers.push(factor?.extract::<Factor>()?.0);
        }
        if numbers.len() != self.entries {
            return Err(PyValueError::new_err(format!(
                "each_times needs {} factor(s) here, one for each entry",
                self.entries
            )));
        }
        Ok(Self { inner: self.inner.clone().each_times(&numbers), ..*self })
    }

    /// The sum of a vector's entries.
    pub fn sum(&self) -> Self {
        Self { inner: self.inner.clone().sum(), entries: 1, ..*self }
    }

    /// The integral of the squared length over the element, with the weight of the run.
    fn squared(&self) -> Quadratic {
        Quadratic { inner: self.inner.clone().squared(), dimension: self.dimension, terms: self.terms }
    }

    fn __add__(&self, other: &Self) -> PyResult<Self> {
        same_dimension(self.dimension, other.dimension)?;
        if self.entries != other.entries {
            return Err(PyValueError::new_err("a scalar and a vector cannot be added"));
        }
        let terms = terms_of_sum(self.terms, other.terms)?;
        Ok(Self { inner: self.inner.clone() + other.inner.clone(), terms, ..*self })
    }

    fn __sub__(&self, other: &Self) -> PyResult<Self> {
        self.__add__(&other.__neg__())
    }

    fn __neg__(&self) -> Self {
        self.times(&Mpfr::int(-1))
    }

    fn __mul__(&self, factor: Factor) -> Self {
        self.times(&factor.0)
    }

    fn __rmul__(&self, factor: Factor) -> Self {
        self.times(&factor.0)
    }

    fn __truediv__(&self, divisor: Factor) -> PyResult<Self> {
        Ok(self.times(&quotient(&Mpfr::int(1), &divisor.0)?.0))
    }
}

impl Quadratic {
    /// As the norm of an element of this dimension.
    pub fn on(&self, dimension: usize) -> PyResult<dpglab::Quadratic> {
        same_dimension(self.dimension, dimension).map(|()| self.inner.clone())
    }

    fn times(&self, factor: &Mpfr) -> PyResult<Self> {
        if *factor < Mpfr::int(0) {
            return Err(PyValueError::new_err("a square in a norm cannot have a negative factor"));
        }
        Ok(Self { inner: self.inner.clone() * factor, ..*self })
    }
}

#[pymethods]
impl Quadratic {
    fn __add__(&self, other: &Self) -> PyResult<Self> {
        let terms = terms_of_sum(self.terms, other.terms)?;
        Ok(Self { inner: self.inner.clone() + other.on(self.dimension)?, terms, ..*self })
    }

    /// For `sum`, which starts from 0.
    fn __radd__(&self, zero: Factor) -> PyResult<Self> {
        if zero.0 == Mpfr::int(0) {
            Ok(self.clone())
        } else {
            Err(PyValueError::new_err("a number cannot be added to a square"))
        }
    }

    fn __mul__(&self, factor: Factor) -> PyResult<Self> {
        self.times(&factor.0)
    }

    fn __rmul__(&self, factor: Factor) -> PyResult<Self> {
        self.times(&factor.0)
    }

    fn __truediv__(&self, divisor: Factor) -> PyResult<Self> {
        self.times(&quotient(&Mpfr::int(1), &divisor.0)?.0)
    }
}
