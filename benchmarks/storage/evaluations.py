"""The stored evaluations of result folders as a table, and as evaluations.csv."""

import itertools
import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .. import evaluation_files as files
from ..records import KEY, Key, name_some
from . import schema
from .csvs.checks import check_evaluations
from .csvs.read import read_columns
from .lenient.text import find
from .writing import render_csv_in_parts, replace_files

COLUMNS = {name: schema.RUN_COLUMNS[name] for name in KEY} | {
    "evaluation": int,
    "value": float,
    "x": str,
}
SET_ASIDE = "evaluations-set-aside"
ROWS_AT_ONCE = 5_000

Row = tuple[int, float, str]  # the columns after the key

log = logging.getLogger("fombench")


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
    return _tabulate(_read_rows(origins))


def save_evaluations(origins: Sequence[Origin], folder: Path) -> None:
    """Write evaluations.csv, if there are any. Only a few thousand are in memory at a time.

    It is written even if no run is new, since a kill may have left the old file out of date.
    """
    rows = _read_rows(origins)
    if first := list(itertools.islice(rows, ROWS_AT_ONCE)):
        rest = iter(lambda: list(itertools.islice(rows, ROWS_AT_ONCE)), [])
        parts = map(_tabulate, itertools.chain([first], rest))
        replace_files(
            {folder / schema.EVALUATIONS: render_csv_in_parts(list(COLUMNS), parts)}, True
        )
    elif (folder / files.FOLDER).is_dir():  # all have been set aside
        (folder / schema.EVALUATIONS).unlink(missing_ok=True)


def set_aside(out: Path, label: str) -> Path | None:
    """Move a problem's evaluations to where no run uses them. Returns that place, if it had any."""
    folder = files.locate_problem(out, label)
    if not folder.exists():
        return None
    places = (out / SET_ASIDE / str(number) / folder.name for number in itertools.count(1))
    place = next(place for place in places if not place.exists())
    place.parent.mkdir(parents=True, exist_ok=True)
    return folder.rename(place)


def _tabulate(rows: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    columns = list(zip(*rows, strict=True)) or [()] * len(COLUMNS)
    return schema.make_frame(dict(zip(COLUMNS, map(list, columns), strict=True)), COLUMNS)


def _read_rows(origins: Sequence[Origin]) -> Iterator[tuple[Any, ...]]:
    """In the order of their keys. A run that is in several folders counts once."""
    runs: dict[Key, Iterable[Row]] = {}
    for folder, labels in origins:
        for key, rows in _list_runs(folder).items():
            if labels is None:
                runs.setdefault(key, rows)
            elif key.optimizer in labels:
                runs.setdefault(key._replace(optimizer=labels[key.optimizer]), rows)
    for key in sorted(runs):
        yield from ((*key, *row) for row in runs[key])


def _list_runs(folder: Path) -> Mapping[Key, Iterable[Row]]:
    """From the runs' own files. Only a folder that lacks those is read from its CSV."""
    if (folder / files.FOLDER).is_dir():
        return {key: _read_run(attempts) for key, attempts in files.list_runs(folder).items()}
    path = find(folder, schema.EVALUATIONS)
    return _read_csv(path) if path else {}


def _read_csv(path: Path) -> dict[Key, list[Row]]:
    """Each run's evaluations in their order, however a spreadsheet has sorted the file."""
    numbers, columns = read_columns(path, COLUMNS)
    table = schema.make_frame(columns, COLUMNS).set_axis(numbers)
    check_evaluations(table, path)
    found: dict[Key, list[Row]] = {}
    for *key, evaluation, value, x in table.sort_values("evaluation").itertuples(index=False):
        found.setdefault(Key(*key), []).append((evaluation, value, x))
    if incomplete := [key for key, rows in found.items() if rows[-1][0] != len(rows)]:
        log.warning("%s lacks some evaluations of %s", path, name_some(sorted(incomplete)))
    return found


def _read_run(attempts: list[Path]) -> Iterator[Row]:
    for call in files.read_run(attempts):
        if not call.is_true_value:
            yield call.evaluation, call.value, json.dumps(call.x)
