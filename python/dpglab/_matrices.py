"""The matrices of a run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ._numbers import Number, Packed, array_of, number_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ._results import Table


@dataclass(frozen=True)
class ElementMatrices:
    """The matrices of one element, without the solver's scalings. Its indicator is rᵀG⁻¹r, with r = l - B x.

    Attributes:
        gram: G, the Gram matrix of the test norm. Its rows are the test basis: v, then each component of τ.
        b: B, the ultraweak form. Its columns are u, each component of σ, and then the skeleton.
        load: l.
        unknowns: x, as the run found it. It is empty from a stepper, whose solution has `unknowns`.
        skeleton: For each of the last columns of B, the number of its unknown on the whole skeleton.
        offset: l and x are those of u less this constant.
    """

    gram: NDArray[Any]
    b: NDArray[Any]
    load: NDArray[Any]
    unknowns: NDArray[Any]
    skeleton: list[int]
    offset: Number


def element_matrices(
    packed: tuple[Packed, Packed, Packed, list[int], str], unknowns: Packed, all_digits: bool
) -> ElementMatrices:
    """Unpack G, B, l, the skeleton and the offset."""
    gram, b, load, skeleton, offset = packed
    loads = array_of(load)
    return ElementMatrices(
        gram=array_of(gram).reshape(len(loads), -1),
        b=array_of(b).reshape(len(loads), -1),
        load=loads,
        unknowns=array_of(unknowns),
        skeleton=skeleton,
        offset=number_of(offset, all_digits),
    )


@dataclass(frozen=True)
class LeastSquares:
    """The problem min |W x - load| on the free unknowns of a run's last mesh, as `--export` writes it.

    Attributes:
        rows, columns, entries: The entries of W that are not zero, with their places counted from 0.
        load: The right-hand side.
        solution: The x that the run found.
        unknowns: For each column its kind of unknown, the first element that has it, and an exponent: the
            unknown is its entry of x times 2 to that.
    """

    rows: NDArray[Any]
    columns: NDArray[Any]
    entries: NDArray[Any]
    load: NDArray[Any]
    solution: NDArray[Any]
    unknowns: Table

    @property
    def W(self) -> Any:
        """W as a `scipy.sparse.csr_array` of floats."""
        from scipy.sparse import csr_array

        shape = (len(self.load), len(self.solution))
        return csr_array((self.entries.astype(float), (self.rows, self.columns)), shape=shape)
