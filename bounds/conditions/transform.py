"""Forwards to ``instance.py``."""

from .instance import MAX_INSTANCE as MAX_INSTANCE
