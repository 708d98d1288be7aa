"""The random parts of a conditioned problem, the same on every machine and numpy version.

Bits come from SHAKE-256. Numbers are made from them by +, -, ×, / and √ alone, in a fixed order,
since IEEE 754 fixes those results to the last bit.
"""

import hashlib
import operator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array

MAX_INSTANCE = 10**9
REACH = 4.0  # the optimum lies in [-4, 4]^d
RATIO_BOUND = 0.8578  # just above √(2/e), the width of the ratio-of-uniforms method's region


def check_instance(instance: Any) -> int:
    """An instance's number as an ``int``. Anything else raises ``ValueError``."""
    if isinstance(instance, bool) or not hasattr(instance, "__index__"):
        raise ValueError(f"an instance must be a whole number, not {instance!r}")
    if not 0 <= instance <= MAX_INSTANCE:
        raise ValueError(f"an instance must be from 0 to {MAX_INSTANCE:,}, not {instance}")
    return operator.index(instance)


@dataclass(frozen=True)
class Instance:
    """Depends on the dimension and its number alone, so all conditions share it."""

    dimension: int
    number: int

    def draw_uniform(self, purpose: str, count: int) -> Array:
        """Numbers in (0, 1). Each purpose has a stream of its own."""
        label = f"fombench/{self.dimension}/{self.number}/{purpose}"
        words = np.frombuffer(hashlib.shake_256(label.encode()).digest(8 * count), "<u8")
        return np.asarray(((words >> np.uint64(12)) + 0.5) / 2.0**52)

    def draw_normal(self, purpose: str, count: int) -> Array:
        """Standard normal numbers, by Kinderman and Monahan's ratio of uniforms.

        The logarithm only decides which are kept, which is 73% of them.
        """
        u, v = self.draw_uniform(purpose, 2 * (2 * count + 100)).reshape(-1, 2).T
        ratios = RATIO_BOUND * (2 * v - 1) / u
        return np.asarray(ratios[ratios * ratios <= -4 * np.log(u)][:count])

    @cached_property
    def optimum(self) -> Array:
        return REACH * (2 * self.draw_uniform("optimum", self.dimension) - 1)

    @cached_property
    def order(self) -> NDArray[np.intp]:
        return np.argsort(self.draw_uniform("order", self.dimension), kind="stable")

    @cached_property
    def signs(self) -> Array:
        return np.where(self.draw_uniform("signs", self.dimension) < 0.5, -1.0, 1.0)

    @cached_property
    def direction(self) -> Array:
        """A uniformly random unit vector."""
        return _normalise(self.draw_normal("direction", self.dimension))

    @property
    def rotation(self) -> Array:
        """A uniformly random orthogonal matrix with determinant 1."""
        return _draw_rotation(self)


def _compute_sums(rows: Array) -> Array:
    """Sums along the last axis, from left to right. ``sum`` and ``dot`` choose their own order."""
    return np.asarray(np.cumsum(rows, axis=-1)[..., -1:])


def _normalise(vector: Array) -> Array:
    return np.asarray(vector / np.sqrt(_compute_sums(vector * vector)))


@lru_cache(maxsize=16)
def _draw_rotation(instance: Instance) -> Array:
    size = instance.dimension
    rows = instance.draw_normal("rotation", size * size).reshape(size, size)
    for _ in range(2):  # Gram and Schmidt's method; a second pass removes the first's rounding
        for i in range(size):
            rows[i] = _normalise(rows[i])
            rows[i + 1 :] -= _compute_sums(rows[i + 1 :] * rows[i]) * rows[i]
    rows[0] *= np.linalg.slogdet(rows).sign
    return rows
