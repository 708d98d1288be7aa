"""The results of a campaign, in memory and in a folder."""

import json
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .campaign.settings import DEFAULT_THRESHOLD, positive
from .storage import schema
from .storage.folder import find, read_folder
from .storage.merge import merge
from .storage.writing import csv, prepare_folder, replace_files

if TYPE_CHECKING:
    from .analysis.tables import Analysis


class Results:
    """What ``run`` and ``load`` return.

    Attributes:
        runs: one row per run.
        traces: one row per improvement.
        manifest: the success threshold, the campaigns, and the software that they ran on.

    Sorting or filtering ``runs`` and ``traces`` does not change the statistics or the report.
    """

    def __init__(self, runs: pd.DataFrame, traces: pd.DataFrame, manifest: dict[str, Any]) -> None:
        # The statistics rely on the stored order, so a caller gets its own frames to change.
        self._stored = runs, traces
        self.runs, self.traces = runs.copy(deep=False), traces.copy(deep=False)
        self.manifest = {"format_version": schema.FORMAT_VERSION, **manifest, "runs": len(runs)}

    @cached_property
    def _analysis(self) -> "Analysis":
        from .analysis.tables import Analysis  # SciPy's statistics are slow to import

        return Analysis(*self._stored, self.manifest["threshold"])

    @property
    def summary(self) -> pd.DataFrame:
        """One row per problem, ℓ, optimizer and budget."""
        return self.table("summary")

    def table(self, name: str) -> pd.DataFrame:
        """A table of statistics.

        The names: verdict, leaderboard, overall, pairwise, hitting_times, fixed_target,
        fixed_budget, ecdf, cost, failures and summary.
        """
        return self._analysis.table(name).copy()

    def __repr__(self) -> str:
        counts = self.runs["optimizer"].nunique(), (self.runs["status"] != "ok").sum()
        return f"<Results: {len(self.runs)} runs of {counts[0]} optimizers, {counts[1]} failed>"


def load(
    folder: str | os.PathLike[str], *more: str | os.PathLike[str], threshold: float | None = None
) -> Results:
    """Read a result folder's CSVs, or merge those of several.

    ``threshold`` replaces the stored largest gap that counts as a success.
    """
    folders = {os.fspath(path): read_folder(Path(path)) for path in (folder, *more)}
    if threshold is None:
        stored = {name: m.get("threshold", DEFAULT_THRESHOLD) for name, (*_, m) in folders.items()}
        if len(set(stored.values())) > 1:
            listed = ", ".join(f"{value:g} in {name}" for name, value in stored.items())
            raise ValueError(f"the success thresholds differ ({listed}); choose one: --threshold")
        threshold = stored.popitem()[1]
    runs, traces, manifest = merge(folders) if len(folders) > 1 else folders.popitem()[1]
    manifest["threshold"] = positive(threshold, "threshold")
    return Results(schema.with_gaps(runs), traces, manifest)


def save(results: Results, folder: Path, compress: bool = False) -> None:
    """Replace a folder's tables. Traces that are packed stay packed."""
    packed = compress or (folder / schema.PACKED_TRACES).exists()
    replace_files(
        {
            folder / (schema.PACKED_TRACES if packed else schema.TRACES): csv(
                results.traces, packed
            ),
            folder / schema.RUNS: csv(results.runs),
            folder / schema.SUMMARY: csv(results.summary),
            folder / schema.MANIFEST: json.dumps(results.manifest, indent=1) + "\n",
        }
    )
    if packed:
        (folder / schema.TRACES).unlink(missing_ok=True)


def save_summary(results: Results, folder: Path) -> None:
    """Add the summary to a folder that lacks it. Stored files keep their own threshold."""
    if not find(folder, schema.SUMMARY):
        replace_files({folder / schema.SUMMARY: csv(results.summary)})


def save_merged(results: Results, folder: Path) -> None:
    """Save to a folder that is no campaign's, and only if that loses none of its runs."""
    if (folder / schema.JOURNAL).exists():
        raise ValueError(f"{folder} belongs to a campaign; merge into another folder")
    prepare_folder(folder)
    if find(folder, *schema.RESULT_FILES):
        ours = results.runs, results.traces, results.manifest
        both, _, _ = merge({str(folder): read_folder(folder), "the folders to merge": ours})
        if len(both) > len(results.runs):
            raise ValueError(f"{folder} holds other runs; name it as an input too, or use another")
    save(results, folder)
