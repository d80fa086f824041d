"""The solution on one mesh."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any, overload

from . import _core
from ._numbers import Formula, Number, array_of, number_of, text_of, text_of_index
from ._problem import is_list
from ._results import Numbers, Record, Table

if TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import NDArray

    Coordinates = Formula | Sequence[Any] | NDArray[Any]

# Points go to the solver in batches of this size, so that memory is bounded.
_BATCH = 1 << 16


class Fields(Numbers):
    """u and σ on a mesh."""

    @property
    def _fields(self) -> _core.Solution:
        raise NotImplementedError

    @overload
    def u(self, x: Formula, y: Formula | None = None) -> Number: ...  # type: ignore[overload-overlap]
    @overload
    def u(self, x: Coordinates, y: Coordinates | None = None) -> NDArray[Any]: ...
    def u(self, x: Coordinates, y: Coordinates | None = None) -> Any:
        """Evaluate u at a point, or at arrays of coordinates that are broadcast against each other.

        A coordinate may be a formula such as "1 - eps", which no float can tell from 1 if eps is small.
        On a line of the mesh the value is that of the first element there.
        """
        return self._evaluate(x, y, is_sigma=False)[0]

    def sigma(self, x: Coordinates, y: Coordinates | None = None) -> Any:
        """Evaluate σ = diffusion ∇u as `u` does u. In 2D the result is the pair of its components."""
        components = self._evaluate(x, y, is_sigma=True)
        return components[0] if len(components) == 1 else tuple(components)

    def _evaluate(self, x: Coordinates, y: Coordinates | None, is_sigma: bool) -> list[Any]:
        axes = [x] if y is None else [x, y]
        if not any(is_list(axis) for axis in axes):
            point = [[text_of(_item(axis), name)] for axis, name in zip(axes, "xy", strict=False)]
            decimals = self._fields.values(point, is_sigma, True)
            assert isinstance(decimals, list)
            return [number_of(decimal, self._all_digits) for decimal in decimals]

        import numpy as np

        grids = np.broadcast_arrays(*(_as_array(axis) for axis in axes))
        parts = []
        for start in range(0, max(grids[0].size, 1), _BATCH):
            batch = [
                _packed(grid.flat[start : start + _BATCH], name)
                for grid, name in zip(grids, "xy", strict=False)
            ]
            parts.append(array_of(self._fields.values(batch, is_sigma, self._all_digits)))
        values, count = np.concatenate(parts), len(axes) if is_sigma else 1
        return [values[component::count].reshape(grids[0].shape) for component in range(count)]

    @property
    def mesh(self) -> Table:
        """A row for each element of the mesh: its cell and indicator, and its ends, size and degree.

        Floats cannot tell the ends of an element in a thin layer apart, but its size is right.
        """
        table: Table = self._read(json.loads(self._fields.mesh()))
        return table


class Solution(Fields):
    """u and σ on one mesh, and the error representation (v, τ): the test function for the residual.

    Attributes:
        dofs: The number of trial unknowns, those fixed by boundary data included.
    """

    def __init__(self, core: _core.Solution) -> None:
        self._core = core
        self._totals = json.loads(core.totals())
        self.dofs: int = self._totals["dofs"]

    @property
    def _fields(self) -> _core.Solution:
        return self._core

    @property
    def energy_error(self) -> Number:
        """The test norm of the error representation: the root of the sum of the indicators in `mesh`."""
        return number_of(self._totals["energy_error"], self._all_digits)

    @property
    def facets(self) -> Table:
        """A row for each node or edge: its `facet` number, `normal`, `degree` and `elements`.

        Those are the element that the normal points out of, and the one that it points into. On the boundary
        one of them is None.
        """
        table: Table = self._read(json.loads(self._fields.facets()))
        return table

    def at(self, x: Formula, y: Formula | None = None) -> Record:
        """Evaluate `u`, `sigma`, `v` and `tau` at a point. On a facet they are those of the first element."""
        point = [text_of(x, "x")] if y is None else [text_of(x, "x"), text_of(y, "y")]
        record: Record = self._read(json.loads(self._fields.at(point)))
        return record

    def sides(self, facet: int, t: Formula = 0.5) -> tuple[Record | None, Record | None]:
        """Evaluate the same in each of a facet's `elements`, at the share t of the way along it."""
        behind, ahead = json.loads(self._fields.sides(text_of_index(facet, "facet"), text_of(t, "t")))
        return self._read(behind), self._read(ahead)

    def unknowns(self, element: int) -> NDArray[Any]:
        """List the unknowns x of an element, one to each column of its B."""
        return array_of(self._fields.unknowns(text_of_index(element, "element"), self._all_digits))

    def __repr__(self) -> str:
        return f"<dpglab.Solution with {self.dofs} unknowns and an energy error of {self.energy_error:.3g}>"


def _item(value: Any) -> Any:
    """Take the number out of an array without dimensions."""
    return value[()] if getattr(value, "ndim", None) == 0 else value


def _as_array(coordinates: Coordinates) -> NDArray[Any]:
    import numpy as np

    if np.ma.is_masked(coordinates):
        raise ValueError("a masked coordinate has no value; pass the array's compressed()")
    return np.asarray(coordinates)


def _packed(coordinates: NDArray[Any], name: str) -> bytes | list[str]:
    if coordinates.dtype == float:
        return coordinates.tobytes()
    return [text_of(coordinate, name) for coordinate in coordinates]
