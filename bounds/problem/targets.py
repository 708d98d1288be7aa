"""Targets: the gaps that a run is to reach, one after another."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array

# The default: gaps from 1e-3 to 1e-12, five a decade.
TARGETS = np.array([float(f"1e{-(n // 5)}") * 10 ** -(n % 5 / 5) for n in range(15, 61)])
TARGETS.flags.writeable = False
FITTED = "fitted"  # in place of targets: they are to follow from the runs
MAX_TARGETS = 200

Stated = list[float] | str | None  # what a problem says of its targets: a list, FITTED, or nothing


def as_stated(given: ArrayLike | None) -> Stated:
    """A user's ``targets`` as a checked list. ``None`` and "fitted" stay as they are."""
    if given is None or (isinstance(given, str) and given == FITTED):
        return given
    return list(as_targets(given).tolist())


def are_default(targets: Any) -> bool:
    """Whether these are the default targets, up to rounding."""
    return len(targets) == len(TARGETS) and bool(np.allclose(targets, TARGETS, 1e-14, 0))


def as_targets(values: ArrayLike) -> Array:
    """Distinct positive gaps, the largest first."""
    try:
        targets = np.unique(np.asarray(values, dtype=float))[::-1]
    except (TypeError, ValueError):
        targets = np.empty(0)
    if not (0 < len(targets) <= MAX_TARGETS and targets[-1] > 0 and np.isfinite(targets).all()):
        raise ValueError(
            f'targets must be a list of 1 to {MAX_TARGETS} positive, finite gaps, or "fitted"'
        )
    targets.flags.writeable = False
    return targets
