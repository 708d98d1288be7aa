"""Forwards to ``problem/targets.py``."""

from .problem.targets import *  # noqa: F403
