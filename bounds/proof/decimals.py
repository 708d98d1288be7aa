"""How both searches write their numbers."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, Decimal

import numpy as np

DIGITS = range(1, 14)  # beyond 13, the margins drown in the rounding of doubles
SHARE_OF_WIDTH = Decimal("0.9")  # how much of the allowed width a certificate uses


def round_just_above(value: float, digits: int) -> Decimal:
    """A short decimal above a value that is right to the last bit."""
    return (Decimal(value) + Decimal("1e-16")).quantize(Decimal(10) ** -(digits + 2), ROUND_CEILING)


def format_decimals(values: Iterable[float], places: int) -> list[str]:
    """The values as decimal strings, with at most that many places and no exponent."""
    return [np.format_float_positional(v, places, trim="-") for v in values]
