"""Add finished campaigns to a published course: python docs/publish.py COURSE FOLDER…

COURSE is robustness or hard. The runs that it has stay, and the folders' runs join them. To replace
an optimizer's runs, its new ones need only be among the folders.

The traces are thinned, so that the package stays small. A run keeps the rows that the tables use,
and for the figures and for other thresholds, 20 rows for each power of ten of the gap.
"""

import sys
from pathlib import Path

import numpy as np

from fombench.benchmarks import Results, load, write_report
from fombench.benchmarks.analysis.statistics.measures import checkpoints
from fombench.benchmarks.records import PUBLISHED
from fombench.benchmarks.results import contents_of
from fombench.benchmarks.storage import schema
from fombench.benchmarks.storage.folder import write_folder
from fombench.bounds.targets import TARGETS

RESULTS = Path(__file__).resolve().parent.parent / "results"
LEVELS = np.union1d(TARGETS, 10 ** (np.arange(-320, 1) / 20))


def thinned(contents):
    runs, traces, manifest = contents
    owners = np.repeat(np.arange(len(runs)), runs["improvements"])
    evaluations, values = traces["evaluation"], traces["best_value"]
    gaps = values - runs["optimum"].to_numpy()[owners]
    # The first row at or below each level, and the last row up to each checkpoint.
    first = np.diff(owners * 10_000 + np.searchsorted(LEVELS, gaps), prepend=-1) != 0
    points = sorted({point for budget in set(runs["budget"]) for point in checkpoints(budget)})
    last = np.diff(owners * 10_000 + np.searchsorted(points, evaluations), append=-1) != 0
    kept = first | last
    runs = runs.assign(improvements=np.bincount(owners[kept], minlength=len(runs)))
    return schema.Contents(runs, traces[kept], manifest)


def main(course, *folders):
    out, whole = RESULTS / course, load(*folders) if folders else None
    if (out / schema.RUNS).exists():
        old = load(out)
        staying = set(old.runs["optimizer"]) - set(whole.runs["optimizer"] if whole else ())
        whole = load(*[old.only(staying)] * bool(staying), *[whole] * bool(whole))
    if whole.missing or len(whole.table("failures")):
        sys.exit("Some runs are missing or have failed, so nothing is published.")
    runs, traces, manifest = contents_of(whole)
    whole = Results(schema.Contents(runs, traces, manifest | {PUBLISHED: course}))
    results = Results(thinned(contents_of(whole)))
    for name in ("summary", "hitting_times", "fixed_budget", "suite", "leaderboard"):
        if not results.table(name).equals(whole.table(name)):
            sys.exit(f"Thinning would change the table {name}, so nothing is published.")
    write_folder(contents_of(results), results.summary, out, schema.COMPACT_TRACES)
    write_report(results, out)
    print(f"Wrote {len(results.runs):,} runs to {out}, with {len(results.traces):,} trace rows.")


if __name__ == "__main__":
    main(*sys.argv[1:])
