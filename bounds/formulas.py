"""The bounds as recurrences over the levels of the adversary's graph.

    >>> round(paper([2.581174, 8.053197]), 6)
    0.629748

Each formula is written once and serves floats, decimals, columns of a batch and jets: pass the
``exp`` and the ``one`` of that kind of number. Nothing here checks its input.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

Formula = Callable[..., Any]


def paper(x: Iterable[Any], exp: Formula = math.exp, one: Any = 1.0) -> Any:
    """The bound of Eckl, Kirschbaum, Leichter and Schewior at x = (λ, γ₁, …, γ_ℓ).

    ``free`` is the unmatched share of the current level, the paper's 1 - p. ``alg`` and ``opt``
    count the levels before it in units of its size, so nothing grows with ℓ.
    """
    factors = iter(x)
    lam = next(factors)
    free = one - one / (lam + one + one)  # fixed point of p ↦ (1 - p)/(λ + 1)
    opt = one / (lam - one)  # the geometric series of the h → ∞ first levels
    alg = free * opt
    for gamma in factors:
        alg = (alg + free) / gamma
        opt = (opt + one) / gamma
        free = one - free / (gamma + one)
    return (alg + one - exp(-free)) / (opt + one)  # the final triangle


def paper_log(x: Iterable[Any], exp: Formula = math.exp, one: Any = 1.0) -> Any:
    """The same bound at x = (log₁₀ λ, log₁₀ γ₁, …)."""
    ten = 10 * one
    return paper([ten**exponent for exponent in x], exp, one)


def stage(p: Any, t: Any, g: Any, exp: Formula = math.exp, one: Any = 1.0) -> tuple[Any, Any, Any]:
    """One stage of ``staged`` on a level of size 1 whose matched share is p.

    Returns the share that survives the partial triangle, what water-filling matches during the
    stage, and the matched share of the next level.
    """
    used = t * (one - p)
    survivors = exp(-used)
    passed_on = survivors * (one - p - used)
    return survivors, one - survivors + passed_on, passed_on / (survivors + g)


def staged(x: Sequence[Any], exp: Formula = math.exp, one: Any = 1.0) -> Any:
    """Water-filling's ratio against partial triangles and bicliques, x = (t₁, g₁, …, t_ℓ, g_ℓ).

    In the box, ``size`` stays between 20^-ℓ and 20^ℓ, which floats hold for every allowed ℓ.
    """
    p = alg = opt = one - one
    size = one
    for t, g in zip(x[::2], x[1::2], strict=True):
        _, matched, p = stage(p, t, g, exp, one)
        alg = alg + size * matched
        opt = opt + size
        size = size * g
    return (alg + size * (one - exp(p - one))) / (opt + size)
