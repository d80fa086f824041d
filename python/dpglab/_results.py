"""What results are made of: records, tables and figures."""

from __future__ import annotations

import copy
import html
import json
import re
from decimal import Decimal
from typing import Any, TypeVar

from ._numbers import number_of

_DECIMAL = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")

# What these hold is text, even where it looks like a number.
_TEXT_KEYS = frozenset(
    {"problem", "label", "norm", "version", "error", "warnings", "solved", "pointwise", "clean", "paper_iii"}
    | {"integral", "integrand", "side"}
)

_NumbersT = TypeVar("_NumbersT", bound="Numbers")


class Record(dict[str, Any]):
    """A dict whose entries are attributes too: `step["dofs"]` is `step.dofs`."""

    def __getattr__(self, key: str) -> Any:
        if key not in self:
            raise AttributeError(f"no entry {key!r}; there are {', '.join(self)}")
        return self[key]


class Table(list[Record]):
    """A list of records, one for each row. `pandas.DataFrame(table)` takes it."""

    def column(self, key: str) -> list[Any]:
        """List one entry of each row."""
        return [row[key] for row in self]

    def _repr_html_(self) -> str:
        keys = [key for key in (self[0] if self else ()) if any(row.get(key) is not None for row in self)]
        lines = ["".join(f"<th>{html.escape(key)}</th>" for key in keys)]
        lines += ["".join(f"<td>{html.escape(_shown(row.get(key)))}</td>" for key in keys) for row in self]
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _shown(value: object) -> str:
    if isinstance(value, float | Decimal):
        return f"{value:.4g}"
    return "" if value is None else str(value)


class Figure:
    """A figure, which Jupyter shows.

    Attributes:
        svg: The text of its SVG file.
    """

    def __init__(self, svg: str) -> None:
        self.svg = svg

    def _repr_svg_(self) -> str:
        return self.svg


class Numbers:
    """What gives its numbers as floats, or as Decimals if all digits are asked for."""

    _all_digits = False

    def with_all_digits(self: _NumbersT) -> _NumbersT:
        """Return the same with Decimals in the place of floats."""
        twin = copy.copy(self)
        twin._all_digits = True
        return twin

    def _read(self, value: Any, key: str = "") -> Any:
        """Turn JSON into records, tables and numbers."""
        if isinstance(value, dict):
            # The `error` of an integral is a number, and any other is a message.
            prefix = {"error": "integral_"} if key == "integrals" else {}
            return Record(
                {name: self._read(entry, prefix.get(name, "") + name) for name, entry in value.items()}
            )
        if isinstance(value, list):
            entries = [self._read(entry, key) for entry in value]
            return Table(entries) if all(isinstance(entry, Record) for entry in entries) else entries
        if isinstance(value, str) and key not in _TEXT_KEYS and _DECIMAL.fullmatch(value):
            return number_of(value, self._all_digits)
        return value


class Result(Numbers):
    """What a command gives. Every key of its JSON is an attribute, with numbers as floats."""

    def __init__(self, json_text: str, text: str, page: str) -> None:
        self._json_text, self._text, self._page = json_text, text, page
        # The JSON as it was read, without and with all digits.
        self._records: dict[bool, Record] = {}

    @property
    def json(self) -> dict[str, Any]:
        """What the command prints under --json. Its numbers are strings with all their digits."""
        parsed: dict[str, Any] = json.loads(self._json_text)
        return parsed

    @property
    def _values(self) -> Record:
        if self._all_digits not in self._records:
            self._records[self._all_digits] = self._read(self.json)
        return self._records[self._all_digits]

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        return getattr(self._values, key)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._values})

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return self._page
