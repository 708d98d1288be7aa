"""The results that come with fombench."""

from .courses import COURSES, locate_published
from .results import Results, load
from .storage.csvs.course import read_course

CAMPAIGNS = (*COURSES, "reference")


def load_reference(name: str = "robustness") -> Results:
    """Return published results by their name.

    ``"robustness"`` is the course, and ``"hard"`` and ``"applied"`` are the other two.
    ``"reference"`` has the plain problems, at many values of ℓ.
    """
    if name not in CAMPAIGNS:
        raise ValueError(f"the published results are {', '.join(CAMPAIGNS)}, not {name!r}")
    folder = locate_published() / name
    return Results(read_course(folder)) if name in COURSES else load(folder)
