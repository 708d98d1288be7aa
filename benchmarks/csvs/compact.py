"""The traces table as traces.npz, which is less than half the size of the packed CSV.

The archive holds each run's key and number of rows, and the two other columns. A column is stored
as the differences of its successive 64-bit words, with the first bytes of all words first, then
the second bytes, and so on. That keeps every bit, and lets the many zero bytes compress.
"""

import json
import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..common.records import KEY
from ..storage.schema import TRACE_COLUMNS, Contents
from .table import MAX_BYTES

TYPES = {"evaluation": "<i8", "best_value": "<f8"}


def write(contents: Contents, file: IO[bytes]) -> None:
    """Write the traces of the contents to the open file."""
    runs = json.dumps(contents.runs[[*KEY, "improvements"]].to_dict("list")).encode()
    arrays: dict[str, Any] = {"runs": np.frombuffer(runs, np.uint8)}
    for name, kind in TYPES.items():
        words = np.ascontiguousarray(contents.traces[name], kind).view("<i8")
        arrays[name] = np.diff(words, prepend=0).view(np.uint8).reshape(-1, 8).T.copy()
    np.savez_compressed(file, **arrays)


def read(path: Path) -> dict[str, Any]:
    """The columns of the traces, by name. Those of the key have one entry a run."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise ValueError(f"it unpacks to more than the limit of {MAX_BYTES:,} bytes")
            runs = json.loads(_read_bytes(archive, "runs").tobytes())
            columns = {
                name: _read_bytes(archive, name)
                .reshape(8, -1)
                .T.copy()
                .view("<i8")
                .cumsum()
                .view(kind)
                for name, kind in TYPES.items()
            }
        lengths = columns["improvements"] = np.array(runs["improvements"], np.int64)
        if {len(columns[name]) for name in TYPES} != {sum(lengths.tolist())} or lengths.min() < 0:
            raise ValueError("its columns differ in length")
        for name in KEY:
            values = list(map(TRACE_COLUMNS[name], runs[name]))
            columns[name] = np.array(values, object).reshape(lengths.shape)
    except Exception as error:  # zipfile, zlib and numpy's parser raise a dozen kinds between them
        raise ValueError(f"{path} is cut short, or is not an archive of traces: {error}") from None
    return columns


def _read_bytes(archive: zipfile.ZipFile, name: str) -> Any:
    """An array of bytes. ``numpy.load`` would reserve whatever size its header claims."""
    with archive.open(f"{name}.npy") as member:
        np.lib.format.read_magic(member)
        shape, _, kind = np.lib.format.read_array_header_1_0(member)
        if math.prod(shape) * kind.itemsize > MAX_BYTES:
            raise ValueError(f"it claims more than the limit of {MAX_BYTES:,} bytes")
        return np.frombuffer(member.read(), np.uint8).reshape(shape)
