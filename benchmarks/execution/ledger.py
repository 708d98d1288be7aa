"""A run's counts and improvements, in memory that the worker shares with its supervisor.

Whatever kills the worker, the supervisor can read the counts and every improvement so far.
Layout: three counts, two slots for the best point, then one record per improvement. The slots
alternate, so the last complete record always has its point.
"""

import mmap
import os
import struct
import tempfile
from collections.abc import Callable
from typing import IO, Any

COUNTS = struct.Struct("=3q")
RECORD = struct.Struct("<qd")


def new_file() -> IO[bytes]:
    if hasattr(os, "memfd_create"):  # unaffected by a full disk
        return os.fdopen(os.memfd_create("fombench-ledger"), "r+b")
    return tempfile.TemporaryFile()


def _header_size(dimension: int) -> int:
    return COUNTS.size + 2 * 8 * dimension


def reset(fd: int, dimension: int) -> None:
    os.ftruncate(fd, 0)
    os.ftruncate(fd, _header_size(dimension))


def read(fd: int, dimension: int) -> dict[str, Any]:
    """The fields of an Outcome that the ledger holds."""
    content = os.pread(fd, os.fstat(fd).st_size, 0)
    start = _header_size(dimension)
    records = (len(content) - start) // RECORD.size
    slot = COUNTS.size + (records - 1) % 2 * 8 * dimension
    evaluations, clipped, restarts = COUNTS.unpack_from(content)
    return {
        "evaluations": evaluations,
        "clipped": clipped,
        "restarts": restarts,
        "best_x": content[slot : slot + 8 * dimension] if records else b"",
        "trace": content[start : start + records * RECORD.size],
    }


class Ledger:
    """The worker's side: the ``Recorder`` of a meter."""

    def __init__(self, fd: int, dimension: int, ended: Callable[[str], None]) -> None:
        self._fd = fd
        self._header = mmap.mmap(fd, _header_size(dimension))
        self._point = struct.Struct(f"<{dimension}d")
        self._records = 0
        self.counts = memoryview(self._header)[: COUNTS.size].cast("q")
        self._ended = ended

    def improved(self, evaluation: int, value: float, x: list[float]) -> None:
        self._point.pack_into(self._header, COUNTS.size + self._records % 2 * self._point.size, *x)
        end = len(self._header) + self._records * RECORD.size
        os.pwrite(self._fd, RECORD.pack(evaluation, value), end)
        self._records += 1

    def ended(self, fault: str) -> None:
        self._ended(fault)
