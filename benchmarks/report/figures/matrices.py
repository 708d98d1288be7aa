"""The figures that are a grid of shaded numbers, with a row per optimizer."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..kit.shapes import INK, Drawing, Owner, Shape, Text, rectangle, text_width
from ..kit.styles import Styles, short

PALE, DARK = np.array([244, 248, 253]), np.array([8, 69, 148])
WORST = "#D55E00"
TOP, MARGIN = 38.0, 6.0


class Tile(NamedTuple):
    shade: float  # from 0 to 1
    text: str
    below: str = ""
    marked: bool = False


def _matrix(
    title: str, columns: list[str], rows: dict[str, list[Tile]], styles: Styles, key: list[str]
) -> Drawing:
    """``key`` holds lines of explanation for the foot of the figure."""
    tall = any(tile.below for tiles in rows.values() for tile in tiles)
    left = 2 * MARGIN + max(1.08 * text_width(styles[name].label) for name in rows)
    wide = max(52.0 if tall else 22.0, *(text_width(name) + 4 for name in columns))
    high, title = 24.0 if tall else 17.0, short(title, 70)
    texts = text_width(title, 9.5), *(text_width(line, 7.5) for line in key)
    bottom = TOP + high * len(rows)
    width = max(left + wide * len(columns), *texts) + MARGIN
    drawing = Drawing(title, width, bottom + MARGIN + 11 * len(key))
    drawing.add(Text(MARGIN, 13, title, size=9.5))
    for column, name in enumerate(columns):
        drawing.add(Text(left + wide * (column + 0.5), TOP - 5, name, "middle"))
    for row, (name, tiles) in enumerate(rows.items()):
        top, owner, style = TOP + high * row, Owner(name, "fades"), styles[name]
        label = Text(left - MARGIN, top + high / 2 + 3, style.label, "end", bold=style.highlighted)
        drawing.add(label, owner=owner)
        for column, tile in enumerate(tiles):
            drawing.add(*_tile(tile, left + wide * column, top, wide, high), owner=owner)
    for number, line in enumerate(key, 1):
        drawing.add(Text(MARGIN, bottom + 11 * number + 1, line, size=7.5, colour="#555555"))
    return drawing


def _tile(tile: Tile, left: float, top: float, wide: float, high: float) -> list[Shape | Text]:
    red, green, blue = np.rint(PALE + tile.shade * (DARK - PALE)).astype(int)
    ink, middle = "#ffffff" if tile.shade > 0.6 else INK, left + wide / 2
    box = rectangle(left + 1, top + 1, left + wide - 1, top + high - 1)
    parts: list[Shape | Text] = [Shape(box, f"#{red:02X}{green:02X}{blue:02X}", 1)]
    if tile.marked:
        parts.append(Shape(box, WORST, width=1.5))
    parts.append(Text(middle, top + 11.5, tile.text, "middle", 8.5, ink, bold=bool(tile.below)))
    if tile.below:
        parts.append(Text(middle, top + 20, tile.below, "middle", 7, ink))
    return parts


def robustness(table: pd.DataFrame, horizon: float, threshold: float, styles: Styles) -> Drawing:
    """From the robustness table's rows of one comparison."""
    conditions, best = list(table["condition"].unique()), table["area"].max() or 1
    rows: dict[str, list[Tile]] = {}
    for row in table.to_dict("records"):
        worst = len(conditions) > 1 and row["condition"] == row["worst_condition"]
        tile = Tile(row["area"] / best, f"{row['area']:.2f}", f"{row['success_rate']:.0%}", worst)
        rows.setdefault(row["optimizer"], []).append(tile)
    key = [f"Bold and shade: area under the run-time curve. Below: runs within {threshold:g}."]
    key += ["Framed: the optimizer's worst condition."] * (len(conditions) > 1)
    return _matrix(f"Robustness, within {horizon:g}d evaluations", conditions, rows, styles, key)


def success(board: pd.DataFrame, title: str, styles: Styles) -> Drawing:
    """From the leaderboard's rows of one problem and comparison."""
    rates = board.pivot(index="optimizer", columns="ell", values="success_rate")
    rates = rates.loc[rates.mean(axis=1).sort_values(ascending=False, kind="stable").index]
    rows = {
        name: [
            Tile(0, "–") if math.isnan(rate) else Tile(rate, f"{100 * rate:.0f}") for rate in own
        ]
        for name, own in zip(rates.index, rates.to_numpy().tolist(), strict=True)
    }
    return _matrix(f"{title}, by ℓ", list(map(str, rates.columns)), rows, styles, [])
