"""Norms that are functions. Each gets a name, by which the library knows it as it does a built-in one."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from ._fingerprint import fingerprint
from ._problem import listed


class OwnNorm(NamedTuple):
    name: str
    function: Callable[..., object]
    # Only a stored case needs one.
    fingerprint: str = ""


def take_custom_norm(options: dict[str, object]) -> OwnNorm | None:
    """Move `custom_norm` out of the options, and leave the norm whose defaults it gets."""
    function = options.pop("custom_norm", None)
    if function is None:
        return None
    if not callable(function):
        raise ValueError("custom_norm: give a function of a TestElement; a built-in norm goes under `norm`")
    options.setdefault("norm", "scale-free")
    return OwnNorm(_name_of(function), function)


def take_norms(options: dict[str, object]) -> list[OwnNorm]:
    """Put names in the place of the functions under `norm`."""
    if "norm" not in options:
        return []
    options["norm"], norms = _named(options["norm"])
    return norms


def take_norms_of_study(options: dict[str, object]) -> list[OwnNorm]:
    """Move the functions that an experiment names out of the options."""
    names, norms = _named(options.pop("norms") if "norms" in options else options.pop("norm", []))
    if len(norms) < len(names):
        raise ValueError(
            "norms: give functions, or a dict of them by name; the experiment file lists the rest"
        )
    return [norm._replace(fingerprint=fingerprint(norm.function)) for norm in norms]


def _named(given: object) -> tuple[list[object], list[OwnNorm]]:
    """List the norms with a name in the place of each function, and the functions with those names."""
    if isinstance(given, Mapping):
        for name, function in given.items():
            if not (isinstance(name, str) and name == name.strip() != "" and "," not in name):
                raise ValueError(
                    f"norm: the name {name!r} must be text, with no comma and no space around it"
                )
            if not callable(function):
                raise ValueError(f"norm: give a function of a TestElement for {name!r}")
        return list(given), [OwnNorm(name, function) for name, function in given.items()]
    entries, norms = listed(given), []
    for index, entry in enumerate(entries):
        if callable(entry):
            name = _unlike(_name_of(entry), [other for other in entries if isinstance(other, str)])
            entries[index] = name
            norms.append(OwnNorm(name, entry))
    return entries, norms


def _name_of(function: object) -> str:
    name = str(getattr(function, "__name__", "")).replace(",", "").strip()
    return "custom" if name in ("", "<lambda>") else name


def _unlike(name: str, taken: Collection[str]) -> str:
    candidates = [name, *(f"{name}-{k}" for k in range(2, len(taken) + 2))]
    return next(candidate for candidate in candidates if candidate not in taken)
