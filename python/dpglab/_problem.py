"""A problem from keywords."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from . import _core
from ._numbers import Formula, text_of

Formulas: TypeAlias = Formula | Iterable[Formula]
Condition: TypeAlias = Mapping[str, Formula]
Patch: TypeAlias = Mapping[str, Formula | Mapping[str, str]]
Value: TypeAlias = str | list[str] | list[list[str]] | dict[str, str]
Points: TypeAlias = str | os.PathLike[str] | Iterable[Iterable[Formula]] | Mapping[str, Formulas]


class Entry(NamedTuple):
    """A key of a problem, with the keyword that messages call it by."""

    key: str
    value: Value
    origin: str


class Section(NamedTuple):
    """The keys that a problem file has in one table."""

    name: str
    is_repeated: bool
    origin: str
    entries: list[Entry]


class Problem:
    """The equation -div(diffusion ∇u) + β·∇u + reaction u = source, on an interval or in the plane.

    The keywords are the keys of a problem file, and a formula may mention x, y, eps and the names of `let`.

    Args:
        beta: β, with one formula for each axis.
        x, y: The ends of each axis, (0, 1) by default.
        patch: In place of `x` and `y`, maps of the unit square such as
            {"x": "s + t", "y": "t", "sides": {"s0": "inlet"}}.
        gmsh: In place of those, the path of a mesh from Gmsh.
        eps: The small parameter, which a run may override.
        diffusion: A formula, or the two rows of a tensor. It is eps by default.
        conservative: Whether the drift's term is div(βu), and not β·∇u.
        reaction: 0 by default.
        source: By default what `exact` needs, or else 0.
        mass: The integral of u, where the conditions leave one solution free.
        guess: Where Newton's method starts, if u is in beta, the reaction, the source or the diffusion.
        exact: The solution, if it is known. It supplies the boundary values that are left out.
        boundary: For each side its value of u, or a condition such as {"diffusive_flux": 0}. The sides are
            "left", "right", "bottom" and "top", or those that the patches name, and "all". A later one
            overrides an earlier one. It can also be a list of conditions that name their "side", and perhaps
            the part "where" they hold.
        let: Named formulas.
        table: Functions for formulas by name, each as its points (x, y) or as the path of a CSV file.
        periodic: The periodic axes, such as "x".
        nodes: The nodes of the first mesh by axis, such as {"x": [0, "1 - 5*eps", 1]}.
        point_source: Entries such as {"at": 0, "strength": 1}, in 1D.
        symmetric: Whether to report the defect of symmetry across the diagonal.
        transport: Whether eps is 0.
        name: What tables and figures call the problem.

    Attributes:
        text: The problem file that says the same.
    """

    def __init__(
        self,
        *,
        beta: Formulas,
        x: Iterable[Formula] | None = None,
        y: Iterable[Formula] | None = None,
        eps: Formula | None = None,
        diffusion: Formula | Iterable[Iterable[Formula]] | None = None,
        reaction: Formula | None = None,
        source: Formula | None = None,
        exact: Formula | None = None,
        boundary: Mapping[str, Formula | Condition] | Iterable[Condition] = (),
        let: Mapping[str, Formula] | None = None,
        periodic: str | Iterable[str] | None = None,
        nodes: Mapping[str, Iterable[Formula]] | None = None,
        point_source: Iterable[Condition] = (),
        symmetric: bool | None = None,
        transport: bool | None = None,
        conservative: bool | None = None,
        mass: Formula | None = None,
        table: Mapping[str, Points] | None = None,
        patch: Patch | Iterable[Patch] = (),
        gmsh: str | os.PathLike[str] | None = None,
        guess: Formula | None = None,
        name: str = "problem",
    ) -> None:
        self.name = text_of(name, "name")
        self._sections: list[Section] = []
        components, patches = listed(beta), listed(patch)
        if not patches and gmsh is None:
            x = (0, 1) if x is None else x
            y = (0, 1) if y is None and len(components) > 1 else y
        path = os.fspath(gmsh) if isinstance(gmsh, os.PathLike) else gmsh
        domain = {"x": x, "y": y, "periodic": periodic, "symmetric": symmetric, "gmsh": path}
        given = [key for key, value in domain.items() if value is not None]
        if patches and given:
            raise ValueError(f"{given[0]}: the patches are the domain; leave out `patch` or `{given[0]}`")
        if given:
            self._add("domain", domain)
        for outline in patches:
            self._add("patch", outline, "patch", is_repeated=True)
        equation = {"eps": eps, "diffusion": diffusion, "reaction": reaction, "source": source}
        switches = {"transport": transport, "conservative": conservative}
        self._add("equation", {"beta": components, **equation, "mass": mass, "guess": guess, **switches})
        if table is not None and not isinstance(table, Mapping):
            raise ValueError(f"table: give a dict, and not a {type(table).__name__}")
        for function, points in (table or {}).items():
            self._add(f"table.{text_of(function, 'table')}", _points(points), "table")
        if let is not None:
            self._add("let", let, "let")
        if exact is not None:
            self._add("exact", {"u": exact}, "exact")
        for condition in _conditions(boundary):
            self._add("boundary", condition, "boundary", is_repeated=True)
        for entry in listed(point_source):
            self._add("point_source", entry, "point_source", is_repeated=True)
        if nodes is not None:
            self._add("mesh", nodes, "nodes")
        self.text = self._own_text = _core.file_text(self._sections)

    def _add(self, name: str, values: object, keyword: str = "", is_repeated: bool = False) -> None:
        """Add a section, whose keys are keywords themselves unless they all belong to one."""
        if not isinstance(values, Mapping):
            raise ValueError(f"{keyword}: give a dict, and not a {type(values).__name__}")
        entries = []
        for key, value in values.items():
            origin = keyword or key
            if value is not None:
                entries.append(Entry(text_of(key, origin), _value(key, value, origin), origin))
        self._sections.append(Section(name, is_repeated, keyword or self.name, entries))

    @property
    def _statement(self) -> str | list[Section]:
        """The keywords, unless a program has changed the text."""
        return self._sections if self.text == self._own_text else self.text

    def __repr__(self) -> str:
        return f"<dpglab.Problem {self.name!r}>\n{self.text}"


def is_list(value: object) -> bool:
    """Tell several values from one."""
    is_one = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not is_one


def listed(value: object) -> list[object]:
    """List several values, or one."""
    return list(value) if isinstance(value, Iterable) and is_list(value) else [value]


def _value(key: object, value: object, origin: str) -> Value:
    if key == "sides" and isinstance(value, Mapping):
        return {text_of(side, origin): text_of(name, origin) for side, name in value.items()}
    if not is_list(value):
        return text_of(value, origin)
    parts = listed(value)
    if key == "diffusion" and all(map(is_list, parts)):
        return [[text_of(entry, origin) for entry in listed(row)] for row in parts]
    return [text_of(part, origin) for part in parts]


def _points(points: Points) -> object:
    if isinstance(points, str | os.PathLike):
        return {"file": os.fspath(points)}
    if isinstance(points, Mapping):
        return points
    columns = listed(points)
    if len(columns) != 2 or not all(map(is_list, columns)):
        raise ValueError("table: give a pair of lists (x, y), or the path of a CSV file")
    return {"x": columns[0], "y": columns[1]}


def _conditions(boundary: object) -> list[object]:
    if not isinstance(boundary, Mapping):
        return listed(boundary)
    conditions: list[object] = []
    for side, condition in boundary.items():
        conditions.append(
            {"side": side, **(condition if isinstance(condition, Mapping) else {"u": condition})}
        )
    return conditions
