"""The boxes of users' problems, as a result folder stores them.

The manifest has a list ``boxes``. An entry has a ``problem``, an ``ell``, the ends ``lower`` and
``upper``, and under ``log`` the positions of the coordinates that have a log scale. Campaigns with
other instances may add further entries for the same problem and ℓ. If the coordinates have names,
the entry has its ``parameters``, and says whether it is ``maximised``. It also has any ``start``.
If the problem has ``equalities`` it says so, and has any ``tolerance`` that the user has stated.
``constraint_sizes`` has how much each constraint varies over the box, in its own unit.
"""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...bounds.problem.box import Box
from ...bounds.problem.parameters import Naming, Parameter
from ...bounds.problem.parts import Parts

SIZES = "constraint_sizes"

Entry = dict[str, Any]


def describe_box(problem: str, ell: int, box: Box, parts: Parts | None) -> Entry:
    """The entry that stores a box, and the settings of the problem that has these parts."""
    entry = {
        "problem": problem,
        "ell": ell,
        "lower": box.lower.tolist(),
        "upper": box.upper.tolist(),
        "log": np.flatnonzero(box.log).tolist(),
    }
    parts = parts or Parts()
    naming = parts.naming
    if naming:
        entry["parameters"] = [parameter._asdict() for parameter in naming.parameters]
        entry["maximised"] = naming.maximised
    if parts.start is not None:
        entry["start"] = parts.start.tolist()
    if parts.has_equalities:
        entry["equalities"] = True
        entry["tolerance"] = parts.stated_tolerance
    return dict(json.loads(json.dumps(entry)))  # as it will be read back


def enclose(boxes: Iterable[Box]) -> Box:
    """The smallest box around the given ones. It has a log scale where all of them have one."""
    lowers, uppers, logs = zip(*((box.lower, box.upper, box.log) for box in boxes), strict=True)
    return Box(np.min(lowers, axis=0), np.max(uppers, axis=0), log=np.all(logs, axis=0))


def read_boxes(manifest: Mapping[str, Any]) -> dict[tuple[str, int], Box]:
    """A manifest's boxes by problem and ℓ. Raises ``ValueError`` if an entry is malformed."""
    found: dict[tuple[str, int], list[Box]] = {}
    try:
        for entry in manifest.get("boxes", []):
            log = np.isin(np.arange(len(entry["lower"])), entry["log"])
            box = Box(entry["lower"], entry["upper"], log=log)
            found.setdefault((entry["problem"], entry["ell"]), []).append(box)
        return {cell: enclose(boxes) for cell, boxes in found.items()}
    except (KeyError, TypeError, ValueError):
        raise ValueError("boxes is malformed") from None


def read_namings(manifest: Mapping[str, Any]) -> dict[tuple[str, int], Naming]:
    """The parameters of a manifest's problems whose coordinates have names, by problem and ℓ."""
    try:
        return {
            (entry["problem"], entry["ell"]): Naming(
                tuple(Parameter(**each) for each in entry["parameters"]), entry["maximised"]
            )
            for entry in manifest.get("boxes", [])
            if "parameters" in entry
        }
    except (KeyError, TypeError):
        raise ValueError("boxes is malformed") from None
