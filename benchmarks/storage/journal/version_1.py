"""Folders of format version 1: their SQLite journal, and the runs that it miscounted."""

import json
import logging
import math
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ....bounds.conditions import PLAIN
from ...records import (
    MISCOUNTED,
    Context,
    Key,
    Outcome,
    Schedule,
    Series,
    checked,
    name_run,
    name_some,
)
from ...settings import Budget
from ..schema import OLD_JOURNAL
from . import lock
from .history import KINDS, Entry, campaign_entry, run_entry

KEPT_AS = "journal.sqlite.version-1"
ATTEMPTS = 5  # to copy a journal that is being written

log = logging.getLogger("fombench")


def read_journal(folder: Path) -> list[Entry]:
    """The old journal as entries of the new one; none if there is no old journal.

    SQLite would write beside the file, and wait for its lock, so this reads a copy.
    """
    path, failure = folder / OLD_JOURNAL, None
    for _ in range(ATTEMPTS):
        if not path.exists():
            return []
        with tempfile.TemporaryDirectory() as scratch:
            for name in (OLD_JOURNAL, f"{OLD_JOURNAL}-wal"):
                with suppress(FileNotFoundError):
                    shutil.copyfile(folder / name, Path(scratch, name))
            try:
                with closing(sqlite3.connect(Path(scratch, OLD_JOURNAL))) as db:
                    return _entries(db)
            except sqlite3.Error as error:
                failure = error
    raise ValueError(f"cannot use {path} as a journal: {failure}")


@contextmanager
def taking_over(folder: Path) -> Iterator[list[Entry]]:
    """Lock the old journal and give its entries. Once they are stored, it is set aside."""
    path = folder / OLD_JOURNAL
    if not path.exists():
        yield []
        return
    try:
        with closing(sqlite3.connect(path, timeout=0.2)) as db:
            db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
            yield _entries(db)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise lock.busy(folder) from None
        raise ValueError(f"cannot use {path} as a journal: {error}") from None
    path.replace(folder / KEPT_AS)


def _entries(db: sqlite3.Connection) -> list[Entry]:
    if db.execute("PRAGMA user_version").fetchone()[0] == 0:  # killed before its tables were made
        return []
    notes = {name: json.loads(text) for name, text in db.execute("SELECT * FROM notes")}
    definitions: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS}
    for kind, label, digest, name, options in db.execute("SELECT * FROM definitions"):
        definitions[kind][label] = {"hash": digest, "name": name, "options": json.loads(options)}
    optima, dimensions = {}, {}
    for problem, ell, optimum, _, text in db.execute("SELECT * FROM optima"):
        optima[problem, ell] = optimum, json.loads(text)
        dimensions[problem, ell] = len(json.loads(text) or [0])
    outcomes = [
        Outcome(Key(*row[:5]), *row[5:]) for row in db.execute("SELECT * FROM runs").fetchall()
    ]
    dimensions |= {
        outcome.key[:2]: len(outcome.best_x) // 8 for outcome in outcomes if outcome.best_x
    }

    entries: list[Entry] = [{"environment": each} for each in notes.get("environments", [])]
    for description in notes.get("campaigns", []):
        schedule = _schedule(description, dimensions)
        entries.append(campaign_entry(description, definitions, schedule, notes.get("threshold")))
    for outcome in map(checked, outcomes):
        key, x = outcome.key, np.frombuffer(outcome.best_x, "<f8").tolist()
        optimum, minimiser = optima[key[:2]]
        distance = math.dist(x, minimiser) if x and minimiser else None
        hashes = (definitions[kind][getattr(key, kind)]["hash"] for kind in KINDS)
        context = Context(dimensions[key[:2]], PLAIN, 0, optimum, [], x, distance, *hashes)
        entries.append(run_entry(outcome, context))
    return entries


def _schedule(description: dict[str, Any], dimensions: dict[Any, int]) -> Schedule:
    series = []
    for problem, ells in description["problems"].items():
        for ell in ells:
            for optimizer in description["optimizers"]:
                limits = description["budget"], description["max_budget"].get(optimizer)
                budget = min(Budget.parse(b).at(dimensions[problem, ell]) for b in limits if b)
                series.append(Series(problem, ell, optimizer, budget, 0.0))
    return Schedule(series, list(range(description["seeds"])))


def as_failed(runs: pd.DataFrame, miscounted: Any) -> pd.DataFrame:
    """The runs, with the miscounted ones failed and without values, as ``checked`` leaves them."""
    runs = runs.copy()
    runs.loc[miscounted & (runs["status"] == "ok"), "status"] = "error"
    runs.loc[miscounted, "message"] = (runs["message"] + f"; {MISCOUNTED}").str.removeprefix("; ")
    runs.loc[miscounted, ["best_value", "gap", "distance"]] = math.nan
    runs.loc[miscounted, ["best_x", "factors"]] = "[]"
    runs.loc[miscounted, "improvements"] = 0
    runs["evaluations"] = np.minimum(runs["evaluations"], runs["budget"])
    return runs


def name_miscounted(runs: pd.DataFrame, folder: Path) -> None:
    miscounted = runs[runs["message"].str.endswith(MISCOUNTED)].to_dict("records")
    if miscounted:
        log.warning(
            "%s: the counts of %d runs contradict their improvements. Release 1 could miscount "
            "calls from several threads or processes. These runs count as failed, and "
            "--retry-failed runs them again: %s",
            folder,
            len(miscounted),
            name_some(map(name_run, miscounted)),
        )
