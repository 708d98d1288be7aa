"""The tables and figures of ``fombench landscape``.

landscape.csv has, per problem and ℓ, the share of random points on the plateau and of those where
the function is convex, the condition number at the optimum, and where local searches end.
spectrum.csv has the Hessian's eigenvalues there, sensitivity.csv each coordinate's curvature and
largest gap, and census.csv each search. Curvature takes each side of the box as the unit.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from ...bounds.landscape.census import LOCAL_MINIMUM, OPTIMUM, STALL, take_census
from ...bounds.landscape.terrain import Terrain
from ..figures.landscapes import render_figures
from ..storage.inventory import write_files
from ..storage.writing import Content, prepare_folder, render_csv


def write_landscape(terrains: list[Terrain], starts: int, folder: Path) -> pd.DataFrame:
    """Write four CSVs and the figures, and return the overview."""
    prepare_folder(folder)
    tables = _measure(terrains, starts)
    files: dict[Path, Content] = {
        folder / f"{name}.csv": render_csv(t) for name, t in tables.items()
    }
    for name, svg in render_figures(terrains, tables):
        files[folder / "figures" / f"{name.replace('+', '_')}.svg"] = svg
    write_files(folder, files)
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
