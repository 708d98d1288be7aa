"""The mathematics: the bounds, their problems and their optima."""

from .catalogue import get_problem, ratio
from .problem import Problem

__all__ = ["Problem", "get_problem", "ratio"]
