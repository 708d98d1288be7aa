"""``fombench diff``."""

import math
from argparse import Namespace
from typing import Any

import pandas as pd

from ..benchmarks.analysis.statistics import significance
from ..benchmarks.analysis.suite.changes import OVERALL
from ..benchmarks.records import listed
from ..benchmarks.versions import diff
from .terminal import print_json, print_lines, print_table, records

WORSE = 3  # the exit status
MEASURES = {"reached": "Targets reached", "area": "Area, which also rewards speed"}
WHY_THEY_DISAGREE = (
    "The last column comes from paired tests, corrected for their number. Each interval stands by "
    "itself and allows for outcomes too rare to have been seen, so near 0 the two can disagree."
)


def diff_command(arguments: Namespace) -> int:
    table = diff(arguments.old, arguments.new)
    worse = bool(table["regression"].any())
    if arguments.json:
        folders = {"old": arguments.old, "new": arguments.new}
        print_json(folders | {"worse": worse, "changes": records(table)})
        return WORSE * worse
    for (label, measure), rows in table.groupby(["optimizer", "measure"], sort=False):
        print(f"\n{label!s}: {MEASURES[str(measure)]}, over {rows['runs'].iloc[0]:,} pairs of runs")
        header = "condition", "old", "new", "change (95% interval)", "the new version is"
        print_table([header, *map(_cells, rows.to_dict("records"))])
    print()
    decided = table["conclusion"].isin([significance.BETTER, significance.WORSE])
    if (decided != ((table["change_low"] > 0) | (table["change_high"] < 0))).any():
        print_lines([WHY_THEY_DISAGREE])
    for label, rows in table.groupby("optimizer", sort=False):
        print_lines([f"{label!s}: {_verdict(rows)}"])
    return WORSE * worse


def _cells(row: dict[Any, Any]) -> list[str]:
    scale, form, unit = (100, ".1f", "%") if row["measure"] == "reached" else (1, ".3f", "")
    change = f"{scale * row['change']:+{form}}"
    if not math.isnan(row["change_low"]):
        change += f" ({scale * row['change_low']:+{form}} to {scale * row['change_high']:+{form}})"
    means = [f"{scale * row[side]:{form}}{unit}" for side in ("old", "new")]
    words = {
        significance.UNCLEAR: "not clearly different",
        significance.TOO_FEW: "(too few seeds to tell)",
    }
    return [row["condition"], *means, change, words.get(row["conclusion"], row["conclusion"])]


def _verdict(rows: pd.DataFrame) -> str:
    """From one optimizer's rows."""
    overall = rows[rows["condition"] == OVERALL].set_index("measure")["conclusion"]
    gains = {
        ("reached", significance.BETTER): "reaches more targets",
        ("reached", significance.WORSE): "reaches fewer targets",
        ("area", significance.BETTER): "has a larger area",
        ("area", significance.WORSE): "has a smaller area",
    }
    if found := [words for (measure, end), words in gains.items() if overall[measure] == end]:
        verdict = "WORSE" if rows["regression"].any() else "better"
        joint = " and " if overall.nunique() == 1 else ", but "
        sentence = f"The new version is {verdict}: it {joint.join(found)}."
    elif (overall == significance.TOO_FEW).all():
        sentence = "There are too few runs for any difference to be significant. Run more seeds."
    else:
        sentence = "Overall, there is no clear difference."
    losses = rows[(rows["condition"] != OVERALL) & (rows["conclusion"] == significance.WORSE)]
    for measure, own in losses.drop_duplicates("condition").groupby("measure", sort=False):
        loss = "reaches fewer targets" if measure == "reached" else "is slower"
        sentence += f" It {loss} under {listed(own['condition'])}."
    return sentence
