"""From a name to an adapter. No library is imported until it is needed."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from . import basinhopping, cma, differential_evolution, tpe
from .adapter import Adapter
from .adapters import (
    bobyqa,
    coordinate,
    minion,
    nevergrad,
    nlopt,
    optuna,
    pycma,
    rustuna,
    sampling,
    scipy_global,
    scipy_local,
)
from .options import UnknownName, make_unknown_error

DEFAULT = ("basinhopping", "differential-evolution", "tpe", "cma")

LIBRARY_FIRST = re.compile(
    r"(scipy|optuna|nevergrad|ng|nlopt|minion)(?:py)?[-_. /]+(?:\w+\.)?(.+)", re.IGNORECASE
)

BUILT_IN = {
    adapter.name: adapter
    for adapter in (
        basinhopping.ADAPTER,
        differential_evolution.ADAPTER,
        *scipy_global.ADAPTERS,
        tpe.ADAPTER,
        cma.ADAPTER,
        *scipy_local.ADAPTERS,
        *sampling.ADAPTERS,
        *coordinate.ADAPTERS,
        *pycma.ADAPTERS,
        *nlopt.ADAPTERS,
        *bobyqa.ADAPTERS,
        *rustuna.ADAPTERS,
    )
}


class Catalogue(NamedTuple):
    """A library's own list of optimizers, from which PREFIX:NAME picks."""

    summary: str
    names: Callable[[], list[str]]
    by_name: Callable[[str], Adapter]


CATALOGUES = {
    "nevergrad": Catalogue(
        "any optimizer of nevergrad's registry, as it ships",
        nevergrad.list_names,
        nevergrad.get_by_name,
    ),
    "optuna": Catalogue(
        "any sampler of Optuna; options go to its constructor",
        optuna.list_names,
        optuna.get_by_name,
    ),
    "nlopt": Catalogue(
        "any derivative-free algorithm of NLopt, such as GN_DIRECT_L",
        nlopt.list_names,
        nlopt.get_by_name,
    ),
    "minion": Catalogue(
        "any algorithm of minionpy, such as LSRTDE, with its options",
        minion.list_names,
        minion.get_by_name,
    ),
}


def is_registered(name: str) -> bool:
    """Whether a name is a built-in optimizer's, or starts with a prefix such as ``nlopt:``."""
    prefix, colon, _ = name.partition(":")
    return name in BUILT_IN or (bool(colon) and prefix in CATALOGUES)


def make_unknown_optimizer_error(name: str, plug_ins: Iterable[str] = ()) -> UnknownName:
    """The error for a name that is none of ours. A library with its method leads to our name."""
    known = [*BUILT_IN, *plug_ins]
    found = LIBRARY_FIRST.fullmatch(name)
    if not found:
        return make_unknown_error("optimizer", name, known)
    library = found[1].lower()
    method = re.sub("sampler$", "", found[2], flags=re.IGNORECASE)
    if library in ("nlopt", "minion"):  # their methods are in their catalogues alone
        known = [f"{library}:{each}" for each in CATALOGUES[library].names()]
        method = f"{library}:{method}"
    return make_unknown_error("optimizer", name, known, like=method)


def get_adapter(name: str) -> Adapter:
    """The installed adapter of that name."""
    if not is_registered(name):
        raise make_unknown_optimizer_error(name)
    prefix, colon, rest = name.partition(":")
    adapter = CATALOGUES[prefix].by_name(rest) if colon else BUILT_IN[name]
    if not adapter.installed:
        raise ValueError(f"{name} needs {adapter.modules[0]}; {adapter.install_hint}")
    return adapter


def list_told() -> list[str]:
    """The names of the optimizers that are told a problem's constraints."""
    built_in = [name for name, adapter in BUILT_IN.items() if adapter.constrained_search]
    return [*built_in, *(f"nlopt:{name}" for name in nlopt.TOLD)]


def ignores_seed(name: str) -> bool:
    """Whether a name is that of a built-in optimizer whose runs agree for all seeds.

    No library is imported, and none need be installed.
    """
    prefix, _, algorithm = name.partition(":")
    if prefix == "nlopt" and algorithm.upper() in nlopt.ALGORITHMS:
        return nlopt.get_by_name(algorithm).ignores_seed
    return name in BUILT_IN and BUILT_IN[name].ignores_seed
