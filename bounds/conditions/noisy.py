"""The optimizer sees the value plus 1e-7·N(0, 1). It tests for reliance on finite differences."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count

from .instance import Instance
from .view import View

DEVIATION = 1e-7
BLOCK = 1024  # numbers drawn at once


def apply(view: View, instance: Instance) -> View:
    def block(number: int) -> list[float]:
        return list((DEVIATION * instance.normal(f"noise/{number}", BLOCK)).tolist())

    def noise() -> Iterator[float]:
        return chain.from_iterable(map(block, count()))

    return replace(view, noise=noise)
