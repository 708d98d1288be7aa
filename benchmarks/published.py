"""The results and certificates that come with fombench."""

from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .results import Results

COURSE, HARD = COURSES = "robustness", "hard"
CAMPAIGNS = (*COURSES, "reference")


def published_folder() -> Path:
    """``results/`` in a checkout, and its copy in an installed package."""
    return Path(str(resources.files("fombench.published")))


def load_reference(name: str = "robustness") -> "Results":
    """Published results: ``"robustness"`` (the course), ``"hard"`` or ``"reference"``.

    ``compare`` ranks against the first two. The last has the plain problems, at many values of ℓ.
    """
    from .results import Results, load  # pandas is slow to import
    from .storage.csvs.published import read_course

    if name not in CAMPAIGNS:
        raise ValueError(f"the published results are {', '.join(CAMPAIGNS)}, not {name!r}")
    folder = published_folder() / name
    return Results(read_course(folder)) if name in COURSES else load(folder)
