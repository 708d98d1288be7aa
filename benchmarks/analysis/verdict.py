"""The best values found, set against what is known of each problem."""

import json
import math
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from ...bounds.literature import find_record
from ..common.records import CELL
from .best_points import Run, choose_best_runs
from .cells import Cell, Cells, find_rounding

FAULT = "fault"
BELOW_STATED = "below the stated optimum"
WITHIN_TOLERANCE = "below the stated optimum by the equalities' tolerance"
SAME_VALUE = 1e-9  # two values that differ by less than this share of their size are one minimum
DEFAULT_TOLERANCE_GAIN = 1e-6  # the most that the default tolerance takes off a value, as a share
MOST_COORDINATES = 40  # of a point in a sentence


def tabulate_verdict(
    stored: pd.DataFrame, first_gaps: "pd.Series[float]", cells: Cells, boxes: Mapping[Any, Any]
) -> pd.DataFrame:
    """The table ``verdict``: a line for each problem and ℓ. ``first_gaps`` is by stored run."""
    lines = []
    for run in choose_best_runs(stored.assign(first_gap=first_gaps), CELL).to_dict("records"):
        key = run["problem"], run["ell"]
        known = cells[key].facts.judge(run["ell"], run["best_value"])
        lines.append(
            {
                "problem": run["problem"],
                "ell": run["ell"],
                "best_value": run["best_value"],
                "found_by": "" if math.isnan(run["best_value"]) else run["optimizer"],
                "optimum": run["optimum"],
                "gap_to": run["gap_to"],
                **known,
                "finding": _judge(run, cells[key], known.get("proved_lower"), boxes.get(key, {})),
                **{name: run[name] for name in ("best_x", "condition", "instance", "factors")},
            }
        )
    return pd.DataFrame(lines)


def _judge(run: Run, cell: Cell, proved: float | None, box: Mapping[str, Any]) -> str:
    """What it means that a cell's best value lies below its optimum; empty if it does not."""
    floors = [run["optimum"]] if proved is None else [run["optimum"], proved]
    if not any(run["best_value"] < floor - find_rounding(floor) for floor in floors):
        return ""
    if cell.facts.certain:
        return FAULT
    if run.get("fresh_evaluations"):  # a mean of noisy values scatters around the true one
        return ""
    if box.get("tolerance"):
        return WITHIN_TOLERANCE
    scale = max(abs(run["optimum"]), abs(run["first_gap"]))
    if box.get("equalities") and -run["gap"] <= DEFAULT_TOLERANCE_GAIN * scale:
        return ""
    return BELOW_STATED


def _describe_value(line: Run, cells: Cells) -> str:
    title = cells[line["problem"], line["ell"]].title
    return f"{line['best_value']:.14g} ({line['found_by']}, {title})"


def list_faults(verdict: pd.DataFrame, cells: Cells) -> list[str]:
    """A sentence for each line of the verdict whose value lies below a certain minimum."""
    sentences = []
    for line in verdict[verdict["finding"] == FAULT].to_dict("records"):
        bound = f"the computed minimum {line['optimum']!r}"
        if line["best_value"] < line["proved_lower"]:
            bound = f"the proved bound {line['proved_lower']!r}"
        sentences.append(
            f"FAULT: {_describe_value(line, cells)} lies below {bound}. This cannot be a "
            "discovery: the code or the stored data is wrong."
        )
    return sentences


def list_surprises(verdict: pd.DataFrame, cells: Cells, published: Collection[str]) -> list[str]:
    """A sentence for each value below a stated optimum. The furthest below comes first.

    ``published`` has the labels whose runs came with fombench.
    """
    below = verdict[verdict["finding"] == BELOW_STATED]
    below = below.assign(gap=below["best_value"] - below["optimum"]).sort_values("gap")
    sentences = []
    for line in below.to_dict("records"):
        cell = cells[line["problem"], line["ell"]]
        if cell.facts.best_known is not None:
            sentences += _describe_new_best(line, cell, published)
            continue
        text = f"{BELOW_STATED.upper()}: {_describe_value(line, cells)} beats {line['optimum']!r}"
        if 0 < len(json.loads(line["best_x"])) <= MOST_COORDINATES:
            text += f", at x = {line['best_x']}"
        sentences.append(f"{text}.")
    return sentences


def note_tolerance_gains(
    verdict: pd.DataFrame, cells: Cells, boxes: Mapping[Any, Any]
) -> list[str]:
    """A sentence for each value that lies below the optimum by the user's own tolerance."""
    sentences = []
    for line in verdict[verdict["finding"] == WITHIN_TOLERANCE].to_dict("records"):
        tolerance = boxes[line["problem"], line["ell"]]["tolerance"]
        sentences.append(
            f"{_describe_value(line, cells)} is below the optimum {line['optimum']:.14g}, because "
            f"the tolerance lets an equality be off by {tolerance:g}."
        )
    return sentences


def _describe_new_best(line: Run, cell: Cell, published: Collection[str]) -> list[str]:
    """A sentence on a value below the best known one, unless that is only by rounding."""
    value = line["best_value"]
    rounding = SAME_VALUE * max(abs(value), 1)
    if value >= line["optimum"] - rounding:
        return []
    deed = f"{line['found_by']} found {value!r} on {line['problem']}"
    record = find_record(cell.plain)
    if record and value < record.value - max(record.rounding, rounding):
        return [f"NEW BEST VALUE: {deed}, where the literature's best is {record.value!r}."]
    if line["found_by"] in published:  # that is no news to the user
        return []
    context = "No record from the literature is stored for this problem."
    if record:
        context = f"The literature's best is {record.value!r}."
    return [f"{deed}, below the {line['optimum']!r} that gaps are measured to. {context}"]
