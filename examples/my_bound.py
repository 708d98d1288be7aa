"""A bound of your own: the paper's, with one common factor for all its ℓ last levels.

fombench run --problem examples/my_bound.py:two_factors --ell 1-3
"""

from fombench.bounds import Problem, ratio


def two_factors(ell):
    def bound(x):
        lam, gamma = x
        return ratio([lam] + [gamma] * ell)

    return Problem(bound, lower=[1.001, 1.001], upper=[50, 50])  # add optimum=… if you know it
