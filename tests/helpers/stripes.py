"""The problems of the sweep. A worker loads this file for every run, so it imports little."""

import math
from functools import partial

from fombench.bounds import Problem, get_problem


def striped(ell):
    """The paper's bound, undefined on stripes that cover 40% of the box and its centre."""
    paper = get_problem("paper", ell)

    def value(x):
        return math.inf if math.cos((x - 25.5).sum() / 3) > 0.3 else paper(x)

    return Problem(value, paper.lower, paper.upper)


def in_unit(exponent, ell):
    """``striped``, less a constant and with a penalty in one part, times a power of two."""
    plain = striped(ell)

    def value(x):
        return 2.0**exponent * (1e20 if x[0] > 40 else plain(x) - 0.6)

    return Problem(value, plain.lower, plain.upper)


UNITS = {"one": 0, "tiny": -60, "huge": 80}
one, tiny, huge = (partial(in_unit, exponent) for exponent in UNITS.values())
