"""The files in which a result folder keeps every evaluation of a slow function.

They are ``evaluations/PROBLEM/SERIES/BUDGET-ATTEMPT.jsonl``. PROBLEM is a hash of the problem's
label. SERIES is a hash of the problem's code, the ℓ, the optimizer's label and the seed. Each
attempt at a run writes a file of its own, so nothing is ever rewritten. The fresh evaluations at
a noisy run's best point have files of the same form, in SERIES/fresh-1 and SERIES/fresh-2.

A file starts with a line that has the format's version. Each further line is one call of the
function, with a checksum, and can be read without any other line.
"""

import contextlib
import hashlib
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...bounds.problem.constraints import Reading, get_raw_value
from . import lines
from .records import Key

FOLDER = "evaluations"
VERSION = 2
HEADER = b'{"fombench_evaluations": %d}\n' % VERSION
SUPERSEDED = ".superseded"  # the suffix of an attempt that the next one could not wholly take over
_CALL_START = b'{"run": '
_ANY_HEADER = re.compile(rb'{"fombench_evaluations": (\d{1,9})}\s*')
_NAME = re.compile(r"(\d+)-(\d+)\.jsonl")


class Call(NamedTuple):
    """One call of a problem's function, or of its ``true_value``."""

    key: Key
    evaluation: int  # counted from 1
    is_true_value: bool
    x: list[float]  # in the user's units
    value: float  # a ``Reading`` if the problem has constraints, and is defined here
    seconds: float
    failure: str  # the cause, if the call failed and counted as undefined
    generators: dict[str, Any]  # how the random generators have changed since the call before

    @property
    def place(self) -> tuple[int, bool]:
        """The calls of a run come in the order of their places."""
        return self.evaluation, self.is_true_value

    @property
    def has_failed(self) -> bool:
        """Whether the call gave no value. A function that returns +inf may have failed too."""
        return get_raw_value(self.value) == math.inf

    def has_same_value(self, other: "Call") -> bool:
        """Whether two calls gave the same value, and the same constraints if they have any."""
        if isinstance(self.value, Reading) and isinstance(other.value, Reading):
            return self.value.to_json() == other.value.to_json()
        return self.value == other.value


def encode_call(call: Call) -> bytes:
    """The call as a line of a file of evaluations."""
    entry: lines.Entry = {"run": call.key, "evaluation": call.evaluation, "x": call.x}
    value = float(call.value) if math.isfinite(call.value) else None  # JSON has no infinity
    entry["true_value" if call.is_true_value else "value"] = value
    entry["seconds"] = round(call.seconds, 6)
    if isinstance(call.value, Reading):
        entry["reading"] = call.value.to_json()
    if call.failure:
        entry["failure"] = call.failure
    if call.generators:
        entry["generators"] = call.generators
    return lines.encode(entry)


def read_calls(path: Path) -> Iterator[Call]:
    """The calls on the file's sound lines; none if the file is gone."""
    with contextlib.suppress(FileNotFoundError), path.open("rb") as file:
        for line in file:
            if entry := lines.decode(line, needs_checksum=True):
                yield _decode_call(entry)
            elif (header := _ANY_HEADER.fullmatch(line)) and int(header[1]) > VERSION:
                version = int(header[1])
                raise ValueError(f"{path} has the newer format version {version}; upgrade fombench")


def _decode_call(entry: lines.Entry) -> Call:
    is_true_value = "true_value" in entry
    value = entry["true_value" if is_true_value else "value"]
    if "reading" in entry:
        value = Reading.from_json(entry["reading"])
    return Call(
        Key(*entry["run"]),
        entry["evaluation"],
        is_true_value,
        entry["x"],
        math.inf if value is None else value,
        entry["seconds"],
        entry.get("failure", ""),
        entry.get("generators", {}),
    )


def has_constraints(path: Path) -> bool:
    """Whether one of the file's calls has the values of constraints. It decodes no line."""
    with contextlib.suppress(FileNotFoundError), path.open("rb") as file:
        return any(b', "reading": {' in line for line in file)
    return False


def is_as_written(path: Path) -> bool:
    """Whether all of the file's lines are sound, apart from a last one that a kill cut short."""
    with path.open("rb") as file:
        for line in file:
            if lines.decode(line, needs_checksum=True) or _ANY_HEADER.fullmatch(line):
                continue
            is_start = _CALL_START.startswith(line[: len(_CALL_START)]) or HEADER.startswith(line)
            if line.endswith(b"\n") or not is_start:
                return False
    return True


def _hash(*parts: object) -> str:
    return hashlib.sha256("/".join(map(str, parts)).encode()).hexdigest()[:12]


def locate_problem(out: Path, label: str) -> Path:
    """The folder with all evaluations of one problem."""
    return out / FOLDER / _hash(label)


def locate_series(out: Path, key: Key, fingerprint: str) -> Path:
    """The folder of the runs that differ from this one in their budget alone."""
    return locate_problem(out, key.problem) / _hash(fingerprint, key.ell, key.optimizer, key.seed)


def list_attempts(series: Path) -> dict[tuple[int, int], Path]:
    """The files of a series by budget and attempt, in that order."""
    names = (_NAME.fullmatch(path.name) for path in series.glob("*.jsonl"))
    found = {(int(name[1]), int(name[2])): series / name[0] for name in names if name}
    return dict(sorted(found.items()))


def list_runs(out: Path, labels: Iterable[str] | None = None) -> dict[Key, list[Path]]:
    """The runs that have stored evaluations, each with its files. The newest attempt is first.

    With ``labels``, only the runs on those problems are listed.
    """
    problems = (out / FOLDER).glob("*")
    if labels is not None:
        problems = (locate_problem(out, label) for label in labels)
    found: dict[Key, list[Path]] = {}
    for series in (series for problem in problems for series in problem.glob("*")):
        for path in reversed(list_attempts(series).values()):
            if first := next(read_calls(path), None):
                found.setdefault(first.key, []).append(path)
    return found


def list_superseded(out: Path) -> list[Path]:
    """The files of earlier attempts that no run uses any longer."""
    return sorted((out / FOLDER).glob(f"**/*{SUPERSEDED}"))


def read_run(attempts: Iterable[Path]) -> Iterator[Call]:
    """A run's calls. An attempt that was cut short may not have caught up with the one before."""
    last = 0, False
    for path in attempts:
        for call in read_calls(path):
            if call.place > last:
                last = call.place
                yield call


def find_best_call(attempts: Iterable[Path]) -> Call | None:
    """The call by which the run would be scored if it ended now; ``None`` if it has no value."""
    calls = (call for call in read_run(attempts) if math.isfinite(call.value))
    return min(calls, key=lambda call: (not call.is_true_value, call.value), default=None)
