"""Checks that stored tables are whole and agree. Each table's index is its row numbers."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...bounds import conditions
from ...bounds.catalogue import get_problem
from ...bounds.facts import get_facts, recognise_built_in
from ...bounds.problem.targets import FITTED, TARGETS, are_default, as_targets
from ..common.records import CELL, GAP_TO, KEY, STATUSES, Key, name_cell, name_run
from ..common.steps import SPREADSHEET_ROUNDING, Steps, mark_false_and_misplaced


def _refuse(path: Path, table: pd.DataFrame, bad: Any, cause: str | Callable[[Any], str]) -> None:
    if bad.any():
        row = table[bad].iloc[0]
        raise ValueError(f"{path}, row {row.name}: {cause(row) if callable(cause) else cause}")


def _refuse_each(
    path: Path, table: pd.DataFrame, columns: list[str], check: Callable[..., object]
) -> None:
    """Name the first row for whose values ``check`` raises ``ValueError``."""
    for row, *values in table[columns].drop_duplicates().itertuples():
        try:
            check(*values)
        except ValueError as error:
            raise ValueError(f"{path}, row {row}: {error}") from None


def parse_numbers(text: str) -> list[float] | None:
    """The numbers of a JSON list; ``None`` if the text is something else."""
    try:
        numbers = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return numbers if isinstance(numbers, list) and {*map(type, numbers)} <= {int, float} else None


def check_runs(runs: pd.DataFrame, path: Path) -> None:
    """Refuse the first row of runs.csv that is malformed or contradicts the others."""

    def refuse(bad: Any, cause: str | Callable[[Any], str]) -> None:
        _refuse(path, runs, bad, cause)

    def refuse_each(columns: list[str], check: Callable[..., object]) -> None:
        _refuse_each(path, runs, columns, check)

    for column, allowed in (("status", STATUSES), ("gap_to", GAP_TO)):
        refuse(~runs[column].isin(allowed), f"{column} must be one of {', '.join(allowed)}")
    for kind in ("problem", "optimizer"):
        hashes = runs[f"{kind}_hash"]
        refuse(
            hashes != hashes.groupby(runs[kind]).transform("first"),
            f"{kind}_hash is cut short, or differs from other rows of this {kind}",
        )
    refuse(runs.duplicated(KEY), lambda row: f"{name_run(row)} occurs twice")
    refuse((runs.select_dtypes("int64") < 0).any(axis=1), "a count is negative")
    refuse(runs["evaluations"] > runs["budget"], "evaluations exceed the budget")
    refuse_each(CELL, lambda problem, ell: get_facts(problem).find_dimension(ell))
    refuse((runs["budget"] < 1) | (runs["dimension"] < 1), "the budget or the dimension is zero")
    lists = ("best_x", "factors", "targets")
    texts = {text for column in lists for text in runs[column].tolist()}
    parsed = {text: parse_numbers(text) for text in texts}
    bad = [text for text, numbers in parsed.items() if numbers is None]
    for column in lists:
        fitted = runs[column] == json.dumps(FITTED) if column == "targets" else False
        cause = f"{column} is cut short, or is not a JSON list of numbers"
        refuse(runs[column].isin(bad) & np.logical_not(fitted), cause)
    refuse_each(["condition"], conditions.combine)
    refuse_each(["targets"], lambda text: as_targets(parsed[text] or [1]))
    for column, differs in mark_disagreements(runs).items():
        refuse(differs, f"{column} differs from other rows of this problem and ℓ")
    if "violation" in runs:
        refuse(runs["violation"] < 0, "violation is negative")
        no_point = runs["violation_x"].map(lambda text: bool(text) and not parse_numbers(text))
        refuse(no_point, "violation_x is cut short, or is not a JSON list of numbers")
    # A built-in problem has a known dimension. For any other, the rows must agree.
    places = list(zip(*(runs[name].tolist() for name in CELL), strict=True))
    known = {(problem, ell): get_facts(problem).find_dimension(ell) for problem, ell in set(places)}
    dimensions = [known[cell] or own for cell, own in zip(places, runs["dimension"], strict=True)]
    lengths = runs["best_x"].map({text: len(numbers or ()) for text, numbers in parsed.items()})
    _refuse(
        path,
        runs.assign(found=lengths, expected=dimensions),
        (lengths != dimensions) & (lengths > 0),
        lambda row: (
            f"best_x has {row['found']} coordinates, but {row['problem']} has {row['expected']} "
            f"at ℓ = {row['ell']}"
        ),
    )
    refuse(runs["dimension"] != dimensions, "dimension is not that of this built-in problem and ℓ")
    for column in ("best_value", "optimum"):
        unusable = (runs["improvements"] > 0) & ~np.isfinite(runs[column])
        refuse(unusable, f"{column} is empty or not finite")
    # A small gap keeps its digits when a spreadsheet rounds, so it shows what the values lost.
    lost = (runs["best_value"] - runs["optimum"] - runs["gap"]).abs()
    allowed_loss = 2 * SPREADSHEET_ROUNDING * runs["best_value"].abs() + 0.01 * runs["gap"].abs()
    refuse(
        lost > allowed_loss,
        "best_value, optimum and gap disagree. If a spreadsheet rounded them, save with 15 digits",
    )


def mark_disagreements(runs: pd.DataFrame) -> dict[str, Any]:
    """For each column that describes a problem at one ℓ, the runs that differ from the first."""
    # The default targets may be written out in some rows, and left out in others.
    spelling = {}
    for text in runs["targets"].unique():
        targets = parse_numbers(text)
        if targets is None:
            spelling[text] = FITTED
        else:
            spelling[text] = "[]" if are_default(targets) else str(list(map(float, targets)))
    columns = ["dimension", "condition", "targets"]
    cells = runs[[*CELL, *columns]].assign(targets=runs["targets"].map(spelling))
    firsts = cells.groupby(CELL)[columns].transform("first")
    return {column: cells[column] != firsts[column] for column in columns}


def require_one_scoring(runs: pd.DataFrame) -> None:
    """Refuse runs on one problem and ℓ of which only some are scored by fresh evaluations."""
    if "fresh_evaluations" not in runs:
        return
    scored = runs[runs["best_value"].notna()]
    kinds = (scored["fresh_evaluations"] > 0).groupby([scored[name] for name in CELL]).nunique()
    mixed = kinds.index[kinds > 1]
    if len(mixed):
        raise ValueError(
            f"some runs on the noisy problem {name_cell(*mixed[0])} are scored by fresh "
            "evaluations, and others by their luckiest evaluation, which is too low. They cannot "
            "be compared. Run the others again, in a new folder"
        )


def mark_stopped_twins(runs: pd.DataFrame) -> Any:
    """Mark the runs on BBOB or CEC that ended at the last target, where another copy went on.

    Both have the same key and have reached every target, so they do not conflict.
    """
    problems = runs["problem"]
    last_target = problems.map({name: get_facts(name).threshold for name in problems.unique()})
    is_solved = (runs["status"] == "ok") & (runs["gap"] <= last_target.astype(float))
    spent = runs["evaluations"].where(is_solved)
    return spent < spent.groupby([runs[name] for name in KEY]).transform("max")


def check_optima(runs: pd.DataFrame, path: Path) -> None:
    """On a built-in problem, a gap must be measured to the optimum that we compute."""

    def check(problem: str, ell: int, stated: float) -> None:
        optimum = get_facts(problem).best_known
        if optimum is None and (parts := recognise_built_in(problem)):
            optimum = get_problem(parts[0], ell).optimum
        if optimum is not None and abs(stated - optimum) > TARGETS[-1] * max(abs(optimum), 1):
            raise ValueError(
                f"gap is measured to {stated:.15g}, but the optimum of {problem} at ℓ = {ell} is "
                f"{optimum:.15g}. Write best_value minus that as the gap"
            )

    _refuse_each(path, runs, [*CELL, "optimum"], check)


def check_evaluations(table: pd.DataFrame, path: Path) -> None:
    """Refuse a row of evaluations.csv that no run can have made."""
    check_labels(table, path)
    outside = ~table["evaluation"].between(1, table["budget"])
    _refuse(path, table, outside, "evaluation must lie between 1 and the budget")
    twice = table.duplicated([*KEY, "evaluation"])
    _refuse(path, table, twice, lambda row: f"this evaluation of {name_run(row)} occurs twice")
    _refuse(path, table, table["value"].isna(), "value is empty; an undefined point has inf")
    no_point = table["x"].map(lambda text: not parse_numbers(text))
    _refuse(path, table, no_point, "x is cut short, or is not a JSON list of numbers")


def check_labels(runs: pd.DataFrame, path: Path) -> None:
    """Refuse the first row whose problem or optimizer is empty or has an invisible character."""
    for kind in ("problem", "optimizer"):
        _refuse_each(path, runs, [kind], _check_label)


def _check_label(label: str) -> None:
    if not label:
        raise ValueError("a label is empty")
    for character in label:
        if not character.isprintable():
            raise ValueError(
                f"{label!r} holds the invisible or control character U+{ord(character):04X}"
            )


def match_steps(
    runs: pd.DataFrame, rows: NDArray[np.int64], traces: dict[str, Any], runs_file: Path, path: Path
) -> Steps:
    """Find each trace row's run. Only the first of each stretch of rows needs looking up."""
    if "improvements" in traces:  # an archive has its stretches already
        lengths = traces["improvements"][firsts := traces["improvements"] > 0]
        starts = lengths.cumsum() - lengths
    else:
        fresh = np.arange(len(rows)) == 0
        for name in KEY:
            fresh[1:] |= traces[name][1:] != traces[name][:-1]
        firsts = starts = np.flatnonzero(fresh)
    keys = list(zip(*(traces[name][firsts].tolist() for name in KEY), strict=True))
    known = zip(*(runs[name].tolist() for name in KEY), strict=True)
    positions = {key: position for position, key in enumerate(known)}
    for start, key in zip(starts, keys, strict=True):
        if key not in positions:
            name = "".join(c if c.isprintable() else "?" for c in str(Key(*key)))
            raise ValueError(
                f"{path}, row {rows[start]}: {name} is not in {runs_file.name}, which is cut "
                "short or edited"
            )
    lengths = np.diff(starts, append=len(rows))
    owners = np.repeat(np.array([positions[key] for key in keys], np.int64), lengths)
    steps = Steps(rows, owners, traces["evaluation"], traces["best_value"])
    onwards = np.diff(owners)
    if ((onwards < 0) | ((onwards == 0) & (np.diff(steps.evaluations) < 0))).any():
        return steps.select(np.lexsort((steps.evaluations, owners)))
    return steps


def check_traces(runs: pd.DataFrame, steps: Steps, runs_file: Path, path: Path) -> None:
    """Refuse traces that are no improvements, or that disagree with runs.csv."""
    counts = np.bincount(steps.owners, minlength=len(runs))
    _refuse(
        runs_file,
        runs,
        counts != runs["improvements"],
        lambda row: (
            f"{path.name} is cut short or edited: it should have {row['improvements']} "
            f"rows for {name_run(row)}"
        ),
    )
    _refuse(
        runs_file,
        runs,
        (counts == 0) & runs["best_value"].notna(),
        lambda row: f"{path.name} is cut short or edited: it lacks {name_run(row)}",
    )
    if (steps.evaluations == 0).any():
        row = steps.rows[steps.evaluations == 0][0]
        raise ValueError(
            f"{path}, row {row}: evaluations count from 1, and this one is 0. Add 1 to every "
            "number in the column evaluation"
        )
    causes = (
        "this is no finite improvement within its run; the row is cut short or edited",
        f"the last value differs from {runs_file.name}; a file is cut short, rounded or edited",
    )
    for bad, cause in zip(mark_false_and_misplaced(runs, steps), causes, strict=True):
        if bad.any():
            raise ValueError(f"{path}, row {steps.rows[bad][0]}: {cause}")
