"""What differs between an old and a new version of each optimizer, with intervals and tests."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..statistics import intervals, significance
from .trials import Suite

OVERALL = "overall"
NEW, OLD = 0, 1  # the places in each suite
COLUMNS = [
    "optimizer", "condition", "measure", "runs", "old", "new", "change", "change_low",
    "change_high", "p", "p_holm", "conclusion", "regression",
]  # fmt: skip


def changes(suites: Mapping[str, Suite]) -> pd.DataFrame:
    """From each label's suite of its two versions: rows by label, condition and measure.

    The overall tests are one family under Holm's correction, and those per condition another.
    """
    rows, tests = [], []
    for label, suite in suites.items():
        for condition in [None, *suite.conditions * (len(suite.conditions) > 1)]:
            chosen = suite.under(condition)
            for measure, values in (("reached", suite.reached), ("area", suite.areas)):
                place = {"optimizer": label, "condition": condition or OVERALL, "measure": measure}
                rows.append(place | _change(suite, values, chosen))
                tests.append(suite.test(values, NEW, OLD, chosen))
    for overall in (True, False):
        family = [n for n, row in enumerate(rows) if (row["condition"] == OVERALL) == overall]
        for number, end in zip(
            family, significance.conclude([tests[n] for n in family]), strict=True
        ):
            rows[number] |= end
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.assign(regression=_regressions(table))


def _change(suite: Suite, values: Any, chosen: Any) -> dict[str, Any]:
    new, old = values[[NEW]][:, chosen], values[[OLD]][:, chosen]
    cells, seeds = (suite.trials[name][chosen] for name in ("cell", "seed"))
    ends = intervals.of_differences(new, old, cells, seeds)
    change = intervals.columns("change", (new - old).mean(axis=1), ends)
    means = {"runs": int(chosen.sum()), "old": old.mean(), "new": new.mean()}
    return means | {name: column[0] for name, column in change.items()}


def _regressions(table: pd.DataFrame) -> Any:
    """Marks what is worse overall. A smaller area is forgiven if more targets are reached."""
    overall = table["condition"] == OVERALL
    gained = (
        overall & (table["measure"] == "reached") & (table["conclusion"] == significance.BETTER)
    )
    forgiven = table["optimizer"].isin(table["optimizer"][gained])
    return overall & (table["conclusion"] == significance.WORSE) & ~forgiven
