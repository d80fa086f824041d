"""A digest of a function and of all that it refers to, by which a stored case notices a changed norm.

In doubt it differs: a needless computation costs time, and a stale number could go into a paper.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import pickle
import sys
from collections.abc import Iterable, Mapping
from types import CodeType, FunctionType, MethodType, ModuleType


def fingerprint(function: object) -> str:
    """Digest the code, and the values that it finds in its defaults, its closure and its globals."""
    home = _package(getattr(function, "__module__", None))
    return _Walk(home).digest(function, frozenset())[:16]


def _package(module: object) -> str:
    return str(module).partition(".")[0]


def _names_in(code: CodeType) -> frozenset[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return frozenset(code.co_names).union(*inner)


class _Walk:
    def __init__(self, home: str) -> None:
        self._home = home
        # Each object that was met, after its number. They are kept, so that no id is used twice.
        self._met: dict[tuple[int, frozenset[str]], tuple[int, object]] = {}

    def digest(self, value: object, names: frozenset[str]) -> str:
        """Digest a value, which is used by code that has these names."""
        return hashlib.sha256(repr((type(value).__name__, self._describe(value, names))).encode()).hexdigest()

    def _describe(self, value: object, names: frozenset[str]) -> object:
        if value is None or isinstance(value, bool | int | float | complex | str | bytes):
            return value
        if isinstance(value, tuple | frozenset | CodeType):
            return self._parts(value, names)
        # What can change can also refer to itself.
        key = (id(value), names if isinstance(value, ModuleType) else frozenset())
        if key in self._met:
            return self._met[key][0]
        self._met[key] = (len(self._met), value)
        return self._parts(value, names)

    def _parts(self, value: object, names: frozenset[str]) -> object:
        def each(parts: Iterable[object]) -> list[str]:
            return [self.digest(part, names) for part in parts]

        if isinstance(value, tuple | list):
            return each(value)
        if isinstance(value, set | frozenset):
            return sorted(each(value))
        if isinstance(value, Mapping):
            return each(value.items())
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, each(value.co_consts)
        if isinstance(value, functools.partial):
            return each([value.func, value.args, value.keywords])
        if isinstance(value, MethodType):
            return each([value.__func__, value.__self__])
        if isinstance(value, property):
            return each([value.fget])
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if hasattr(value, "__wrapped__"):
            return each([value.__wrapped__])
        if isinstance(value, ModuleType):
            used = [(name, vars(value)[name]) for name in sorted(names & vars(value).keys())]
            return self._release(value.__name__) or each(used)
        if isinstance(value, type):
            own = [entry for entry in vars(value).items() if callable(entry[1]) or entry[0][:2] != "__"]
            return value.__name__, self._release(value.__module__) or each([*own, *value.__bases__])
        if hasattr(value, "__dict__") and not self._release(type(value).__module__):
            return each([type(value), vars(value)])
        return each([type(value)]), _state_of(value)

    def _of_function(self, function: FunctionType) -> object:
        release, names = self._release(function.__module__), _names_in(function.__code__)
        parts: list[object] = [function.__code__, function.__defaults__, function.__kwdefaults__]
        for cell in function.__closure__ or ():
            # A variable that is not yet assigned has an empty cell.
            with contextlib.suppress(ValueError):
                parts.append(cell.cell_contents)
        if not release:
            parts += [
                (name, function.__globals__[name]) for name in sorted(names & function.__globals__.keys())
            ]
        return release, [self.digest(part, names) for part in parts]

    def _release(self, module: object) -> str:
        """Name a library with its version, which stands for its code. The user's own modules have none."""
        package = _package(module)
        if package == self._home and package not in sys.stdlib_module_names:
            return ""
        if package in sys.stdlib_module_names or package == "dpglab":
            return package
        version = getattr(sys.modules.get(package), "__version__", None)
        return "" if version is None else f"{package} {version}"


def _state_of(value: object) -> bytes | str:
    try:
        return pickle.dumps(value, protocol=4)
    except Exception:
        return repr(value)
