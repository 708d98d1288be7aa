"""The SQLite journal of format version 1."""

import itertools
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
from ..common.records import Context, Key, Outcome, Schedule, Series, check_outcome
from ..common.settings import Budget
from ..journal.file import OLD_JOURNAL
from ..journal.history import KINDS, Entry, History, make_campaign_entry, make_run_entry
from ..storage.reconcile import Append, take

KEPT_AS = "journal.sqlite.version-1"
ATTEMPTS = 5  # to copy a journal that is being written


def read_journal(folder: Path) -> list[Entry]:
    """The folder's old journal as today's entries; none if it has no such journal.

    SQLite would write beside the file, and wait for its lock, so this reads a copy.
    """
    path = folder / OLD_JOURNAL
    failure = None
    for _ in range(ATTEMPTS):
        if not path.exists():
            return []
        with tempfile.TemporaryDirectory() as scratch:
            for name in (OLD_JOURNAL, f"{OLD_JOURNAL}-wal"):
                with suppress(FileNotFoundError):
                    shutil.copyfile(folder / name, Path(scratch, name))
            try:
                with closing(sqlite3.connect(Path(scratch, OLD_JOURNAL))) as db:
                    return _read_tables(db)
            except sqlite3.Error as error:
                failure = error
    raise ValueError(f"cannot use {path} as a journal: {failure}")


@contextmanager
def take_over(folder: Path, if_busy: Exception) -> Iterator[list[Entry]]:
    """Lock the old journal and give its contents. Once those are stored, it is set aside."""
    path = folder / OLD_JOURNAL
    if not path.exists():
        yield []
        return
    try:
        with closing(sqlite3.connect(path, timeout=0.2)) as db:
            db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
            yield _read_tables(db)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise if_busy from None
        raise ValueError(f"cannot use {path} as a journal: {error}") from None
    names = itertools.chain([KEPT_AS], (f"{KEPT_AS}-{number}" for number in itertools.count(2)))
    path.rename(next(folder / name for name in names if not (folder / name).exists()))


def add_to(history: History, entries: list[Entry], append: Append, folder: Path) -> None:
    """Append to the history those of the old journal's entries that it lacks."""
    if entries and (history.campaigns or history.runs):
        old = History()
        for entry in entries:
            old.add(entry)
        take(history, old, append, folder / OLD_JOURNAL)
    else:
        append(entries)


def _read_tables(db: sqlite3.Connection) -> list[Entry]:
    if db.execute("PRAGMA user_version").fetchone()[0] == 0:  # killed before its tables were made
        return []
    notes = {name: json.loads(text) for name, text in db.execute("SELECT * FROM notes")}
    definitions: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS}
    for kind, label, digest, name, options in db.execute("SELECT * FROM definitions"):
        definitions[kind][label] = {"hash": digest, "name": name, "options": json.loads(options)}
    optima = {}
    dimensions = {}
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
    threshold = notes.get("threshold")
    for description in notes.get("campaigns", []):
        schedule = _rebuild_schedule(description, dimensions)
        entries.append(make_campaign_entry(description, definitions, schedule, threshold))
    for outcome in map(check_outcome, outcomes):
        key = outcome.key
        x = np.frombuffer(outcome.best_x, "<f8").tolist()
        optimum, minimiser = optima[key[:2]]
        distance = math.dist(x, minimiser) if x and minimiser else None
        hashes = (definitions[kind][getattr(key, kind)]["hash"] for kind in KINDS)
        context = Context(dimensions[key[:2]], PLAIN, 0, optimum, [], x, distance, *hashes)
        entries.append(make_run_entry(outcome, context))
    return entries


def _rebuild_schedule(description: dict[str, Any], dimensions: dict[Any, int]) -> Schedule:
    series = []
    for problem, ells in description["problems"].items():
        for ell in ells:
            for optimizer in description["optimizers"]:
                limits = description["budget"], description["max_budget"].get(optimizer)
                budget = min(
                    Budget.parse(b).count_at(dimensions[problem, ell]) for b in limits if b
                )
                series.append(Series(problem, ell, optimizer, budget, 0.0))
    return Schedule(series, list(range(description["seeds"])))
