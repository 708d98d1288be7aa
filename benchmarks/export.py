"""Export to IOHprofiler's format, for IOHanalyzer and iohinspector."""

import json
import os
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ..bounds.catalogue import FAMILIES
from .analysis.contests import longest
from .analysis.samples import Sample
from .results import Results
from .storage.text import slug
from .storage.writing import Content, prepare_folder, replace_files

IOH_VERSION = "0.4.2"  # whose layout this follows
FIRST_USER_ID = 101
SUITE = "fombench"


def export_ioh(results: Results, out: str | os.PathLike[str]) -> None:
    """Write one folder per optimizer, with a problem as a function and the gap as ``raw_y``.

    ``out`` must be new, empty or an earlier export of the same optimizers and problems.
    """
    samples = results._analysis.samples
    points = {
        (row["problem"], row["ell"], row["optimizer"], row["budget"], row["seed"]): json.loads(
            row["best_x"]
        )
        for row in results._analysis.runs.to_dict("records")
    }
    dimensions = {key[:2]: len(x) for key, x in points.items() if x}
    own = sorted({sample.problem for sample in samples} - FAMILIES.keys())
    ids = {name: n for n, name in [*enumerate(FAMILIES, 1), *enumerate(own, FIRST_USER_ID)]}
    main = set(map(id, longest(samples)))

    def algorithm(sample: Sample) -> tuple[str, str]:
        suffix = "" if id(sample) in main else f" (budget {sample.budget})"
        return sample.optimizer + suffix, sample.problem

    def dimension(sample: Sample) -> int:
        return dimensions[sample.problem, sample.ell]

    files: dict[Path, Content] = {}
    exported = sorted((s for s in samples if (s.problem, s.ell) in dimensions), key=algorithm)
    if not exported:
        raise ValueError("no run has a value to export")
    for (name, problem), group in groupby(exported, algorithm):
        folder, stem = Path(out, slug(name)), f"f{ids[problem]}_{slug(problem)}"
        scenarios = []
        for size, same in groupby(sorted(group, key=dimension), dimension):
            path = f"data_{stem}/IOHprofiler_f{ids[problem]}_DIM{size}.dat"
            text, runs = _scenario(list(same), points)
            files[folder / path] = text
            scenarios.append({"dimension": size, "path": path, "runs": runs})
        index = {
            "version": IOH_VERSION,
            "suite": SUITE,
            "function_id": ids[problem],
            "function_name": problem,
            "maximization": False,
            "algorithm": {"name": name, "info": "raw_y is the gap; instance is ell + 1"},
            "attributes": ["evaluations", "raw_y"],
            "scenarios": scenarios,
        }
        files[folder / f"IOHprofiler_{stem}.json"] = json.dumps(index) + "\n"
    prepare_folder(Path(out))
    for file in Path(out).rglob("*.json"):  # IOH's tools read every JSON file below a folder
        if file not in files:
            raise ValueError(f"{out} holds other data ({file.name}); export to a new folder")
    replace_files(files)


def _scenario(samples: list[Sample], points: dict[Any, list[float]]) -> tuple[str, list[Any]]:
    lines, runs = [], []
    for sample in samples:
        # The format has no failed runs, so they get one gap that meets no target.
        firsts = [run.values[0] - sample.optimum for run in sample.runs if len(run.values)]
        miss = float(max([1.0, *firsts]))
        for run in sample.runs:
            steps = {1: miss}
            if run.ok:
                # No value may repeat: iohinspector would take its last row as the hitting time.
                gaps, first = np.unique(np.maximum(run.values - sample.optimum, 0), True)
                steps.update(zip(run.evaluations[first].tolist(), gaps.tolist(), strict=True))
            found_at, gap = max(steps.items())
            lines += ["evaluations raw_y", *(f"{n} {y!r}" for n, y in sorted(steps.items()))]
            best = {"evals": found_at, "y": gap, "x": points[*sample.key.values(), run.seed]}
            runs.append({"instance": sample.ell + 1, "evals": max(run.spent, 1), "best": best})
    return "\n".join(lines) + "\n", runs
