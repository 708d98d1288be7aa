"""Which files a run writes, outside the folder that it has to itself."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...system import is_device
from ..usercode.snapshot import is_installed

MOST_FILES = 1000  # noted per run
CLOCK_STEP = 0.02  # seconds; file times come from a coarse clock
CACHES = {"__pycache__", ".cache", "Caches", ".matplotlib"}  # libraries expect to share these


class WrittenFiles:
    """A file counts if Python opened it to write, or read it and it changed during the run.

    The second kind is the output of a program that the run has started.
    """

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._opened: dict[str, bool] | None = None  # whether to write
        self._listening = False

    @contextlib.contextmanager
    def collect_in(self, found: list[str]) -> Iterator[None]:
        if not self._listening:  # a hook cannot be removed, so built-in optimizers never get one
            sys.addaudithook(self._hear)
            self._listening = True
        opened: dict[str, bool] = {}
        self._opened = opened
        began = time.time() - CLOCK_STEP
        try:
            yield
        finally:
            self._opened = None
            found += [
                path
                for path, wrote in list(opened.items())
                if (wrote or _has_changed_since(path, began)) and self._is_users(path)
            ]

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (opened := self._opened) is not None and len(opened) < MOST_FILES:
            path, _, flags = arguments
            if not isinstance(path, int) and not str(path).endswith((".py", ".pyc")):
                with contextlib.suppress(OSError, TypeError):
                    path = str(Path(os.fsdecode(path)).absolute())
                    wrote = bool(flags & (os.O_WRONLY | os.O_RDWR) and not flags & os.O_EXCL)
                    opened[path] = opened.get(path, False) or wrote

    def _is_users(self, name: str) -> bool:
        return not Path(name).is_relative_to(self._scratch) and is_users_file(Path(name))


def is_users_file(path: Path) -> bool:
    """Whether an absolute path is no folder, and belongs to neither the system nor a library."""
    is_cache = bool(CACHES.intersection(path.parts))
    return not (is_device(str(path)) or is_cache or path.is_dir() or is_installed(path))


def _has_changed_since(path: str, moment: float) -> bool:
    try:
        return moment <= Path(path).stat().st_mtime <= time.time() + CLOCK_STEP
    except (OSError, ValueError):
        return False
