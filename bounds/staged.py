"""The problem with partial triangles between the bicliques."""

from . import formulas, recursion
from .family import Construction, Coordinate, Family

GROWTH = (0.05, 20.0)
MAX_STAGES = 50


STAGED = Family(
    "staged",
    "partial triangles between the bicliques: ℓ pairs of t in [0, 1], g in [0.05, 20]",
    formulas.staged,
    (
        Coordinate((0, 1), (0, 1), "from 0 to 1"),
        Coordinate(GROWTH, GROWTH, f"from {GROWTH[0]} to {GROWTH[1]:g}"),
    ),
    lambda ell: [f"{symbol}{j}" for j in range(1, ell + 1) for symbol in "tg"],
    recursion.find_minimiser,
    Construction("staged", scope="all ℓ, t and g"),
    ells=range(1, MAX_STAGES + 1),
    header="staged",
)
