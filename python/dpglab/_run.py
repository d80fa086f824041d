"""The result of one run."""

from __future__ import annotations

import json
import os
from functools import cached_property

from . import _core
from ._matrices import ElementMatrices, LeastSquares, element_matrices
from ._numbers import array_of, text_of, text_of_index
from ._results import Figure, Record, Result, Table
from ._solution import Fields, Solution


class Run(Result, Fields):
    """What `solve` returns. A run that broke down has the solution of its last step, so read `verdict` first.

    Attributes:
        verdict: "solved", "inaccurate", "budget", "breakdown" or "unchecked".
        pointwise: Whether the largest error of u is within `accept` too, or None if that is not known.
        judged_by: What the errors and the verdict rest on: "exact", "proof", "check" or None.
        amplification: By how much the equation magnifies a residual, or None if the mesh does not show it.
        bits_needed: About the precision that the run needs, if round-off ended it.
        ending: Why there was no further step.
        steps: A row for each mesh.
        points: The solution at the points of `at`.
        settings: Every setting as it was run.
        breakdown: The stage, the element, the step and the cause, or None.
    """

    verdict: str
    pointwise: bool | None
    judged_by: str | None
    amplification: float | None
    bits_needed: int | None
    ending: str
    steps: Table
    points: Table
    settings: Record
    breakdown: Record | None

    def __init__(self, core: _core.Run) -> None:
        super().__init__(*core.report())
        self._core = core

    @cached_property
    def _fields(self) -> _core.Solution:
        return self._core.solution()

    @property
    def solution(self) -> Solution:
        """The last solution of a DPG run with diffusion, with its error representation."""
        solution = Solution(self._fields)
        return solution.with_all_digits() if self._all_digits else solution

    def matrices(self, element: int) -> ElementMatrices:
        """Compute G, B and l of an element of the last mesh, counted from 0."""
        index = text_of_index(element, "element")
        matrices = self._core.matrices(index, self._all_digits)
        return element_matrices(matrices, self._fields.unknowns(index, self._all_digits), self._all_digits)

    def least_squares(self) -> LeastSquares:
        """Compute W, the load and the solution of the last mesh."""
        import numpy as np

        places, entries, load, solution, unknowns = self._core.least_squares(self._all_digits)
        rows, columns = np.frombuffer(places, dtype=np.int64).reshape(-1, 2).T.copy()
        return LeastSquares(
            rows,
            columns,
            array_of(entries),
            array_of(load),
            array_of(solution),
            self._read(json.loads(unknowns)),
        )

    @property
    def figures(self) -> dict[str, Figure]:
        """The figures that apply, such as "solution", "error", "mesh" and "convergence"."""
        return {name: Figure(svg) for name, svg in self._core.figures()}

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the files of `out` into a folder."""
        self._core.write(text_of(folder, "folder"))

    def _repr_html_(self) -> str:
        return self._page + "".join(f"<div>{figure.svg}</div>" for figure in self.figures.values())
