"""A result folder as a whole: reading all its runs, opening it for a campaign, and saving."""

import contextlib
import json
import logging
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from .. import legacy
from ..common import evaluation_files, lines
from ..csvs import compact
from ..csvs.text import find
from ..journal import file as journal_file
from ..journal import lock
from ..journal.file import Journal
from ..journal.history import Entry, History
from ..journal.to_tables import tabulate
from ..legacy import journal_1, tables_1
from . import reconcile, schema
from .inventory import Inventory
from .schema import Contents
from .sharing import Answer, explain, wait_while_in_use
from .stored_identities import Identities, read_beside_evaluations
from .writing import Content, prepare_folder, remove_drafts, render_csv

Summaries = Mapping[str, pd.DataFrame]  # the statistics beside the runs, by their files' names
_HOLD_RUNS = (*schema.RUN_FILES, *schema.TRACE_FILES, schema.MANIFEST)

log = logging.getLogger("fombench")


def require_folder(folder: Path) -> None:
    """Raise ``ValueError`` unless the path is a folder."""
    if not folder.is_dir():
        raise ValueError(
            f"{folder} is not a folder" if folder.exists() else f"there is no folder {folder}"
        )


def read_folder(folder: Path, allow_only_evaluations: bool = False) -> Contents:
    """Every finished run that the CSVs or the journal have. There must be one, or an evaluation."""
    require_folder(folder)
    contents = _read_patiently(lambda: _read_newest(folder))
    if contents.runs.empty and not (allow_only_evaluations and evaluation_files.list_runs(folder)):
        raise ValueError(f"no run has finished in {folder} yet; see: fombench status {folder}")
    tables_1.name_miscounted(contents.runs, folder)
    return contents


def _read_patiently(read: Callable[[], Answer]) -> Answer:
    """A file cannot be opened in the instant in which a campaign on Windows replaces it."""
    try:
        return wait_while_in_use(read)
    except PermissionError as error:
        raise OSError(f"cannot read {error.filename}: {explain(error)}") from None


def _read_newest(folder: Path) -> Contents:
    if not journal_file.exists(folder):
        return legacy.read_tables(folder)
    last = journal_file.read_last_entry(folder)
    if (
        last.get("saved") == _compute_checksums(folder)
        and not (folder / journal_file.OLD_JOURNAL).exists()
    ):
        with contextlib.suppress(ValueError):  # a new campaign may be replacing the files
            return legacy.read_tables(folder)
    tables = reconcile.Tables(folder, legacy.read_tables)
    history = _gather_history(folder, tables)
    if "saved" in last and last == journal_file.read_last_entry(folder):  # no campaign is at work
        if tables.error and find(folder, *schema.RUN_FILES):
            raise ValueError(
                f"{tables.error}. The journal has all runs, so the campaign's command will write "
                "the CSVs again"
            )
        if tables.contents:
            history.threshold = tables.contents.manifest.get("threshold", history.threshold)
    return tabulate(history)


def _compute_checksums(folder: Path) -> dict[str, str]:
    """Of the files that a `saved` entry of the journal speaks of."""
    found = {}
    for name in _HOLD_RUNS:
        with contextlib.suppress(FileNotFoundError):
            found[name] = lines.compute_checksum((folder / name).read_bytes())
    return found


def read_history(folder: Path) -> History:
    """What a campaign in the folder would start from. Nothing is written."""
    _require_journal(folder)
    if not folder.is_dir():
        return History()
    return _read_patiently(
        lambda: _gather_history(folder, reconcile.Tables(folder, legacy.read_tables))
    )


def _gather_history(folder: Path, tables: reconcile.Tables) -> History:
    old = journal_1.read_journal(folder)  # first: a campaign may be moving it to the new file
    history = journal_file.read(folder)

    def append(entries: list[Entry]) -> None:
        for entry in entries:
            history.add(entry)

    journal_1.add_to(history, old, append, folder)
    legacy.upgrade_history(history, folder)
    tables.add_to(history, append)
    reconcile.name_damage(history, folder)
    return history


def read_identities_of_evaluations(folder: Path, label: str) -> Identities:
    """The identities with which a problem's stored evaluations were made."""
    return legacy.read_probes_of_evaluations(folder, label) | read_beside_evaluations(folder, label)


def _require_journal(folder: Path) -> None:
    if folder.is_dir() and find(folder, *schema.RESULT_FILES) and not journal_file.exists(folder):
        raise ValueError(
            f"{folder} holds results but no journal, so a campaign would overwrite them. Choose "
            "another folder with --out; fombench report can merge the two"
        )


class CampaignFolder:
    """A locked folder whose journal has every run of every file in it."""

    def __init__(self, path: Path, journal: Journal) -> None:
        self.path = path
        self.journal = journal
        self._tables_seen: dict[str, str] = {}

    @classmethod
    @contextlib.contextmanager
    def open(cls, path: Path) -> Iterator["CampaignFolder"]:
        _require_journal(path)
        prepare_folder(path)
        with lock.hold(path), (path / schema.JOURNAL).open("a+b") as file:
            journal = Journal(file.fileno(), path)
            history = journal.history
            folder = cls(path, journal)
            damaged = dict(history.damaged)
            if damaged and not any(damaged.values()):  # only a last line that a kill cut short
                journal.add({"skipped": list(damaged)})
            with journal_1.take_over(path, lock.make_busy_error(path)) as old:
                journal_1.add_to(history, old, journal.extend, path)
                journal.sync()
            legacy.upgrade_history(history, path)
            folder.take_back_runs()
            if history.damaged:
                reconcile.name_damage(history, path)
                journal.add({"skipped": list(damaged)})
            remove_drafts(path, (*schema.RESULT_FILES, schema.EVALUATIONS))
            try:
                yield folder
            finally:
                with contextlib.suppress(OSError):
                    journal.sync()

    def take_back_runs(self) -> None:
        """Add to the journal what only the CSVs have, unless that was done for these very files."""
        if (found := _read_patiently(lambda: _compute_checksums(self.path))) != self._tables_seen:
            tables = reconcile.Tables(self.path, legacy.read_tables)
            tables.add_to(self.journal.history, self.journal.extend)
            if tables.error:
                log.warning("%s. The CSVs will be written again from the journal", tables.error)
            self.journal.sync()
            self._tables_seen = found

    def tabulate_runs(self) -> Contents:
        self.take_back_runs()  # someone may have copied CSVs in while the campaign ran
        return tabulate(self.journal.history)

    def save(self, contents: Contents, summaries: Summaries, traces: str) -> None:
        self.journal.sync()
        write_folder(contents, summaries, self.path, traces, self.journal.history.saved)
        self.journal.add({"saved": _compute_checksums(self.path)})


def write_folder(
    contents: Contents,
    summaries: Summaries,
    folder: Path,
    traces: str,
    saved: Mapping[str, str] | None = None,
) -> None:
    """Replace a folder's tables, and set aside those that the user has edited.

    ``traces`` names that file, unless the folder has a packed one. ``saved`` has checksums by which
    the journal knows tables that fombench wrote, in case the inventory lacks them.
    """
    if traces == schema.TRACES:
        traces = next((name for name in schema.TRACE_FILES[1:] if (folder / name).exists()), traces)
    inventory = Inventory.read(folder)
    inventory.adopt(saved or {})
    inventory.write(render_tables(contents, summaries, folder, traces))
    inventory.remove(folder / name for name in schema.TRACE_FILES if name != traces)


def render_tables(
    contents: Contents, summaries: Summaries, folder: Path, traces: str
) -> dict[Path, Content]:
    """The contents of a folder's tables and of its manifest. ``traces`` names that file."""
    steps: Content
    if traces == schema.COMPACT_TRACES:
        steps = partial(compact.write, contents)
    else:
        steps = render_csv(schema.tabulate_traces(contents), packed=traces == schema.PACKED_TRACES)
    return {
        folder / traces: steps,
        folder / schema.RUNS: render_csv(contents.runs),
        **{folder / name: render_csv(table) for name, table in summaries.items()},
        folder / schema.MANIFEST: json.dumps(contents.manifest, indent=1) + "\n",
    }
