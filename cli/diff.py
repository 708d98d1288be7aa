"""``fombench diff``."""

import math
from argparse import Namespace
from typing import Any

import pandas as pd

from ..benchmarks.analysis import significance
from ..benchmarks.analysis.changes import OVERALL, is_broken
from ..benchmarks.common.records import count_of, join_names
from ..benchmarks.comparison.diff import diff
from .terminal import as_records, format_table, print_json, wrap_sentences

WORSE = 3  # the exit status
MEASURES = {"reached": "Targets reached", "area": "Area, which also rewards speed"}
METHOD = (
    "The intervals and the last column come from Student's paired t test, with Holm's correction "
    "at the 5% level. A version is better or worse if its interval excludes 0."
)


def diff_command(arguments: Namespace) -> int:
    """Print what has changed between two versions. The exit status is 3 if the new one is worse."""
    table = diff(
        arguments.old,
        arguments.new,
        old_label=arguments.old_label,
        new_label=arguments.new_label,
        same_data=arguments.same_data,
    )
    folders = {"old": arguments.old, "new": arguments.new or arguments.old}
    worse = bool(table["regression"].any())
    if arguments.json:
        print_json(folders | {"worse": worse, "changes": as_records(table)})
        return WORSE if worse else 0
    lines = []
    for (label, measure), rows in table.groupby(["optimizer", "measure"], sort=False):
        pairs = count_of(rows["runs"].iloc[0], "pair")
        title = f"{label!s}: {MEASURES[str(measure)]}, over {pairs} of runs"
        part = "problem" if rows["problem"].any() else "condition"
        header = part, "old", "new", "change (interval)", "the new version is"
        lines += [title, *format_table([header, *map(_format_cells, rows.to_dict("records"))]), ""]
    verdicts = (
        f"{n!s}: {_write_verdict(rows)}" for n, rows in table.groupby("optimizer", sort=False)
    )
    if table["change_low"].notna().any():
        lines += wrap_sentences([METHOD])
    print(*wrap_sentences(verdicts), "", *lines, sep="\n")
    return WORSE if worse else 0


def _format_cells(row: dict[Any, Any]) -> list[str]:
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
    if is_broken(row):
        verdict += " (all runs failed)"
    interval = "" if math.isnan(numbers[1]) else f" ({low} to {high})"
    return [row["problem"] or row["condition"], *means, change + interval, verdict]


def _write_verdict(rows: pd.DataFrame) -> str:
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
        sentence = "There are too few seeds to tell. Run both versions again with more --seeds."
    else:
        sentence = "Overall, there is no clear difference."
    losses = rows[(rows["condition"] != OVERALL) & (rows["conclusion"] == significance.WORSE)]
    for measure, own in losses.drop_duplicates(["condition", "problem"]).groupby(
        "measure", sort=False
    ):
        loss = "reaches fewer targets" if measure == "reached" else "is slower"
        if own["problem"].any():
            sentence += f" It {loss} on {join_names(own['problem'])}."
        else:
            sentence += f" It {loss} under {join_names(own['condition'])}."
    return sentence
