"""Which of the user's files a problem reads, and what is in them.

Python reports the files that it opens, the SQLite databases and the arguments of the programs that
it starts. It does not see a library that opens a file in compiled code, as pyarrow does.
"""

import contextlib
import hashlib
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from ..usercode.fingerprint import make_fingerprint
from ..usercode.identity import OUTPUT
from .written_files import is_users_file

MOST_FILES = 200  # in one identity: the first by name
EVENTS = {"open", "sqlite3.connect", "subprocess.Popen", "os.system"}
WRITING = os.O_WRONLY | os.O_APPEND | os.O_CREAT

Stamp = tuple[int, int, int]  # a file's size, and the times of its last changes in nanoseconds

_listeners: list["ReadFiles"] = []


class ReadFiles:
    """Notes the files that are used within ``listen``.

    A file that has changed since the time ``since`` is an output, such as a cache or the result of
    a simulator. ``homes`` are the folders from which a file's name starts, if it lies in one.
    """

    def __init__(self, since: float, homes: Iterable[Path]) -> None:
        self._since = since
        self._homes = list(homes)
        self._seen: dict[Path, tuple[str, Stamp | None]] = {}  # as spelt, and as first found
        self._written: set[Path] = set()
        self._of_building: set[Path] = set()

    @contextlib.contextmanager
    def listen(self) -> Iterator[None]:
        _add_hook()
        _listeners.append(self)
        try:
            yield
        finally:
            _listeners.remove(self)

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Note the files of one of Python's audit events."""
        if event == "open":
            name = os.fsdecode(arguments[0])
            if not name.endswith((".py", ".pyc")):  # the fingerprint has the code
                self._note(name, is_written=bool(arguments[2] & WRITING))
        elif event == "sqlite3.connect":
            name = os.fsdecode(arguments[0])
            self._note(unquote(urlsplit(name).path) if name.startswith("file:") else name)
        elif event == "subprocess.Popen":
            _, command, folder, _ = arguments
            for word in _split_command(command):
                self._note(str(Path(os.fsdecode(folder or ""), word)))
        elif event == "os.system":
            for word in _split_command(arguments[0]):
                self._note(word)

    def _note(self, name: str, is_written: bool = False) -> None:
        path = Path(name).absolute()
        if path not in self._seen:
            self._seen[path] = name, _read_stamp(path)
        if is_written:
            self._written.add(path)

    def has_inputs(self) -> bool:
        """Whether a file has been read that is not known to be an output."""
        return any(not self._is_output(path) for path in self._list_files().values())

    def compute_hashes(self) -> dict[str, str]:
        """By name, a hash of each file's content, or ``OUTPUT``."""
        hashes = {}
        for name, path in self._list_files().items():
            with contextlib.suppress(OSError):
                is_output = self._is_output(path)
                hashes[name] = OUTPUT if is_output else _hash_file(path, _read_stamp(path))
        return hashes

    def end_building(self) -> None:
        """Note that the problem has been built. Any later file may depend on the point."""
        self._of_building = set(self._seen)

    def hash_lists(self) -> dict[str, str]:
        """For each folder and suffix, a hash of the names of the files that built the problem.

        So a file that joins ``obstacles/*.csv`` shows. A problem with outputs has no such lists,
        because a cache may stand in for its files.
        """
        files = self._list_files()
        if any(map(self._is_output, files.values())):
            return {}
        lists: dict[str, list[str]] = {}
        for name, path in files.items():
            if path in self._of_building:
                pattern = Path(name).with_stem("*").as_posix()
                lists.setdefault(f"list of files {pattern}", []).append(name)
        return {pattern: make_fingerprint(names) for pattern, names in lists.items()}

    def _list_files(self) -> dict[str, Path]:
        """By name, the user's files that still exist."""
        found = {}
        for path, (spelling, _) in list(self._seen.items()):
            if _read_stamp(path) and path.is_file() and is_users_file(path):
                found[self._name_file(Path(spelling)).as_posix()] = path
        return dict(sorted(found.items())[:MOST_FILES])

    def _name_file(self, path: Path) -> Path:
        """A name that stays the same when the project is moved."""
        if not path.is_absolute():
            return path
        for home in self._homes:
            if path.is_relative_to(home):
                return path.relative_to(home)
        return Path(path.parent.name, path.name)

    def _is_output(self, path: Path) -> bool:
        if path in self._written or _read_stamp(path) != self._seen[path][1]:
            return True
        # SQLite may keep its changes in a second file.
        stamps = filter(None, [_read_stamp(path), _read_stamp(Path(f"{path}-wal"))])
        return any(size and self._since < when / 1e9 <= time.time() for size, when, _ in stamps)


@cache
def _add_hook() -> None:
    """A hook cannot be removed, so a process gets one for all its listeners."""

    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in EVENTS:  # even id() is an event, so this must be quick
            return
        for listener in _listeners:
            with contextlib.suppress(OSError, TypeError, ValueError):  # it is no file's name
                listener.hear(event, arguments)

    sys.addaudithook(hear)


def _split_command(command: Any) -> list[str]:
    """The parts of a command that may name a file: each argument, and each word within one."""
    arguments = command if isinstance(command, list | tuple) else [command]
    texts = list(map(os.fsdecode, arguments))
    parts = re.findall(r'"([^"]+)"|\'([^\']+)\'|([^\s=<>;|&\'"]+)', " ".join(texts))
    return [*texts, *map("".join, parts)]


def _read_stamp(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=MOST_FILES)
def _hash_file(path: Path, stamp: Stamp | None) -> str:
    """Many problems may share a large file, so it is read again only with another ``stamp``."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
