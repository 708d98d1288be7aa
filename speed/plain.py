"""The peers: the bound as anyone would write it, and the default campaign as a bare script."""

import itertools
import math
import warnings
from pathlib import Path

import numpy as np

from fombench.bounds import get_problem
from fombench.bounds.problem import build_routes
from fombench.optimizers.meter import Meter
from fombench.optimizers.objective import drive
from fombench.optimizers.registry import DEFAULT, get_adapter


def recurrence(factors, exp):
    lam, *gammas = factors
    p, opt = 1 / (lam + 2), 1 / (lam - 1)
    alg = (1 - p) * opt
    for gamma in gammas:
        alg, opt, p = (alg + 1 - p) / gamma, (opt + 1) / gamma, (1 - p) / (gamma + 1)
    return (alg + 1 - exp(p - 1)) / (opt + 1)


def one_point(x):
    return recurrence(x.tolist(), math.exp)


class NoRecords:
    def __init__(self):
        self.counts = [0, 0, 0]

    def record_improvement(self, evaluation, value, x): ...

    def record_end(self, fault): ...


def default_campaign():
    """The same library calls in one process, with nothing stored and no report."""
    warnings.simplefilter("ignore")
    for adapter in map(get_adapter, DEFAULT):
        for ell, seed in itertools.product((0, 1, 2, 3, 10), range(5)):
            meter = Meter(build_routes(get_problem("paper", ell)), 100 * (ell + 1), NoRecords())
            rng = np.random.default_rng(seed)
            drive(adapter.start(meter, rng, adapter.configure({})), meter, rng, Path())


if __name__ == "__main__":
    default_campaign()
