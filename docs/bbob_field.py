"""Run the published optimizers, except TPE, on BBOB's 24 functions in 5 dimensions: nox -s bbob

The runs go to results/bbob-runs, or to the folder given. results/bbob gets their summary, and each
run's area and share of targets reached, from which findings.py computes Kendall's τ.
"""

import importlib
import shutil
import sys
import tomllib
from functools import partial
from pathlib import Path

import pandas as pd

from fombench.benchmarks import run
from fombench.benchmarks.results import analysis_of

ROOT = Path(__file__).resolve().parent.parent
PUBLISHED = ROOT / "results" / "bbob"
DIMENSION, SEEDS, BUDGET = 5, 5, "1000d"


def scores(suite):
    """A row per run."""
    problems = [suite.comparisons[cell].cell.problem for cell in suite.trials["cell"]]
    place = {"problem": problems, "seed": suite.trials["seed"]}
    return pd.concat(
        pd.DataFrame({"optimizer": name, **place, "area": area, "reached": reached}).round(6)
        for name, area, reached in zip(suite.optimizers, suite.areas, suite.reached, strict=True)
    )


def main(out=ROOT / "results" / "bbob-runs"):
    sys.path.append(str(ROOT / "examples"))
    bbob = importlib.import_module("bbob").bbob
    course = tomllib.loads((ROOT / "results" / "robustness" / "campaign.toml").read_text("utf-8"))
    results = run(
        problems=[
            {"name": partial(bbob, number), "label": f"f{number}"} for number in range(1, 25)
        ],
        optimizers=[name for name in course["optimizers"] if isinstance(name, str)],
        ell=DIMENSION,
        seeds=SEEDS,
        budget=BUDGET,
        threshold=1e-8,
        out=out,
        report=False,
    )
    if failed := len(results.table("failures")):
        sys.exit(f"{failed} runs failed, so nothing is published.")
    PUBLISHED.mkdir(exist_ok=True)
    shutil.copy(Path(out, "summary.csv"), PUBLISHED)
    scores(analysis_of(results).suites[0]).to_csv(PUBLISHED / "scores.csv", index=False)
    print(f"Wrote {PUBLISHED}. For the tables of the findings, run: python docs/findings.py")


if __name__ == "__main__":
    main(*sys.argv[1:])
