"""Checks of names and options, with the nearest valid name as a hint."""

import difflib
import inspect
import math
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal

LISTED = 24  # a longer list of valid names is no help in a message


class UnknownName(ValueError):
    """``nearest`` is the known name that was most likely meant, or ``None``."""

    name: str
    nearest: str | None


def make_unknown_error(
    what: str, name: object, known: Iterable[str], like: str = ""
) -> UnknownName:
    """The error for a name that is not among ``known``. The hint is the nearest to ``like``."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    like = (like or str(name)).lower()
    typed = like.replace("_", "-")
    # Such as "de" for differential-evolution.
    initials = [c for c in by_lower if "-" in c and "".join(w[:1] for w in c.split("-")) == typed]
    nearest = initials or difflib.get_close_matches(like, by_lower, 1, cutoff=0.5)
    message = f"unknown {what} {name!r}."
    if nearest:
        message += f" Did you mean {by_lower[nearest[0]]!r}?"
    if len(by_lower) <= LISTED:
        message += f" Known: {', '.join(by_lower.values()) or 'none'}"
    error = UnknownName(message)
    error.name = str(name)
    error.nearest = by_lower[nearest[0]] if nearest else None
    return error


def check_options(
    function: Callable[..., Any], options: Mapping[str, Any], first: tuple[str, ...] = ()
) -> None:
    """Check that a function takes these options. ``first`` names the arguments before them."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled code may not publish one
        return
    parameters = list(signature.parameters.values())
    if not any(p.kind is p.VAR_KEYWORD for p in parameters):
        names = [p.name for p in parameters[len(first) :] if p.kind is not p.VAR_POSITIONAL]
        for name in options:
            if name not in names:
                raise make_unknown_error("option", name, names)
    try:
        signature.bind(*first, **options)
    except TypeError as error:
        given = [*first, *(f"{name}=…" for name in options)]
        raise ValueError(
            f"it is called with ({', '.join(given)}), but its signature is {signature}: {error}"
        ) from None


def build_options(kind: type, options: Mapping[str, Any]) -> Any:
    """An options dataclass from a mapping. No numeric option of ours may be negative."""
    check_options(kind, options)
    hints = typing.get_type_hints(kind)
    for name, value in options.items():
        if not _fits(value, hints[name]):
            raise ValueError(f"option {name} must be {_describe(hints[name])}, not {value!r}")
    return kind(**options)


def _fits(value: Any, hint: Any) -> bool:
    if typing.get_origin(hint) is Literal:
        return value in typing.get_args(hint)
    if isinstance(hint, types.UnionType):
        return any(_fits(value, part) for part in typing.get_args(hint))
    if hint is float:
        return type(value) in (int, float) and 0 <= value < math.inf
    return type(value) is hint and (hint is not int or value >= 1)


def _describe(hint: Any) -> str:
    if typing.get_origin(hint) is Literal:
        return "one of " + ", ".join(typing.get_args(hint))
    if isinstance(hint, types.UnionType):
        return _describe(typing.get_args(hint)[0])
    return {float: "a number ≥ 0", int: "a whole number ≥ 1", bool: "true or false"}[hint]
