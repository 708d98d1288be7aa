"""Reading the journal's file, and appending to it.

Nothing in it is ever rewritten, and it needs no shared memory. So a reader takes no lock, needs no
right to write, and sees a true earlier state, on a network file system too, where SQLite cannot.
"""

import contextlib
import errno
import os
import re
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...system import read_at
from ..common import lines
from ..storage.schema import FORMAT_VERSION, JOURNAL
from . import lock
from .history import Entry, History

OLD_JOURNAL = "journal.sqlite"  # of format version 1
HEADER = b'{"fombench_journal": %d}\n' % FORMAT_VERSION
SYNC_SECONDS = 1.0  # a power cut costs the runs of at most this long
TAIL_BYTES = 1000  # more than a `saved` line has


def exists(folder: Path) -> bool:
    """Whether the folder has a journal, of any format version."""
    return (folder / JOURNAL).exists() or (folder / OLD_JOURNAL).exists()


def read_last_entry(folder: Path) -> Entry:
    """The last entry if it is a short one, and otherwise an empty one."""
    with contextlib.suppress(FileNotFoundError), (folder / JOURNAL).open("rb") as file:
        file.seek(max(os.fstat(file.fileno()).st_size - TAIL_BYTES, 0))
        return lines.decode(file.read().rstrip().rpartition(b"\n")[2]) or {}
    return {}


def read(folder: Path) -> History:
    """What the journal's lines add up to. The history is empty if there is no such file."""
    history = History()
    path = folder / JOURNAL
    with contextlib.suppress(FileNotFoundError), path.open("rb") as file:
        header = file.readline()
        for number, line in enumerate(file, 2):
            if not _add_line(history, line, f"{path}, line {number}"):
                # A kill can cut only the last line short, which then lacks its line end.
                whole = line.endswith(b"\n")
                history.damaged[lines.compute_checksum(line.rstrip())] = number if whole else None
        _check_header(header, history, path)
    return history


def _add_line(history: History, line: bytes, place: str) -> bool:
    """Add a line's entry to the history, and return whether the line is sound."""
    if (entry := lines.decode(line)) is None:
        return not line.strip()
    try:
        history.add(entry)
    except (AttributeError, KeyError, TypeError):
        return False
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
    return True


def _check_header(line: bytes, history: History, path: Path) -> None:
    if HEADER.startswith(line.rstrip()):  # also one that a kill cut short
        return
    match = re.fullmatch(rb'{"fombench_journal": (\d{1,9})}\s*', line)
    if match and int(match[1]) > FORMAT_VERSION:
        raise ValueError(f"{path} has the newer format version {int(match[1])}; upgrade fombench")
    if not (history.campaigns or history.runs):
        raise ValueError(
            f"cannot use {path} as a journal: it does not start like one. If it is damaged, empty "
            "it; the runs are then taken from the CSVs"
        )
    if (mark := lines.compute_checksum(line.rstrip())) not in history.skipped:
        history.damaged[mark] = 1


class Journal:
    """The writing end, for whoever holds the folder's lock. ``history`` follows what is written."""

    def __init__(self, fd: int, folder: Path) -> None:
        self._fd = fd
        self._folder = folder
        self._size = os.fstat(fd).st_size
        self._unsynced_since: float | None = None
        self._opened = time.monotonic()
        self.history = read(folder)
        self._unended = b""  # what a last line that was cut short lacks
        if self._size < len(HEADER):
            self._unended = HEADER[self._size :]
        elif read_at(fd, 1, self._size - 1) != b"\n":
            self._unended = b"\n"

    def add(self, entry: Entry) -> None:
        """Append an entry with the time, and with the seconds since opening by a steady clock."""
        elapsed = time.monotonic() - self._opened
        self.extend([entry | {"time": round(time.time(), 3), "elapsed": round(elapsed, 3)}])

    def extend(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            line = lines.encode(entry)
            self._write(self._unended + line)
            self._unended = b""
            _add_line(self.history, line, str(self._folder / JOURNAL))

    def sync_if_due(self) -> None:
        if self._unsynced_since and time.monotonic() - self._unsynced_since >= SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        with self._explain_errors():
            os.fsync(self._fd)
        self._unsynced_since = None

    def _write(self, content: bytes) -> None:
        if os.fstat(self._fd).st_size != self._size:  # a mount may keep its locks to one machine
            raise lock.make_busy_error(self._folder)
        with self._explain_errors():
            while content:
                written = os.write(self._fd, content)
                self._size = self._size + written
                content = content[written:]
        self._unsynced_since = self._unsynced_since or time.monotonic()

    @contextlib.contextmanager
    def _explain_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            cause = f"the disk is full ({error.strerror})" if full else error.strerror
            raise OSError(f"cannot write to {self._folder / JOURNAL}: {cause}") from None
