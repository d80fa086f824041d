"""The DPG method one step at a time, for a program that marks by a rule of its own."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from . import _core
from ._call import Call
from ._matrices import ElementMatrices, element_matrices
from ._numbers import is_switch, text_of_index
from ._problem import Problem, is_list, listed
from ._results import Numbers, Record
from ._solution import Solution


@dataclass(frozen=True)
class Change:
    """What to do to an element. `Change.SPLIT`, `Change.RAISE` and `Change.KEEP` act on every axis.

    Attributes:
        split: Whether to halve it: one bool, or one for x and one for y.
        raise_degree: Whether to raise its degree by one, in the same way.
    """

    split: bool | tuple[bool, bool] = False
    raise_degree: bool | tuple[bool, bool] = False

    KEEP: ClassVar[Change]
    SPLIT: ClassVar[Change]
    RAISE: ClassVar[Change]


Change.KEEP = Change()
Change.SPLIT = Change(split=True)
Change.RAISE = Change(raise_degree=True)


class Stepper(Numbers):
    """A mesh that is solved on and refined as you say. It gives no verdict.

    It takes a problem and its settings as `solve` does, and starts on their first mesh. It refuses those that
    only a whole run can use, such as `max_seconds` and `check`. Degrees can rise up to `max_degree`.
    """

    def __init__(self, problem: str | os.PathLike[str] | Problem | None = None, **options: object) -> None:
        self._core = Call("Stepper", problem, options).send(_core.Call.stepper)

    @property
    def elements(self) -> int:
        """The number of elements of the present mesh."""
        return self._core.elements()

    def solve(self) -> Solution:
        """Solve on the present mesh.

        Raises:
            Breakdown: If the arithmetic fails.
        """
        solution = Solution(self._core.solve())
        return solution.with_all_digits() if self._all_digits else solution

    def refine(self, changes: Iterable[Change]) -> None:
        """Apply one change to each element. Its children take its place in the order.

        Neighbours are split so that no side faces more than two. After an error the mesh is as it was.
        """
        by_axis = []
        for change in listed(changes):
            if not isinstance(change, Change):
                raise ValueError(
                    f"changes: give a Change for each element, and not a {type(change).__name__}"
                )
            by_axis.append((_by_axis(change.split, "split"), _by_axis(change.raise_degree, "raise_degree")))
        self._core.refine(by_axis)

    def matrices(self, element: int) -> ElementMatrices:
        """Compute G, B and l of an element. They need no solve, so they can be had after a breakdown."""
        matrices = self._core.matrices(text_of_index(element, "element"), self._all_digits)
        return element_matrices(matrices, [], self._all_digits)

    def conditioning(self) -> Record | None:
        """Compute `cond_gram`, `cond_gram_scaled` and `cond_global`. A singular system has None."""
        record: Record | None = self._read(json.loads(self._core.conditioning()))
        return record


def _by_axis(value: object, name: str) -> tuple[bool, bool]:
    flags = listed(value) if is_list(value) else [value, value]
    if len(flags) != 2 or not all(is_switch(flag) for flag in flags):
        raise ValueError(f"{name}: give True or False, or a pair of them for x and y")
    return bool(flags[0]), bool(flags[1])
