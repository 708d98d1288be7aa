"""Names and labels that users could have for their own code before we took them."""

import contextlib
import csv
import importlib.util
from pathlib import Path

from ...optimizers.adapters import minion
from ..courses import RESERVED_LABELS
from ..usercode.code import list_entry_points
from ..usercode.snapshot import locate

_NEW_NAMES = ("slsqp", "bipop-cma", "lq-cma", "recommended")


def means_users_code(name: str, folder: Path) -> bool:
    """Whether a name that is now built in is also a user's plug-in or module, which then holds."""
    prefix, _, rest = name.partition(":")
    if prefix == "minion" and rest not in minion.ALGORITHMS:
        return bool(locate(folder, prefix) or importlib.util.find_spec(prefix))
    return name in _NEW_NAMES and name in list_entry_points("optimizers")


def is_unmarked_comparison(folder: Path) -> bool:
    """Version 2.0 left no mark on a comparison, but its report ranks the published optimizers."""
    unreadable = contextlib.suppress(OSError, ValueError, KeyError, csv.Error)
    with unreadable, (folder / "tables/suite.csv").open(encoding="utf-8-sig") as file:
        return {row["optimizer"] for row in csv.DictReader(file)} >= RESERVED_LABELS
    return False
