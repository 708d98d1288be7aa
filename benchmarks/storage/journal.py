"""The journal: every finished run, committed at once to SQLite. Its lock is the folder's lock."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...bounds import Problem
from ..environment import Environment
from ..execution.job import Definition
from ..records import Key, Outcome
from .folder import find
from .schema import BEST_FOUND, FORMAT_VERSION, JOURNAL, RESULT_FILES, known_as
from .writing import prepare_folder

TABLES = f"""
BEGIN;
CREATE TABLE runs (
    problem TEXT, ell INTEGER, optimizer TEXT, seed INTEGER, budget INTEGER,
    status TEXT, message TEXT, seconds REAL, evaluations INTEGER, clipped INTEGER,
    restarts INTEGER, best_x BLOB, trace BLOB,
    PRIMARY KEY (problem, ell, optimizer, seed, budget));
CREATE TABLE definitions (
    kind TEXT, label TEXT, hash TEXT, name TEXT, options TEXT, PRIMARY KEY (kind, label));
CREATE TABLE optima (
    problem TEXT, ell INTEGER, optimum REAL, gap_to TEXT, minimiser TEXT,
    PRIMARY KEY (problem, ell));
CREATE TABLE notes (name TEXT PRIMARY KEY, json TEXT);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
Definitions = Mapping[str, list[Definition]]


class Journal:
    def __init__(self, db: sqlite3.Connection, folder: Path) -> None:
        self.db, self._folder = db, folder

    @classmethod
    @contextmanager
    def open(cls, folder: Path, create: bool = True) -> Iterator["Journal"]:
        """Lock a folder's journal. Without ``create``, a missing one reads as empty."""
        path = folder / JOURNAL
        has_results = folder.is_dir() and find(folder, *RESULT_FILES)
        unjournalled = ValueError(
            f"{folder} holds results but no journal, so a campaign would overwrite them. Choose "
            "another folder with --out; fombench report can merge the two"
        )
        if has_results and not path.exists():
            raise unjournalled
        if create:
            prepare_folder(folder)
        try:
            db = sqlite3.connect(path if create or path.exists() else ":memory:", timeout=0.2)
        except sqlite3.Error as error:
            raise ValueError(f"cannot write to {path}: {error}") from None
        try:
            # With an exclusive lock, the write-ahead log also works on network file systems.
            db.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;"
                "PRAGMA synchronous = NORMAL; BEGIN EXCLUSIVE; COMMIT;"
            )
            version = db.execute("PRAGMA user_version").fetchone()[0]
            if version > FORMAT_VERSION:
                raise ValueError(f"{path} has the newer format version {version}; upgrade fombench")
            if version == 0:
                if has_results:
                    raise unjournalled
                db.executescript(TABLES)
            yield cls(db, folder)
        except sqlite3.Error as error:
            raise _explained(error, path) from None
        finally:
            db.close()

    def check_labels(self, definitions: Definitions, retry_failed: bool) -> None:
        """A label keeps its meaning while runs depend on it. Failed runs give way to a retry."""
        for kind, definition in self._changed(definitions):
            query = f"SELECT DISTINCT status FROM runs WHERE {kind} = ?"
            statuses = {status for (status,) in self.db.execute(query, [definition.label])}
            if "ok" in statuses or (statuses and not retry_failed):
                change = "edited code or other settings" if definition.code else "other settings"
                way_out = "" if "ok" in statuses else ", or replace its failed runs: --retry-failed"
                raise ValueError(
                    f"{self._folder} already has runs of the {kind} {definition.label!r} with "
                    f"{change}. Give this one a new label (LABEL=NAME), or use another folder"
                    + way_out
                )

    def _changed(self, definitions: Definitions) -> list[tuple[str, Definition]]:
        stored = self.hashes()
        return [
            (kind, definition)
            for kind, entries in definitions.items()
            for definition in entries
            if stored.get((kind, definition.label), definition.fingerprint)
            != definition.fingerprint
        ]

    def hashes(self) -> dict[tuple[str, str], str]:
        rows = self.db.execute("SELECT kind, label, hash FROM definitions")
        return {(kind, label): digest for kind, label, digest in rows}

    def register(
        self,
        definitions: Definitions,
        problems: Mapping[tuple[str, int], Problem],
        campaign: dict[str, Any],
        threshold: float | None,
    ) -> None:
        """Record a campaign whose labels have passed ``check_labels``."""
        with self.db:
            for kind, definition in self._changed(definitions):
                self.db.execute(f"DELETE FROM runs WHERE {kind} = ?", [definition.label])
            for kind, entries in definitions.items():
                for d in entries:
                    row = kind, d.label, d.fingerprint, d.name, json.dumps(d.options)
                    self.db.execute("REPLACE INTO definitions VALUES (?, ?, ?, ?, ?)", row)
            for (name, ell), problem in problems.items():
                minimiser = None if problem.minimiser is None else problem.minimiser.tolist()
                gap_to = BEST_FOUND if problem.optimum is None else known_as(name)
                values = name, ell, problem.optimum, gap_to, json.dumps(minimiser)
                self.db.execute("REPLACE INTO optima VALUES (?, ?, ?, ?, ?)", values)
            self._add_note("campaigns", campaign)
            if threshold is not None:
                self._set_note("threshold", threshold)

    def add_environment(self, environment: Environment) -> list[Environment]:
        """Record an environment, and return all that the folder has seen, oldest first."""
        with self.db:
            return self._add_note("environments", environment)

    def _notes(self) -> dict[str, Any]:
        rows = self.db.execute("SELECT name, json FROM notes ORDER BY name")
        return {name: json.loads(text) for name, text in rows}

    def _set_note(self, name: str, value: Any) -> None:
        self.db.execute("REPLACE INTO notes VALUES (?, ?)", (name, json.dumps(value)))

    def _add_note(self, name: str, entry: Any) -> list[Any]:
        entries: list[Any] = self._notes().get(name, [])
        if entry not in entries:
            entries.append(entry)
            self._set_note(name, entries)
        return entries

    def provenance(self) -> dict[str, Any]:
        """The journal's part of the manifest."""
        found: dict[str, Any] = self._notes() | {"problems": {}, "optimizers": {}}
        rows = self.db.execute("SELECT kind, label, name, options FROM definitions ORDER BY label")
        for kind, label, name, options in rows:
            found[f"{kind}s"][label] = {"name": name, "options": json.loads(options)}
        return found

    def statuses(self) -> dict[Key, str]:
        rows = self.db.execute("SELECT problem, ell, optimizer, seed, budget, status FROM runs")
        return {Key(*row[:5]): row[5] for row in rows}

    def commit(self, o: Outcome) -> None:
        row = (*o.key, o.status, o.message, o.seconds, o.evaluations, o.clipped, o.restarts)
        with self.db:
            self.db.execute(f"REPLACE INTO runs VALUES (?{', ?' * 12})", (*row, o.best_x, o.trace))


def _explained(error: sqlite3.Error, path: Path) -> Exception:
    code = getattr(error, "sqlite_errorname", "")
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return ValueError(
            f"another campaign is writing to {path.parent}; wait, or use another --out"
        )
    if code.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return OSError(f"cannot write to {path}: the disk is full or failing ({error})")
    return ValueError(f"cannot use {path} as a journal: {error}")
