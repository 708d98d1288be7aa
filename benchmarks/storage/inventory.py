"""Overwrite or remove a file only if fombench can show that it wrote that file.

A hidden file in the folder, its inventory, lists what fombench has written there, with checksums.
Any other file that is in the way is moved to ``set-aside/1``, ``set-aside/2`` and so on, and a note
says so. Commands call ``write_files`` and ``remove_files``.
"""

import contextlib
import itertools
import json
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ..common.lines import compute_checksum
from ..common.records import name_some
from .sharing import explain, wait_while_in_use
from .writing import Content, replace_files

INVENTORY = ".fombench-files"
SET_ASIDE = "set-aside"
NOT_OURS = "they were edited, or fombench has no record that it wrote them"

log = logging.getLogger("fombench")


def write_files(
    folder: Path, files: Mapping[Path, Content], derived: bool = False, aside_suffix: str = ""
) -> None:
    """Write files in or below a folder, all or none, and set aside the user's that are in the way.

    Files that are ``derived`` can be made again, so they need not reach the disk at once.
    ``aside_suffix`` is added to the names of files that are set aside. That hides them from tools
    that read every file of some kind below the folder.
    """
    Inventory.read(folder).write(files, derived, aside_suffix)


def remove_files(folder: Path, paths: Iterable[Path]) -> None:
    """Remove these files in or below a folder. Those that are the user's are set aside."""
    Inventory.read(folder).remove(paths)


def move_aside(folder: Path, paths: Iterable[Path], cause: str, suffix: str = "") -> None:
    """Move files to a new subfolder of ``set-aside``, with a note that gives the cause."""
    names = [path.relative_to(folder).as_posix() for path in paths]
    if not names:
        return
    places = (folder / SET_ASIDE / str(number) for number in itertools.count(1))
    place = next(place for place in places if not place.exists())
    for name in names:
        target = place / f"{name}{suffix}"
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            wait_while_in_use(partial((folder / name).rename, target))
        except OSError as error:
            raise OSError(f"cannot move {folder / name} to {place}: {explain(error)}") from None
    log.warning("these files are now in %s, because %s: %s", place, cause, name_some(names))


def read_checksum(path: Path) -> str | None:
    """The file's checksum, or ``None`` if it cannot be read."""
    try:
        return compute_checksum(path.read_bytes())
    except OSError:
        return None


@dataclass
class Inventory:
    """The files that fombench has written in a folder. Checksums are by the path within it."""

    path: Path
    files: dict[str, str] = field(default_factory=dict)
    # What each file was before its last writing. A kill may have left it so.
    earlier: dict[str, str] = field(default_factory=dict)
    inputs: str = ""  # of a report: a digest of all that it was made from
    is_damaged: bool = False

    @classmethod
    def read(cls, folder: Path, name: str = INVENTORY) -> "Inventory":
        """The folder's inventory of that name. One that is absent or damaged lists nothing."""
        path = folder / name
        try:
            stored = json.loads(path.read_bytes())
            earlier = dict(stored.get("earlier", {}))
            return cls(path, dict(stored["files"]), earlier, stored["inputs"])
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            return cls(path, is_damaged=path.is_file())

    @property
    def folder(self) -> Path:
        return self.path.parent

    def is_ours(self, path: Path) -> bool:
        """Whether the file is exactly as fombench wrote it."""
        return self._lists(path, read_checksum(path))

    def adopt(self, checksums: Mapping[str, str]) -> None:
        """Count files with these checksums as ours, because another record shows that they are."""
        for name, checksum in checksums.items():
            if not self.is_ours(self.folder / name):
                self.files[name] = checksum

    def write(
        self, files: Mapping[Path, Content], derived: bool = False, aside_suffix: str = ""
    ) -> None:
        """See ``write_files``. The inventory is saved first, so a kill cannot disown a file."""

        def make_room(drafts: Mapping[Path, Path]) -> None:
            in_the_way = []
            for path, draft in drafts.items():
                name = self._name(path)
                old = read_checksum(path)
                new = compute_checksum(draft.read_bytes())
                if old and (old == new or self._lists(path, old)):
                    self.earlier[name] = old
                elif path.exists():
                    in_the_way.append(path)
                self.files[name] = new
            move_aside(self.folder, in_the_way, NOT_OURS, aside_suffix)
            self.save(derived)

        replace_files(files, derived, make_room)

    def remove(self, paths: Iterable[Path]) -> None:
        """See ``remove_files``."""
        present = [path for path in paths if path.is_file()]
        move_aside(self.folder, [path for path in present if not self.is_ours(path)], NOT_OURS)
        for path in present:
            wait_while_in_use(partial(path.unlink, missing_ok=True))

    def save(self, derived: bool = True) -> None:
        """Store the inventory in its folder, or remove it there if it lists nothing."""
        if self.is_damaged:
            move_aside(self.folder, [self.path], NOT_OURS)
            self.is_damaged = False
        if not self.files:
            with contextlib.suppress(FileNotFoundError):
                self.path.unlink()
            return
        earlier = {name: self.earlier[name] for name in self.files if name in self.earlier}
        stored = {"files": self.files, "earlier": earlier, "inputs": self.inputs}
        replace_files({self.path: json.dumps(stored)}, derived)

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _lists(self, path: Path, checksum: str | None) -> bool:
        name = self._name(path)
        return checksum is not None and checksum in (self.files.get(name), self.earlier.get(name))
