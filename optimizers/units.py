"""The rule for units: multiplying all values by a power of two changes no optimizer's points.

Libraries break it with absolute tolerances, temperatures and steps that are a raw gradient. So they
get values divided by a unit that the values themselves give. The first value may be a penalty, so a
unit comes from the best value so far, or from the start of one local search.
"""

import math

HUGE = 1e150  # its square is still finite


def find_unit(value: float) -> float:
    """The power of two that brings a value's size into [0.5, 1). Dividing by it is exact."""
    return math.ldexp(1.0, min(math.frexp(value)[1], 1023))
