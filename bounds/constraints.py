"""Forwards to ``problem/constraints.py``."""

from .problem.constraints import *  # noqa: F403
