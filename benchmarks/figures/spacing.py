"""Choose a few of many things to show."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")


def space_evenly(items: Sequence[Item], most: int) -> list[Item]:
    """At most that many items, in their order. The last is always among them."""
    places = np.unique(np.linspace(len(items) - 1, 0, most).round().astype(int))
    return [items[place] for place in places]
