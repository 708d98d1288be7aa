"""The traces table as traces.npz, which is less than half the size of the packed CSV.

The archive holds each run's key and number of rows, and the two other columns. A column is stored
as the differences of its successive 64-bit words, with the first bytes of all words first, then
the second bytes, and so on. That keeps every bit, and lets the many zero bytes compress.
"""

import json
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...records import KEY
from ..lenient.table import MAX_BYTES
from ..schema import TRACE_COLUMNS, Contents

TYPES = {"evaluation": "<i8", "best_value": "<f8"}


def write(contents: Contents, file: IO[bytes]) -> None:
    runs = json.dumps(contents.runs[[*KEY, "improvements"]].to_dict("list")).encode()
    arrays: dict[str, Any] = {"runs": np.frombuffer(runs, np.uint8)}
    for name, kind in TYPES.items():
        words = contents.traces[name].to_numpy(kind).view("<i8")
        arrays[name] = np.diff(words, prepend=0).view(np.uint8).reshape(-1, 8).T.copy()
    np.savez_compressed(file, **arrays)


def read(path: Path) -> dict[str, Any]:
    """The columns of the traces table, by name."""
    try:
        with np.load(path, allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > MAX_BYTES:
                raise ValueError(f"it unpacks to more than the limit of {MAX_BYTES:,} bytes")
            runs = json.loads(archive["runs"].tobytes())
            columns = {
                name: archive[name].T.copy().view("<i8").cumsum().view(kind)
                for name, kind in TYPES.items()
            }
        if {len(column) for column in columns.values()} != {sum(runs["improvements"])}:
            raise ValueError("its columns differ in length")
        for name in KEY:
            own = np.array(runs[name], object if TRACE_COLUMNS[name] is str else np.int64)
            columns[name] = own.repeat(runs["improvements"])
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"{path} is cut short, or is not an archive of traces: {error}") from None
    return columns
