"""A campaign's settings as one checked value.

``Settings`` is the one list of them. ``run``, ``compare``, the command line and campaign files all
use its names. A new setting is a field here, and an argument or a flag of the same name.
"""

# ruff: noqa: RUF009  # `_setting` returns a field, and no shared default

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import Any

from ...bounds.conditions import PLAIN
from ...optimizers.registry import DEFAULT
from ..common.settings import (
    DEFAULT_BUDGET,
    DEFAULT_OUT,
    DEFAULT_SEEDS,
    MAX_JOBS,
    Budget,
    parse_conditions,
    parse_dimensions,
    parse_ells,
    parse_positive,
    parse_seeds,
    parse_whole,
)
from ..storage import schema

TRACES_FILES = {False: schema.TRACES, True: schema.PACKED_TRACES, "npz": schema.COMPACT_TRACES}


def _parse_switch(value: Any, name: str) -> bool:
    if isinstance(value, str):  # any text would count as true, "no" too
        raise ValueError(f"{name} must be true or false, not {value!r:.40}")
    return bool(value)


def _parse_compression(value: Any) -> bool | str:
    if not isinstance(value, bool) and value != "npz":
        raise ValueError(f'compress must be true, false or "npz", not {value!r}')
    return value if isinstance(value, bool) else str(value)


def _parse_folder(value: Any) -> Path:
    return Path(value).expanduser()


def _keep(entries: Any) -> Any:
    """Entries are checked when they are defined, because that may load a user's code."""
    return entries


def _setting(parse: Callable[[Any], Any], default: Any = None, in_file: bool = True) -> Any:
    """A field with its check, and with its default as a user would write it."""
    return field(metadata={"parse": parse, "default": default, "in_file": in_file})


@dataclass(frozen=True)
class Settings:
    """What a campaign is to do. The docstring of ``run`` explains the fields."""

    problems: Any = _setting(_keep, "paper")
    conditions: list[str] = _setting(parse_conditions, PLAIN)
    ell: tuple[int, ...] | None = _setting(parse_ells)
    dimension: tuple[int, ...] | None = _setting(parse_dimensions)
    optimizers: Any = _setting(_keep, DEFAULT)
    seeds: tuple[int, ...] = _setting(parse_seeds, DEFAULT_SEEDS)
    budget: list[Budget] = _setting(Budget.parse_all, DEFAULT_BUDGET)
    threshold: float | None = _setting(partial(parse_positive, name="threshold"))
    timeout: float | None = _setting(partial(parse_positive, name="timeout"))
    jobs: int | None = _setting(partial(parse_whole, name="jobs", low=1, high=MAX_JOBS))
    threads: int = _setting(partial(parse_whole, name="threads", low=1, high=MAX_JOBS), 1)
    out: Path = _setting(_parse_folder, DEFAULT_OUT)
    compress: bool | str = _setting(_parse_compression, False)
    report: bool = _setting(partial(_parse_switch, name="report"), True)
    retry_failed: bool = _setting(partial(_parse_switch, name="retry_failed"), False)
    keep_evaluations: bool | None = _setting(partial(_parse_switch, name="keep_evaluations"))
    # In a file, this would go on vouching for data that changes later.
    same_data: bool = _setting(partial(_parse_switch, name="same_data"), False, in_file=False)

    @property
    def traces_file(self) -> str:
        """The name of the file that is to hold the traces."""
        return TRACES_FILES[self.compress]

    def count_workers(self) -> int:
        """``jobs``, or else as many workers as there are cores for their threads."""
        return self.jobs or min(max(_count_usable_cores() // self.threads, 1), MAX_JOBS)


FILE_KEYS = tuple(each.name for each in fields(Settings) if each.metadata["in_file"])


def pick_settings(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Of a function's or a command's arguments, those that are settings and are not ``None``."""
    names = [each.name for each in fields(Settings)]
    return {name: arguments[name] for name in names if arguments.get(name) is not None}


def parse_settings(given: Mapping[str, Any]) -> Settings:
    """The checked settings, with defaults for the missing ones. Bad input raises ``ValueError``."""
    checked: dict[str, Any] = {}
    for each in fields(Settings):
        value = given.get(each.name, each.metadata["default"])
        checked[each.name] = None if value is None else each.metadata["parse"](value)
    return Settings(**checked)


def _count_usable_cores() -> int:
    import joblib  # slow to import

    cores = int(joblib.cpu_count())  # it knows the process's affinity and containers' quotas
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return min(cores, int(granted)) if granted.isdecimal() else cores
