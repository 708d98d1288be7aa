"""The tables that describe each optimizer by itself, at its own budget."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...bounds.catalogue import FAMILIES
from ...bounds.published import HEADLINE
from . import measures
from .measures import TARGETS
from .samples import GROUP, Array, Sample


def _success(times: Array, spent: Array) -> dict[str, Any]:
    hits, runs = np.isfinite(times).sum(axis=0), len(times)
    low, high = np.array([measures.wilson(int(count), runs) for count in hits]).T
    return {
        "success_rate": hits / runs,
        "success_low": low,
        "success_high": high,
        "ert": measures.expected_running_time(times, spent),
    }


def _reached(sample: Sample, checkpoints: list[int]) -> Array:
    """The share of runs at or below 0.6297, a number that says nothing of a user's problem."""
    share = (sample.values_at(checkpoints) <= HEADLINE).mean(axis=0)
    return np.asarray(share if sample.problem in FAMILIES else share * np.nan)


def headline(sample: Sample, threshold: float) -> dict[str, Any]:
    times, gaps = sample.hitting_times([threshold, *TARGETS]), sample.final_gaps()
    return {
        "runs": len(sample.runs),
        "failed": sample.failed,
        **{name: column[0] for name, column in _success(times[:, :1], sample.spent).items()},
        "median_gap": measures.median(gaps),
        "worst_gap": gaps.max(),
        "ecdf_area": measures.ecdf_area(times[:, 1:], sample.budget),
        "threshold": threshold,
        "gap_to": sample.gap_to,
    }


def summary(samples: list[Sample], runs: pd.DataFrame, threshold: float) -> pd.DataFrame:
    table = pd.DataFrame(
        sample.key
        | headline(sample, threshold)
        | {"reached_0_6297": _reached(sample, [sample.budget])[0]}
        for sample in samples
    )
    finished = runs.assign(distance=runs["distance"].where(runs["status"] == "ok"))
    best = finished.groupby(GROUP).agg(
        best_value=("best_value", "min"), median_distance=("distance", "median")
    )
    return table.join(best, GROUP)


def _stacked(samples: list[Sample], columns: Callable[[Sample], dict[str, Any]]) -> pd.DataFrame:
    """One table from a block of equally long columns per sample."""
    blocks = [columns(sample) for sample in samples]
    lengths = [len(next(iter(block.values()))) for block in blocks]
    keys = pd.DataFrame(sample.key | {"gap_to": sample.gap_to} for sample in samples)
    keys = keys.loc[keys.index.repeat(lengths)].reset_index(drop=True)
    body = pd.DataFrame({name: np.concatenate([b[name] for b in blocks]) for name in blocks[0]})
    return pd.concat([keys[GROUP], body, keys["gap_to"]], axis=1)


def hitting_times(samples: list[Sample]) -> pd.DataFrame:
    def columns(sample: Sample) -> dict[str, Any]:
        times = zip(TARGETS, sample.hitting_times(TARGETS).T, strict=True)
        seeds = [run.seed for run in sample.runs]
        return {"seed": seeds} | {f"gap_{target:.2e}": column for target, column in times}

    return _stacked(samples, columns)


def fixed_target(samples: list[Sample]) -> pd.DataFrame:
    def columns(sample: Sample) -> dict[str, Any]:
        times = sample.hitting_times(TARGETS)
        return {
            "target": TARGETS,
            "runs": np.full(len(TARGETS), len(sample.runs)),
            "hits": np.isfinite(times).sum(axis=0),
        } | _success(times, sample.spent)

    return _stacked(samples, columns)


def fixed_budget(samples: list[Sample]) -> pd.DataFrame:
    def columns(sample: Sample) -> dict[str, Any]:
        points = measures.checkpoints(sample.budget)
        gaps = measures.quantiles(sample.gaps_at(points), [0.25, 0.5, 0.75, 1])
        names = ["lower_quartile_gap", "median_gap", "upper_quartile_gap", "worst_gap"]
        return {
            "evaluations": points,
            **dict(zip(names, gaps, strict=True)),
            "reached_0_6297": _reached(sample, points),
        }

    return _stacked(samples, columns)


def ecdf(samples: list[Sample]) -> pd.DataFrame:
    def columns(sample: Sample) -> dict[str, Any]:
        points = measures.checkpoints(sample.budget)
        return {
            "evaluations": points,
            "share": measures.ecdf(sample.hitting_times(TARGETS), points),
        }

    return _stacked(samples, columns)


def cost(runs: pd.DataFrame) -> pd.DataFrame:
    per_evaluation = (runs["seconds"] / runs["evaluations"]).where(runs["status"] == "ok")
    groups = runs.assign(per_evaluation=per_evaluation).groupby(GROUP, as_index=False)
    return groups.agg(
        seconds_per_evaluation=("per_evaluation", "median"),
        seconds=("seconds", "sum"),
        restarts=("restarts", "sum"),
        clipped=("clipped", "sum"),
    )


def failures(runs: pd.DataFrame) -> pd.DataFrame:
    columns = [*GROUP, "seed", "status", "evaluations", "message"]
    return runs.loc[runs["status"] != "ok", columns].reset_index(drop=True)
