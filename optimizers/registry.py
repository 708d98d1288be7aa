"""From a name to an adapter. No library is imported until it is needed."""

from collections.abc import Callable

from .adapter import Adapter
from .adapters import (
    bobyqa,
    nevergrad,
    nlopt,
    optuna,
    pycma,
    rustuna,
    sampling,
    scipy_global,
    scipy_local,
)
from .options import unknown

DEFAULT = ("basinhopping", "differential-evolution", "tpe", "cma")

BUILT_IN = {
    adapter.name: adapter
    for library in (
        scipy_global, optuna, nevergrad, scipy_local, sampling, pycma, nlopt, bobyqa, rustuna
    )
    for adapter in library.ADAPTERS
}  # fmt: skip

# PREFIX:NAME picks from a library's own catalogue.
CATALOGUES: dict[str, tuple[Callable[[str], Adapter], str]] = {
    "nevergrad": (nevergrad.by_name, "any optimizer of nevergrad's registry, as it ships"),
    "optuna": (optuna.by_name, "any sampler of Optuna; options go to its constructor"),
    "nlopt": (nlopt.by_name, "any derivative-free algorithm of NLopt, such as GN_DIRECT_L"),
}


def is_registered(name: str) -> bool:
    prefix, colon, _ = name.partition(":")
    return name in BUILT_IN or (bool(colon) and prefix in CATALOGUES)


def get_adapter(name: str) -> Adapter:
    """The installed adapter of that name."""
    if not is_registered(name):
        raise unknown("optimizer", name, BUILT_IN)
    prefix, colon, rest = name.partition(":")
    adapter = CATALOGUES[prefix][0](rest) if colon else BUILT_IN[name]
    if not adapter.installed:
        raise ValueError(f"{name} needs {adapter.modules[0]}; {adapter.install_hint}")
    return adapter
