"""The published gaps, hitting times and shares of targets, which no change may move."""

import hashlib
import json

import numpy as np
import pytest
from support import ROOT

from fombench import load_reference
from fombench.benchmarks.results import Results
from fombench.benchmarks.storage.schema import select

PINNED = json.loads((ROOT / "tests" / "data" / "pinned.json").read_bytes())
KEY = ["problem", "ell", "optimizer", "budget", "seed"]


def digest(table):
    numbers = np.nan_to_num(table.to_numpy(float), nan=-1, posinf=-2)
    return hashlib.sha256(np.ascontiguousarray(numbers, "<f8").tobytes()).hexdigest()[:16]


@pytest.mark.parametrize("name", PINNED)
def test_the_published_figures(name):
    results = load_reference(name)
    if name == "reference":  # the pins leave out the runs that only the contest has
        runs = results.runs
        is_quick = runs["budget"] == 100 * runs["dimension"]
        results = Results(select(results._contents, ~is_quick | (runs["optimizer"] == "tpe")))
    times = results.table("hitting_times").sort_values(KEY).filter(regex=r"^gap_-?\d")
    suite = results.table("suite")
    reached = dict(
        zip(suite["comparison"] + " " + suite["optimizer"], suite["reached"], strict=True)
    )
    assert digest(results.runs.sort_values(KEY)["gap"]) == PINNED[name]["gaps"]
    assert digest(times[sorted(times.columns)]) == PINNED[name]["hitting_times"]
    assert reached == pytest.approx(PINNED[name]["reached"], abs=1e-10)
