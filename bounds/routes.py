"""Forwards to ``problem/routes.py``."""

from .problem.routes import *  # noqa: F403
