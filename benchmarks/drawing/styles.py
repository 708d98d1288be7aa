"""How each optimizer looks."""

import colorsys
import zlib
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ...optimizers.registry import is_registered
from ..text.words import shorten_all

GOLDEN = 0.618034  # successive multiples spread evenly around the colour wheel

# Corners, and the turn of the first one in degrees. No palette this long is distinct to every
# reader, so markers and dashes differ too.
MARKERS = ((8, 0), (4, 45), (3, -90), (4, 0), (3, 90), (5, -90), (3, 0), (3, 180))
DASHES: tuple[tuple[float, ...], ...] = ((), (5, 2), (6, 2, 1.5, 2), (1.5, 2))
# From Okabe and Ito's palette and Paul Tol's. A name's place in this table sets its whole style.
COLOURS = {
    "basinhopping": "#0072B2",
    "differential-evolution": "#D55E00",
    "tpe": "#009E73",
    "cma": "#CC79A7",
    "random": "#888888",
    "trust-region": "#56B4E9",
    "dual-annealing": "#332288",
    "pycma": "#882255",
    "nlopt:LN_SBPLX": "#E69F00",
    "nlopt": "#117733",
    "coordinate-search": "#663300",
    "nlopt:GN_CRS2_LM": "#999933",
    "sobol": "#AAAABB",
    "direct": "#44AA99",
    "shgo": "#AA4499",
    "nelder-mead": "#CC6677",
    "py-bobyqa": "#6699CC",
    "rustuna-tpe": "#66BB44",
    "slsqp": "#997700",
    "bipop-cma": "#EE3377",
    "lq-cma": "#CC3311",
    "minion:LSHADE": "#33BBEE",
    "minion:LSRTDE": "#EE7733",
    "minion:ARRDE": "#004488",
    "minion:PSO": "#228833",
    "nevergrad:NGOpt": "#7744CC",
}
PALETTE = tuple(COLOURS.values())
# For a report's first other labels: bright, and unlike any of the above.
OWN_COLOURS = ("#E00630", "#9A2EFF", "#00D5E0", "#9BD400", "#FF2BD0")


class Style(NamedTuple):
    """How one optimizer looks in all figures of a report."""

    label: str  # shortened, and still distinct
    colour: str
    marker: tuple[int, int]
    dashes: tuple[float, ...]
    highlighted: bool = False
    shown: bool = True  # whether its curves are in the files, and on the page from the start


Styles = dict[str, Style]


def assign_styles(
    labels: Iterable[str],
    highlight: Collection[str] = (),
    identities: Mapping[str, str] | None = None,
    others: Iterable[str] = (),
) -> Styles:
    """A built-in optimizer looks the same in every report. The first highlighted one is black.

    A label in ``identities`` looks like the name that it has there. ``others`` are names that are
    not shown, and whose colours stay reserved, so that leaving them out changes no other's.
    """
    names = sorted(set(labels))
    identity = {name: (identities or {}).get(name, name) for name in names}
    own = sorted(name for name in {*identity.values(), *others} if not is_registered(name))
    found = {}
    for name, label in zip(names, shorten_all(names), strict=True):
        style = _make_style(label, *_choose_colour(identity[name], own))
        if name in highlight:
            style = style._replace(dashes=(), highlighted=True)
        if name in list(highlight)[:1]:
            style = style._replace(colour="#000000")
        found[name] = style
    return found


def assign_styles_in_turn(labels: Iterable[str]) -> Styles:
    """Styles for things other than optimizers: the first of the palette for the first label."""
    names = list(dict.fromkeys(labels))
    return {
        name: _make_style(label, number, PALETTE[number % len(PALETTE)])
        for number, (name, label) in enumerate(zip(names, shorten_all(names), strict=True))
    }


def _choose_colour(name: str, own: list[str]) -> tuple[int, str]:
    """A number that sets the marker and the dashes, and the colour. ``own`` are users' names."""
    if name in COLOURS:
        return list(COLOURS).index(name), COLOURS[name]
    if name in own[: len(OWN_COLOURS)]:
        return own.index(name), OWN_COLOURS[own.index(name)]
    number = own.index(name) if name in own else zlib.crc32(name.encode()) % 997
    channels = colorsys.hls_to_rgb((0.97 + GOLDEN * number) % 1, 0.45, 0.95)
    return number, "#" + "".join(f"{round(255 * channel):02X}" for channel in channels)


def _make_style(label: str, number: int, colour: str) -> Style:
    return Style(label, colour, MARKERS[number % len(MARKERS)], DASHES[number // 4 % len(DASHES)])
