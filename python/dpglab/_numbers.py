"""Numbers on their way to the solver and back. Both ways they travel as decimals."""

from __future__ import annotations

import numbers
import os
import sys
import warnings
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray

Formula: TypeAlias = str | float | Fraction | Decimal
"""A number, or a formula such as "1 - eps". A float is the decimal that it prints as."""

Number: TypeAlias = float | Decimal
"""A Decimal if all digits were asked for, or if no float is near it."""

Packed: TypeAlias = list[str] | tuple[bytes, bool]
"""Decimals, or else the bytes of floats and whether any was beyond their range."""


# A count has 64 bits.
_DIGITS_OF_A_COUNT = 19


def text_of(value: object, name: str) -> str:
    """Write a value as text. `name` is the keyword that it was given for."""
    if isinstance(value, os.PathLike):
        value = os.fsdecode(value)
    if is_switch(value):
        return "true" if value else "false"
    if isinstance(value, str | numbers.Rational):
        # A lone surrogate is refused here, as a ValueError.
        return str(value).encode().decode()
    if isinstance(value, Decimal | numbers.Real):
        # NumPy's scalars print their shortest decimal too.
        return _as_typed(str(value))
    raise ValueError(f"{name}: give a number, or a formula as a string, and not a {type(value).__name__}")


def text_of_index(value: object, name: str) -> str:
    """Write the number of a facet or of an element as text."""
    if not isinstance(value, str | Decimal | numbers.Real):
        raise ValueError(f"{name}: give its number, such as `row.{name}`, and not a {type(value).__name__}")
    return text_of(value, name)


def _as_typed(printed: str) -> str:
    """Write 2.0 as 2, so that it can be a count, and 0.0001 as 1e-4, since reports repeat it."""
    number = Decimal(printed)
    is_count = (
        number.is_finite() and number.adjusted() < _DIGITS_OF_A_COUNT and number == number.to_integral()
    )
    return str(int(number)) if is_count else min(f"{number:e}", printed, key=len)


def is_switch(value: object) -> bool:
    """Tell whether a value is a bool of Python's or of NumPy's."""
    return type(value).__name__ in ("bool", "bool_")


def number_of(decimal: str, all_digits: bool) -> Number:
    """Read a result. A float would turn 1e-400 into zero, so that stays a Decimal."""
    rounded = float(decimal)
    if not all_digits and (sys.float_info.min <= abs(rounded) <= sys.float_info.max or not Decimal(decimal)):
        return rounded
    return Decimal(decimal)


def array_of(packed: Packed) -> NDArray[Any]:
    """Make an array of floats, or of Decimals if all digits were asked for."""
    # NumPy is imported where it is used, so that the command starts without it.
    import numpy as np

    if isinstance(packed, list):
        return np.array([Decimal(decimal) for decimal in packed], dtype=object)
    floats, is_beyond_range = packed
    if is_beyond_range:
        message = "some values are beyond the range of a float; with_all_digits() has them"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return np.frombuffer(floats, dtype=np.float64).copy()
