"""The tables and figures of ``fombench landscape``.

landscape.csv has, per problem and ℓ, the share of random points on the plateau and of those where
the function is convex, the condition number at the optimum, and where local searches end.
spectrum.csv has the Hessian's eigenvalues there, sensitivity.csv each coordinate's curvature and
largest gap, and census.csv each search. Curvature takes each side of the box as the unit.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...bounds.landscape.census import LOCAL_MINIMUM, OPTIMUM, STALL, take_census
from ...bounds.landscape.terrain import Terrain
from ..storage.writing import Content, prepare_folder, render_csv, replace_files
from .kit import matplotlib_style as style
from .kit.chart import format_power_of_ten

ENDS = {
    OPTIMUM: style.COLOURS[0],
    LOCAL_MINIMUM: style.COLOURS[1],
    STALL: "#BBBBBB",
}
SEARCHES = {"exact": "exact slopes", "defaults": "SciPy defaults", "unit steps": "unit steps"}
LOWEST_DECADE = -7


def write_landscape(terrains: list[Terrain], starts: int, folder: Path) -> pd.DataFrame:
    """Write four CSVs and the figures, and return the overview."""
    prepare_folder(folder)
    tables = _measure(terrains, starts)
    files: dict[Path, Content] = {
        folder / f"{name}.csv": render_csv(t) for name, t in tables.items()
    }
    with style.apply_style():
        for name, figure in _draw_figures(terrains, tables):
            files[folder / "figures" / f"{name.replace('+', '_')}.svg"] = style.render(figure)
    replace_files(files)
    return tables["landscape"]


def _measure(terrains: list[Terrain], starts: int) -> dict[str, pd.DataFrame]:
    rows: dict[str, list[dict[str, object]]] = {
        name: [] for name in ("landscape", "spectrum", "sensitivity", "census")
    }
    for terrain in terrains:
        key = {"problem": terrain.name, "ell": terrain.ell}
        ends = list(take_census(terrain, starts))
        thorough = [row["end"] for row in ends if row["search"] != "defaults"]
        hasty = [row["end"] for row in ends if row["search"] == "defaults"]
        counts = {
            "starts": starts,
            "ends_optimum": thorough.count(OPTIMUM),
            "ends_other_minimum": thorough.count(LOCAL_MINIMUM),
            "ends_stall": thorough.count(STALL),
            "stall_share_with_defaults": hasty.count(STALL) / starts if hasty else np.nan,
        }
        rows["landscape"].append(key | terrain.summarise() | counts)
        rows["spectrum"] += [key | {"eigenvalue": value} for value in terrain.spectrum]
        rows["sensitivity"] += [key | row for row in terrain.tabulate_sensitivity()]
        rows["census"] += [key | row for row in ends]
    return {name: pd.DataFrame(table) for name, table in rows.items()}


def _draw_figures(
    terrains: list[Terrain], tables: dict[str, pd.DataFrame]
) -> Iterator[tuple[str, Figure]]:
    yield "plateau", _draw_plateau(tables["landscape"])
    for name, draw in (
        ("spectrum", _draw_spectrum),
        ("sensitivity", _draw_sensitivity),
        ("census", _draw_census),
    ):
        for problem, table in tables[name].groupby("problem"):
            yield f"{name}_{problem}", draw(str(problem), table)
    for terrain in terrains:
        yield f"slices_{terrain.name}_{terrain.ell}", _draw_slices(terrain)


def _draw_plateau(table: pd.DataFrame) -> Figure:
    styles = style.assign_styles(table["problem"])
    figure, (axes,) = style.make_panels("Share of the box on the plateau at 1 − 1/e", styles)
    for problem, rows in table.groupby("problem"):
        axes.plot(rows["ell"], rows["plateau_share"], **styles[str(problem)])
    axes.set_ylim(0, 1)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.label_ell_axis(axes)
    return figure


def _draw_spectrum(problem: str, table: pd.DataFrame) -> Figure:
    figure, (axes,) = style.make_panels(f"{problem}: the Hessian at the optimum", {})
    sizes = table["eigenvalue"].abs()
    axes.plot(table["ell"], sizes, "_", color=style.COLOURS[0], markersize=9)
    style.set_log_scale(axes, "y", sizes.min() / 4, sizes.max() * 4)
    axes.set_ylabel("|eigenvalue| in the unit cube")
    style.label_ell_axis(axes)
    return figure


def _draw_sensitivity(problem: str, table: pd.DataFrame) -> Figure:
    ell = table["ell"].max()
    rows = table[table["ell"] == ell]
    figure, (axes,) = style.make_panels(f"{problem}, ℓ = {ell}: moving one coordinate", {})
    gaps, step = rows["largest_gap"].clip(lower=1e-16), 1 + len(rows) // 13
    if step % 2 == 0:
        step += 1  # odd, so that both t and g get labels
    axes.bar(range(len(rows)), gaps, color=style.COLOURS[0])
    names = [name.split()[-1] for name in rows["coordinate"]]
    axes.set_xticks(range(len(rows))[::step], names[::step])
    style.set_log_scale(axes, "y", gaps.min() / 5, gaps.max() * 3)
    axes.set(xlabel="coordinate", ylabel="largest gap within the box")
    return figure


def _draw_census(problem: str, table: pd.DataFrame) -> Figure:
    legend = {end: {"color": colour, "linewidth": 6} for end, colour in ENDS.items()}
    searches = table.groupby("search", sort=False)
    figure, panels = style.make_panels(
        f"{problem}: where local searches end", legend, len(searches)
    )
    for axes, (search, rows) in zip(panels, searches, strict=True):
        shares = pd.crosstab(rows["ell"], rows["end"], normalize="index")
        shares = shares.reindex(columns=list(ENDS), fill_value=0.0)
        below = shares.cumsum(axis=1) - shares
        for end, colour in ENDS.items():
            axes.bar(shares.index.astype(str), shares[end], bottom=below[end], color=colour)
        axes.set(ylim=(0, 1), ylabel=SEARCHES[str(search)])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    panels[-1].set_xlabel("ℓ")
    return figure


def _draw_slices(terrain: Terrain) -> Figure:
    """The weightiest coordinate against the next, and against the least. Holes stay white."""
    names, x = terrain.names, terrain.problem.minimiser
    title = f"{terrain.name}, ℓ = {terrain.ell}: gap around the optimum"
    (*rest, last), floor = terrain.by_weight, 10.0**LOWEST_DECADE
    others = list(dict.fromkeys(rest[-1:] + rest[:1]))
    figure, panels = style.make_panels(title, {}, max(len(others), 1))
    panels[-1].set_xlabel(names[last])
    if not others:
        gaps = np.ma.masked_invalid(np.maximum(terrain.slice(0), floor))
        panels[0].plot(terrain.place_along_axis(0), gaps, color=style.COLOURS[0])
        style.set_log_scale(panels[0], "y", floor / 2, 2 * gaps.max())
        panels[0].set_ylabel("gap")
        return figure
    levels = np.arange(LOWEST_DECADE, -0.9, 0.25)
    for axes, other in zip(panels, others, strict=True):
        decades = np.ma.masked_invalid(np.log10(np.maximum(terrain.slice(last, other), floor)))
        grid = terrain.place_along_axis(last), terrain.place_along_axis(other)
        filled = axes.contourf(*grid, decades, levels, cmap="viridis", extend="both")
        axes.contour(*grid, decades, levels[4::4], colors="white", linewidths=0.4, linestyles="-")
        axes.plot(x[last], x[other], "+", color=style.COLOURS[1], markersize=7)
        axes.set_ylabel(names[other])
    bar = figure.colorbar(filled, ax=panels, ticks=levels[::4], pad=0.03)
    bar.set_ticklabels([format_power_of_ten(10.0**level) for level in levels[::4]])
    return figure
