"""The finite game behind the formulas: the adversary's graph against an online algorithm.

>>> round(simulate(k=1, factors=[2]).ratio, 6)  # 13/18
0.722222
"""

from .algorithms import Deadline
from .play import Game, simulate
from .reply import best_reply

__all__ = ["Deadline", "Game", "best_reply", "simulate"]
