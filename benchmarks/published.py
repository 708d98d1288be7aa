"""The results that come with fombench."""

from .common.courses import COURSES, locate_published
from .csvs.course import read_course
from .results import Results, load

REFERENCE = "reference"
CAMPAIGNS = (*COURSES, REFERENCE)


def load_reference(name: str = "default") -> Results:
    """Return published results by their name.

    The courses are ``"default"``, ``"hard"``, ``"applied"`` and ``"bbob"``. ``"reference"`` has the
    plain problems, at many values of ℓ.
    """
    if name == REFERENCE:
        return load(locate_published() / REFERENCE)
    if name not in COURSES:
        known = ", ".join(CAMPAIGNS)
        raise ValueError(f"the published results are {known}, not {name!r}")
    return Results(read_course(COURSES[name].locate()))
