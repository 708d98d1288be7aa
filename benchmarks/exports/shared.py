"""What the exports have in common: the runs as other tools need them, and saving the files."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ...bounds.facts import DIMENSION
from ..common.records import CELL
from ..foreign.runs import BBOB_NAMES
from ..storage.facts import choose_facts
from ..storage.inventory import remove_files, write_files
from ..storage.schema import Contents
from ..storage.writing import Content, prepare_folder

LARGEST_GAP = 1e300  # the other tools cannot read an infinite one
OUTDATED = "OUTDATED.txt"
# Each export's default folder within a result folder, and the files that list its runs.
INDEXES = {"ioh": "*.json", "coco": "*.info"}
ASIDE_SUFFIX = ".kept"  # hides a file that is set aside from the tools that read the export


def list_runs(contents: Contents) -> pd.DataFrame:
    """The runs, with three more columns.

    ``algorithm`` is the label, followed by the budget unless that is the optimizer's largest.
    ``bbob_number`` is the function's number in BBOB. It is 0 for any other problem.
    ``gaps`` is a dict of each improvement's gap by its evaluation. It is empty for a failed run.
    """
    runs, traces, _ = contents
    facts_of = choose_facts(runs)
    bbob_numbers = {name: n for n, name in BBOB_NAMES.items() if facts_of(name).problem_set}
    largest_budgets = runs.groupby([*CELL, "optimizer"])["budget"].transform("max")
    run_traces = np.split(traces, runs["improvements"].cumsum().to_numpy()[:-1])
    algorithms = []
    all_gaps = []
    for run, largest, trace in zip(
        runs.to_dict("records"), largest_budgets, run_traces, strict=True
    ):
        per_dimension, remainder = divmod(run["budget"], run["dimension"])
        if run["budget"] == largest:
            algorithms.append(run["optimizer"])
        elif facts_of(run["problem"]).size_name == DIMENSION and remainder == 0:
            algorithms.append(f"{run['optimizer']} (budget {per_dimension}d)")
        else:
            algorithms.append(f"{run['optimizer']} (budget {run['budget']})")
        steps = trace if run["status"] == "ok" else trace[:0]
        with np.errstate(over="ignore"):
            gaps = (steps["best_value"] - run["optimum"]).clip(0, LARGEST_GAP)
        all_gaps.append(dict(zip(steps["evaluation"].tolist(), gaps.tolist(), strict=True)))
    numbers = [bbob_numbers.get(problem, 0) for problem in runs["problem"]]
    gaps_column = pd.Series(all_gaps, runs.index, object)
    return runs.assign(algorithm=algorithms, bbob_number=numbers, gaps=gaps_column)


def save_export(out: Path, files: Mapping[Path, Content], kind: str) -> None:
    """Write the files, unless the folder has other runs, which a tool would read with them.

    A file that is in the way is set aside, unless it is an unchanged one of an earlier export.
    """
    prepare_folder(out)
    for file in out.rglob(INDEXES[kind]):
        if file not in files:
            raise ValueError(f"{out} holds other data ({file.name}); export to a new folder")
    write_files(out, files, derived=True, aside_suffix=ASIDE_SUFFIX)
    remove_files(out, [out / OUTDATED])


def mark_export_outdated(folder: Path) -> None:
    """If a result folder has an export in a default place, leave a note there that it is old."""
    text = "The campaign has runs that this export lacks. To renew it, run fombench export.\n"
    for kind, index in INDEXES.items():
        out = folder / kind
        if any(out.glob(f"*/{index}")) and not (out / OUTDATED).exists():
            write_files(out, {out / OUTDATED: text}, derived=True)
