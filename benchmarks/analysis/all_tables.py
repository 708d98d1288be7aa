"""All tables of one set of results, each computed once."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from ..boxes import read_boxes, read_namings
from ..records import CELL, PUBLISHED, Key, read_doubts
from . import notes
from .per_problem import leaderboards, single_optimizer, verdict
from .per_problem.comparisons import LARGEST, Comparison, make_comparisons
from .samples import Sample, split
from .suite import rankings
from .suite.suites import Suite, make_groups, make_suites
from .suite.weaknesses import Weakness, find_weaknesses


class Analysis:
    """``unfinished`` are the runs that a campaign still lacks.

    If the runs are a selection, ``whole`` is the analysis of all, whose targets and weaknesses then
    hold. ``renamed`` has the labels that they bear there.
    """

    def __init__(
        self,
        runs: pd.DataFrame,
        traces: Any,
        manifest: dict[str, Any],
        unfinished: Collection[Key],
        facts_of: verdict.FactsByName,
        whole: "Analysis | None",
        renamed: Mapping[str, str],
    ) -> None:
        self.runs, self.traces, self.threshold = runs, traces, manifest["threshold"]
        self.manifest, self._whole, self._renamed = manifest, whole, renamed
        self._on_course = PUBLISHED in manifest
        self.unfinished, self.facts_of = unfinished, facts_of
        self._tables: dict[str, pd.DataFrame] = {}
        self._rows: dict[str, list[verdict.Row]] = {}
        self._weaknesses: dict[str, dict[str, list[Weakness]]] = {}

    @cached_property
    def samples(self) -> list[Sample]:
        cells = [sample.cell for sample in self._whole.samples] if self._whole else []
        settled = {(cell.problem, cell.ell): cell for cell in cells}
        return split(self.runs, self.traces, self.facts_of, settled, read_boxes(self.manifest))

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return make_comparisons(self.samples, {key[:2] for key in self.unfinished}, self._on_course)

    @cached_property
    def suites(self) -> list[Suite]:
        """Runs that are yet to come are no reason for a group, and nor is a published course."""
        found = make_suites(self.samples, self.threshold, self._on_course)
        waiting = {key[:2] for key in self.unfinished}
        done = [s for s in self.samples if (s.cell.problem, s.cell.ell) not in waiting]
        return found if self._on_course else found + make_groups(done, self.threshold, found)

    def order_suites(self, focus: Sequence[str] = ()) -> list[Suite]:
        """The one to show first is ``largest`` if it has most optimizers, and the focus's first."""
        everyone = self.runs["optimizer"].nunique()

        def leads(suite: Suite) -> bool:
            names = set(suite.optimizers)
            return (
                suite.kind == LARGEST and 2 * len(names) > everyone and names.issuperset(focus[:1])
            )

        return sorted(self.suites, key=lambda suite: not leads(suite))

    def list_weaknesses(self, suite: Suite) -> dict[str, list[Weakness]]:
        """Of each optimizer in the suite, with the greatest first."""
        labels = {name: self._renamed.get(name, name) for name in suite.optimizers}
        if whole := self._whole:
            for each in whole.suites:
                if each.budgets == suite.budgets and set(labels.values()) <= set(each.optimizers):
                    return {new: whole.list_weaknesses(each)[old] for new, old in labels.items()}
        if suite.kind not in self._weaknesses:
            table = self.table("robustness")
            self._weaknesses[suite.kind] = find_weaknesses(
                table[table["comparison"] == suite.kind], suite.split
            )
        return self._weaknesses[suite.kind]

    @cached_property
    def notes(self) -> list[str]:
        return [
            *read_doubts(self.manifest).values(),
            *notes.note_incomplete(self.runs, self.unfinished),
            *notes.note_identical_seeds(self.samples, self.manifest),
            *notes.note_mixed_revisions(self.runs),
            *notes.note_mixed_versions(self.manifest.get("environments", [])),
            *notes.note_unsuitable_targets(self.samples),
        ]

    @cached_property
    def best_points(self) -> dict[tuple[str, int], dict[str, str]]:
        """By problem and ℓ, and then by optimizer: the column ``factors`` of its best run."""
        best = self.runs.dropna(subset="gap").sort_values("gap", kind="stable")
        best = best.drop_duplicates([*CELL, "optimizer"]).sort_index()
        found: dict[tuple[str, int], dict[str, str]] = {}
        for problem, ell, name, point in best[[*CELL, "optimizer", "factors"]].to_numpy():
            found.setdefault((problem, ell), {})[name] = point
        return found

    @cached_property
    def namings(self) -> verdict.Namings:
        return read_namings(self.manifest)

    @property
    def faults(self) -> list[str]:
        return verdict.list_faults(self.table("verdict"))

    @cached_property
    def answer(self) -> verdict.Answer:
        return verdict.write_answer(self.table("verdict"), self.facts_of, self.namings)

    def table(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise ValueError(f"unknown table {name!r}. Known: {', '.join(TABLES)}")
        if name not in self._tables:
            self._tables[name] = TABLES[name](self)
        return self._tables[name]

    def list_rows(self, name: str) -> list[verdict.Row]:
        """A table's rows, which are quicker to pick from. They must not be changed."""
        if name not in self._rows:
            columns = {key: column.tolist() for key, column in self.table(name).items()}
            rows = zip(*columns.values(), strict=True)
            self._rows[name] = [dict(zip(columns, row, strict=True)) for row in rows]
        return self._rows[name]


TABLES: dict[str, Callable[[Analysis], pd.DataFrame]] = {
    "suite": lambda a: rankings.tabulate_ranking(a.suites, a.table("suite_pairwise")),
    "suite_pairwise": lambda a: rankings.tabulate_pairwise(a.suites),
    "suite_ecdf": lambda a: rankings.tabulate_ecdf(a.suites),
    "robustness": lambda a: rankings.tabulate_robustness(a.suites),
    "summary": lambda a: single_optimizer.tabulate_summary(a.samples, a.runs, a.threshold),
    "verdict": lambda a: verdict.tabulate_verdict(a.runs, a.facts_of),
    "leaderboard": lambda a: leaderboards.tabulate_leaderboard(
        a.comparisons,
        a.table("pairwise"),
        dict(zip(a.samples, a.list_rows("summary"), strict=True)),
        a.threshold,
    ),
    "overall": lambda a: leaderboards.tabulate_overall(a.comparisons, a.list_rows("leaderboard")),
    "pairwise": lambda a: leaderboards.tabulate_pairwise(a.comparisons),
    "hitting_times": lambda a: single_optimizer.tabulate_hitting_times(a.samples),
    "fixed_target": lambda a: single_optimizer.tabulate_fixed_target(a.samples),
    "fixed_budget": lambda a: single_optimizer.tabulate_fixed_budget(a.samples),
    "ecdf": lambda a: single_optimizer.tabulate_ecdf(a.samples),
    "cost": lambda a: single_optimizer.tabulate_cost(a.runs),
    "failures": lambda a: single_optimizer.tabulate_failures(a.runs),
}
