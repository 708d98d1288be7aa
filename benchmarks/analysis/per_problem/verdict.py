"""The best values found, set against what is known of each problem."""

import json
import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from ....bounds.conditions import strip_condition
from ....bounds.facts import Facts, Topic
from ....bounds.parameters import Naming
from ...records import BEST_FOUND, CELL, format_exactly, format_point, name_numbers
from ..samples import find_rounding

FAULT, BELOW_STATED = "fault", "below the stated optimum"
MOST_COORDINATES = 40  # of a best point in a sentence
Row = dict[Hashable, Any]
Namings = Mapping[tuple[str, int], Naming]
FactsByName = Callable[[str], Facts]


def tabulate_verdict(runs: pd.DataFrame, facts_of: FactsByName) -> pd.DataFrame:
    """Per problem and ℓ. Values that a run found before it failed count here: they are real."""
    best = runs.sort_values([*CELL, "gap", "best_value"], kind="stable").drop_duplicates(CELL)
    return pd.DataFrame(_judge(run, facts_of(run["problem"])) for run in best.to_dict("records"))


def _judge(run: Row, known: Facts) -> dict[str, Any]:
    value, facts = run["best_value"], known.judge(run["ell"], run["best_value"])
    floors, finding = (run["optimum"], facts["proved_lower"]), ""
    if any(value < floor - find_rounding(floor) for floor in floors):
        finding = FAULT if known.certain else BELOW_STATED
    return {
        "problem": run["problem"],
        "ell": run["ell"],
        "best_value": value,
        "found_by": "" if math.isnan(value) else run["optimizer"],
        "optimum": run["optimum"],
        "gap_to": run["gap_to"],
        **facts,
        "finding": finding,
        **{name: run[name] for name in ("best_x", "condition", "instance", "factors")},
    }


def _describe_value(row: Row) -> str:
    return f"{row['best_value']:.14g} ({row['found_by']}, {row['problem']}, ℓ = {row['ell']})"


def list_faults(table: pd.DataFrame) -> list[str]:
    """A sentence for each row of the verdict whose value lies below a certain minimum."""
    lines = []
    for row in table[table["finding"] == FAULT].to_dict("records"):
        bound = f"the computed minimum {row['optimum']!r}"
        if row["best_value"] < row["proved_lower"]:
            bound = f"the proved bound {row['proved_lower']!r}"
        lines.append(
            f"FAULT: {_describe_value(row)} lies below {bound}. This cannot be a discovery: "
            "the code or the stored data is wrong."
        )
    return lines


class Answer(NamedTuple):
    """What the best values show, with a sentence or two per entry."""

    surprises: list[str]  # values below a stated optimum
    plain: list[str]  # whether the paper's number is optimal
    proofs: list[str]  # the best value found, and the theorem
    built_in: list[str]  # for each built-in problem, at which ℓ a run got down to it
    others: list[str]  # on users' problems


def write_answer(table: pd.DataFrame, facts_of: FactsByName, namings: Namings) -> Answer:
    """The sentences on the best values, from the table ``verdict``."""
    topics: dict[Topic, list[Row]] = {}
    problems: dict[str, list[Row]] = {}
    found = Answer([], [], [], [], [])
    for row in table[table["best_value"].notna()].to_dict("records"):
        problems.setdefault(strip_condition(row["problem"], row["condition"]), []).append(row)
        if topic := facts_of(row["problem"]).describe_topic():
            topics.setdefault(topic, []).append(row)
        if row["finding"] == BELOW_STATED and facts_of(row["problem"]).subject:
            found.surprises.append(
                f"NEW BEST VALUE: {row['found_by']} found {row['best_value']!r} on "
                f"{row['problem']}, where the best known was {row['optimum']!r}. That run reaches "
                "every target, and the targets stay as they are."
            )
        elif row["finding"] == BELOW_STATED:
            found.surprises.append(
                f"{BELOW_STATED.upper()}: {_describe_value(row)} beats {row['optimum']!r}, at x = "
                f"{row['best_x']}."
            )
    for topic, rows in topics.items():
        best = _describe_value(_pick_lowest(rows))
        proved = f"Proved: {topic.theorem}."
        if all(row["finding"] != FAULT for row in rows):
            proved = f"Nothing went below the proved minimum. {proved}"
        if not found.plain:
            found.plain.append(topic.answer)
        found.proofs.extend(
            [
                f"The best value found in {topic.title} is {best}. {topic.remark}",
                proved,
            ]
        )
    for name, rows in problems.items():
        lines = found.built_in if facts_of(name).certain else found.others
        lines.append(_describe_problem(name, rows, facts_of(name), namings))
    if not problems:
        found.surprises.append("No run returned a value.")
    return found


def _pick_lowest(rows: list[Row]) -> Row:
    return min(rows, key=lambda row: row["best_value"])


def _describe_problem(name: str, rows: list[Row], known: Facts, namings: Namings) -> str:
    """One line on a problem under all its conditions."""
    ells: dict[str, list[int]] = {}
    for ell in sorted({row["ell"] for row in rows}):
        if standing := known.describe_standing(
            _pick_lowest([row for row in rows if row["ell"] == ell])
        ):
            milestone, state = standing
            ells.setdefault(state, []).append(ell)
    if ells:
        parts = (f"{state} at ℓ = {name_numbers(own)}" for state, own in ells.items())
        return f"In the problem {name!r}, {milestone} {'; '.join(parts)}."
    best = _pick_lowest(rows)
    context = f"Its stated optimum is {best['optimum']:.14g}."
    if known.best_known is not None:
        context = f"The best known value is {known.best_known:.14g}."
    elif best["gap_to"] == BEST_FOUND:
        context = "Its optimum is unknown, so gaps are to the best value found."
    where = ""
    if any(row["ell"] for row in rows):
        where += f" at ℓ = {best['ell']}"
    if best["instance"]:
        where += f" on instance {best['instance']}"
    x, value = json.loads(best["best_x"]), best["best_value"]
    naming = namings.get((best["problem"], best["ell"]))
    point = format_point(x, naming)
    if len(x) > MOST_COORDINATES:
        point = "the point in the column best_x of runs.csv"
    if naming and naming.maximised:
        value, context = (
            -value,
            "It is maximised, so the tables and files hold the negative values.",
        )
    elif naming:
        context = 'It is minimised; to maximise, use Problem.from_optuna(…, direction="maximize").'
    return (
        f"The best value found in the problem {best['problem']!r}{where} is "
        f"{format_exactly(value)}, by {best['found_by']}, at {point}. {context}"
    )
