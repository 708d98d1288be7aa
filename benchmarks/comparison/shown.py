"""What a folder shows: its runs, with their published rivals, other tools' data and its choice."""

from collections.abc import Sequence
from pathlib import Path

from ..campaign.plan import Plan
from ..common.courses import find_course
from ..report.choice import EVERYONE, Choice, note_choice, read_choice
from ..report.options import ReportOptions
from ..report.refresh import refresh_report
from ..results import Results, Source, focus_on, load_quietly
from . import field


def locate_archives(folder: Path, choice: Choice) -> list[Path]:
    """The other tools' data that a folder's choice was made with."""
    paths = [folder / archive for archive in choice.archives]
    for path in paths:
        if not path.exists():
            raise ValueError(
                f"the report in {folder} was made with {path}, which is gone. Put it back, or "
                f"undo the choice: fombench report {folder} --only {EVERYONE}"
            )
    return paths


def load_shown(folder: Path, stored: Source | None = None) -> Results:
    """What a folder's report shows. ``stored`` has its runs, if they are loaded already."""
    choice = read_choice(folder)
    results = load_quietly(stored or folder, *locate_archives(folder, choice))
    return choice.apply(field.add_rivals(results))


def renew_report(folder: Path, stored: Results, shown: Results, how: ReportOptions) -> None:
    """Write the report on ``shown``, unless the folder has a choice of its own."""
    choice = read_choice(folder)
    if choice.is_made:
        note_choice(folder, choice)
        shown = load_shown(folder, stored)
    refresh_report(shown, folder, how._replace(pdf=how.pdf or choice.pdf))


def present_campaign(
    plan: Plan, stored: Results, how: ReportOptions, also_mine: Sequence[str]
) -> Results:
    """Write the report if the plan wants one, and return what a screen should show.

    ``also_mine`` has published labels that stand out in a comparison.
    """
    course = find_course(plan.description)
    if course is None:
        if plan.report:  # a folder that is a comparison stays one
            renew_report(plan.out, stored, field.add_rivals(stored), how)
        return stored
    joined = field.join_field(stored, course, [key for key, _ in plan.schedule.list_runs()])
    shown = focus_on(joined, [*joined._focus.mine, *also_mine])
    if plan.report:
        renew_report(plan.out, stored, shown, how)
    return shown
