"""What a user's problem is, and the one comparison that tells whether it has changed.

A result folder stores an identity for each size and instance of each such problem. Resuming,
replaying stored evaluations, merging and ``diff`` all ask ``describe_change``.
"""

import base64
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...bounds.arrays import Array

ROUNDING = 1e-12  # of a value; a sum whose order varies is no change
CHANGE = 1e-9  # of the differences between values; another processor may round differently
FAR = 100  # times the noise. No luck explains a shift that large
OUTPUT = "output"  # in place of a hash, for a file that the problem itself changes
MOST_NAMED = 3  # changed files in one message
SAME_DATA = "If you know that the data is the same, add --same-data (in Python, same_data=True)"


class Place(NamedTuple):
    """What has one identity: a problem without its condition, in one size and instance."""

    problem: str
    ell: int
    instance: int  # 0 unless the problem has instances of its own


class BestValue(NamedTuple):
    """The value at the best point that the runs have found."""

    point: str  # a hash of the point
    value: float  # +inf if the point is not feasible
    spread: float  # how far a run's other values usually lie above it


@dataclass(frozen=True, eq=False)
class Identity:
    """All that is known of a problem. A part that is left out is no evidence either way.

    ``values`` has a row for each of the fixed points, which are the same at every check-up. A row
    has the function's value and then the constraints' values, or NaN where the function failed.
    ``noise`` has, for each column, the most that it varied although the point and the seeds of the
    random generators were the same. NaN stands for unknown noise.
    """

    code: str = ""  # its fingerprint
    settings: dict[str, str] = field(default_factory=dict)  # a hash of each, by its name
    has_relative_tolerance: bool = False  # whether it has equalities, and states no tolerance
    files: dict[str, str] = field(default_factory=dict)  # a hash or OUTPUT, by the file's name
    values: Array = field(default_factory=lambda: np.empty((0, 1)))
    noise: Array = field(default_factory=lambda: np.zeros(1))
    best: BestValue | None = None

    def count_values(self) -> int:
        """At how many of the fixed points the function gave a value."""
        return int(np.count_nonzero(~np.isnan(self.values[:, 0])))


def describe_change(old: Identity, new: Identity) -> str:
    """What differs between two identities of one place, in words. It is empty if nothing does."""
    causes = []
    if old.code and new.code and old.code != new.code:
        causes.append("its code")
    causes += [f"its {name}" for name in _list_differing(old.settings, new.settings)]
    if old.has_relative_tolerance != new.has_relative_tolerance and "its tolerance" not in causes:
        causes.append("the tolerance of its equalities, which by default is relative to their size")
    for name in _list_differing(old.files, new.files)[:MOST_NAMED]:
        causes.append(f"the file {name}")
    if causes:
        return ", ".join(causes)
    return _describe_other_values(old, new) or _describe_other_best(old.best, new.best)


def _list_differing(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """The names that have a hash in both, and not the same one."""
    shared = [name for name in old if name in new and OUTPUT not in (old[name], new[name])]
    return [name for name in shared if old[name] != new[name]]


def _describe_other_values(old: Identity, new: Identity) -> str:
    widths = old.values.shape[1], new.values.shape[1]
    if min(widths) > 1 and widths[0] != widths[1]:
        return "the number of its constraints"
    count = min(len(old.values), len(new.values))
    for column in range(min(widths)):
        before = old.values[:count, column]
        now = new.values[:count, column]
        noise = np.fmax(old.noise[column], new.noise[column])
        with np.errstate(invalid="ignore", over="ignore"):  # NaN is never beyond a tolerance
            is_other = np.abs(now - before) > _find_rounding(before) + FAR * noise
        if is_other.any():
            row = is_other.argmax()
            subject = "the value of a constraint" if column else "its value"
            beyond = ", far beyond its noise" if noise else ""
            return f"{subject} at a test point, from {before[row]} to {now[row]}{beyond}"
    return ""


def _find_rounding(values: Array) -> Array:
    """For each of one column's values, by how much rounding may change it.

    An offset must hide no change, so this follows the values' range as well as their size. One of
    the points may be the minimiser, whose value is often 0 but for rounding, so the least size does
    not count.
    """
    is_finite = np.isfinite(values)
    if not is_finite.any():
        return np.zeros(len(values))
    sizes = np.where(is_finite, np.abs(values), 0)
    second_least = np.sort(sizes[is_finite])[:2].max()
    sizes = np.maximum(sizes, second_least)
    return np.asarray(ROUNDING * sizes + CHANGE * np.minimum(sizes, np.ptp(values[is_finite])))


def _describe_other_best(old: BestValue | None, new: BestValue | None) -> str:
    if old is None or new is None or old.point != new.point:
        return ""
    if not differs(old.value, new.value, old.spread):
        return ""
    if new.value == math.inf:
        return "its best point, which is no longer feasible"
    return f"its value at the best point, from {old.value} to {new.value}"


def differs(stored: float, now: float, spread: float) -> bool:
    """Whether two values at one point differ by more than rounding. NaN differs from nothing.

    ``spread`` is how far values at other points lie from them.
    """
    if math.isnan(stored) or math.isnan(now):
        return False
    return not math.isclose(stored, now, rel_tol=ROUNDING, abs_tol=CHANGE * spread)


def combine(old: Identity, new: Identity) -> Identity:
    """All that two identities of an unchanged problem know. A file that was an output stays one."""
    fuller = new if new.count_values() > old.count_values() else old
    outputs = {name: OUTPUT for name, digest in old.files.items() if digest == OUTPUT}
    return replace(
        fuller,
        code=new.code or old.code,
        settings=old.settings | new.settings,
        files=old.files | new.files | outputs,
        best=new.best or old.best,
    )


def encode_identities(identities: Mapping[Place, Identity]) -> list[dict[str, Any]]:
    """The identities as plain data, which is how the journal and the manifest have them."""
    entries = []
    for place, identity in sorted(identities.items()):
        entry = place._asdict() | vars(identity)
        entry["values"] = _encode_numbers(identity.values)
        entry["noise"] = _encode_numbers(identity.noise)
        if identity.best:  # as texts, since JSON has no infinity
            entry["best"] = list(map(str, identity.best))
        entries.append(entry)
    return entries


def decode_identities(entries: Iterable[Mapping[str, Any]]) -> dict[Place, Identity]:
    """The reverse of ``encode_identities``. Raises ``ValueError`` if an entry is malformed."""
    try:
        return dict(map(_decode_entry, entries))
    except (KeyError, TypeError, ValueError):
        raise ValueError("identities is malformed") from None


def _decode_entry(entry: Mapping[str, Any]) -> tuple[Place, Identity]:
    noise = _decode_numbers(entry["noise"])
    best = None
    if entry["best"]:
        point, value, spread = entry["best"]
        best = BestValue(point, float(value), float(spread))
    identity = Identity(
        code=entry["code"],
        settings=dict(entry["settings"]),
        has_relative_tolerance=entry["has_relative_tolerance"],
        files=dict(entry["files"]),
        values=_decode_numbers(entry["values"]).reshape(-1, len(noise)),
        noise=noise,
        best=best,
    )
    return Place(str(entry["problem"]), int(entry["ell"]), int(entry["instance"])), identity


def _encode_numbers(numbers: Array) -> str:
    return base64.b64encode(numbers.astype("<f8").tobytes()).decode()


def _decode_numbers(text: str) -> Array:
    return np.frombuffer(base64.b64decode(text), "<f8")
