"""Keeps what numba compiles from our copy of a user's file out of the user's own cache.

That cache names the module, and our copy has another name: the user's own import would fail on it.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

VARIABLE = "NUMBA_CACHE_DIR"
scratch: str | None = None  # a worker names its own folder here, which is removed after a kill too


@cache
def _folder(fingerprint: str) -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix=f"fombench-{fingerprint}-", dir=scratch)


@contextmanager
def private(fingerprint: str) -> Iterator[None]:
    """Within the block, numba uses a cache for this process and this version of the code."""
    before = os.environ.get(VARIABLE)
    _set(_folder(fingerprint).name)
    try:
        yield
    finally:
        _set(before)


def _set(folder: str | None) -> None:
    if folder is None:
        os.environ.pop(VARIABLE, None)
    else:
        os.environ[VARIABLE] = folder
    if "numba" in sys.modules:
        sys.modules["numba"].core.config.reload_config()
