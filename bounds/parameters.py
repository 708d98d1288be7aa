"""Forwards to ``problem/parameters.py``."""

from .problem.parameters import *  # noqa: F403
