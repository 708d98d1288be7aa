"""What the three tests share: their result, Holm's correction, and the words for a conclusion."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from .intervals import ALPHA

BETTER = "better"
WORSE = "worse"
UNCLEAR = "no clear difference"
TOO_FEW = "too few seeds to tell"
TOO_FEW_PROBLEMS = "too few problems to tell"
DECIDED = (BETTER, WORSE)


class Test(NamedTuple):
    """The result of a test between two optimizers."""

    p: float  # two-sided: twice the smaller tail
    smallest_p: float  # that the cleanest result would give
    ahead: bool  # whether the first of the two did better
    exact: bool = True


def find_smallest_p(n: int, m: int) -> float:
    """The least p that a permutation test can give for n runs against m."""
    return 2 / math.comb(n + m, min(n, m, 30))  # capped where the number no longer matters


def conclude(test: Test, p: float, family: int = 1) -> str:
    """How the first optimizer stands to the second. ``p`` is corrected for that many tests."""
    if p <= ALPHA:
        return BETTER if test.ahead else WORSE
    if test.smallest_p * family > ALPHA:
        return TOO_FEW
    return UNCLEAR


def conclude_together(tests: Sequence[Test]) -> pd.DataFrame:
    """The columns ``p``, ``p_holm`` and ``conclusion``, with Holm's correction over these tests."""
    p_values = np.array([test.p for test in tests])
    corrected = correct_by_holm(p_values)
    conclusions = [conclude(*each, len(tests)) for each in zip(tests, corrected, strict=True)]
    return pd.DataFrame({"p": p_values, "p_holm": corrected, "conclusion": conclusions})


def correct_by_holm(p_values: Array) -> Array:
    """The p values after Holm's correction for their number, in the same order."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def mirror_pairs(pairs: pd.DataFrame, column: str = "conclusion") -> pd.DataFrame:
    """A table of pairs with each pair twice, so that every optimizer has a line for each rival.

    In the added lines, ``optimizer`` and ``rival`` change places, and ``column`` is reversed.
    """
    mirrored = pairs.rename(columns={"optimizer": "rival", "rival": "optimizer"})
    mirrored[column] = pairs[column].replace({BETTER: WORSE, WORSE: BETTER})
    return pd.concat([pairs, mirrored], ignore_index=True)
