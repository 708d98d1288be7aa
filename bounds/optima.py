"""The minimisers of the built-in problems, computed on first use."""

from functools import cache

import numpy as np
from scipy.optimize import brentq

from . import formulas
from .calculus import Array, precise_value
from .descent import descend, newton

SHALLOW = 4  # up to here a descent sees every coordinate
DEEP = 36  # from here on, the first factors of the minimiser agree to 14 digits
GRID = 48  # points per axis in the dynamic program for `staged`


def lengthen(x: Array, ell: int) -> Array:
    """The same instance with more levels: a factor equal to λ after λ changes nothing."""
    return np.concatenate([np.full(ell + 1 - len(x), x[0]), x])


@cache
def paper(ell: int, low: float, high: float) -> Array:
    """The minimiser of the paper's bound. The certificates show that it is the global one."""
    if ell > DEEP:
        return lengthen(paper(DEEP, low, high), ell)
    lower, upper = np.full(ell + 1, low), np.full(ell + 1, high)
    if ell > SHALLOW:
        start = lengthen(paper(SHALLOW, low, high), ell)
    else:
        start = descend(formulas.paper, np.sqrt(lower * upper), lower, upper)
    return newton(formulas.paper, start, lower, upper)


@cache
def paper_integer(ell: int, low: int, high: int) -> Array:
    """The minimiser over whole factors, by Dinkelbach's iteration on an exhaustive program."""
    factors = np.arange(low, high + 1.0)
    x = lengthen(paper_integer(SHALLOW, low, high) if ell > SHALLOW else factors[:1], ell)
    value = precise_value(formulas.paper, x)
    while True:
        candidate = _lowest_surplus(ell, factors, value)
        candidate_value = precise_value(formulas.paper, candidate)
        if candidate_value >= value:
            return x
        x, value = candidate, candidate_value


def _lowest_surplus(ell: int, factors: Array, c: float) -> Array:
    """Factors with a ratio below c, if any exist.

    A prefix matters only through p and its surplus (ALG - c·OPT)/n. The best continuation is
    concave in p with a slope in [-1, 0], so only prefixes that minimise surplus - slope·p for some
    slope in [0, 1] can be part of an optimum. The others are dropped.
    """
    p = 1 / (factors + 2)
    surplus = (1 - p - c) / (factors - 1)
    survivors = []
    for _ in range(ell):
        keep = _supporting(p, surplus)
        survivors.append(keep)
        free = 1 - p[keep, None]
        surplus = ((surplus[keep, None] + free - c) / factors).ravel()
        p = (free / (factors + 1)).ravel()
    index = int(np.argmin(surplus - np.exp(p - 1)))
    path = []
    for keep in reversed(survivors):
        parent, choice = divmod(index, len(factors))
        path.append(factors[choice])
        index = keep[parent]
    return np.array([factors[index], *reversed(path)])


def _supporting(p: Array, surplus: Array) -> list[int]:
    """Walk the lower convex hull of the points from its lowest one while the slope is below 1."""
    hull = [int(np.argmin(surplus))]
    while len(right := np.flatnonzero(p > p[hull[-1]])):
        slopes = (surplus[right] - surplus[hull[-1]]) / (p[right] - p[hull[-1]])
        if slopes.min() > 1:
            break
        hull.append(int(right[np.argmin(slopes)]))
    return hull


@cache
def staged(ell: int, low: float, high: float) -> Array:
    """The best known point of ``staged``: dynamic programming on a grid, then a local polish."""
    states = np.linspace(0, 0.6, GRID) ** 1.5  # denser where the trajectories run
    t, g = (
        axis.ravel()
        for axis in np.meshgrid(np.linspace(0, 1, GRID), np.geomspace(low, high, 2 * GRID + 1))
    )
    states = np.append(states, 1.0)
    moves = formulas.stage(states[:, None], t, g, np.exp)

    def costs(move: tuple[Array, Array, Array], c: float, rest: Array) -> Array:
        _, matched, next_p = move
        return np.asarray(matched - c + g * np.interp(next_p, states, rest))

    def tables(c: float) -> list[Array]:
        """The least ALG - c·OPT per unit of level size, with 0, 1, …, ℓ stages to go."""
        values = [1 - np.exp(states - 1) - c]
        for _ in range(ell):
            values.append(costs(moves, c, values[-1]).min(axis=1))
        return values

    c = brentq(lambda c: np.tanh(tables(c)[-1][0]), 0.5, 0.7, xtol=1e-7)
    p, path = 0.0, []
    for rest in reversed(tables(c)[:-1]):
        move = formulas.stage(p, t, g, np.exp)
        best = np.argmin(costs(move, c, rest))
        path += [t[best], g[best]]
        p = move[2][best]
    lower, upper = np.tile([0, low], ell), np.tile([1, high], ell)
    polished = descend(formulas.staged, np.array(path), lower, upper)
    return newton(formulas.staged, polished, lower, upper)
