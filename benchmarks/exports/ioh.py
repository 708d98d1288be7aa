"""Export to IOHprofiler's format, for IOHanalyzer and iohinspector."""

import json
import math
import os
from pathlib import Path
from typing import Any

import pandas as pd

from ...bounds.catalogue import FAMILIES
from ..common.records import CELL, FOREIGN
from ..csvs.text import make_slug
from ..foreign.ioh import IOH_NAMES
from ..results import Results
from ..storage.facts import choose_facts
from ..storage.writing import Content
from .shared import LARGEST_GAP, list_runs, save_export

IOH_VERSION = "0.4.2"  # whose layout this follows
FIRST_FREE_ID = 101  # for problems under a condition, and users'


def export_ioh(results: Results, out: str | os.PathLike[str]) -> None:
    """Write one folder per optimizer, with a problem as a function and the gap as ``raw_y``.

    ``out`` must be new, empty or an earlier export of the same optimizers and problems. A file
    there that fombench did not write, or that was edited, is set aside.
    """
    if results._contents.runs["best_value"].isna().all():
        raise ValueError("no run has a value to export")
    runs = list_runs(results._contents)
    runs["first_gap"] = _choose_first_gaps(runs)
    ids = _number_problems(runs)
    facts_of = choose_facts(runs)
    instanced = set(runs.loc[runs["instance"] > 0, "problem"])
    instanced |= {name for name in runs["problem"].unique() if facts_of(name).has_instances}
    files: dict[Path, Content] = {}
    for _, table in runs.groupby(["algorithm", "problem"]):
        algorithm, problem, bbob_number = table[["algorithm", "problem", "bbob_number"]].iloc[0]
        folder = Path(out, make_slug(algorithm))
        name = IOH_NAMES[bbob_number - 1] if bbob_number else problem
        stem = f"f{ids[problem]}_{name if bbob_number else make_slug(name)}"
        scenarios = []
        for dimension in sorted(set(table["dimension"])):
            path = f"data_{stem}/IOHprofiler_f{ids[problem]}_DIM{dimension}.dat"
            own = table[table["dimension"] == dimension].sort_values("ell", kind="stable")
            files[folder / path], entries = _write_scenario(own, problem in instanced)
            scenarios.append({"dimension": dimension, "path": path, "runs": entries})
        numbering = "fombench's instance + 1" if problem in instanced else "ell + 1"
        index = {
            "version": IOH_VERSION,
            "suite": "BBOB" if bbob_number else "fombench",
            "function_id": ids[problem],
            "function_name": name,
            "maximization": False,
            "algorithm": {"name": algorithm, "info": f"raw_y is the gap; instance is {numbering}"},
            "attributes": ["evaluations", "raw_y"],
            "scenarios": scenarios,
        }
        files[folder / f"IOHprofiler_{stem}.json"] = json.dumps(index) + "\n"
    save_export(Path(out), files, "ioh")


def _choose_first_gaps(runs: pd.DataFrame) -> "pd.Series[float]":
    """For each run, a gap that meets no target of its problem.

    The format needs a value at the first evaluation, and a run that has none there gets this one.
    """
    high_gaps = []
    for gaps, text in zip(runs["gaps"], runs["targets"], strict=True):
        targets = json.loads(text)
        easiest = max(targets, default=0) if isinstance(targets, list) else 0
        high_gaps.append(min(max(1.0, 10.0 * easiest, *gaps.values()), LARGEST_GAP))
    return runs.assign(high=high_gaps).groupby(CELL)["high"].transform("max")


def _number_problems(runs: pd.DataFrame) -> dict[str, int]:
    """BBOB's functions keep their numbers. Without them, the built-in families have the first."""
    numbers = dict(zip(runs["problem"], runs["bbob_number"], strict=True))
    fixed = {problem: number for problem, number in numbers.items() if number}
    if not fixed:
        fixed = {name: number for number, name in enumerate(FAMILIES, 1)}
    others = sorted(numbers.keys() - fixed.keys())
    return fixed | {name: number for number, name in enumerate(others, FIRST_FREE_ID)}


def _write_scenario(runs: pd.DataFrame, instanced: bool) -> tuple[str, list[dict[str, Any]]]:
    """The data file of one dimension, and its runs' entries in the index."""
    lines = []
    entries = []
    last_gap = None
    run: Any
    for run in runs.itertuples():
        steps = _list_steps(run)
        if steps[1] == last_gap:
            # iohinspector drops a row that equals the one before, also across runs.
            steps[1] = max(math.nextafter(steps[1], math.inf), 1e-300)
        lines.append("evaluations raw_y")
        lines += [f"{evaluation} {gap!r}" for evaluation, gap in steps.items()]
        found_at, last_gap = max(steps.items())
        best = {"evals": found_at, "y": last_gap, "x": json.loads(run.best_x) if run.gaps else []}
        if not instanced:
            instance = run.ell
        elif run.optimizer_hash == FOREIGN:  # its seed also counts the repeats of an instance
            instance = run.instance
        else:
            instance = run.seed
        entries.append({"instance": instance + 1, "evals": max(run.evaluations, 1), "best": best})
    return "\n".join(lines) + "\n", entries


def _list_steps(run: Any) -> dict[int, float]:
    """Gaps by evaluation, from the first on. None repeats: iohinspector would take the last."""
    steps = {1: math.nextafter(run.first_gap, math.inf)}
    previous = None
    for evaluation, gap in run.gaps.items():
        if gap != previous:
            steps[evaluation] = gap
        previous = gap
    return steps
