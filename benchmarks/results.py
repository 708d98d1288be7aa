"""The results of a campaign, in memory and in a folder."""

import logging
import os
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..bounds.facts import find_shared_threshold
from ..optimizers.options import make_unknown_error
from .common.records import CELL, FOREIGN, Series, count_of, read_doubts
from .common.settings import (
    DEFAULT_THRESHOLD,
    NO_FOCUS,
    Budget,
    Focus,
    parse_dimensions,
    parse_positive,
)
from .csvs.optional import settle_assumptions
from .csvs.text import find
from .foreign.sources import is_foreign, read_foreign, separate_labels
from .journal import file as journal
from .storage import schema
from .storage.evaluations import Origin, read_evaluations, save_evaluations
from .storage.facts import choose_facts
from .storage.folder import read_folder, write_folder
from .storage.inventory import write_files
from .storage.labels import choose_labels
from .storage.merge import merge
from .storage.schema import Contents
from .storage.writing import prepare_folder, render_csv

if TYPE_CHECKING:
    from .analysis.tables import Analysis

log = logging.getLogger("fombench")


class Results:
    """What ``run``, ``compare`` and ``load`` return.

    Attributes:
        runs: one row per run.
        traces: one row per improvement.
        evaluations: one row per stored evaluation, with those of unfinished runs.
        manifest: the success threshold, the campaigns, and the software that they ran on.
        missing: how many runs an unfinished campaign has yet to do; 0 if it is complete.

    Sorting or filtering ``runs`` and ``traces`` does not change the statistics or the report.
    """

    def __init__(
        self,
        contents: Contents,
        whole: "Results | None" = None,
        renamed: dict[str, str] | None = None,
        origins: Sequence[Origin] = (),
        focus: Focus = NO_FOCUS,
    ) -> None:
        runs, traces, manifest = contents
        ours = {"format_version": schema.FORMAT_VERSION, "threshold": _find_threshold(contents)}
        self.manifest: dict[str, Any] = ours | manifest | {"runs": len(runs)}
        self.manifest["format_version"] = schema.FORMAT_VERSION
        self._whole = whole  # of which these are a selection
        self._renamed = renamed or {}  # the labels that they bear there
        self._origins = origins  # of the evaluations
        self._focus = focus
        self.missing = len(schema.read_unfinished(manifest))
        # The statistics rely on the stored order, so a caller gets its own frames to change.
        self._contents = Contents(runs, traces, self.manifest)
        self.runs = runs.copy(deep=False)

    @cached_property
    def traces(self) -> pd.DataFrame:
        """One row per improvement: its run's key, the ``evaluation`` and the new ``best_value``."""
        return schema.tabulate_traces(self._contents)

    @cached_property
    def evaluations(self) -> pd.DataFrame:
        """Every stored evaluation: its run's key, ``evaluation``, ``value`` and ``x``.

        ``x`` is a JSON list in the user's units. The table is empty unless the function is slow,
        or the campaign had ``keep_evaluations=True``. It is read when it is first asked for.
        """
        return read_evaluations(self._origins)

    @cached_property
    def _analysis(self) -> "Analysis":
        """The statistics, for the report and the command line."""
        if self._contents.runs.empty:
            raise ValueError("no run has finished yet, so there are only the evaluations")
        from .analysis.tables import Analysis  # reading alone does not need it

        whole = self._whole._analysis if self._whole else None
        return Analysis(self._contents, self._focus, whole, self._renamed)

    @property
    def summary(self) -> pd.DataFrame:
        """One row per problem, ℓ, optimizer and budget."""
        return self.table("summary")

    def table(self, name: str) -> pd.DataFrame:
        """A table of statistics.

        For each problem and size: summary, best_points, pairwise, final_values, verdict,
        hitting_times, fixed_target, fixed_budget, ecdf, cost and failures. For each ranking: suite,
        suite_pairwise, suite_ecdf, robustness, by_problem and across_problems.
        """
        return self._analysis.table(name).copy()

    def only(self, optimizers: str | Iterable[str]) -> "Results":
        """These optimizers alone, each as ``"label"``, or as ``"new label=label"`` to rename it.

        Ranks and tests are among those chosen, and the first counts as yours. Gaps and targets stay
        those of all runs, and nothing that is stored changes.
        """
        labels = choose_labels(optimizers, self._contents.runs["optimizer"].unique())
        renamed = {new: old for old, new in labels.items()}
        origins = [origin.choose(labels) for origin in self._origins]
        focus = self._focus._replace(mine=(next(iter(renamed)),))
        return Results(schema.relabel(self._contents, labels), self, renamed, origins, focus)

    def __repr__(self) -> str:
        optimizers = self.runs["optimizer"].nunique()
        failed = (self.runs["status"] != "ok").sum()
        state = f", incomplete: {self.missing} missing" if self.missing else ""
        return (
            f"<Results: {count_of(len(self.runs), 'run')} of {count_of(optimizers, 'optimizer')}, "
            f"{failed} failed{state}>"
        )


def _find_threshold(contents: Contents) -> float:
    """The stored threshold, or else that of the problems' set, or else the default one."""
    if "threshold" in contents.manifest:
        return float(contents.manifest["threshold"])
    names = contents.runs["problem"].unique()
    facts_of = choose_facts(contents.runs)
    if all(facts_of(name).problem_set for name in names):
        return find_shared_threshold(names) or DEFAULT_THRESHOLD
    return DEFAULT_THRESHOLD


def focus_on(
    results: Results, mine: str | Iterable[str] = (), budget: Any = None, dimension: Any = None
) -> Results:
    """The same results, with rankings for the user's optimizers, one budget and some dimensions.

    What is not given stays as it was. Raises ``ValueError`` if the runs have no such ranking.
    """
    focus = results._focus
    labels = tuple(dict.fromkeys([mine] if isinstance(mine, str) else mine))
    known = results._contents.runs["optimizer"].unique()
    for label in labels:
        if label not in known:
            raise make_unknown_error("optimizer", label, known)
    if labels:
        focus = focus._replace(mine=labels)
    if budget is not None:
        focus = focus._replace(budget=Budget.parse(budget))
    if dimension is not None:
        focus = focus._replace(dimensions=parse_dimensions(dimension))
    if focus == results._focus:
        return results
    focused = Results(results._contents, results._whole, results._renamed, results._origins, focus)
    if focus.budget or focus.dimensions:
        focused._analysis.require_focus()
    return focused


def select_series(results: Results, series: Collection[Series]) -> Results:
    """The runs of these series' problems, ℓ, optimizers and budgets, with any seed."""
    runs, traces, manifest = results._contents
    places = pd.MultiIndex.from_frame(runs[[*CELL, "optimizer", "budget"]])
    chosen = places.isin({(each.problem, each.ell, each.optimizer, each.budget) for each in series})
    if chosen.all():
        return results
    manifest = schema.drop_unfinished(manifest)
    return Results(schema.select(Contents(runs, traces, manifest), chosen), results)


Source = str | os.PathLike[str] | Results


def load(
    folder: Source, *more: Source, threshold: float | None = None, same_data: bool = False
) -> Results:
    """Read every finished run of a result folder, or merge several folders or ``Results``.

    In place of a folder, it also takes an archive or a folder of COCO's data or of ioh's.
    ``threshold`` replaces the stored largest gap that counts as a success.

    Folders are not merged if one of your problems had other data or settings in each. With
    ``same_data=True`` they are, because you know that the difference does not matter.
    """
    results = load_quietly(
        folder, *more, threshold=threshold, same_data=same_data, allow_only_evaluations=True
    )
    for note in read_doubts(results.manifest).values():
        log.warning("%s", note)
    if results.missing:
        log.warning(
            "the campaign is incomplete: it has %s, and lacks %d",
            count_of(len(results.runs), "finished run"),
            results.missing,
        )
    return results


def load_quietly(
    *given: Source,
    threshold: float | None = None,
    same_data: bool = False,
    allow_only_evaluations: bool = False,
) -> Results:
    """Like ``load``, for a caller that shows the notes itself."""
    sources = {}
    origins: list[Origin] = []
    for number, source in enumerate(given, 1):
        if isinstance(source, Results):
            sources[f"the results in place {number}"] = source._contents
            origins += source._origins
        elif is_foreign(Path(source)):
            sources[os.fspath(source)] = read_foreign(Path(source))
        else:
            sources[os.fspath(source)] = read_folder(Path(source), allow_only_evaluations)
            origins.append(Origin(Path(source).absolute()))
    sources = separate_labels(settle_assumptions(sources))
    if threshold is None:
        stating = {n: each for n, each in sources.items() if not _has_only_foreign_runs(each)}
        stored = {name: _find_threshold(each) for name, each in (stating or sources).items()}
        if len(set(stored.values())) > 1:
            listed = ", ".join(f"{value:g} in {name}" for name, value in stored.items())
            raise ValueError(f"the success thresholds differ ({listed}); choose one: --threshold")
        threshold = stored.popitem()[1]
    threshold = parse_positive(threshold, "threshold")
    runs, traces, manifest = merge(sources, same_data) if len(sources) > 1 else sources.popitem()[1]
    contents = Contents(schema.add_gaps(runs), traces, manifest | {"threshold": threshold})
    return Results(contents, origins=origins)


def _has_only_foreign_runs(contents: Contents) -> bool:
    return bool(len(contents.runs) and (contents.runs["optimizer_hash"] == FOREIGN).all())


def tabulate_summaries(results: Results) -> dict[str, pd.DataFrame]:
    """The tables that lie beside runs.csv, by the names of their files."""
    return {schema.SUMMARY: results.summary, schema.BEST_POINTS: results.table("best_points")}


def save_summaries(results: Results, folder: Path) -> None:
    """Write those tables into a finished folder. Edited files of their names are set aside."""
    if not results.missing:
        tables = tabulate_summaries(results)
        write_files(folder, {folder / name: render_csv(table) for name, table in tables.items()})


def save_merged(results: Results, folder: Path) -> None:
    """Save to a folder that is no campaign's, and only if that loses none of its runs."""
    if journal.exists(folder):
        raise ValueError(f"{folder} belongs to a campaign; merge into another folder")
    prepare_folder(folder)
    if find(folder, *schema.RESULT_FILES):
        sources = {str(folder): read_folder(folder), "the folders to merge": results._contents}
        both = merge(sources, same_data=True)  # only their number matters
        if len(both.runs) > len(results.runs):
            raise ValueError(f"{folder} holds other runs; name it as an input too, or use another")
    write_folder(results._contents, tabulate_summaries(results), folder, schema.TRACES)
    save_evaluations(results._origins, folder)
