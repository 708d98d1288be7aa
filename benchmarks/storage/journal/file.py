"""The journal: a file of JSON lines, to which a campaign appends each run as it ends.

Nothing in it is ever rewritten, and it needs no shared memory. So a reader takes no lock, needs no
right to write, and sees a true earlier state, on a network file system too. A line that a kill cut
short is passed over, and its run is done again.
"""

import contextlib
import errno
import json
import os
import re
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..lenient.text import find
from ..schema import FORMAT_VERSION, JOURNAL, OLD_JOURNAL, RESULT_FILES
from ..writing import prepare_folder, remove_drafts
from . import lock, version_1
from .history import Entry, History

HEADER = b'{"fombench_journal": %d}\n' % FORMAT_VERSION
SAVED = b'{"saved": true}\n'  # the CSVs hold all that stands above this line
SYNC_SECONDS = 1.0  # a power cut costs the runs of at most this long


def exists(folder: Path) -> bool:
    return (folder / JOURNAL).exists() or (folder / OLD_JOURNAL).exists()


def is_saved(folder: Path) -> bool:
    """Whether the CSVs are as new as the journal, if there is one."""
    try:
        with (folder / JOURNAL).open("rb") as file:
            file.seek(max(os.fstat(file.fileno()).st_size - len(SAVED), 0))
            return file.read() == SAVED
    except FileNotFoundError:
        return True


def read(folder: Path) -> History:
    """The folder's history so far. It is empty if there is no journal."""
    history = History()
    earlier = version_1.read_journal(folder)  # first: a campaign may be moving it to the new file
    _add_lines(history, folder / JOURNAL)
    for entry in earlier:
        history.add(entry)
    return history


def _add_lines(history: History, path: Path) -> None:
    with contextlib.suppress(FileNotFoundError), path.open("rb") as file:
        _check_header(file.readline(), path)
        for number, line in enumerate(file, 2):
            try:
                entry = json.loads(line)
            except (ValueError, RecursionError):
                continue
            try:
                history.add(entry)
            except (AttributeError, KeyError, TypeError, ValueError):
                raise ValueError(f"{path}, line {number}: this is no journal entry") from None


def _check_header(line: bytes, path: Path) -> None:
    if HEADER.startswith(line.rstrip()):  # also one that a kill cut short
        return
    if (match := re.match(rb'{"fombench_journal": (\d{1,9})}', line)) is None:
        raise ValueError(f"cannot use {path} as a journal: it does not start like one")
    raise ValueError(f"{path} has the newer format version {int(match[1])}; upgrade fombench")


def refuse_foreign(folder: Path, history: History) -> None:
    if not history.campaigns and folder.is_dir() and find(folder, *RESULT_FILES):
        raise ValueError(
            f"{folder} holds results but no journal, so a campaign would overwrite them. Choose "
            "another folder with --out; fombench report can merge the two"
        )


class Journal:
    """The writing end. ``history`` follows what is written."""

    def __init__(self, fd: int, folder: Path) -> None:
        self.history = History()
        self._fd, self._folder = fd, folder
        self._size = os.fstat(fd).st_size
        self._unsynced_since: float | None = None
        _add_lines(self.history, folder / JOURNAL)
        if self._size < len(HEADER):
            self._write(HEADER[self._size :])
        elif os.pread(fd, 1, self._size - 1) != b"\n":
            self._write(b"\n")

    @classmethod
    @contextlib.contextmanager
    def open(cls, folder: Path) -> Iterator["Journal"]:
        """Lock a folder, and take over a journal of format version 1 if it has one."""
        if not exists(folder):
            refuse_foreign(folder, History())
        prepare_folder(folder)
        with lock.held(folder), (folder / JOURNAL).open("a+b") as file:
            journal = cls(file.fileno(), folder)
            with version_1.taking_over(folder) as entries:
                journal._append(entries)
                journal.sync()
            refuse_foreign(folder, journal.history)
            remove_drafts(folder, RESULT_FILES)
            try:
                yield journal
            finally:
                with contextlib.suppress(OSError):
                    journal.sync()

    def add(self, entry: Entry) -> None:
        self._append([entry | {"time": round(time.time(), 3)}])

    def mark_saved(self) -> None:
        self._write(SAVED)

    def sync_if_due(self) -> None:
        if self._unsynced_since and time.monotonic() - self._unsynced_since >= SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        with self._explained():
            os.fsync(self._fd)
        self._unsynced_since = None

    def _append(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            line = json.dumps(entry)
            self._write(line.encode() + b"\n")
            self.history.add(json.loads(line))

    def _write(self, content: bytes) -> None:
        if os.fstat(self._fd).st_size != self._size:  # a mount may keep its locks to one machine
            raise lock.busy(self._folder)
        with self._explained():
            while content:
                written = os.write(self._fd, content)
                self._size, content = self._size + written, content[written:]
        self._unsynced_since = self._unsynced_since or time.monotonic()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            cause = f"the disk is full ({error.strerror})" if full else error.strerror
            raise OSError(f"cannot write to {self._folder / JOURNAL}: {cause}") from None
