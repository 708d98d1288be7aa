"""The report's figures. Each is drawn from samples or a table, inside ``canvas.drawing()``."""

import json
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...bounds import get_problem
from ...bounds.catalogue import FAMILIES
from ..analysis import measures
from ..analysis.samples import Array, Sample
from . import canvas
from .canvas import Styles
from .display import REFERENCES

CURVE_POINTS = 120
MOST_COORDINATES = 24  # of a longer point, the last ones are drawn
OPTIMAL: dict[str, Any] = {"color": "black", "marker": "+", "markersize": 9, "linewidth": 1}


def _grid(budget: int) -> list[int]:
    return sorted({round(n) for n in np.geomspace(1, budget, CURVE_POINTS)})


def _curves(samples: list[Sample], styles: Styles, what: str) -> tuple[Figure, Axes]:
    legend = {sample.optimizer: styles[sample.optimizer] for sample in samples}
    figure, (axes,) = canvas.panels(f"{samples[0].problem}, ℓ = {samples[0].ell}: {what}", legend)
    canvas.log_axis(axes, "x", 1, 1.15 * max(2, *(sample.budget for sample in samples)))
    axes.set_xlabel("evaluations")
    return figure, axes


def _marks(index: int, length: int) -> list[int]:
    """Markers that start elsewhere on each curve, and one on its end."""
    return [*range(length // 3 + 3 * index % 14, length - 3, 14), length - 1]


def convergence(samples: list[Sample], styles: Styles) -> Figure:
    figure, axes = _curves(samples, styles, "median and quartiles")
    floor, drawn = samples[0].rounding, [np.array([])]
    for index, sample in enumerate(samples):
        grid, style = _grid(sample.budget), styles[sample.optimizer]
        gaps = np.maximum(measures.quantiles(sample.gaps_at(grid), [0.25, 0.5, 0.75]), floor)
        drawn.append(gaps[np.isfinite(gaps)])
        upper = np.minimum(gaps[2], 100 * drawn[-1].max(initial=1))  # failed runs: off the top
        opacity = 0.18 if len(samples) <= 6 else 0.07
        axes.fill_between(grid, gaps[0], upper, color=style["color"], alpha=opacity, linewidth=0)
        axes.plot(grid, gaps[1], markevery=_marks(index, len(grid)), **style)
    shown = np.concatenate(drawn) if sum(map(len, drawn)) else np.array([floor, 1])
    canvas.log_axis(axes, "y", shown.min() / 3, shown.max() * 3)
    axes.set_ylabel(f"gap to {REFERENCES[samples[0].gap_to]}")
    return figure


def ecdf(samples: list[Sample], styles: Styles) -> Figure:
    figure, axes = _curves(samples, styles, "run-time ECDF")
    for index, sample in enumerate(samples):
        grid = _grid(sample.budget)
        share = measures.ecdf(sample.hitting_times(measures.TARGETS), grid)
        axes.plot(grid, share, markevery=_marks(index, len(grid)), **styles[sample.optimizer])
    axes.set(ylim=(-0.02, 1.03), ylabel="(run, target) pairs hit")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def success_map(board: pd.DataFrame, title: str) -> Figure:
    """From the leaderboard's rows of one problem and comparison."""
    rates = board.pivot(index="optimizer", columns="ell", values="success_rate")
    rates = rates.loc[rates.mean(axis=1).sort_values(ascending=False, kind="stable").index]
    labels = [canvas.short(label, 32) for label in rates.index]
    left = 0.2 + 1.15 * canvas.CHARACTER * max(map(len, labels))
    width = max(canvas.WIDTH, left + 0.29 * rates.shape[1] + canvas.RIGHT)
    height = canvas.TOP + canvas.BELOW + 0.26 * len(rates)
    figure = Figure((width, height))
    box = (
        left / width,
        canvas.BELOW / height,
        1 - (left + canvas.RIGHT) / width,
        0.26 * len(rates) / height,
    )
    axes = figure.add_axes(box)
    axes.pcolormesh(rates.to_numpy(), cmap="Blues", vmin=-0.08, vmax=1, edgecolors="white")
    for (row, column), rate in np.ndenumerate(rates.to_numpy()):
        text, colour = (
            "–" if np.isnan(rate) else f"{100 * rate:.0f}",
            "white" if rate > 0.55 else "black",
        )
        axes.text(column + 0.5, row + 0.5, text, color=colour, ha="center", va="center", size=8)
    axes.set_xticks(np.arange(rates.shape[1]) + 0.5, map(str, rates.columns))
    axes.set_yticks(np.arange(len(rates)) + 0.5, labels)
    axes.set(xlabel="ℓ", ylim=(len(rates), 0), frame_on=False)
    axes.tick_params(length=0)
    axes.grid(False)
    figure.text(0.1 / width, 1 - 0.2 / height, canvas.short(title, 56), size=9.5)
    return figure


def against_ell(table: pd.DataFrame, column: str, title: str, unit: str, styles: Styles) -> Figure:
    """A column with one value per optimizer and ℓ. Infinite values leave a hole."""
    values = table.pivot(index="ell", columns="optimizer", values=column)
    values = values.where(np.isfinite(values) & (values > 0))
    figure, (axes,) = canvas.panels(title, {name: styles[name] for name in values.columns})
    for name in values.columns:
        axes.plot(values.index, values[name], **styles[name])
    if values.notna().any(axis=None):
        canvas.log_axis(axes, "y", np.nanmin(values) / 1.5, np.nanmax(values) * 1.5)
    else:
        axes.text(0.5, 0.5, "no successful run", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
    axes.set(ylabel=unit, xlim=(values.index[0] - 0.5, values.index[-1] + 0.5))
    canvas.ell_axis(axes)
    return figure


def parameters(runs: pd.DataFrame, styles: Styles) -> Figure | None:
    """Each optimizer's best point beside the optimal one, from the runs of one problem and ℓ."""
    best = runs.dropna(subset="best_value").sort_values("best_value", kind="stable")
    best = best.drop_duplicates("optimizer").sort_values("optimizer")
    points = {
        r["optimizer"]: np.array(json.loads(r["best_x"]), float) for r in best.to_dict("records")
    }
    problem, ell = runs["problem"].iloc[0], int(runs["ell"].iloc[0])
    family = FAMILIES.get(problem)
    optimal = get_problem(problem, ell).minimiser if family else None
    size = len(optimal) if optimal is not None else max(map(len, points.values()), default=0)
    points = {name: x for name, x in points.items() if len(x) == size}
    if not points:
        return None
    names = (
        [n.split()[-1] for n in family.names(ell)] if family else [f"x{i + 1}" for i in range(size)]
    )
    legend = {name: styles[name] | {"linestyle": ""} for name in points}
    if family:
        legend[f"({'optimal' if family.within_paper else 'best known'} point)"] = OPTIMAL
    pairs = family is not None and len(family.level) == 2
    zoomed = family is not None and family.within_paper and ell >= 2
    figure, panels = canvas.panels(
        f"{problem}, ℓ = {ell}: best points", legend, 1 + (pairs or zoomed)
    )
    for index, axes in enumerate(panels):
        chosen = (np.arange(index, size, 2) if pairs else np.arange(size))[-MOST_COORDINATES:]
        _draw_points(axes, chosen, points, optimal, legend)
        ticks = [str(i // 2 + 1) if pairs else names[i] for i in chosen]
        step = 1 + len(ticks) // 13
        axes.set_xticks(range(len(ticks))[::-step], ticks[::-step])
        axes.set_xlim(-0.6, len(ticks) - 0.4)
        axes.set_ylabel("tg"[index] if pairs else ("value", "close-up")[index])
    panels[-1].set_xlabel(
        "stage" if pairs else "log10 of the factor" if problem == "paper-log" else "coordinate"
    )
    if zoomed and optimal is not None:  # without the large last factor, the zigzag shows
        low, high = optimal[:-1].min(), optimal[:-1].max()
        panels[1].set_ylim(low - 0.3 * (high - low), high + 0.3 * (high - low))
    return figure


def _draw_points(
    axes: Axes, chosen: Any, points: dict[str, Array], optimal: Array | None, legend: Styles
) -> None:
    places = np.arange(len(chosen))
    shifts = np.linspace(-0.3, 0.3, len(points) + 2)[1:-1]
    for shift, (name, x) in zip(shifts, points.items(), strict=True):
        axes.plot(places + shift, x[chosen], **legend[name])
    if optimal is not None:
        axes.plot(places, optimal[chosen], **OPTIMAL)
        # Points that agree to five digits should look equal, not fill the panel.
        axes.update_datalim([(0, 0.9 * optimal[chosen].min()), (0, 1.1 * optimal[chosen].max())])
