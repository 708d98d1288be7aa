"""All tables of one set of results, each computed once."""

from collections.abc import Callable
from functools import cached_property

import pandas as pd

from ...optimizers.options import unknown
from . import comparison, performance, verdict
from .contests import Contest, contests
from .samples import Sample, split


class Analysis:
    def __init__(self, runs: pd.DataFrame, traces: pd.DataFrame, threshold: float) -> None:
        self.runs, self.traces, self.threshold = runs, traces, threshold
        self._tables: dict[str, pd.DataFrame] = {}

    @cached_property
    def samples(self) -> list[Sample]:
        return split(self.runs, self.traces)

    @cached_property
    def contests(self) -> list[Contest]:
        return contests(self.samples)

    @property
    def faults(self) -> list[str]:
        return verdict.faults(self.table("verdict"))

    @property
    def answer(self) -> list[str]:
        return verdict.answer(self.table("verdict"))

    def table(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise unknown("table", name, TABLES)
        if name not in self._tables:
            self._tables[name] = TABLES[name](self)
        return self._tables[name]


TABLES: dict[str, Callable[[Analysis], pd.DataFrame]] = {
    "summary": lambda a: performance.summary(a.samples, a.runs, a.threshold),
    "verdict": lambda a: verdict.verdict(a.runs),
    "leaderboard": lambda a: comparison.leaderboard(a.contests, a.table("pairwise"), a.threshold),
    "overall": lambda a: comparison.overall(a.contests, a.table("leaderboard")),
    "pairwise": lambda a: comparison.pairwise(a.contests),
    "hitting_times": lambda a: performance.hitting_times(a.samples),
    "fixed_target": lambda a: performance.fixed_target(a.samples),
    "fixed_budget": lambda a: performance.fixed_budget(a.samples),
    "ecdf": lambda a: performance.ecdf(a.samples),
    "cost": lambda a: performance.cost(a.runs),
    "failures": lambda a: performance.failures(a.runs),
}
