"""The stored evaluations of result folders as a table, and as evaluations.csv."""

import itertools
import json
import logging
import math
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

import pandas as pd

from ...bounds.problem.constraints import Reading
from ..common import evaluation_files as files
from ..common.records import KEY, Key, name_some
from ..csvs.checks import check_evaluations
from ..csvs.read import read_columns
from ..csvs.text import find
from . import schema
from .inventory import move_aside
from .writing import Writer, render_csv_in_parts, replace_files

COLUMNS = {name: schema.RUN_COLUMNS[name] for name in KEY} | {
    "evaluation": int,
    "value": float,
    "x": str,
}
# A table has these too if one of its problems has constraints.
ALL_COLUMNS = COLUMNS | {"violation": float, "constraints": str}
SET_ASIDE = "evaluations-set-aside"
ROWS_AT_ONCE = 5_000
ROUNDING = 1e-13  # of a value that went through a spreadsheet
OTHER_ROWS = "they have lines that the present evaluations lack"
OTHER_WAY = "they are damaged, or their runs took another way when they were resumed"

log = logging.getLogger("fombench")


class Row(NamedTuple):
    """The columns of one evaluation that follow its run's key."""

    evaluation: int
    value: float  # the function's own, also at an infeasible point; +inf where it is undefined
    x: str
    violation: float = math.nan  # 0 at a feasible point
    constraints: str = ""  # their values, as JSON

    def agrees_with(self, other: "Row") -> bool:
        """Whether the values are the same. A row without constraints has +inf if infeasible."""
        if self.violation > 0 and not other.constraints and other.value == math.inf:
            return True
        return math.isclose(self.value, other.value, rel_tol=ROUNDING)


Runs = dict[Key, Iterable[Row]]


class Origin(NamedTuple):
    """A folder whose evaluations belong to some results."""

    folder: Path
    labels: Mapping[str, str] | None = None  # if only some optimizers do: their new labels

    def choose(self, labels: Mapping[str, str]) -> "Origin":
        """With only these of its optimizers, under their new labels."""
        if self.labels is None:
            return Origin(self.folder, labels)
        return Origin(
            self.folder, {old: labels[n] for old, n in self.labels.items() if n in labels}
        )


def read_evaluations(origins: Sequence[Origin]) -> pd.DataFrame:
    """A row for each evaluation that these folders have stored, in the order of the runs' keys."""
    runs = _gather_runs(origins, strict=True)
    return _tabulate(_list_rows(runs), _choose_columns(runs))


def save_evaluations(origins: Sequence[Origin], folder: Path) -> None:
    """Write evaluations.csv, if there are any. Only a few thousand are in memory at a time.

    It is written even if no run is new, since a kill may have left the old file out of date.
    """
    _save_runs(_gather_runs(origins, strict=False), folder)


def set_aside(out: Path, labels: Collection[str]) -> dict[str, Path]:
    """Put these problems' evaluations where no run uses them. Returns the places by label."""
    table = find(out, schema.EVALUATIONS) if labels else None
    if table:  # first, so that a kill cannot leave their rows behind
        runs = _list_runs(out, strict=False)
        others = {key: rows for key, rows in runs.items() if key.problem not in labels}
        if len(others) < len(runs):
            if not others:
                move_aside(out, [table], OTHER_ROWS)
            _save_runs(others, out)
    places = {}
    for label in labels:
        if files.list_runs(out, [label]):
            folder = files.locate_problem(out, label)
            numbered = (out / SET_ASIDE / str(number) for number in itertools.count(1))
            parent = next(place for place in numbered if not (place / folder.name).exists())
            parent.mkdir(parents=True, exist_ok=True)
            places[label] = folder.rename(parent / folder.name)
    return places


def set_aside_superseded(out: Path) -> None:
    """Move away the attempts whose evaluations a resumed run did not all take over."""
    move_aside(out, files.list_superseded(out), OTHER_WAY)


def _save_runs(runs: Runs, folder: Path) -> None:
    """An old evaluations.csv is overwritten only if the new one has each of its lines."""

    def make_room(drafts: Mapping[Path, Path]) -> None:
        with drafts[path].open("rb") as draft:
            is_in_the_way = path.exists() and not _has_all_lines(draft, path)
        if is_in_the_way:
            move_aside(folder, [path], OTHER_ROWS)

    path = folder / schema.EVALUATIONS
    if next(_list_rows(runs), None):
        replace_files({path: _render(runs)}, True, make_room)


def _has_all_lines(whole: IO[bytes], path: Path) -> bool:
    """Whether the lines of the file at ``path`` all occur in another file, in the same order."""
    with path.open("rb") as part:
        return all(line in whole for line in part)


def _render(runs: Runs) -> Writer:
    kinds = _choose_columns(runs)
    rows = _list_rows(runs)
    batches = iter(lambda: list(itertools.islice(rows, ROWS_AT_ONCE)), [])
    return render_csv_in_parts(list(kinds), (_tabulate(batch, kinds) for batch in batches))


def _choose_columns(runs: Runs) -> dict[str, type]:
    for rows in runs.values():
        if isinstance(rows, _StoredRun):
            has_constraints = any(map(files.has_constraints, rows.attempts))
        else:
            has_constraints = any(row.constraints for row in rows)
        if has_constraints:
            return ALL_COLUMNS
    return COLUMNS


def _tabulate(rows: Iterable[tuple[Any, ...]], kinds: dict[str, type]) -> pd.DataFrame:
    columns = list(zip(*rows, strict=True)) or [()] * len(ALL_COLUMNS)
    return schema.make_frame(dict(zip(ALL_COLUMNS, map(list, columns), strict=True)), kinds)


def _list_rows(runs: Runs) -> Iterator[tuple[Any, ...]]:
    for key in sorted(runs):
        yield from ((*key, *row) for row in runs[key])


def _gather_runs(origins: Sequence[Origin], strict: bool) -> Runs:
    """The evaluations of all folders. A run that is in several counts once, at its longest."""
    runs: Runs = {}
    for folder, labels in origins:
        for key, rows in _list_runs(folder, strict).items():
            if labels is not None and key.optimizer not in labels:
                continue
            shown = key if labels is None else key._replace(optimizer=labels[key.optimizer])
            if shown not in runs or len(list(rows)) > len(list(runs[shown])):
                runs[shown] = rows
    return runs


def _list_runs(folder: Path, strict: bool) -> Runs:
    """The evaluations in the runs' own files, and those that only evaluations.csv still has.

    A CSV that cannot be read is passed over with a note. If it is the only source and the caller
    is ``strict``, it raises ``ValueError``.
    """
    runs: Runs = {key: _StoredRun(attempts) for key, attempts in files.list_runs(folder).items()}
    path = find(folder, schema.EVALUATIONS)
    if path is None or (runs and _is_derived_from(runs, path)):
        return runs
    try:
        tabulated = _read_csv(path)
    except ValueError as error:
        if strict and not runs:
            raise
        log.warning("%s. Its rows are not used", error)
        return runs
    for key, rows in tabulated.items():
        runs[key] = _fill_gaps(runs.get(key, []), rows)
    incomplete = [key for key in sorted(tabulated) if _has_gap(runs[key])]
    if incomplete:
        log.warning("%s lacks some evaluations of %s", path, name_some(incomplete))
    return runs


def _is_derived_from(runs: Runs, path: Path) -> bool:
    """Whether a CSV has nothing beyond these runs. This needs far less memory than reading it."""
    with tempfile.TemporaryFile() as whole:
        _render(runs)(whole)
        whole.seek(0)
        return _has_all_lines(whole, path)


def _fill_gaps(stored: Iterable[Row], tabulated: list[Row]) -> list[Row]:
    """One run's stored rows, with the CSV's for the others, unless those are of another attempt."""
    rows = {row.evaluation: row for row in stored}
    for row in tabulated:
        if not rows.get(row.evaluation, row).agrees_with(row):
            return list(rows.values())
    return sorted(({row.evaluation: row for row in tabulated} | rows).values())


def _has_gap(rows: Iterable[Row]) -> bool:
    return any(row.evaluation != number for number, row in enumerate(rows, 1))


def _read_csv(path: Path) -> dict[Key, list[Row]]:
    """Each run's evaluations in their order, however a spreadsheet has sorted the file."""
    numbers, columns = read_columns(path, ALL_COLUMNS)
    kinds = ALL_COLUMNS if columns.keys() >= ALL_COLUMNS.keys() else COLUMNS
    table = schema.make_frame(columns, kinds).set_axis(numbers)
    check_evaluations(table, path)
    found: dict[Key, list[Row]] = {}
    for cells in table.sort_values("evaluation").itertuples(index=False):
        found.setdefault(Key(*cells[: len(KEY)]), []).append(Row(*cells[len(KEY) :]))
    return found


@dataclass
class _StoredRun:
    """The rows of one run, which are read from its files whenever they are needed."""

    attempts: list[Path]

    def __iter__(self) -> Iterator[Row]:
        for call in files.read_run(self.attempts):
            if call.is_true_value:
                continue
            value = call.value
            x = json.dumps(call.x)
            if isinstance(value, Reading):
                constraints = json.dumps(value.to_json()["values"])
                yield Row(call.evaluation, value.value, x, value.violation, constraints)
            else:
                yield Row(call.evaluation, value, x)
