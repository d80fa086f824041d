"""A problem from keywords, by way of the problem file that says the same."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from ._numbers import Formula, text_of

Formulas: TypeAlias = Formula | Iterable[Formula]
Condition: TypeAlias = Mapping[str, Formula]


class Problem:
    """The equation -div(diffusion ∇u) + β·∇u + reaction u = source, on an interval or a rectangle.

    The keywords are the keys of a problem file, and a formula may mention x, y, eps and the names of `let`.

    Args:
        beta: β, with one formula for each axis.
        x, y: The ends of each axis, (0, 1) by default.
        eps: The small parameter, which a run may override.
        diffusion: eps by default.
        reaction: 0 by default.
        source: By default what `exact` needs, or else 0.
        exact: The solution, if it is known. It supplies the boundary values that are left out.
        boundary: For each side its value of u, or a condition such as {"diffusive_flux": 0}. The sides are
            "left", "right", "bottom", "top" and "all", and a later one overrides an earlier one. It can also
            be a list of conditions that name their "side", and perhaps the part "where" they hold.
        let: Named formulas.
        periodic: The periodic axes, such as "x".
        nodes: The nodes of the first mesh by axis, such as {"x": [0, "1 - 5*eps", 1]}.
        point_source: Entries such as {"at": 0, "strength": 1}, for the method l-spline.
        symmetric: Whether to report the defect of symmetry across the diagonal.
        transport: Whether eps is 0.
        name: What tables and figures call the problem.

    Attributes:
        text: The problem file.
    """

    def __init__(
        self,
        *,
        beta: Formulas,
        x: Iterable[Formula] = (0, 1),
        y: Iterable[Formula] | None = None,
        eps: Formula | None = None,
        diffusion: Formula | None = None,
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
        name: str = "problem",
    ) -> None:
        self.name = text_of(name, "name")
        # Each line of the file, with the keyword that it comes from.
        self._lines: list[tuple[str, str]] = []
        components = listed(beta)
        if y is None and len(components) > 1:
            y = (0, 1)
        self._add("[domain]", {"x": x, "y": y, "periodic": periodic, "symmetric": symmetric})
        equation = {"eps": eps, "diffusion": diffusion, "reaction": reaction, "source": source}
        self._add("[equation]", {"beta": components, **equation, "transport": transport})
        if let is not None:
            self._add("[let]", let, "let")
        if exact is not None:
            self._add("[exact]", {"u": exact}, "exact")
        for condition in _conditions(boundary):
            self._add("[[boundary]]", condition, "boundary")
        for entry in listed(point_source):
            self._add("[[point_source]]", entry, "point_source")
        if nodes is not None:
            self._add("[mesh]", nodes, "nodes")
        self.text = "".join(f"{line}\n" for line, _ in self._lines)

    def _add(self, header: str, entries: object, keyword: str = "") -> None:
        """Add a table, whose keys are keywords themselves unless they all belong to one."""
        if not isinstance(entries, Mapping):
            raise ValueError(f"{keyword}: give a dict, and not a {type(entries).__name__}")
        self._lines.append((header, keyword or self.name))
        for key, value in entries.items():
            origin = keyword or key
            if is_list(value):
                written = f"[{', '.join(_quoted(part, origin) for part in value)}]"
            elif value is not None:
                written = _quoted(value, origin)
            else:
                continue
            self._lines.append((f"{_quoted(key, origin)} = {written}", origin))

    def _explain(self, message: str) -> str:
        """Replace each place in the file, which the user has not seen, by its keyword."""

        def keyword(place: re.Match[str]) -> str:
            return self._lines[min(int(place[1]), len(self._lines)) - 1][1]

        return re.sub(rf"{re.escape(self.name)}:(\d+):\d+", keyword, message)

    def __repr__(self) -> str:
        return f"<dpglab.Problem {self.name!r}>\n{self.text}"


def is_list(value: object) -> bool:
    """Tell several values from one."""
    is_one = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not is_one


def listed(value: object) -> list[object]:
    """List several values, or one."""
    return list(value) if isinstance(value, Iterable) and is_list(value) else [value]


def _quoted(value: object, keyword: str) -> str:
    # A string of JSON is one of TOML too.
    return json.dumps(text_of(value, keyword), ensure_ascii=False)


def _conditions(boundary: object) -> list[object]:
    if not isinstance(boundary, Mapping):
        return listed(boundary)
    conditions: list[object] = []
    for side, condition in boundary.items():
        conditions.append(
            {"side": side, **(condition if isinstance(condition, Mapping) else {"u": condition})}
        )
    return conditions
