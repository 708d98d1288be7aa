"""``fombench diff``."""

import math
from argparse import Namespace
from typing import Any

import pandas as pd

from ..benchmarks.analysis.statistics import significance
from ..benchmarks.analysis.suite.changes import OVERALL, is_broken
from ..benchmarks.campaign.more_seeds import more_seeds
from ..benchmarks.records import listed
from ..benchmarks.results import load_quietly
from ..benchmarks.versions import find_changes
from .terminal import print_json, records, table_lines, wrapped

WORSE = 3  # the exit status
MEASURES = {"reached": "Targets reached", "area": "Area, which also rewards speed"}
METHOD = (
    "The intervals and the last column come from Student's paired t test, with Holm's correction "
    "at the 5% level. A version is better or worse if its interval excludes 0."
)


def diff_command(arguments: Namespace) -> int:
    table, enough_seeds = find_changes(arguments.old, arguments.new)
    worse = bool(table["regression"].any())
    if arguments.json:
        folders = {"old": arguments.old, "new": arguments.new}
        print_json(folders | {"worse": worse, "changes": records(table)})
        return WORSE * worse
    lines = []
    for (label, measure), rows in table.groupby(["optimizer", "measure"], sort=False):
        title = f"{label!s}: {MEASURES[str(measure)]}, over {rows['runs'].iloc[0]:,} pairs of runs"
        header = "condition", "old", "new", "change (interval)", "the new version is"
        lines += [title, *table_lines([header, *map(_cells, rows.to_dict("records"))]), ""]
    verdicts = (f"{n!s}: {_verdict(rows)}" for n, rows in table.groupby("optimizer", sort=False))
    print(*lines, *wrapped([METHOD] * bool(table["change_low"].notna().any())), sep="\n")
    print(*wrapped(verdicts), sep="\n")
    if enough_seeds:
        for folder in (arguments.old, arguments.new):
            results = load_quietly(folder, threshold=1)
            if results.runs["seed"].nunique() < enough_seeds:
                print(*more_seeds(results.manifest, folder, enough_seeds), sep="\n")
    return WORSE * worse


def _cells(row: dict[Any, Any]) -> list[str]:
    scale, digits, unit = (100, 1, "%") if row["measure"] == "reached" else (1, 3, "")
    numbers = [scale * row[name] + 0.0 for name in ("change", "change_low", "change_high")]
    while any(number and not round(number, digits) for number in numbers):  # it would read as 0
        digits += 1
    change, low, high = (f"{number:+.{digits}f}" for number in numbers)
    means = [f"{scale * row[side]:.{digits}f}{unit}" for side in ("old", "new")]
    words = {
        significance.UNCLEAR: "not clearly different",
        significance.TOO_FEW: "(too few seeds to tell)",
    }
    verdict = words.get(row["conclusion"], row["conclusion"])
    verdict += " (all runs failed)" * is_broken(row)
    interval = f" ({low} to {high})" * (not math.isnan(numbers[1]))
    return [row["condition"], *means, change + interval, verdict]


def _verdict(rows: pd.DataFrame) -> str:
    """From one optimizer's rows."""
    overall = rows[rows["condition"] == OVERALL].set_index("measure")["conclusion"]
    gains = {
        ("reached", significance.BETTER): "reaches more targets",
        ("reached", significance.WORSE): "reaches fewer targets",
        ("area", significance.BETTER): "has a larger area",
        ("area", significance.WORSE): "has a smaller area",
    }
    if is_broken(rows.iloc[0]):
        return "The new version is WORSE: all its runs failed."
    if found := [words for (measure, end), words in gains.items() if overall[measure] == end]:
        verdict = "WORSE" if rows["regression"].any() else "better"
        joint = " and " if overall.nunique() == 1 else ", but "
        sentence = f"The new version is {verdict}: it {joint.join(found)}."
    elif (overall == significance.TOO_FEW).all():
        sentence = "There are too few seeds to tell."
    else:
        sentence = "Overall, there is no clear difference."
    losses = rows[(rows["condition"] != OVERALL) & (rows["conclusion"] == significance.WORSE)]
    for measure, own in losses.drop_duplicates("condition").groupby("measure", sort=False):
        loss = "reaches fewer targets" if measure == "reached" else "is slower"
        sentence += f" It {loss} under {listed(own['condition'])}."
    return sentence
