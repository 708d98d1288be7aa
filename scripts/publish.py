"""Put finished campaigns into published results: python scripts/publish.py NAME FOLDER…

NAME is robustness, hard, applied, bbob or reference. Where the folders have runs of an optimizer on
a problem, at one size and budget, those replace the published ones. All other published runs stay.
Without a folder, only the tables and the figures are renewed.

A course's traces are thinned, so that the package stays small. A run keeps the rows that the tables
use, and for the figures and for other thresholds, some rows for each power of ten of the gap.

With --fit after NAME, the applied problems get new targets and best known values, from all runs.
That moves every score, and users' stored comparisons could no longer be merged with the course.
"""

import json
import sys
from decimal import ROUND_CEILING, Context
from pathlib import Path

import numpy as np
import pandas as pd
from shortlist import choose_shortlist, tabulate_shares

from fombench.benchmarks import Results, load, write_report
from fombench.benchmarks.analysis.measures import list_checkpoints
from fombench.benchmarks.common.boxes import describe_box
from fombench.benchmarks.common.courses import PUBLISHED
from fombench.benchmarks.common.records import BEST_FOUND, BEST_KNOWN
from fombench.benchmarks.csvs.course import write_course
from fombench.benchmarks.csvs.text import find
from fombench.benchmarks.drawing.chart import add_legend
from fombench.benchmarks.drawing.files import render_file
from fombench.benchmarks.drawing.shapes import join_drawings
from fombench.benchmarks.figures.selection import draw_headline
from fombench.benchmarks.report.build import choose_styles
from fombench.benchmarks.results import focus_on
from fombench.benchmarks.storage import schema
from fombench.benchmarks.storage.folder import render_tables
from fombench.benchmarks.storage.writing import render_csv, replace_files
from fombench.bounds import get_problem
from fombench.bounds.facts import get_facts
from fombench.bounds.problem import get_parts
from fombench.bounds.problem.targets import FITTED, TARGETS
from fombench.bounds.sets.cec2011 import CEC2011, read_targets

RESULTS = Path(__file__).resolve().parent.parent / "results"
LEVELS = 10 ** (np.arange(-320, 1) / 20)
APPLIED = CEC2011.list_names()
CONTESTANTS = ["basinhopping", "differential-evolution", "tpe", "cma"]
LARGEST_ELL = 10  # in the picture of the contest
TARGET_DIGITS = 7
SMALLEST_TARGET = 1e-12  # a stated target must be positive, and the sound wave's best value is 0


def thin(contents, threshold):
    runs, traces, manifest = contents
    owners = np.repeat(np.arange(len(runs)), runs["improvements"])
    evaluations = traces["evaluation"]
    gaps = traces["best_value"] - runs["optimum"].to_numpy()[owners]
    levels = np.zeros(len(gaps), int)
    for text in runs["targets"].unique():
        targets = json.loads(text)
        chosen = (runs["targets"] == text).to_numpy()[owners]
        between = LEVELS[::10] if targets else LEVELS  # stated targets cover their range evenly
        every = np.unique([*(targets or TARGETS), *TARGETS[:1], *between, threshold])
        levels[chosen] = np.searchsorted(every, gaps[chosen])
    # The first row at or below each level, and the last row up to each checkpoint.
    first = np.diff(owners * 10_000 + levels, prepend=-1) != 0
    points = sorted({point for budget in set(runs["budget"]) for point in list_checkpoints(budget)})
    last = np.diff(owners * 10_000 + np.searchsorted(points, evaluations), append=-1) != 0
    kept = first | last
    runs = runs.assign(improvements=np.bincount(owners[kept], minlength=len(runs)))
    return schema.Contents(runs, traces[kept], manifest)


def round_up(gap):
    """A target is the gap of some run. Rounded up, it is still reached where last digits differ."""
    return float(Context(prec=TARGET_DIGITS, rounding=ROUND_CEILING).create_decimal(str(gap)))


def fit_targets(contents):
    """Store the targets that a folder with these runs would fit, and measure the runs by them."""
    runs, traces, manifest = contents
    boxes = [describe_box(name, 0, get_parts(get_problem(name)).box, None) for name in APPLIED]
    free = schema.add_gaps(runs.assign(gap_to=BEST_FOUND, targets=json.dumps(FITTED)))
    cells = Results(schema.Contents(free, traces, {"boxes": boxes}))._analysis.cells
    best = free.groupby("problem")["optimum"].min()
    stored = {}
    for cell in cells.values():
        targets = sorted({round_up(max(gap, SMALLEST_TARGET)) for gap in cell.targets})[::-1]
        stored[cell.problem] = {"best_known": best[cell.problem], "targets": targets}
    lines = (f" {json.dumps(name)}: {json.dumps(stored[name])}" for name in APPLIED)
    (RESULTS / "applied" / "targets.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    read_targets.cache_clear()
    get_facts.cache_clear()
    texts = {name: json.dumps(each["targets"]) for name, each in stored.items()}
    measured = free.assign(gap_to=BEST_KNOWN, targets=free["problem"].map(texts))
    return schema.Contents(measured, traces, manifest)


def join_with_published(out, folders):
    new = [load(folder) for folder in folders]
    if not find(out, *schema.RUN_FILES):
        return load(*new)
    old = load(out)._contents
    series = ["problem", "ell", "optimizer", "budget"]
    replaced = pd.MultiIndex.from_frame(pd.concat([each.runs[series] for each in new]))
    staying = schema.select(old, ~pd.MultiIndex.from_frame(old.runs[series]).isin(replaced))
    return load(Results(staying), *new)


def publish_course(whole, name, fit):
    """Write a course's runs with thinned traces."""
    contents = fit_targets(whole._contents) if fit else whole._contents
    whole = Results(contents._replace(manifest=contents.manifest | {PUBLISHED: name}))
    results = Results(thin(whole._contents, whole.manifest["threshold"]))
    for table in ("summary", "hitting_times", "fixed_budget", "suite", "pairwise"):
        if not results.table(table).equals(whole.table(table)):
            sys.exit(f"Thinning would change the table {table}, so nothing is published.")
    write_course(results._contents, results.summary, RESULTS / name)


def publish_runs(name, folders, fit):
    """Write the published runs, with those of the folders among them."""
    out = RESULTS / name
    whole = join_with_published(out, folders)
    if whole.missing or len(whole.table("failures")):
        sys.exit("Some runs are missing or have failed, so nothing is published.")
    if name == "reference":
        replace_files(render_tables(whole._contents, {}, out, schema.PACKED_TRACES))
    else:
        publish_course(whole, name, fit)


def draw_contest(results):
    """The README's picture: the four optimizers' successes by ℓ, and where their runs end."""
    contents = results.only(CONTESTANTS)._contents
    runs = contents.runs
    is_shown = (runs["problem"] == "paper") & (runs["ell"] <= LARGEST_ELL)
    analysis = focus_on(Results(schema.select(contents, is_shown)), budget="100d")._analysis
    styles = choose_styles(analysis)
    drawings = {picture.section: picture.drawing for picture in draw_headline(analysis, styles)}
    panels = [drawings["success"], drawings["map"]]
    title = f"The contest, with {runs['seed'].nunique()} seeds"
    drawing = join_drawings(title, panels, 2, " ".join(panel.note for panel in panels))
    add_legend(drawing, styles)
    return render_file(drawing, ".svg")


def main(name, *arguments):
    if arguments:
        folders = [argument for argument in arguments if argument != "--fit"]
        publish_runs(name, folders, "--fit" in arguments)
    out = RESULTS / name
    results = load(out)
    files = {out / schema.SUMMARY: render_csv(results.summary)}
    if name == "reference":
        files[out / schema.BEST_POINTS] = render_csv(results.table("best_points"))
        files[out / "contest.svg"] = draw_contest(results)
    if name == "applied":
        shortlist = choose_shortlist(tabulate_shares(results))
        files[out / "shortlist.json"] = json.dumps(shortlist) + "\n"
    replace_files(files)
    write_report(results, out)
    print(f"{out} has {len(results.runs):,} runs, with {len(results.traces):,} trace rows.")


if __name__ == "__main__":
    main(*sys.argv[1:])
