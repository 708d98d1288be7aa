"""The optimizer sees the value plus 1e-7·N(0, 1). It tests for reliance on finite differences."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count

from .instance import Instance
from .view import View

DEVIATION = 1e-7
BLOCK = 1024  # numbers drawn at once


def apply(view: View, instance: Instance) -> View:
    """The view with normal noise on its values."""

    def draw_noise(stream: str) -> Iterator[float]:
        blocks = (instance.draw_normal(f"noise/{number}{stream}", BLOCK) for number in count())
        return chain.from_iterable((DEVIATION * block).tolist() for block in blocks)

    return replace(view, noise=draw_noise)
