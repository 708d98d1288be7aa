"""Run the published optimizers on BBOB's 24 functions, in 5 and in 20 dimensions.

    nox -s bbob [-- DIMENSION [OPTIMIZER …]]

The runs go to results/bbob-runs, where they resume. results/bbob/scores.csv gets each run's area
and share of targets reached, from which findings.py computes Kendall's τ. The scores of optimizers
that are not named stay as they are.
"""

import importlib
import sys
import tomllib
from functools import partial
from pathlib import Path

import pandas as pd

from fombench.benchmarks import run

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "results"
INSTANCES = {5: 5, 20: 3}  # of BBOB, by dimension
KEY = ["dimension", "optimizer", "problem", "seed"]


def list_optimizers():
    """The optimizers that have 1,000 evaluations per dimension on the courses."""
    return tomllib.loads((RESULTS / "hard" / "campaign.toml").read_text("utf-8"))["optimizers"]


def score_runs(**settings):
    """A row for each run of a campaign with 1,000 evaluations per dimension."""
    results = run(budget="1000d", report=False, **settings)
    if failed := len(results.table("failures")):
        sys.exit(f"{failed} runs failed, so no scores are published.")
    (suite,) = results.analysis.suites
    cells = [suite.comparisons[cell].cell for cell in suite.trials["cell"]]
    place = {"dimension": [cell.dimension for cell in cells], "seed": suite.trials["seed"]}
    place["problem"] = [cell.problem for cell in cells]
    tables = (
        pd.DataFrame(place | {"optimizer": name, "area": area, "reached": reached})
        for name, area, reached in zip(suite.optimizers, suite.areas, suite.reached, strict=True)
    )
    return pd.concat(tables)[[*KEY, "area", "reached"]].round(6)


def score_on_bbob(name, dimension, seeds, jobs=None):
    sys.path.append(str(ROOT))
    bbob = importlib.import_module("examples.bbob").bbob
    problems = [{"name": partial(bbob, n), "label": f"f{n}"} for n in range(1, 25)]
    out = RESULTS / "bbob-runs" / f"{dimension}-{name.replace(':', '-')}"
    return score_runs(
        problems=problems, optimizers=name, ell=dimension, seeds=seeds, jobs=jobs, out=out
    )


def main(dimension=None, *names):
    file = RESULTS / "bbob" / "scores.csv"
    for size in [int(dimension)] if dimension else INSTANCES:
        for name in names or list_optimizers():
            table = pd.concat([score_on_bbob(name, size, INSTANCES[size]), pd.read_csv(file)])
            table.drop_duplicates(KEY).sort_values(KEY).to_csv(file, index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
    print("The scores are written. For the tables of the findings, run: python scripts/findings.py")
