"""The SQLite journal of format version 1."""

import json
import math
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...bounds.conditions import PLAIN
from ..records import Context, Key, Outcome, Schedule, Series, checked
from ..settings import Budget
from ..storage.journal import lock
from ..storage.journal.history import KINDS, Entry, History, campaign_entry, run_entry
from ..storage.reconcile import Append, take
from ..storage.schema import OLD_JOURNAL

KEPT_AS = "journal.sqlite.version-1"
ATTEMPTS = 5  # to copy a journal that is being written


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


def add_runs(history: History, entries: list[Entry], append: Append, folder: Path) -> None:
    """Append to the history what only the entries of the old journal have."""
    if not (history.campaigns or history.runs):
        append(entries)
    elif entries:
        old = History()
        for entry in entries:
            old.add(entry)
        take(history, old, append, folder / OLD_JOURNAL)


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
