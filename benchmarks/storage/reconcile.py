"""Bring together all of a folder's files that hold runs, so that no command can lose one.

Any of them may be damaged, or be an older copy. A run counts if one of them has it. Where that
cannot be settled, ``ValueError`` names the cause before anything is written.
"""

import logging
from collections.abc import Callable
from pathlib import Path

from ...system import join_command
from ..common.records import Key, count_of, name_some
from ..csvs.read import read_manifest, read_named_runs
from ..csvs.text import find
from ..journal import recovery
from ..journal.history import Entry, History
from . import schema
from .schema import Contents

Append = Callable[[list[Entry]], object]

log = logging.getLogger("fombench")


class Tables:
    """What a folder's CSVs hold. Read them before the journal, which a campaign writes first."""

    def __init__(self, folder: Path, read_tables: Callable[[Path], Contents]) -> None:
        self.folder = folder
        self.contents: Contents | None = None
        self.error: ValueError | None = None
        # If there is an error: how many runs they had, and whether each that they name succeeded.
        self._remains: tuple[int, dict[Key, bool]] | None = None
        if not find(folder, *schema.RUN_FILES, *schema.TRACE_FILES, schema.MANIFEST):
            return
        try:
            self.contents = read_tables(folder)
        except ValueError as error:
            self.error = error
            try:
                self._remains = int(read_manifest(folder).get("runs", 0)), read_named_runs(folder)
            except (ValueError, TypeError):
                return

    def add_to(self, history: History, append: Append) -> None:
        """Append to the history the runs that only the CSVs have."""
        if self.contents is not None:
            source = find(self.folder, *schema.RUN_FILES) or self.folder
            take(history, recovery.rebuild_history(self.contents), append, source)
        elif self.error and not self._are_all_in(history):
            raise ValueError(
                f"{self.error}. The CSVs may hold runs that the journal lacks, so nothing was "
                f"changed. To go on with the journal's {count_of(len(history.runs), 'run')} "
                f"alone, move runs.csv, the traces and manifest.json out of {self.folder}"
            )

    def _are_all_in(self, history: History) -> bool:
        if self._remains is None:
            return False
        count, named = self._remains
        return count <= len(history.seen) and all(
            history.has_succeeded(key) if ok else key in history.seen for key, ok in named.items()
        )


def take(history: History, other: History, append: Append, source: Path) -> None:
    """Append to the history what only the other has, which comes from the file ``source``."""
    if labels := recovery.find_renamed(history, other):
        old, new = labels
        raise ValueError(
            f"{source} has runs under the label {new!r} that the journal has under {old!r}, so "
            "they would count twice. Nothing was changed. Undo the renaming, or move runs.csv, the "
            "traces and manifest.json away. To show an optimizer under another name, use: "
            + join_command(["fombench", "report", str(source.parent), "--only", f"{new}={old}"])
        )
    try:
        entries = recovery.list_lacking(history, other)
    except ValueError as error:
        raise ValueError(
            f"{source} and the journal beside it do not belong together, or one is damaged: "
            f"{error}. Nothing was changed. Move the one that is wrong to another folder; the "
            "CSVs and manifest.json go together"
        ) from None
    count = sum("run" in entry for entry in entries)
    if count:
        log.warning(
            "the journal lacks %s, now taken from %s", count_of(count, "finished run"), source
        )
    append(entries)


def name_damage(history: History, folder: Path) -> None:
    """Name the damaged lines, and the runs that may have been on them."""
    if numbers := sorted(filter(None, history.damaged.values())):
        lost = sorted(history.begun - history.seen)
        log.warning(
            "%s is damaged at line %s.%s",
            folder / schema.JOURNAL,
            name_some(numbers, 12, ", "),
            f" No file has these runs, which had started: {name_some(lost, 12)}." if lost else "",
        )
