"""The figures of ``fombench landscape``. Only the contour maps need matplotlib."""

import io
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...bounds.landscape.census import LOCAL_MINIMUM, OPTIMUM, STALL
from ...bounds.landscape.terrain import Terrain
from ..drawing.chart import (
    Axis,
    Chart,
    format_power_of_ten,
    make_linear_axis,
    make_log_axis,
    make_percent_axis,
)
from ..drawing.files import render_file
from ..drawing.matplotlib_style import apply_style
from ..drawing.shapes import Drawing, Shape
from ..drawing.styles import COLOURS, PALETTE, assign_styles_in_turn
from ..text.words import shorten

SEARCHES = {"exact": "exact slopes", "defaults": "SciPy defaults", "unit steps": "unit steps"}
LOWEST_DECADE = -7
SMALLEST_GAP = 10.0**LOWEST_DECADE
MOST_LABELS = 13  # on an axis of names


def render_figures(
    terrains: list[Terrain], tables: dict[str, pd.DataFrame]
) -> Iterator[tuple[str, str | bytes]]:
    """Each figure's name and its SVG, from the terrains and the tables that were measured there."""
    yield "plateau", render_file(_draw_plateau(tables["landscape"]), ".svg")
    for name, draw in (
        ("spectrum", _draw_spectrum),
        ("sensitivity", _draw_sensitivity),
        ("census", _draw_census),
    ):
        for problem, table in tables[name].groupby("problem"):
            yield f"{name}_{problem}", render_file(draw(str(problem), table), ".svg")
    for terrain in terrains:
        name = f"slices_{terrain.name}_{terrain.ell}"
        title = f"{terrain.name}, ℓ = {terrain.ell}: gap around the optimum"
        if len(terrain.names) == 1:
            yield name, render_file(_draw_only_slice(terrain, title), ".svg")
        else:
            yield name, _render_slices(terrain, title)


def _make_ell_axis(table: pd.DataFrame) -> Axis:
    return make_linear_axis("ℓ", table["ell"].min() - 0.5, table["ell"].max() + 0.5, 1)


def _make_axis_of_names(label: str, names: list[str]) -> Axis:
    step = 1 + len(names) // MOST_LABELS
    if step % 2 == 0:
        step += 1  # odd, so that both t and g get labels
    ticks = {float(place): names[place] for place in range(0, len(names), step)}
    return Axis(label, -0.6, len(names) - 0.4, ticks)


def _draw_plateau(table: pd.DataFrame) -> Drawing:
    chart = Chart(
        "Share of the box on the plateau at 1 − 1/e",
        _make_ell_axis(table),
        [make_percent_axis("")],
        assign_styles_in_turn(sorted(table["problem"])),
    )
    for problem, rows in table.groupby("problem"):
        chart.draw_curve(str(problem), rows["ell"], rows["plateau_share"], range(len(rows)))
    return chart.drawing


def _draw_spectrum(problem: str, table: pd.DataFrame) -> Drawing:
    table = table[table["eigenvalue"].abs() > 0]  # a log scale has no place for the others
    sizes = table["eigenvalue"].abs()
    y = make_log_axis("|eigenvalue| in the unit cube", sizes.min() / 4, sizes.max() * 4)
    chart = Chart(f"{problem}: the Hessian at the optimum", _make_ell_axis(table), [y], {})
    for across, up in chart.place(table["ell"], sizes).tolist():
        chart.drawing.add(Shape([(across - 4.5, up), (across + 4.5, up)], PALETTE[0]))
    return chart.drawing


def _draw_sensitivity(problem: str, table: pd.DataFrame) -> Drawing:
    ell = table["ell"].max()
    rows = table[table["ell"] == ell]
    gaps = rows["largest_gap"].clip(lower=1e-16)
    x = _make_axis_of_names("coordinate", [name.split()[-1] for name in rows["coordinate"]])
    y = make_log_axis("largest gap within the box", gaps.min() / 5, gaps.max() * 3)
    chart = Chart(f"{problem}, ℓ = {ell}: moving one coordinate", x, [y], {})
    for place, gap in enumerate(gaps):
        chart.draw_bar(place, y.low, gap, PALETTE[0])
    return chart.drawing


def _draw_census(problem: str, table: pd.DataFrame) -> Drawing:
    styles = assign_styles_in_turn([OPTIMUM, LOCAL_MINIMUM, STALL])
    styles[STALL] = styles[STALL]._replace(colour=COLOURS["random"])
    ells = sorted(set(table["ell"]))
    searches = table.groupby("search", sort=False)
    chart = Chart(
        f"{problem}: where local searches end",
        _make_axis_of_names("ℓ", list(map(str, ells))),
        [make_percent_axis(SEARCHES[str(search)]) for search, _ in searches],
        styles,
    )
    for panel, (_, rows) in enumerate(searches):
        for ell, ends in rows.groupby("ell")["end"]:
            below = 0.0
            for end, style in styles.items():
                above = below + (ends == end).mean()
                chart.draw_bar(ells.index(ell), below, above, style.colour, panel)
                below = above
    return chart.drawing


def _draw_only_slice(terrain: Terrain, title: str) -> Drawing:
    """The gap along the axis of a problem in one dimension."""
    places = terrain.place_along_axis(0)
    gaps = np.maximum(terrain.slice(0), SMALLEST_GAP)
    x = make_linear_axis(terrain.names[0], places.min(), places.max())
    y = make_log_axis("gap", SMALLEST_GAP / 2, 2 * gaps[np.isfinite(gaps)].max())
    chart = Chart(title, x, [y], assign_styles_in_turn([terrain.name]))
    chart.draw_curve(terrain.name, places, gaps, [])
    return chart.drawing


def _render_slices(terrain: Terrain, title: str) -> bytes:
    """The weightiest coordinate against the next, and against the least. Holes stay white."""
    *rest, last = terrain.by_weight
    others = list(dict.fromkeys(rest[-1:] + rest[:1]))
    optimum = terrain.problem.minimiser
    levels = np.arange(LOWEST_DECADE, -0.9, 0.25)
    with apply_style():
        # The margins are fixed, since matplotlib's automatic ones draw every figure twice.
        height = 2.5 + 0.58 * len(others)
        figure = Figure((4.4, height))
        layout = figure.add_gridspec(
            len(others),
            left=0.155,
            right=0.97,
            bottom=0.48 / height,
            top=1 - 0.3 / height,
            hspace=0.12,
        )
        panels = list(layout.subplots(sharex=True, squeeze=False)[:, 0])
        panels[0].set_title(shorten(title), y=1.0)
        panels[-1].set_xlabel(terrain.names[last])
        for axes, other in zip(panels, others, strict=True):
            gaps = np.maximum(terrain.slice(last, other), SMALLEST_GAP)
            decades = np.ma.masked_invalid(np.log10(gaps))
            grid = terrain.place_along_axis(last), terrain.place_along_axis(other)
            filled = axes.contourf(*grid, decades, levels, cmap="viridis", extend="both")
            axes.contour(
                *grid, decades, levels[4::4], colors="white", linewidths=0.4, linestyles="-"
            )
            axes.plot(optimum[last], optimum[other], "+", color=PALETTE[1], markersize=7)
            axes.set_ylabel(terrain.names[other])
        bar = figure.colorbar(filled, ax=panels, ticks=levels[::4], pad=0.03)
        bar.set_ticklabels([format_power_of_ten(10.0**level) for level in levels[::4]])
        buffer = io.BytesIO()
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()
