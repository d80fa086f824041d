//! The numbers of a test norm.

use std::cmp::Ordering;

use dpglab::{Analytic, Mpfr, Real as _};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError, PyZeroDivisionError};
use pyo3::prelude::*;
use pyo3::pyclass::CompareOp;

/// No norm needs a number beyond two to this power, and the solver counts exponents in 32 bits.
const LARGEST_EXPONENT: i64 = 1 << 20;

/// A number with all the digits of the run, and no limit to its range. `math.sqrt` would round it to a float,
/// so use its own `sqrt`, or `** 0.5`.
#[pyclass(frozen, module = "dpglab")]
#[derive(Clone)]
pub struct Real(pub Mpfr);

/// A `Real`, or a number of Python's as the decimal or the fraction that it prints as.
pub struct Factor(pub Mpfr);

impl FromPyObject<'_, '_> for Factor {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Ok(real) = value.cast::<Real>() {
            return Ok(Self(real.get().0.clone()));
        }
        let text = value.str()?.to_string();
        let number = match text.split_once('/') {
            Some((above, below)) => Mpfr::parse(above).zip(Mpfr::parse(below)).map(|(a, b)| a / b),
            None => Mpfr::parse(&text),
        };
        let number = number.ok_or_else(|| PyTypeError::new_err(format!("{text} is not a finite number")))?;
        Ok(Self(Real::checked(number)?.0))
    }
}

impl Real {
    fn checked(value: Mpfr) -> PyResult<Self> {
        match value.exponent() {
            _ if value.to_f64().is_nan() => Err(PyValueError::new_err("the result is not a real number")),
            None if value.is_finite() => Ok(Self(value)),
            Some(exponent) if exponent.abs() <= LARGEST_EXPONENT => Ok(Self(value)),
            _ => Err(PyOverflowError::new_err("the result is too large or too small for a norm")),
        }
    }
}

pub fn quotient(above: &Mpfr, below: &Mpfr) -> PyResult<Real> {
    if *below == Mpfr::int(0) {
        Err(PyZeroDivisionError::new_err("division by zero"))
    } else {
        Real::checked(above / below)
    }
}

#[pymethods]
impl Real {
    #[new]
    fn new(value: Factor) -> Self {
        Self(value.0)
    }

    /// The square root.
    fn sqrt(&self) -> PyResult<Self> {
        Self::checked(self.0.clone().sqrt())
    }

    /// The exponential.
    fn exp(&self) -> PyResult<Self> {
        Self::checked(self.0.clone().exp())
    }

    /// The natural logarithm.
    fn log(&self) -> PyResult<Self> {
        Self::checked(self.0.clone().log())
    }

    fn __add__(&self, other: Factor) -> PyResult<Self> {
        Self::checked(&self.0 + other.0)
    }

    fn __radd__(&self, other: Factor) -> PyResult<Self> {
        self.__add__(other)
    }

    fn __sub__(&self, other: Factor) -> PyResult<Self> {
        Self::checked(&self.0 - other.0)
    }

    fn __rsub__(&self, other: Factor) -> PyResult<Self> {
        Self::checked(other.0 - &self.0)
    }

    fn __mul__(&self, other: Factor) -> PyResult<Self> {
        Self::checked(&self.0 * other.0)
    }

    fn __rmul__(&self, other: Factor) -> PyResult<Self> {
        self.__mul__(other)
    }

    fn __truediv__(&self, other: Factor) -> PyResult<Self> {
        quotient(&self.0, &other.0)
    }

    fn __rtruediv__(&self, other: Factor) -> PyResult<Self> {
        quotient(&other.0, &self.0)
    }

    fn __pow__(&self, other: Factor, modulus: Option<Factor>) -> PyResult<Self> {
        match modulus {
            Some(_) => Err(PyTypeError::new_err("a Real has no power with a modulus")),
            None => Self::checked(self.0.clone().pow(&other.0)),
        }
    }

    fn __rpow__(&self, other: Factor, modulus: Option<Factor>) -> PyResult<Self> {
        Self(other.0).__pow__(Factor(self.0.clone()), modulus)
    }

    fn __neg__(&self) -> Self {
        Self(-self.0.clone())
    }

    fn __abs__(&self) -> Self {
        Self(self.0.clone().abs())
    }

    fn __bool__(&self) -> bool {
        self.0 != Mpfr::int(0)
    }

    fn __float__(&self) -> f64 {
        self.0.to_f64()
    }

    fn __richcmp__(&self, other: Factor, operator: CompareOp) -> bool {
        operator.matches(self.0.partial_cmp(&other.0).unwrap_or(Ordering::Equal))
    }

    fn __repr__(&self) -> String {
        format!("Real('{:e}')", self.0)
    }
}
