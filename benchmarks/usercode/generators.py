"""The random generators that a user's code may draw from besides its ``rng``.

All get their seed from the run's key: the global ones of numpy, Python and numba, numpy's new ones
that are given no seed, and those that travel inside an optimizer's callable.
"""

import os
import pickle
import random
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

KINDS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random)

_entropy = np.random.bit_generator  # its `randbits` feeds every generator that has no seed
_SYSTEM_BITS = vars(_entropy).setdefault("randbits", secrets.randbits)


def seed_globals(seed: np.random.SeedSequence, phase: str) -> None:
    """Generators that are made without a seed in another ``phase`` draw other numbers."""
    number = int(seed.generate_state(1)[0])
    np.random.seed(number)
    random.seed(number)
    vars(_entropy)["randbits"] = random.Random(f"{phase} {number}").getrandbits
    if "numba" in sys.modules:
        _numba_seeder()(number)


@cache
def _numba_seeder() -> Any:
    """Only compiled code reaches numba's generators."""

    def seed(number: int) -> None:
        np.random.seed(number)
        random.seed(number)

    return sys.modules["numba"].njit(seed)


def state() -> object:
    """Differs from an earlier result if any global generator has been used since."""
    bits = vars(_entropy)["randbits"]
    own = None if bits is _SYSTEM_BITS else bits.__self__.getstate()
    return pickle.dumps((np.random.get_state(legacy=False), random.getstate(), own))


@contextmanager
def restored() -> Iterator[None]:
    """Afterwards the global generators of numpy and Python are as they were."""
    of_numpy, of_python = np.random.get_state(legacy=False), random.getstate()
    try:
        yield
    finally:
        np.random.set_state(of_numpy)
        random.setstate(of_python)
        _use_system_entropy()


def _use_system_entropy() -> None:
    vars(_entropy)["randbits"] = _SYSTEM_BITS


if hasattr(os, "register_at_fork"):  # or all children of a run would make the same generators
    os.register_at_fork(after_in_child=_use_system_entropy)


def recipe(value: Any, renew_all: bool) -> tuple[Any, tuple[Any, ...]] | None:
    """How a worker gets a generator, as a function and its arguments; ``None`` to copy the value.

    A global generator becomes the worker's own. With ``renew_all``, any other is made anew.
    """
    if not isinstance(value, KINDS):
        return None
    for library in ("numpy", "python"):
        if value is _global(library):
            return _global, (library,)
    if not renew_all:
        return None
    if type(value) is np.random.Generator:
        return np.random.Generator, (value.bit_generator,)
    return (_new_python, ()) if type(value) is random.Random else (type(value), ())


def _global(library: str) -> Any:
    draw: Any = np.random.uniform if library == "numpy" else random.random
    return draw.__self__


def _new_python() -> random.Random:
    return random.Random(np.random.default_rng().bytes(16))
