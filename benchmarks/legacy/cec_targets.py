"""Up to version 7, the targets on CEC 2017 and CEC 2022 were fitted to the runs."""

import json
from dataclasses import replace

import pandas as pd

from ...bounds.problem.targets import FITTED
from ...bounds.sets.cec import TARGETS
from ..journal.history import History
from ..storage.facts import compute_problem_hash

SETS = ("cec2017-", "cec2022-")


def fix_in_history(history: History) -> None:
    """Give such runs today's targets, so that new runs can join them."""
    for key, (run, context) in history.runs.items():
        if context.targets == FITTED and _is_built_in(key.problem, context.problem_hash):
            history.runs[key] = run, replace(context, targets=list(TARGETS))


def fix_in_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs, with today's targets for those on these sets."""
    fitted = runs[runs["targets"] == json.dumps(FITTED)]
    hashes = dict(zip(fitted["problem"], fitted["problem_hash"], strict=True))
    names = [name for name, digest in hashes.items() if _is_built_in(name, digest)]
    targets = runs["targets"].mask(runs["problem"].isin(names), json.dumps(TARGETS))
    return runs.assign(targets=targets)


def _is_built_in(problem: str, digest: str) -> bool:
    return problem.startswith(SETS) and digest == compute_problem_hash(problem)
