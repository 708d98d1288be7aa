"""Names and labels that users could have for their own code before we took them."""

import contextlib
import csv
import importlib.util
from collections.abc import Iterable
from pathlib import Path

from ...optimizers.adapters import minion
from ..usercode.code import entry_points
from ..usercode.snapshot import locate

# Release 2 published these, so no user's comparison has ever had them.
_FIRST_FIELD = {
    "basinhopping", "differential-evolution", "tpe", "cma", "random", "trust-region", "nlopt",
    "coordinate-search", "dual-annealing", "nlopt:GN_CRS2_LM", "nlopt:LN_SBPLX", "pycma",
}  # fmt: skip
_COMPARED_BEFORE_PUBLISHED = {"nelder-mead", "direct", "nevergrad:NGOpt"}
_NEW_IN_RELEASE_4 = ("slsqp", "bipop-cma", "lq-cma")


def reserved(labels: Iterable[str]) -> set[str]:
    """Those of the labels that only a published optimizer can have."""
    return _FIRST_FIELD.intersection(labels)


def compare_runs(name: str) -> bool:
    """Whether ``compare`` runs a published optimizer, as it did before that was published."""
    return name in _COMPARED_BEFORE_PUBLISHED


def means_users_code(name: str, folder: Path) -> bool:
    """Whether a name that is now built in is also a user's plug-in or module, which then holds."""
    prefix, _, rest = name.partition(":")
    if prefix == "minion" and rest not in minion.ALGORITHMS:
        return bool(locate(folder, prefix) or importlib.util.find_spec(prefix))
    return name in _NEW_IN_RELEASE_4 and name in entry_points("optimizers")


def is_unmarked_comparison(folder: Path) -> bool:
    """Release 2 left no mark on a comparison, but its report ranks the published optimizers."""
    unreadable = contextlib.suppress(OSError, ValueError, KeyError, csv.Error)
    with unreadable, (folder / "tables/suite.csv").open(encoding="utf-8-sig") as file:
        return {row["optimizer"] for row in csv.DictReader(file)} >= _FIRST_FIELD
    return False
