"""From the arguments of a function to a call of the library."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import TypeVar

from . import _core
from ._norms import take_custom_norm, take_norms, take_norms_of_study
from ._numbers import is_switch, text_of
from ._problem import Problem, is_list, listed

_PROBLEM_KEYWORDS = frozenset(inspect.signature(Problem).parameters)

# These take several values: pairs of a name and a value, and points or windows.
_ASSIGNMENTS = frozenset({"set", "promote"})
_PLACES = frozenset({"at", "zoom"})

_Answer = TypeVar("_Answer")


class Call:
    """One call, with its problem or its experiment. Numbers go as decimals, so that they lose no digit."""

    def __init__(self, function: str, subject: object, keywords: Mapping[str, object]) -> None:
        options = {key.replace("-", "_"): value for key, value in keywords.items() if value is not None}
        if function not in ("run", "continuity"):
            subject = _take_problem(subject, options)
        self._statement = subject._statement if isinstance(subject, Problem) else None
        name = subject.name if isinstance(subject, Problem) else subject
        if is_list(name) or is_switch(name):
            raise ValueError(f"give one name or path to `{function}`, and not a {type(subject).__name__}")
        self._name = None if name is None else text_of(name, function)
        self._custom_norm = take_custom_norm(options)
        self._norms = take_norms_of_study(options) if function == "run" else take_norms(options)
        self._takes_lists = function == "limits"
        self._keywords = [(key, text) for key, value in options.items() for text in self._texts(key, value)]

    def _texts(self, key: str, value: object) -> list[str]:
        if key in _ASSIGNMENTS and isinstance(value, Mapping):
            return [f"{name}={_commas(entry, key)}" for name, entry in value.items()]
        if key in _ASSIGNMENTS or key in ("integral", "flux"):
            return [text_of(entry, key) for entry in listed(value)]
        if key in _PLACES:
            return [_commas(place, key) for place in self._places(listed(value))]
        if key == "shard":
            return ["/".join(text_of(part, key) for part in listed(value))]
        values = listed(value)
        if len(values) > 1 and not self._takes_lists:
            raise ValueError(f"{key} takes one value; `limits` and experiment files take lists")
        return [_commas(values, key)]

    def _places(self, values: list[object]) -> list[object]:
        """Tell the two coordinates of one point in 2D from two points."""
        may_be_one = len(values) == 2 and not any(
            is_list(value) or _has_bare_comma(str(value)) for value in values
        )
        return [values] if may_be_one and _core.dimension(self._name, self._statement) == 2 else values

    def send(self, function: Callable[[_core.Call], tuple[_Answer, list[str]]]) -> _Answer:
        """Make the call, and pass on its warnings."""
        call = _core.Call(self._name, self._statement, self._keywords, self._norms, self._custom_norm)
        answer, remarks = function(call)
        for remark in remarks:
            warnings.warn(remark, stacklevel=3)
        return answer


def _take_problem(problem: object, options: dict[str, object]) -> object:
    """Move the keywords that state a problem out of the options. eps is an option too, and stays one."""
    stated = {key: options.pop(key) for key in sorted(_PROBLEM_KEYWORDS - {"eps"}) if key in options}
    if not stated:
        return problem
    if problem is not None:
        raise ValueError(
            f"{next(iter(stated))} states a problem, and one is named already; give one of the two"
        )
    if "beta" not in stated:
        raise ValueError("a problem needs beta, with one entry for each axis, as in beta=1 or beta=(2, 1)")
    make: Callable[..., Problem] = Problem
    return make(**stated)


def _commas(value: object, name: str) -> str:
    return ",".join(text_of(part, name) for part in listed(value))


def _has_bare_comma(text: str) -> bool:
    return any(c == "," and text.count("(", 0, at) == text.count(")", 0, at) for at, c in enumerate(text))
