"""The journal lines of version 2.0, which have no steady clock."""

from typing import Any


def add_elapsed(entry: dict[str, Any], elapsed: float, heard: float) -> dict[str, Any]:
    """The entry with the campaign's running time, given that and the time of the entry before.

    Its own time goes backwards when the clock is set, so only steps forwards count.
    """
    return {"elapsed": elapsed + max(entry.get("time", heard) - heard, 0)} | entry
