"""All tables of one set of results, each computed once."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from ...bounds.box import Box
from ...bounds.facts import DIMENSION
from ..boxes import read_boxes, read_namings
from ..courses import PUBLISHED
from ..records import CELL, Key, read_doubts
from .machines import find_published_labels
from .per_problem import feasibility, leaderboards, notes, single_optimizer, verdict
from .per_problem.comparisons import LARGEST, Comparison, make_comparisons
from .samples import Cell, Sample, split, split_numbers
from .suite import rankings
from .suite.across_problems import AcrossProblems, compare_across_problems, tabulate_across_problems
from .suite.selection import make_suites, split_by_dimension
from .suite.suites import PROBLEM, Suite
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
        self.runs = runs
        self.traces = traces
        self.threshold = manifest["threshold"]
        self.manifest = manifest
        self.whole = whole
        self.renamed = renamed
        self.unfinished = unfinished
        self.facts_of = facts_of
        self._on_course = PUBLISHED in manifest
        self._waiting = {key.cell for key in unfinished}
        self._tables: dict[str, pd.DataFrame] = {}
        self._rows: dict[str, list[verdict.Row]] = {}
        self._part_rows: dict[tuple[str, str], list[verdict.Row]] = {}
        self._weaknesses: dict[tuple[str, str, str], list[Weakness]] = {}
        self._across: dict[str, AcrossProblems] = {}

    @cached_property
    def samples(self) -> list[Sample]:
        settled = self.whole.cells if self.whole else {}
        return split(self.runs, self.traces, self.facts_of, settled, self.boxes)

    @cached_property
    def boxes(self) -> dict[tuple[str, int], Box]:
        return read_boxes(self.manifest)

    @cached_property
    def cells(self) -> dict[tuple[str, int], Cell]:
        """By problem and ℓ."""
        return {sample.cell.key: sample.cell for sample in self.samples}

    @cached_property
    def problems(self) -> list[str]:
        """The problems' names in the order for people, with F2 before F10."""
        return sorted({problem for problem, _ in self.cells}, key=split_numbers)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return make_comparisons(self.samples, self._waiting, self._on_course)

    @cached_property
    def suites(self) -> list[Suite]:
        return make_suites(
            self.samples, self.comparisons, self.threshold, self._waiting, self._on_course
        )

    def list_leading_suites(self, highlight: Sequence[str] = ()) -> list[Suite]:
        """The suites to show first: one, or one for each dimension that is ranked apart.

        Where some of them rank the first highlighted optimizer, only those are listed.
        """
        by_dimension: dict[int | None, list[Suite]] = {}
        for suite in self._suites_with_results:
            by_dimension.setdefault(suite.dimension, []).append(suite)
        leading = [self._choose_leading(own, highlight) for own in by_dimension.values()]
        return [suite for suite in leading if {*highlight[:1]} <= {*suite.optimizers}] or leading

    def _choose_leading(self, suites: list[Suite], highlight: Sequence[str]) -> Suite:
        """``largest`` if it has most optimizers and the first highlighted one; else the first."""
        everyone = self._optimizers_by_dimension[suites[0].dimension]
        for suite in suites:
            names = set(suite.optimizers)
            has_most = 2 * len(names) > len(everyone)
            if suite.kind.startswith(LARGEST) and has_most and names.issuperset(highlight[:1]):
                return suite
        return suites[0]

    @cached_property
    def _optimizers_by_dimension(self) -> dict[int | None, set[str]]:
        return {
            dimension: {sample.optimizer for sample in samples}
            for dimension, samples in split_by_dimension(self.samples).items()
        }

    @property
    def has_only_failures(self) -> bool:
        """Whether every run has failed, so that there is nothing to rank."""
        return bool((self.runs["status"] != "ok").all())

    @cached_property
    def _suites_with_results(self) -> list[Suite]:
        return [s for s in self.suites if len(s.failed_optimizers) < len(s.optimizers)]

    def order_suites(self, highlight: Sequence[str] = ()) -> list[Suite]:
        """The suites to show, with the leading ones first. None has only failed runs."""
        leading = {suite.kind for suite in self.list_leading_suites(highlight)}
        return sorted(self._suites_with_results, key=lambda suite: suite.kind not in leading)

    def list_part_rows(self, suite: Suite) -> list[verdict.Row]:
        """A row like those of ``robustness`` for each optimizer and each of the suite's parts."""
        key = suite.kind, suite.split
        if key not in self._part_rows:
            self._part_rows[key] = rankings.list_part_rows(suite)
        return self._part_rows[key]

    def find_weaknesses(self, suite: Suite, name: str) -> list[Weakness]:
        """An optimizer's weaknesses among the suite's parts, with the greatest first."""
        key = suite.kind, suite.split, name
        if key not in self._weaknesses:
            original = self._find_in_whole(suite)
            if self.whole and original:
                found = self.whole.find_weaknesses(original, self.renamed.get(name, name))
            else:
                found = find_weaknesses(suite, self.list_part_rows(suite), name)
            self._weaknesses[key] = found
        return self._weaknesses[key]

    def _find_in_whole(self, suite: Suite) -> Suite | None:
        """If the runs are a selection: the suite of all runs that this one is a part of."""
        labels = {self.renamed.get(name, name) for name in suite.optimizers}
        for each in self.whole.suites if self.whole else []:
            if each.budgets == suite.budgets and labels <= set(each.optimizers):
                return each.split_by(suite.split)
        return None

    def list_weaknesses(self, suite: Suite) -> dict[str, list[Weakness]]:
        """``find_weaknesses`` for each optimizer in the suite."""
        return {name: self.find_weaknesses(suite, name) for name in suite.optimizers}

    def compare_across_problems(self, suite: Suite) -> AcrossProblems:
        if suite.kind not in self._across:
            self._across[suite.kind] = compare_across_problems(suite)
        return self._across[suite.kind]

    def find_stored_label(self, label: str) -> str:
        """The label under which the runs of a renamed optimizer are stored."""
        if self.whole is None:
            return label
        return self.whole.find_stored_label(self.renamed.get(label, label))

    def list_stored_labels(self) -> list[str]:
        """The labels of all runs, with those that a selection leaves out."""
        if self.whole is None:
            return list(self.runs["optimizer"].unique())
        return self.whole.list_stored_labels()

    @cached_property
    def published_labels(self) -> set[str]:
        """The labels whose runs came with fombench."""
        labels = set(self.runs["optimizer"].unique())
        if self.whole:
            published = self.whole.published_labels
            return {label for label in labels if self.renamed.get(label, label) in published}
        return find_published_labels(self.manifest, labels)

    @property
    def timed_elsewhere(self) -> set[str]:
        """The published labels if the user's own stand beside them, since their seconds differ."""
        timed = {sample.optimizer for sample in self.samples if not sample.foreign}
        return self.published_labels if timed - self.published_labels else set()

    @cached_property
    def notes(self) -> list[str]:
        return [
            *read_doubts(self.manifest).values(),
            *notes.note_incomplete(self.runs, self.unfinished),
            *feasibility.note_infeasible_runs(self.runs),
            *notes.note_identical_seeds(self.samples, self.manifest),
            *notes.note_mixed_revisions(self.runs),
            *notes.note_mixed_versions(self.manifest.get("environments", [])),
            *notes.note_unsuitable_targets(self.samples),
            *notes.note_optimum_at_centre(self.samples, self.boxes),
            *notes.note_coinciding_atoms(self.samples),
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
    def namings(self) -> feasibility.Namings:
        return read_namings(self.manifest)

    @property
    def faults(self) -> list[str]:
        return verdict.list_faults(self.table("verdict"), self.cells)

    @cached_property
    def answer(self) -> verdict.Answer:
        return verdict.write_answer(
            self.table("verdict"), self.runs, self.cells, self.namings, self.published_labels
        )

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


def _tabulate_robustness(analysis: Analysis) -> pd.DataFrame:
    rows = [
        row for suite in analysis.suites for row in analysis.list_part_rows(suite.as_in_robustness)
    ]
    return pd.DataFrame(rows, columns=rankings.ROBUSTNESS_COLUMNS)


def _tabulate_by_problem(analysis: Analysis) -> pd.DataFrame:
    rows = [
        row for suite in analysis.suites for row in analysis.list_part_rows(suite.split_by(PROBLEM))
    ]
    return pd.DataFrame(rows, columns=rankings.BY_PROBLEM_COLUMNS)


def _tabulate_overall(analysis: Analysis) -> pd.DataFrame:
    """Dimensions are never pooled, so a problem whose size is a dimension has no rows."""
    pooled = [each for each in analysis.comparisons if each.cell.size_name != DIMENSION]
    return leaderboards.tabulate_overall(pooled, analysis.list_rows("leaderboard"))


TABLES: dict[str, Callable[[Analysis], pd.DataFrame]] = {
    "suite": lambda a: rankings.tabulate_ranking(a.suites, a.table("suite_pairwise")),
    "suite_pairwise": lambda a: rankings.tabulate_pairwise(a.suites),
    "suite_ecdf": lambda a: rankings.tabulate_ecdf(a.suites),
    "robustness": _tabulate_robustness,
    "by_problem": _tabulate_by_problem,
    "across_problems": lambda a: tabulate_across_problems(
        {suite.kind: a.compare_across_problems(suite) for suite in a.suites}
    ),
    "final_values": lambda a: single_optimizer.tabulate_final_values(a.samples, a.threshold),
    "summary": lambda a: single_optimizer.tabulate_summary(a.samples, a.runs, a.threshold),
    "verdict": lambda a: verdict.tabulate_verdict(a.runs, a.facts_of),
    "leaderboard": lambda a: leaderboards.tabulate_leaderboard(
        a.comparisons,
        a.table("pairwise"),
        dict(zip(a.samples, a.list_rows("summary"), strict=True)),
        a.threshold,
    ),
    "overall": _tabulate_overall,
    "pairwise": lambda a: leaderboards.tabulate_pairwise(a.comparisons),
    "hitting_times": lambda a: single_optimizer.tabulate_hitting_times(a.samples),
    "fixed_target": lambda a: single_optimizer.tabulate_fixed_target(a.samples),
    "fixed_budget": lambda a: single_optimizer.tabulate_fixed_budget(a.samples),
    "ecdf": lambda a: single_optimizer.tabulate_ecdf(a.samples),
    "cost": lambda a: single_optimizer.tabulate_cost(a.runs, a.timed_elsewhere),
    "failures": lambda a: single_optimizer.tabulate_failures(a.runs),
}
