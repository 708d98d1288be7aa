"""The data files of a folder or an archive, read into memory.

Nothing is unpacked to disk and no link in an archive is followed, so a member's name is only a key.
"""

import bz2
import gzip
import io
import lzma
import posixpath
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from ..csvs.text import NOT_UTF8

MAX_BYTES = 4 * 2**30  # of all that an archive holds, unpacked
MAX_MEMBERS = 200_000
SUFFIXES = (".info", ".dat", ".tdat", ".json")
ARCHIVE_SUFFIXES = (".tgz", ".tar", ".tar.gz", ".tar.bz2", ".tar.xz", ".zip")
CHUNK = 2**20
UNLISTED = "no index lists the run (a kill causes that, and so can a sparse trigger of ioh)"
_ZIP = b"PK"
# By the bytes that a compressed file starts with.
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    EOFError, OSError, RuntimeError, UnicodeError, OverflowError, ValueError, lzma.LZMAError,
    tarfile.TarError, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


class _TooLarge(ValueError):
    """A source holds more than the limits allow."""


class Files:
    """The contents of data files, by their paths within a folder or an archive."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.contents: dict[str, bytes] = {}
        self.left_out: list[str] = []  # for each run that cannot be read, its file and the cause
        self._by_lower_case: dict[str, str] = {}

    def add(self, name: str, content: bytes) -> None:
        name = _normalise(name)
        if self.contents.get(name, content) != content:
            raise self.blame(name, "there are two different files of this name")
        self.contents[name] = content
        self._by_lower_case[name.lower()] = name

    def list_names(self, suffix: str) -> list[str]:
        return sorted(name for name in self.contents if name.lower().endswith(suffix))

    def locate(self, path: str, beside: str = "") -> str:
        """The name under which a path is stored. The path starts at the folder of ``beside``."""
        name = _normalise(posixpath.join(posixpath.dirname(beside), path))
        return name if name in self.contents else self._by_lower_case.get(name.lower(), name)

    def read_text(self, name: str) -> str:
        """A file's text. It must be UTF-8, except in COCO's comments, which start with %."""
        text = io.TextIOWrapper(io.BytesIO(self.contents[name]), "utf-8-sig", "replace").read()
        if "\ufffd" in text and re.search("^[^%\n]*\ufffd", text, re.MULTILINE):
            raise self.blame(name, NOT_UTF8)
        return text

    def read_runs(self, name: str, header: str) -> list[str]:
        """The text of each run in a data file. A run's first line starts with ``header``."""
        text = self.read_text(name)
        whole_lines, _, last_line = text.rpartition("\n")
        if len(last_line.split()) <= 3:  # its value may be cut short, as no other cell follows it
            text = whole_lines
        return [header + run for run in f"\n{text}".split(f"\n{header}")[1:]]

    def read_listed_runs(self, name: str, header: str, count: int) -> list[str]:
        """Like ``read_runs``. It also records how many more or fewer an index has listed."""
        if name not in self.contents:
            self.leave_out(name, "the file is missing", count)
            return []
        runs = self.read_runs(name, header)
        if len(runs) < count:
            self.leave_out(name, "the file is cut short", count - len(runs))
        if len(runs) > count:
            self.leave_out(name, UNLISTED, len(runs) - count)
        return runs

    def leave_out_unlisted(self, listed: Collection[str], header: str) -> None:
        """Count the runs in the ``.dat`` files that no index names."""
        for name in self.list_names(".dat"):
            if name not in listed:
                runs = (b"\n" + self.contents[name]).count(f"\n{header}".encode())
                self.leave_out(name, UNLISTED, runs)

    def leave_out(self, name: str, cause: str, count: int = 1) -> None:
        """Record that so many runs of a file cannot be read."""
        self.left_out += [f"in {name!r:.200}, {cause}"] * count

    def blame(self, name: str, cause: str) -> ValueError:
        """An error that names the source, the file in it, and the cause."""
        return ValueError(f"{self.source}, file {name!r:.200}: {cause}")


def _normalise(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/"))


def name_source(source: str) -> str:
    """The last part of a path, without an archive's suffix."""
    name = Path(source).resolve().name
    suffix = next((each for each in ARCHIVE_SUFFIXES if name.lower().endswith(each)), "")
    return name[: len(name) - len(suffix)]


def is_data_file(name: str) -> bool:
    """Whether a reader may need this file. macOS adds files whose names start with ``._``."""
    return name.lower().endswith(SUFFIXES) and not posixpath.basename(name).startswith("._")


def read_files(source: Path, paths: Iterable[Path]) -> Files:
    """These files of the folder ``source``."""
    found = [path for path in paths if path.is_file()]
    _check_limits(source, sum(path.stat().st_size for path in found), len(found))
    files = Files(str(source))
    for path in found:
        files.add(path.relative_to(source).as_posix(), path.read_bytes())
    return files


def read_archive(path: Path) -> Files:
    """The data files of a tar archive or a zip file. Damage raises ``ValueError``."""
    with path.open("rb") as file:
        start = file.read(8)
    opener = next((each for mark, each in _OPENERS.items() if start.startswith(mark)), open)
    try:
        if start.startswith(_ZIP):
            members = list(_list_zip_members(path))
        else:
            members = list(_list_tar_members(path, opener))
    except _TooLarge:
        raise
    except _DAMAGE as error:
        raise ValueError(f"{path} is cut short, damaged, or no archive ({error})") from None
    files = Files(str(path))
    for name, content in members:
        files.add(name, content)
    return files


def _check_limits(source: Path, size: int, members: int) -> None:
    if size > MAX_BYTES or members > MAX_MEMBERS:
        raise _TooLarge(
            f"{source} is too large: the limits are {MAX_BYTES / 2**30:g} GB unpacked, and "
            f"{MAX_MEMBERS:,} files"
        )


def _list_zip_members(path: Path) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        _check_limits(path, sum(member.file_size for member in members), len(members))
        for member in members:
            if is_data_file(member.filename):
                with archive.open(member) as file:  # the stated size bounds what is unpacked
                    yield member.filename, file.read(member.file_size + 1)


class _LimitedStream:
    """Refuses to unpack more than the limit, whatever an archive's headers claim."""

    def __init__(self, path: Path, stream: Any) -> None:
        self._path = path
        self._stream = stream
        self._size = 0

    def read(self, size: int) -> bytes:
        content: bytes = self._stream.read(size)
        self._size += len(content)
        _check_limits(self._path, self._size, 0)
        return content


def _list_tar_members(path: Path, opener: Callable[..., Any]) -> Iterator[tuple[str, bytes]]:
    with opener(path, "rb") as unpacked:
        stream: Any = _LimitedStream(path, unpacked)
        size = 0
        with tarfile.open(fileobj=stream, mode="r|") as archive:
            for count, member in enumerate(archive, 1):
                size += abs(member.size)
                _check_limits(path, size, count)
                file = archive.extractfile(member) if member.isfile() else None
                if file and is_data_file(member.name):
                    yield member.name, file.read()
        while stream.read(CHUNK):  # the checksum comes last
            pass
