"""The courses on which ``compare`` ranks an optimizer, and the labels of their published runs.

A course is a folder of published runs with a campaign file, and one entry in ``COURSES``.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

CAMPAIGN_FILE = "campaign.toml"  # in the folder of a course
PUBLISHED = "published"  # in the manifest of a published course, and of what is merged with one
MARK = "comparison"  # in the description of a campaign that `compare` has started


class Course(NamedTuple):
    """A campaign with published runs, on which ``compare`` ranks an optimizer."""

    name: str  # as in --course hard
    folder: str  # of its published runs
    title: str
    summary: str  # for --help

    @property
    def out(self) -> str:
        """The default folder of a comparison."""
        return "results/compare" if self == DEFAULT_COURSE else f"results/compare-{self.name}"

    @property
    def mark(self) -> str | bool:
        """What a comparison stores under ``MARK``."""
        return True if self == DEFAULT_COURSE else self.name

    def locate(self) -> Path:
        """The folder of its published runs."""
        return locate_published() / self.folder


DEFAULT_COURSE = Course("default", "robustness", "the course", "ten conditions")
COURSES = {
    course.name: course
    for course in (
        DEFAULT_COURSE,
        Course("hard", "hard", "the hard course", "20 dimensions"),
        Course("applied", "applied", "the applied course", "13 problems of CEC 2011"),
        Course("bbob", "bbob", "the BBOB course", "COCO's 24 functions"),
    )
}
RECOMMENDED = "recommended"  # in a list of optimizers, it stands for the shortlist
# What it stands for on a problem with constraints. findings.md has the runs that these have solved.
UNDER_CONSTRAINTS = ("basinhopping", "nlopt:LN_COBYLA", "slsqp")


def locate_published() -> Path:
    """``results/`` in a checkout, and its copy in an installed package."""
    from importlib import resources  # slow to import, and --help needs this module

    return Path(str(resources.files("fombench.published")))


def choose_course(name: str | None) -> Course:
    """The course of that name, or without a name the default one."""
    if name is None:
        return DEFAULT_COURSE
    if name not in COURSES:
        raise ValueError(f"unknown course {name!r}; the courses are {', '.join(COURSES)}")
    return COURSES[name]


def find_course(campaign: Mapping[str, Any]) -> Course | None:
    """The course on which a campaign compares, from its description in a manifest."""
    return next((each for each in COURSES.values() if each.mark == campaign.get(MARK)), None)


def find_published_course(manifest: Mapping[str, Any]) -> Course | None:
    """The course whose published runs are among the results that have this manifest."""
    folder = manifest.get(PUBLISHED)
    return next((each for each in COURSES.values() if each.folder == folder), None)


def read_shortlist() -> list[str]:
    """The optimizers that together do well on every applied problem; see results/README.md."""
    return list(json.loads((locate_published() / "applied" / "shortlist.json").read_bytes()))
