"""matplotlib's side, for the landscapes and the PDFs: our style, axes, the legend, and saving."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any, Literal

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from .chart import format_power_of_ten
from .styles import shorten

Styles = dict[str, dict[str, Any]]

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255")
MARKERS = "osD^vPX"
DASHES = ("-", "--", "-.", ":")

# In inches. The layout is fixed, since matplotlib's automatic ones draw every figure twice.
WIDTH, PANEL, LEFT, RIGHT, TOP, BELOW, LEGEND_ROW = 4.4, 2.3, 0.68, 0.14, 0.3, 0.48, 0.17
CHARACTER = 0.066

_SETTINGS: Any = {
    "text.parse_math": False,  # a $ in a label is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "fombench",
    "pdf.fonttype": 42,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.fontsize": 8,
}


@contextmanager
def apply_style() -> Iterator[None]:
    """Our style, whatever the user's matplotlib settings are."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the viewer's fonts draw SVG text
        yield


def assign_styles(names: Iterable[str]) -> Styles:
    """By name, a colour, a marker and a kind of line, as arguments for matplotlib."""
    looks = zip(sorted(set(names)), cycle(COLOURS), cycle(MARKERS), strict=False)
    return {
        name: {"color": colour, "marker": marker, "linestyle": DASHES[index // 4 % len(DASHES)]}
        for index, (name, colour, marker) in enumerate(looks)
    }


def make_panels(title: str, legend: Styles, count: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure with stacked panels, and a legend below them."""
    labels = [shorten(label) for label in legend]
    column_width = 0.62 + CHARACTER * max(map(len, labels), default=0)
    columns = max(1, min(int(WIDTH / column_width), len(labels)))
    bottom = BELOW + LEGEND_ROW * math.ceil(len(labels) / columns)
    if labels:
        bottom += 0.1
    height = bottom + PANEL * (1 + 0.25 * (count - 1)) + TOP
    figure = Figure((WIDTH, height))
    grid = figure.add_gridspec(
        count,
        left=LEFT / WIDTH,
        right=1 - RIGHT / WIDTH,
        bottom=bottom / height,
        top=1 - TOP / height,
        hspace=0.12,
    )
    axes = list(grid.subplots(sharex=True, squeeze=False)[:, 0])
    axes[0].set_title(shorten(title), y=1.0)
    if labels:
        handles = [Line2D([], [], **style) for style in legend.values()]
        figure.legend(
            handles,
            labels,
            loc="lower center",
            ncols=columns,
            frameon=False,
            handlelength=3,
            columnspacing=1,
            borderaxespad=0.1,
        )
    return figure, axes


def set_log_scale(axes: Axes, which: Literal["x", "y"], low: float, high: float) -> None:
    """Give one axis a log scale between these ends, with ticks at round numbers."""
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,), numticks=9))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(format_power_of_ten))


def label_ell_axis(axes: Axes) -> None:
    """Label the horizontal axis as ℓ, with ticks at whole numbers."""
    axes.set_xlabel("ℓ")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def render(figure: Figure) -> bytes:
    """The figure as an SVG file, without the date."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()
