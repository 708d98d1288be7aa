"""Up to version 7, only a run's message said how many of its evaluations had failed."""

import re
from dataclasses import replace

import pandas as pd

from ..journal.history import History
from ..storage.schema import complete_extras

COUNTED = re.compile(r"([\d,]+) evaluations? failed, and \w+ as undefined\. The first: (.*)")


def add_to_history(history: History) -> None:
    """Give each such run its count and its first failure."""
    for key, (run, context) in history.runs.items():
        found = COUNTED.match(run.message)
        if found and not run.extras.failed_evaluations:
            count = int(found[1].replace(",", ""))
            extras = run.extras._replace(failed_evaluations=count, first_failure=found[2])
            history.runs[key] = replace(run, extras=extras), context


def add_to_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with those two columns, if a message has a count. The table must lack them."""
    found = runs["message"].str.extract(f"^{COUNTED.pattern}")
    if found[0].isna().all():
        return runs
    counts = found[0].str.replace(",", "").fillna("0").astype(int)
    return complete_extras(runs.assign(failed_evaluations=counts, first_failure=found[1]))
