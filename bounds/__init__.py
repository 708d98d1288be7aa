"""The mathematics: the bounds, their problems and their optima."""

from . import conditioned  # noqa: F401 - it completes Problem.under
from .catalogue import get_problem, ratio
from .problem import Problem

__all__ = ["Problem", "get_problem", "ratio"]
