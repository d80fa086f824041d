"""A digest of a function and of all that it refers to, by which a stored case notices a changed norm.

In doubt it differs: a needless computation costs time, and a stale number could go into a paper.
"""

from __future__ import annotations

import contextlib
import dis
import functools
import hashlib
import importlib.metadata
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType

# Where pip and Debian install libraries.
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


def fingerprint(function: object) -> str:
    """Digest the code, and the values that it finds in its defaults, its closure and its globals."""
    return _Walk(_package(getattr(function, "__module__", None))).digest(function)[:16]


def _package(module: object) -> str:
    return str(module).partition(".")[0]


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes_in(constant)


def _imported_by(function: FunctionType) -> list[ModuleType]:
    """Run the imports that a function has in its body."""
    modules = []
    for code in _codes_in(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                with contextlib.suppress(ImportError):
                    modules.append(
                        __import__(step.argval, function.__globals__, None, names.argval, level.argval)
                    )
    return modules


def _own_entries(value: object) -> list[tuple[str, object]]:
    entries = getattr(value, "__dict__", {}).items()
    return [(name, part) for name, part in entries if isinstance(part, FunctionType) or name[:2] != "__"]


@functools.cache
def _library(package: str) -> str:
    """Name an installed package with its version. Any other has no name here."""
    module = sys.modules.get(package)
    if not _LIBRARY_FOLDERS.intersection(Path(getattr(module, "__file__", None) or "").parts):
        return ""
    version = getattr(module, "__version__", None)
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        version = version or importlib.metadata.version(package)
    return f"{package} {version}"


class _Walk:
    def __init__(self, home: str) -> None:
        self._home = home
        # Each object that was met, after its number. They are kept, so that no id is used twice.
        self._met: dict[int, tuple[int, object]] = {}

    def digest(self, value: object) -> str:
        """Digest a value."""
        return hashlib.sha256(repr((type(value).__name__, self._describe(value))).encode()).hexdigest()

    def _each(self, parts: Iterable[object]) -> list[str]:
        return [self.digest(part) for part in parts]

    def _describe(self, value: object) -> object:
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return value
        if isinstance(value, tuple | frozenset | CodeType):
            return self._parts(value)
        # What can change can also refer to itself.
        if id(value) in self._met:
            return self._met[id(value)][0]
        self._met[id(value)] = (len(self._met), value)
        return self._parts(value)

    def _parts(self, value: object) -> object:
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, self._each(value.co_consts)
        if isinstance(value, MethodType):
            return self._each([value.__func__, value.__self__])
        if isinstance(value, property):
            return self._each([value.fget])
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, ModuleType):
            return self._release(value.__name__) or self._each(_own_entries(value))
        if isinstance(value, type):
            release = self._release(value.__module__)
            return value.__name__, release or self._each([*_own_entries(value), *value.__bases__])
        if hasattr(value, "__wrapped__"):
            return self._each([value.__wrapped__])
        return self.digest(type(value)), self._each(_own_entries(value)), self._contents(value)

    def _contents(self, value: object) -> object:
        if isinstance(value, tuple | list):
            return self._each(value)
        if isinstance(value, set | frozenset):
            return sorted(self._each(value))
        if isinstance(value, Mapping):
            return self._each(value.items())
        # Anything else is what pickle would make it from.
        try:
            recipe = value.__reduce_ex__(4)
        except Exception:
            return repr(value)
        if isinstance(recipe, str):
            return recipe
        return self._each(list(part) if isinstance(part, Iterator) else part for part in recipe)

    def _of_function(self, function: FunctionType) -> object:
        release = self._release(function.__module__)
        parts: list[object] = [function.__code__, function.__defaults__, function.__kwdefaults__]
        for cell in function.__closure__ or ():
            # A variable that is not yet assigned has an empty cell.
            with contextlib.suppress(ValueError):
                parts.append(cell.cell_contents)
        if not release:
            names = {name for code in _codes_in(function.__code__) for name in code.co_names}
            parts += [
                (name, function.__globals__[name]) for name in sorted(names & function.__globals__.keys())
            ]
            parts += [*_own_entries(function), *_imported_by(function)]
        return release, self._each(parts)

    def _release(self, module: object) -> str:
        """Name a library with its version, which stands for its code. The user's own modules have none."""
        package = _package(module)
        if package in sys.stdlib_module_names or package == "dpglab":
            return package
        return "" if package == self._home else _library(package)
