"""The three problems on the construction of Eckl, Kirschbaum, Leichter and Schewior."""

import math

import numpy as np

from . import formulas, optima, printed
from .family import Construction, Coordinate, Family

FACTORS = (1.001, 50.0)
WHOLE_FACTORS = (2, 50)
HUGE = float(np.finfo(float).max)
PRINTED = {ell: float(value) for ell, (value, *_) in printed.TABLE.items()}
CONSTRUCTION = Construction("paper", scope="all ℓ and all factors")


def name_coordinates(ell: int) -> list[str]:
    """The names λ, γ1, γ2, … of the coordinates at this ℓ."""
    return ["λ", *(f"γ{j}" for j in range(1, ell + 1))]


PAPER = Family(
    "paper",
    "the paper's bound over λ, γ1…γℓ in [1.001, 50]",
    formulas.paper,
    (Coordinate(FACTORS, (math.nextafter(1, 2), HUGE), "finite and greater than 1"),),
    name_coordinates,
    lambda ell: optima.solve_paper(ell, *FACTORS),
    CONSTRUCTION,
    printed=PRINTED,
    header="paper",
)

PAPER_LOG = Family(
    "paper-log",
    "the same bound in log10 coordinates, factors from 1.001 to 1,000",
    formulas.paper_log,
    (Coordinate((math.log10(FACTORS[0]), 3), (1e-15, 300), "from 1e-15 to 300"),),
    lambda ell: [f"log10 {name}" for name in name_coordinates(ell)],
    lambda ell: np.log10(optima.solve_paper(ell, *FACTORS)),
    CONSTRUCTION,
    printed=PRINTED,
    header="log",
)

PAPER_INTEGER = Family(
    "paper-integer",
    "the same bound with factors rounded to whole numbers from 2 to 50",
    formulas.paper,
    (Coordinate(WHOLE_FACTORS, (2, HUGE), "finite and round to at least 2"),),
    name_coordinates,
    lambda ell: optima.solve_paper_integer(ell, *WHOLE_FACTORS),
    CONSTRUCTION,
    integer=True,
    header="paper",
)
