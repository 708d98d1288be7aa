"""The lock that a campaign holds on its folder. The system frees it however the campaign ends."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...system import call_after_fork, try_to_lock, unlock
from ..storage.schema import LOCK

PATIENCE = 0.5  # seconds; `is_held` takes the lock for an instant
NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


_HELD: set[int] = set()  # file descriptors


def _let_go_after_fork() -> None:
    """A child's copy of a descriptor would keep the lock alive after its parent has ended."""
    for fd in _HELD:
        nothing = os.open(os.devnull, os.O_RDONLY)
        os.dup2(nothing, fd, inheritable=False)
        os.close(nothing)
    _HELD.clear()


call_after_fork(_let_go_after_fork)


def make_busy_error(folder: Path) -> ValueError:
    """The error for a folder that another campaign is writing to."""
    return ValueError(f"another campaign is writing to {folder}; wait, or use another --out")


@contextmanager
def hold(folder: Path) -> Iterator[None]:
    """Within the block, no other campaign can write to the folder."""
    with (folder / LOCK).open("ab") as file:
        _acquire(file.fileno(), folder)
        _HELD.add(file.fileno())
        try:
            yield
        finally:
            _HELD.discard(file.fileno())
            with suppress(OSError):  # a fork in compiled code passes Python's hook by
                unlock(file.fileno())


def _acquire(fd: int, folder: Path) -> None:
    deadline = time.monotonic() + PATIENCE
    try:
        while not try_to_lock(fd):
            if time.monotonic() > deadline:
                raise make_busy_error(folder)
            time.sleep(0.02)
    except OSError as error:
        if error.errno not in NO_LOCKS:
            raise
        raise ValueError(
            f"the file system of {folder} has no locks ({error.strerror}), so a second campaign "
            "could not be kept out. Use --out on one that has, such as the node's own disk, and "
            "copy the folder afterwards; reading needs no locks"
        ) from None


def is_held(folder: Path) -> bool | None:
    """Whether a campaign is running in the folder; ``None`` if its file system cannot tell."""
    try:
        with (folder / LOCK).open("rb") as file:
            if not try_to_lock(file.fileno(), shared=True):
                return True
            unlock(file.fileno())  # Windows may take a while to do that by itself
    except FileNotFoundError:
        return False
    except OSError:
        return None
    return False
