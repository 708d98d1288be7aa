"""The tables on the course of the runs: by target, and by evaluation. They follow COCO's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from ...bounds.problem.targets import TARGETS
from .cells import Cell
from .intervals import bound_rates
from .measures import SAMPLE, Timed, compute_quantiles, list_checkpoints
from .steps import find_final_values, find_hitting_times, find_values_at, subtract_optima

COCO_TARGETS = [1e1, 1e0, 1e-1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-8]  # those of its tables, and the last
LAST_STRETCH = 0.25  # of the budget. A run that gains in it is still improving
LEAST_GAIN = 0.01  # of its gap
Columns = dict[str, Any]


def _split_by_cell(timed: Timed, *more: str) -> Iterator[tuple[Cell, pd.DataFrame]]:
    """Each cell with its runs, or with those that also agree in ``more`` columns."""
    needed = ["cell", "run", "sample", "budget", "evaluations", "first_step", "steps", "optimum"]
    for _, runs in timed.runs[needed].groupby(["cell", *more]):
        yield timed.cells[runs["cell"].iloc[0]], runs


def _split_by_sample(runs: pd.DataFrame) -> Iterator[tuple[int, Any]]:
    """The number of each sample among the runs, with a mark for each of its runs."""
    samples = runs["sample"].to_numpy()
    for sample in np.unique(samples).tolist():
        yield sample, samples == sample


def _stack(timed: Timed, blocks: dict[int, Columns]) -> pd.DataFrame:
    """One table from each sample's columns, which are equally long. Absent ones are NaN."""
    ordered = [blocks[sample] for sample in sorted(blocks)]
    lengths = [len(next(iter(block.values()))) for block in ordered]
    keys = timed.runs.drop_duplicates("sample").sort_values("sample")[[*SAMPLE, "gap_to"]]
    keys = keys.take(np.repeat(np.arange(len(keys)), lengths)).reset_index(drop=True)
    columns = {}
    for name in dict.fromkeys(name for block in ordered for name in block):
        parts = zip(ordered, lengths, strict=True)
        columns[name] = np.concatenate(
            [block[name] if name in block else np.full(length, np.nan) for block, length in parts]
        )
    return pd.concat([keys[SAMPLE], pd.DataFrame(columns), keys["gap_to"]], axis=1)


def _time_listed_targets(timed: Timed, cell: Cell, runs: pd.DataFrame) -> tuple[Array, Array]:
    """The targets that the tables list for a cell, and the runs' hitting times.

    The default targets stand beside fitted ones, and come first.
    """
    if not cell.fitted:
        return cell.targets, timed.hitting_times[runs["run"].to_numpy(), : len(cell.targets)]
    targets = np.concatenate([TARGETS, cell.targets[~np.isin(cell.targets, TARGETS)]])
    return targets, find_hitting_times(runs, timed.traces, targets)


def _name_targets(targets: Array, fitted: bool) -> list[str]:
    """The targets' columns. They are named by three digits if that tells them apart."""
    short = [f"gap_{target:.2e}" for target in targets.tolist()]
    full = [f"gap_{target!r}" for target in targets.tolist()]
    if len(set(short)) == len(short):
        return short
    if fitted:  # the default targets come first, and keep their names
        return [full[n] if name in short[:n] else name for n, name in enumerate(short)]
    return full


def tabulate_hitting_times(timed: Timed) -> pd.DataFrame:
    """The table ``hitting_times``: a line for each run, with a column for each target."""
    blocks = []
    places: dict[str, int] = {}
    for cell, runs in _split_by_cell(timed):
        targets, times = _time_listed_targets(timed, cell, runs)
        names = _name_targets(targets, cell.fitted)
        columns = [places.setdefault(name, len(places)) for name in names]
        blocks.append((np.ix_(runs["run"].to_numpy(), np.array(columns)), times))
    matrix = np.full((len(timed.runs), len(places)), np.nan)
    for block, times in blocks:
        matrix[block] = times
    keys = timed.runs[[*SAMPLE, "seed"]]
    table = pd.concat([keys, pd.DataFrame(matrix, columns=list(places))], axis=1)
    table["gap_to"] = timed.runs["gap_to"]
    return table.sort_values([*SAMPLE, "seed"], ignore_index=True)


def _measure_hits(targets: Array, times: Array, evaluations: Array) -> Columns:
    """From one sample's hitting times: how many runs hit each target, and at what expected cost."""
    is_hit = np.isfinite(times)
    hits = is_hit.sum(axis=0)
    cost = np.where(is_hit, times, evaluations[:, None]).sum(axis=0)
    return {
        "target": targets,
        "runs": np.full(len(targets), len(times)),
        "hits": hits,
        "success_rate": hits / len(times),
        "ert": np.where(hits > 0, cost / np.maximum(hits, 1), np.inf),
    }


def tabulate_fixed_target(timed: Timed) -> pd.DataFrame:
    """The table ``fixed_target``: a line for each sample and target."""
    blocks = {}
    for cell, runs in _split_by_cell(timed):
        targets, times = _time_listed_targets(timed, cell, runs)
        evaluations = runs["evaluations"].to_numpy()
        for sample, own in _split_by_sample(runs):
            blocks[sample] = _measure_hits(targets, times[own], evaluations[own])
    table = _stack(timed, blocks)
    repeats = timed.runs.groupby("sample")["repeats"].all().to_numpy()
    is_one_run = np.repeat(repeats, [len(blocks[sample]["target"]) for sample in sorted(blocks)])
    low, high = bound_rates(table["success_rate"], table["runs"].mask(is_one_run, 1))
    table.insert(table.columns.tolist().index("ert"), "success_low", low)
    table.insert(table.columns.tolist().index("ert"), "success_high", high)
    return table


def select_coco_targets(fixed_target: pd.DataFrame) -> pd.DataFrame:
    """Of ``fixed_target``, the lines for ``COCO_TARGETS`` at each optimizer's largest budget.

    These are the expected running times as COCO gives them: from all instances, and whole runs.
    """
    targets = fixed_target["target"]
    rounded = targets.map({target: float(f"{target:.6e}") for target in targets.unique()})
    table = fixed_target.assign(target=rounded)[rounded.isin(COCO_TARGETS)]
    largest = table.groupby(["problem", "ell", "optimizer"])["budget"].transform("max")
    return table[table["budget"] == largest]


def tabulate_fixed_budget(timed: Timed) -> pd.DataFrame:
    """The table ``fixed_budget``: each sample's gaps after 1, 2, 5, 10, … evaluations."""
    names = ["lower_quartile_gap", "median_gap", "upper_quartile_gap", "worst_gap"]
    blocks = {}
    for cell, runs in _split_by_cell(timed, "budget"):
        checkpoints = list_checkpoints(int(runs["budget"].iloc[0]))
        values = find_values_at(runs, timed.traces, checkpoints)
        gaps = subtract_optima(runs, values)
        gaps[np.abs(gaps) < cell.rounding] = 0
        for sample, own in _split_by_sample(runs):
            quantiles = compute_quantiles(gaps[own], [0.25, 0.5, 0.75, 1])
            blocks[sample] = {
                "evaluations": checkpoints,
                **dict(zip(names, quantiles, strict=True)),
            }
            for name, level in cell.facts.milestones.items():
                blocks[sample][name] = (values[own] <= level).mean(axis=0)
    return _stack(timed, blocks)


def tabulate_ecdf(timed: Timed) -> pd.DataFrame:
    """The table ``ecdf``: each sample's share of targets after 1, 2, 5, 10, … evaluations."""
    blocks = {}
    for cell, runs in _split_by_cell(timed, "budget"):
        checkpoints = list_checkpoints(int(runs["budget"].iloc[0]))
        times = timed.hitting_times[runs["run"].to_numpy(), : len(cell.targets)]
        for sample, own in _split_by_sample(runs):
            shares = compute_ecdf(times[own], checkpoints)
            blocks[sample] = {"evaluations": checkpoints, "share": shares}
    return _stack(timed, blocks)


def compute_ecdf(times: Array, checkpoints: list[int]) -> Array:
    """The share of these hitting times that lie within each number of evaluations."""
    return np.sort(times, axis=None).searchsorted(checkpoints, "right") / times.size


def list_unsettled_cells(timed: Timed, runs: pd.DataFrame) -> list[Cell]:
    """The cells in which most of these measured runs were still improving, short of a success."""
    earlier = runs.assign(budget=(runs["budget"] * (1 - LAST_STRETCH)).astype(int))
    gains = find_final_values(earlier, timed.traces) - runs["final_value"]
    is_improving = (gains > LEAST_GAIN * runs["final_gap"]) & ~runs["solved"] & ~runs["failed"]
    shares = is_improving.groupby(runs["cell"]).mean()
    return [timed.cells[number] for number in shares.index[shares > 0.5]]
