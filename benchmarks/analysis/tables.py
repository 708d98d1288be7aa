"""All tables of one set of results, each computed once."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from ...bounds.facts import Facts
from ...bounds.problem.box import Box
from ..common.boxes import read_boxes, read_namings
from ..common.courses import PUBLISHED
from ..common.records import name_numbers, read_doubts
from ..common.settings import Focus
from ..storage.facts import choose_facts
from ..storage.schema import Contents, read_unfinished
from . import across_problems, notes, parts, progress, rows, suite_tables, summaries, verdict
from .best_points import Namings, tabulate_best_points
from .cells import Cells, make_cells
from .labels import Labels, classify_labels
from .measures import Timed, measure_runs, time_runs
from .rankings import Ranking, choose_leading, make_rankings
from .steps import locate_steps

Answer = TypeVar("Answer")


class Analysis:
    """The statistics of a folder's contents.

    If the runs are a selection, ``whole`` is the analysis of all, whose targets then hold.
    ``renamed`` has the labels that they bear there.
    """

    def __init__(
        self,
        contents: Contents,
        focus: Focus,
        whole: "Analysis | None",
        renamed: Mapping[str, str],
    ) -> None:
        self.stored = locate_steps(contents.runs)
        self.traces = contents.traces
        self.manifest = contents.manifest
        self.threshold: float = contents.manifest["threshold"]
        self.focus = focus
        self._whole = whole
        self._renamed = renamed
        self._unfinished = read_unfinished(contents.manifest)
        self._known: dict[tuple[Hashable, ...], Any] = {}

    def recall(self, compute: Callable[..., Answer], *arguments: Hashable) -> Answer:
        """What ``compute(self, *arguments)`` returns. It is called only once."""
        key = compute, *arguments
        if key not in self._known:
            self._known[key] = compute(self, *arguments)
        return cast(Answer, self._known[key])

    # The problems and the optimizers

    @cached_property
    def boxes(self) -> dict[tuple[str, int], Box]:
        return read_boxes(self.manifest)

    @cached_property
    def box_entries(self) -> dict[tuple[str, int], dict[str, Any]]:
        """What the manifest says of each user's problem, such as its start."""
        return {(entry["problem"], entry["ell"]): entry for entry in self.manifest.get("boxes", [])}

    @cached_property
    def namings(self) -> Namings:
        return read_namings(self.manifest)

    @cached_property
    def facts_of(self) -> Callable[[str], Facts]:
        """What is known about the problem of each name."""
        return choose_facts(self.stored)

    @cached_property
    def cells(self) -> Cells:
        if self._whole is None:
            return make_cells(self.stored, self.traces, self.facts_of, self.boxes)
        present = set(self.stored[["problem", "ell"]].drop_duplicates().itertuples(index=False))
        return {key: cell for key, cell in self._whole.cells.items() if key in present}

    @cached_property
    def labels(self) -> Labels:
        labels = classify_labels(self.stored, self.manifest)
        if self._whole is None:
            return labels
        there = self._whole.labels.published
        published = {name for name in labels.every if self._renamed.get(name, name) in there}
        return labels._replace(published=published)

    @cached_property
    def mine(self) -> list[str]:
        """The user's optimizers, which stand out. It is empty if all are built in and run here."""
        if self.focus.mine:
            return list(self.focus.mine)
        labels = self.labels
        if labels.own_code or labels.run_here == labels.every:
            return labels.own_code
        return labels.run_here

    def find_stored_label(self, label: str) -> str:
        """The label under which the runs of a renamed optimizer are stored."""
        if self._whole is None:
            return label
        return self._whole.find_stored_label(self._renamed.get(label, label))

    def list_stored_labels(self) -> list[str]:
        """The labels of all runs, with those that a selection leaves out."""
        return self._whole.list_stored_labels() if self._whole else self.labels.every

    # The runs

    @cached_property
    def timed(self) -> Timed:
        repeaters = self.labels.repeaters
        return time_runs(self.stored, self.traces, self.cells, self.threshold, repeaters)

    @cached_property
    def measured(self) -> pd.DataFrame:
        """All runs, each measured at its own budget."""
        return measure_runs(self.timed, self.timed.runs)

    @cached_property
    def _unfinished_cells(self) -> list[int]:
        waiting = {key.cell for key in self._unfinished}
        return [number for number, key in enumerate(self.cells) if key in waiting]

    @cached_property
    def _own_labels(self) -> list[str]:
        """The labels whose runs settle the budgets, the dimensions and the problems."""
        ours = [name for name in self.labels.every if name not in self.labels.foreign]
        return list(self.focus.mine) or self.labels.run_here or ours

    @cached_property
    def own_rows(self) -> pd.DataFrame:
        """The ``cell`` and ``budget`` of the rows that the user's runs or flags ask for."""
        runs = self.timed.runs
        own = rows.list_rows(runs[runs["optimizer"].isin(self._own_labels)])
        if not (self.labels.foreign or self.focus.budget or self.focus.dimensions):
            return own
        ranked = [ranking.rows[["cell", "budget"]] for ranking in self._all_rankings]
        if self.focus.budget or self.focus.dimensions:
            own = own.head(0)
        return pd.concat([own, *ranked]).drop_duplicates(ignore_index=True)

    @cached_property
    def in_rows(self) -> pd.DataFrame:
        """The runs that compete in each row, measured at the row's budget."""
        every = pd.concat([rows.list_rows(self.timed.runs), self.own_rows])
        return rows.measure_rows(self.timed, every, self._unfinished_cells)

    @cached_property
    def winners(self) -> pd.DataFrame:
        return rows.find_winners(self.table("pairwise"))

    @cached_property
    def row_summary(self) -> pd.DataFrame:
        """Like ``summary``, but for ``own_rows``, and with every optimizer at the row's budget."""
        return summaries.summarise(self.in_rows.merge(self.own_rows), self.winners, self.threshold)

    # The rankings

    @cached_property
    def _all_rankings(self) -> list[Ranking]:
        on_course = PUBLISHED in self.manifest
        waiting = self._unfinished_cells
        return make_rankings(self.timed, self._own_labels, self.focus, on_course, waiting)

    @cached_property
    def leading(self) -> list[Ranking]:
        """The rankings to show first: one, or one for each dimension that is ranked apart."""
        shown = [each for each in self._all_rankings if not each.runs["failed"].all()]
        return choose_leading(shown, self.focus.mine)

    @cached_property
    def rankings(self) -> list[Ranking]:
        """The rankings to show, with the leading ones first. None has only failed runs."""
        others = [each for each in self._all_rankings if each not in self.leading]
        return self.leading + [each for each in others if not each.runs["failed"].all()]

    def require_focus(self) -> None:
        """Raise ``ValueError`` unless the user's optimizer has each ranking that was asked for."""
        mine = self.focus.mine[:1]
        ranked = [each for each in self._all_rankings if set(mine) <= set(each.optimizers)]
        runs = self.timed.runs[self.timed.runs["optimizer"].isin(mine or self._own_labels)]
        whose = f"{mine[0]} has" if mine else "there are"
        dimensions = set(runs["ranked_dimension"])
        if self.focus.dimensions and dimensions == {0}:
            raise ValueError("only BBOB, CEC and their like are ranked apart for each dimension")
        for dimension in self.focus.dimensions:
            if len(runs) and dimension not in dimensions:
                known = name_numbers(dimensions - {0})
                raise ValueError(f"{whose} no runs in {dimension} dimensions, only in {known}")
        if not ranked or not {each.dimension for each in ranked} >= set(self.focus.dimensions):
            raise ValueError(f"{whose} no runs with a budget of {self.focus.budget} or more")

    def tabulate_pairs(self, ranking: Ranking) -> pd.DataFrame:
        """One ranking's lines of ``suite_pairwise``."""
        return self.recall(_tabulate_pairs, ranking)

    def tabulate_ranks(self, ranking: Ranking) -> pd.DataFrame:
        """One ranking's lines of ``suite``, from the best to the worst."""
        return self.recall(_tabulate_ranks, ranking)

    def list_ranked(self, ranking: Ranking) -> list[str]:
        """A ranking's labels, from the best to the worst."""
        return self.tabulate_ranks(ranking)["optimizer"].tolist()

    def tabulate_parts(self, ranking: Ranking, split: str) -> pd.DataFrame:
        """A line for each of a ranking's optimizers and each condition, problem or group."""
        return self.recall(_tabulate_parts, ranking, split)

    def find_weaknesses(self, ranking: Ranking, split: str) -> pd.DataFrame:
        """The conditions, problems or groups in which a ranking's optimizers fall behind."""
        return self.recall(_find_weaknesses, ranking, split)

    def compare_across_problems(self, ranking: Ranking) -> pd.DataFrame:
        """One ranking's lines of ``across_problems``."""
        return self.recall(_compare_across_problems, ranking)

    # What a reader must know

    @cached_property
    def notes(self) -> list[str]:
        """The doubts about the results."""
        hidden = set(self.list_stored_labels()) - set(
            map(self.find_stored_label, self.labels.every)
        )
        stored = read_doubts(self.manifest).values()
        return [
            *(text for text in stored if not _mentions(text, hidden)),
            *notes.note_incomplete(self.stored, self._unfinished),
            *notes.note_infeasible_runs(self.stored, self.namings),
            *verdict.note_tolerance_gains(self.table("verdict"), self.cells, self.box_entries),
            *notes.note_identical_seeds(self.timed.runs, self.labels.seedless),
            *notes.note_clipped_points(self.stored, self.labels.own_code),
            *notes.note_mixed_revisions(self.stored),
            *notes.note_mixed_versions(self.manifest.get("environments", [])),
            *notes.note_unsuitable_targets(self.timed),
            *notes.note_optimum_at_centre(self.timed, self.stored, self.boxes),
        ]

    def list_ranking_notes(self) -> list[str]:
        """Whom and what the leading rankings leave out or cut."""
        found = (note for ranking in self.leading for note in notes.note_ranking(ranking))
        return list(dict.fromkeys(found))

    @cached_property
    def faults(self) -> list[str]:
        """A sentence for each value below a proved bound."""
        return verdict.list_faults(self.table("verdict"), self.cells)

    @cached_property
    def surprises(self) -> list[str]:
        """A sentence for each value below a stated optimum or a best known value."""
        return verdict.list_surprises(self.table("verdict"), self.cells, self.labels.published)

    def table(self, name: str) -> pd.DataFrame:
        """One of ``TABLES``. It must not be changed."""
        if name not in TABLES:
            raise ValueError(f"unknown table {name!r}. Known: {', '.join(TABLES)}")
        return self.recall(TABLES[name])

    def join_rankings(
        self, tabulate: Callable[[Ranking], pd.DataFrame], columns: list[str]
    ) -> pd.DataFrame:
        """One table from the lines of each ranking."""
        tables = [table[columns] for table in map(tabulate, self._all_rankings) if len(table)]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


def _mentions(text: str, labels: Iterable[str]) -> bool:
    return any(re.search(rf"(?<![\w-]){re.escape(label)}(?![\w-])", text) for label in labels)


def _tabulate_pairs(analysis: Analysis, ranking: Ranking) -> pd.DataFrame:
    row_tests = analysis.table("pairwise") if len(ranking.cells) == 1 else pd.DataFrame()
    seedless = analysis.labels.seedless
    return suite_tables.tabulate_pairwise(analysis.timed, ranking, row_tests, seedless)


def _tabulate_ranks(analysis: Analysis, ranking: Ranking) -> pd.DataFrame:
    table = suite_tables.tabulate_ranking(ranking, analysis.tabulate_pairs(ranking))
    return table.assign(note=" ".join(notes.note_ranking(ranking)))


def _tabulate_parts(analysis: Analysis, ranking: Ranking, split: str) -> pd.DataFrame:
    return parts.tabulate_parts(ranking, split, analysis.list_ranked(ranking))


def _find_weaknesses(analysis: Analysis, ranking: Ranking, split: str) -> pd.DataFrame:
    by_part = analysis.tabulate_parts(ranking, split)
    return parts.find_weaknesses(ranking, split, by_part, analysis.table("pairwise"))


def _compare_across_problems(analysis: Analysis, ranking: Ranking) -> pd.DataFrame:
    return across_problems.tabulate_across_problems(ranking)


def _tabulate_summary(analysis: Analysis) -> pd.DataFrame:
    measured = analysis.measured
    winners = analysis.winners
    if analysis.labels.foreign:
        shown = analysis.in_rows.merge(analysis.own_rows)
        winners = pd.concat([winners, summaries.find_foreign_winners(measured, shown, winners)])
    table = summaries.summarise(measured, winners, analysis.threshold)
    return summaries.add_best_values(table, measured, analysis.stored, analysis.timed.cells)


def _tabulate_verdict(analysis: Analysis) -> pd.DataFrame:
    stored = analysis.stored
    first_values = np.append(analysis.traces["best_value"], np.nan)[stored["first_step"]]
    first_gaps = first_values - stored["optimum"]
    return verdict.tabulate_verdict(stored, first_gaps, analysis.cells, analysis.box_entries)


def _tabulate_cost(analysis: Analysis) -> pd.DataFrame:
    """Published runs get no seconds beside the user's, since another machine has measured them."""
    labels = analysis.labels
    return summaries.tabulate_cost(analysis.stored, labels.published if labels.run_here else ())


def _tabulate_robustness(analysis: Analysis) -> pd.DataFrame:
    def tabulate(ranking: Ranking) -> pd.DataFrame:
        split = parts.choose_robustness_split(ranking)
        return parts.tabulate_robustness(ranking, split, analysis.tabulate_parts(ranking, split))

    return analysis.join_rankings(tabulate, parts.ROBUSTNESS_COLUMNS)


def _tabulate_by_problem(analysis: Analysis) -> pd.DataFrame:
    def tabulate(ranking: Ranking) -> pd.DataFrame:
        return analysis.tabulate_parts(ranking, parts.PROBLEM).rename(columns={"part": "problem"})

    return analysis.join_rankings(tabulate, parts.BY_PROBLEM_COLUMNS)


TABLES: dict[str, Callable[[Analysis], pd.DataFrame]] = {
    # For each row
    "summary": _tabulate_summary,
    "best_points": lambda a: tabulate_best_points(a.stored, a.cells, a.namings),
    "pairwise": lambda a: rows.tabulate_pairwise(
        a.in_rows, a.timed.cells, a.labels.seedless, PUBLISHED in a.manifest
    ),
    "final_values": lambda a: summaries.tabulate_final_values(a.measured),
    "verdict": _tabulate_verdict,
    "hitting_times": lambda a: progress.tabulate_hitting_times(a.timed),
    "fixed_target": lambda a: progress.tabulate_fixed_target(a.timed),
    "fixed_budget": lambda a: progress.tabulate_fixed_budget(a.timed),
    "ecdf": lambda a: progress.tabulate_ecdf(a.timed),
    "cost": _tabulate_cost,
    "failures": lambda a: summaries.tabulate_failures(a.stored),
    # For each ranking
    "suite": lambda a: a.join_rankings(a.tabulate_ranks, suite_tables.SUITE_COLUMNS),
    "suite_pairwise": lambda a: a.join_rankings(a.tabulate_pairs, suite_tables.PAIRWISE_COLUMNS),
    "suite_ecdf": lambda a: a.join_rankings(
        lambda ranking: suite_tables.tabulate_ecdf(a.timed, ranking), suite_tables.ECDF_COLUMNS
    ),
    "robustness": _tabulate_robustness,
    "by_problem": _tabulate_by_problem,
    "across_problems": lambda a: a.join_rankings(
        a.compare_across_problems, across_problems.COLUMNS
    ),
}
