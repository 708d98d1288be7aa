"""What the runs and the certificates together say about 0.6297."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from ...bounds import published
from ...bounds.catalogue import FAMILIES
from ...bounds.proof.certificates import proved_interval
from ...bounds.published import HEADLINE
from ..storage.schema import BEST_FOUND, CELL
from .samples import rounding

REACHED, MISSED = "reached", "reachable, but not reached"
PROVED_OUT, COMPUTED_OUT = "out of reach (proved)", "out of reach (by exact search)"
FAULT, RECORD, BELOW_STATED = "fault", "new record", "below the stated optimum"
Row = dict[Hashable, Any]


def verdict(runs: pd.DataFrame) -> pd.DataFrame:
    """Per problem and ℓ. Values that a run found before it failed count here: they are real."""
    best = runs.sort_values([*CELL, "best_value"], kind="stable").drop_duplicates(CELL)
    return pd.DataFrame(map(_judge, best.to_dict("records")))


def _judge(run: Row) -> dict[str, Any]:
    family, value, optimum = FAMILIES.get(run["problem"]), run["best_value"], run["optimum"]
    lower = upper = printed = math.nan
    if family and family.within_paper:
        lower, upper = map(float, proved_interval(run["ell"]))
        if family.integer:  # the lower end covers whole factors too; the witness is not among them
            upper = math.nan
        elif run["ell"] in published.TABLE:
            printed = float(published.TABLE[run["ell"]][0])
    if family is None:
        reach = ""
    elif lower > HEADLINE:
        reach = PROVED_OUT
    elif family.integer and optimum > HEADLINE:
        reach = COMPUTED_OUT
    else:
        reach = REACHED if value <= HEADLINE else MISSED
    finding = ""
    if value < optimum - rounding(optimum) or value < lower - rounding(lower):
        finding = BELOW_STATED if family is None else FAULT if family.within_paper else RECORD
    return {
        "problem": run["problem"],
        "ell": run["ell"],
        "best_value": value,
        "found_by": "" if math.isnan(value) else run["optimizer"],
        "optimum": optimum,
        "gap_to": run["gap_to"],
        "proved_lower": lower,
        "proved_upper": upper,
        "paper_value": printed,
        "reach_0_6297": reach,
        "finding": finding,
        "best_x": run["best_x"],
    }


def name_ells(ells: Iterable[int]) -> str:
    """Such as "ℓ = 0-3, 10"."""
    spans: list[list[int]] = []
    for ell in sorted(set(ells)):
        if spans and spans[-1][-1] == ell - 1:
            spans[-1].append(ell)
        else:
            spans.append([ell])
    parts = (f"{s[0]}-{s[-1]}" if len(s) > 2 else ", ".join(map(str, s)) for s in spans)
    return "ℓ = " + ", ".join(parts)


def _found(row: Row) -> str:
    return f"{row['best_value']:.14g} ({row['found_by']}, {row['problem']}, ℓ = {row['ell']})"


def faults(table: pd.DataFrame) -> list[str]:
    lines = []
    for row in table[table["finding"] == FAULT].to_dict("records"):
        bound = f"the computed minimum {row['optimum']!r}"
        if row["best_value"] < row["proved_lower"]:
            bound = f"the proved bound {row['proved_lower']!r}"
        lines.append(
            f"FAULT: {_found(row)} lies below {bound}. This cannot be a discovery: the code or the "
            "stored data is wrong."
        )
    return lines


def answer(table: pd.DataFrame) -> list[str]:
    """The closing answer, a sentence or two per line. ``faults`` go above it."""
    table = table[table["best_value"].notna()]
    within_paper = [name for name, family in FAMILIES.items() if family.within_paper]
    lines = []
    if len(paper := table[table["problem"].isin(within_paper)]):
        lower, upper = proved_interval("all")
        printed = min(value for value, *_ in published.TABLE.values())
        lines += [
            f"Best value found in the paper's construction: {_found(_lowest(paper))}. The paper "
            f"states {HEADLINE}; its table's best is {printed}.",
            ("" if faults(paper) else "Nothing went below the proved minimum. ")
            + f"Proved: over all ℓ and all factors, the infimum lies in [{lower}, {upper}].",
        ]
    for problem in table["problem"].unique():
        rows = table[table["problem"] == problem]
        if problem in within_paper:
            ells = rows.groupby("reach_0_6297", sort=False)["ell"].agg(name_ells)
            parts = (f"{reach} at {where}" for reach, where in ells.items())
            lines.append(f"In the problem {problem}, {HEADLINE} is {'; '.join(parts)}.")
        else:
            lines += _beyond_paper(rows)
    return lines or ["No run returned a value."]


def _lowest(rows: pd.DataFrame) -> Row:
    return min(rows.to_dict("records"), key=lambda row: row["best_value"])


def _beyond_paper(rows: pd.DataFrame) -> list[str]:
    best = _lowest(rows)
    if best["gap_to"] == BEST_FOUND:
        context = "Its optimum is unknown, so gaps are to the best value found."
    elif best["problem"] in FAMILIES:
        context = (
            f"The best known value there is {best['optimum']:.14g}. This family is not the "
            "paper's, and no certificate covers it."
        )
    else:
        context = f"Its stated optimum there is {best['optimum']:.14g}."
    return [f"Best value found on {best['problem']}: {_found(best)}. {context}"] + [
        f"{row['finding'].upper()}: {_found(row)} beats {row['optimum']!r}, at x = {row['best_x']}."
        for row in rows[rows["finding"] != ""].to_dict("records")
    ]
