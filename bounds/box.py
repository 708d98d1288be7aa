"""Forwards to ``problem/box.py``."""

from .problem.box import *  # noqa: F403
