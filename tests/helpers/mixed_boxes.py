"""Problems for test_box.py. A worker imports a problem's file, and that one would be slow."""

import numpy as np

from fombench.bounds import Problem

BEST = [17, 3e-5, 0.37, 200]


def cost(x):
    assert x[0] % 1 == 0 == x[3] % 1
    return float(np.sum(np.log(x / BEST) ** 2))


def mixed():
    kinds = {"integer": (True, False, False, True), "log": np.array([False, True, False, True])}
    return Problem(cost, [1, 1e-8, 0.1, 1], [40, 100, 1, 5000], **kinds)


class Fit(Problem):
    def __init__(self):
        self.lower, self.upper, self.integer, self.targets = [0, 0], [1, 1], True, [9, 3]
        self._log = self._parts = "its own"
        kinds = {"integer": self.integer, "targets": self.targets}
        super().__init__(sum, self.lower, self.upper, **kinds)
