"""Export runs on BBOB to COCO's format, for its post-processing package cocopp."""

import os
import re
from pathlib import Path
from typing import Any

from ...bounds.sets.description import SOLVED
from ..common.records import name_some
from ..csvs.text import make_slug
from ..results import Results
from ..storage.writing import Content
from .shared import LARGEST_GAP, list_runs, save_export

HEADING = (
    "suite = 'bbob', funcId = {number}, DIM = {dimension}, Precision = {precision:.3e}, "
    "algId = '{name}', coco_version = '2.8.2', logger = 'bbob', data_format = 'bbob-new2'"
)
COLUMNS = (
    "% f evaluations | g evaluations | best noise-free fitness - Fopt ({optimum:.12e}) + sum g_i+ "
    "| measured fitness | best measured fitness or single-digit g-values | x1 | x2..."
)


def export_coco(results: Results, out: str | os.PathLike[str]) -> None:
    """Write one folder for each optimizer and budget, as ``cocopp.main`` takes it.

    All runs must be on BBOB's functions, without a condition. ``out`` must be new, empty or an
    earlier export of the same optimizers and problems. A file there that fombench did not write,
    or that was edited, is set aside.
    """
    runs = list_runs(results._contents)
    others = runs.loc[runs["bbob_number"] == 0, "problem"].unique()
    if len(others):
        raise ValueError(
            "COCO's format is only for runs on bbob without a condition, and there are runs on: "
            f"{name_some(others)}. The format ioh takes any problem"
        )
    indexes: dict[Path, str] = {}
    files: dict[Path, Content] = {}
    for _, table in runs.groupby(["algorithm", "bbob_number", "dimension"]):
        group: list[Any] = list(table.itertuples())
        first = group[0]
        folder = Path(out, make_slug(first.algorithm))
        stem = f"data_f{first.bbob_number}/bbobexp_f{first.bbob_number}_DIM{first.dimension}"
        rows = "".join(map(_write_rows, group))
        files[folder / f"{stem}.dat"] = rows
        files[folder / f"{stem}.tdat"] = rows
        index = folder / f"bbobexp_f{first.bbob_number}.info"
        indexes[index] = indexes.get(index, "") + _write_entry(group, f"{stem}.dat")
    save_export(Path(out), {**files, **indexes}, "coco")


def _list_steps(run: Any) -> dict[int, float]:
    """The best gap by evaluation: at the first, at each improvement, and at the last."""
    steps: dict[int, float] = {1: LARGEST_GAP} | run.gaps
    steps[max(run.evaluations, 1)] = min(steps.values())
    return steps


def _write_rows(run: Any) -> str:
    lines = [COLUMNS.format(optimum=run.optimum)]
    for evaluation, gap in _list_steps(run).items():
        value = run.optimum + gap
        lines.append(f"{evaluation} 0 {gap:+.16e} {value:+.9e} {value:+.9e}")
    return "\n".join(lines) + "\n"


def _write_entry(runs: list[Any], path: str) -> str:
    """The three lines of the index for one algorithm's runs on one function in one dimension."""
    heading = HEADING.format(
        number=runs[0].bbob_number,
        dimension=runs[0].dimension,
        precision=SOLVED,
        name=re.sub(r"['\"\\]", "_", runs[0].algorithm),  # the format cannot escape these
    )
    parts = [path]
    for run in runs:
        steps = _list_steps(run)
        parts.append(f"{run.instance + 1}:{max(steps)}|{min(steps.values()):.1e}")
    return f"{heading}\n% exported by fombench\n{', '.join(parts)}\n"
