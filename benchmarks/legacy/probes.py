"""The *probes* of versions 5 to 7: a problem's values at the first two of today's fixed points."""

import contextlib
import json
import math
from pathlib import Path

import numpy as np

from ..common import lines
from ..usercode.identity import Identity, Place


def read_identities(path: Path) -> dict[Place, Identity]:
    """The probes in a journal, or in the file beside a problem's evaluations, as identities."""
    found = {}
    with contextlib.suppress(OSError), path.open("rb") as file:
        for line in file:
            entry = lines.decode(line) if line.startswith(b'{"probes"') else None
            for place, probes in entry["probes"].items() if entry else ():
                found[Place(*json.loads(place))] = _convert(probes)
    return found


def _convert(probes: lines.Entry) -> Identity:
    readings = probes.get("constraints", [])
    constraints = [each.get("inequalities", []) + each.get("equalities", []) for each in readings]
    width = 1 + max(map(len, constraints), default=0)
    values = np.full((len(probes["values"]), width), math.nan)
    values[:, 0] = list(map(float, probes["values"]))
    for row, numbers in zip(values, constraints, strict=False):
        row[1 : 1 + len(numbers)] = list(map(float, numbers))
    noise = np.zeros(width)  # noisy constraints were not stored
    if not probes.get("repeatable"):
        noise[0] = math.nan
    return Identity(values=values, noise=noise)
