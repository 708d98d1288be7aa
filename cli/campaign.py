"""``fombench run``."""

import contextlib
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence

from ..benchmarks.campaign import brackets
from ..benchmarks.campaign.begin import check_against_folder
from ..benchmarks.campaign.entries import as_tables
from ..benchmarks.campaign.optimizers import OPTIMIZER_KEYS, define_optimizers
from ..benchmarks.campaign.plan import Plan, make_plan
from ..benchmarks.campaign.resume import LabelsTaken, list_jobs_left
from ..benchmarks.campaign.run import CampaignEnd, carry_out
from ..benchmarks.common.records import count_of
from ..benchmarks.execution.backend import open_backend
from ..benchmarks.monitoring.progress import Progress, describe_duration
from ..benchmarks.report.options import ReportOptions
from ..benchmarks.storage.folder import read_history
from ..bounds.facts import get_facts
from . import corrections
from .summary import print_summary
from .terminal import print_table


def run_command(arguments: Namespace) -> int:
    """Carry out a campaign or print its plan, and return the exit status."""
    plan = make_plan(arguments.campaign, vars(arguments))
    if arguments.dry_run:
        _print_plan(plan)
        return 0
    end = run_plan(plan, arguments, arguments.optimizers)
    print_summary(end.results, plan.out, plan.report, arguments.full, end.advice, plan)
    return find_exit_status(end)


def run_plan(
    plan: Plan, arguments: Namespace, entries: str | None, also_mine: Sequence[str] = ()
) -> CampaignEnd:
    """Carry out a plan. ``entries`` are the optimizers as they were typed."""
    report = ReportOptions(arguments.pdf, arguments.figures)
    try:
        return carry_out(plan, arguments.scheduler, report, Progress(), also_mine)
    except LabelsTaken as error:
        words = _relabel_command(arguments.words, entries or "", error.free)
        raise ValueError(f"{error}.{corrections.suggest(words)}") from None


def _relabel_command(
    words: list[str], entries: str, free: dict[tuple[str, str], str]
) -> list[str] | None:
    """The command with a free label for each entry that needs one, if that is enough."""
    new = {}
    left = set(free)
    for text in filter(None, brackets.split(entries)):
        with contextlib.suppress(ValueError):  # it may be a label from the campaign file
            labels = {("optimizer", each.definition.label) for each in define_optimizers(text)}
            taken = labels & free.keys()
            if taken:
                (table,) = as_tables(text, "optimizer", OPTIMIZER_KEYS)
                name = text.strip().removeprefix(table.get("label", "")).lstrip(" =")
                new[text] = f"{max(free[each] for each in taken)}={name}"
                left -= taken
    corrected = []
    for word in words:
        flag = word[: word.index("=") + 1] if word.startswith("--") and "=" in word else ""
        parts = brackets.split(word.removeprefix(flag))
        corrected.append(flag + ",".join(new.get(part, part) for part in parts))
    return None if left else corrected


def find_exit_status(end: CampaignEnd) -> int:
    """1 if a run has failed or a value lies below a proved bound, and otherwise 0."""
    return 1 if end.failed or end.results._analysis.faults else 0


def _print_plan(plan: Plan) -> None:
    history = read_history(plan.out)
    with open_backend(1) as backend:
        check_up = check_against_folder(plan, history, backend)
    plan = check_up.plan
    todo = list_jobs_left(plan, history)
    to_run = {job.key for job in todo}
    counts: dict[tuple[object, ...], Counter[str]] = {}
    for key in sorted(job.key for job in plan.jobs):
        if key in to_run:
            state = "to run"
        else:
            state = "done" if history.has_succeeded(key) else "failed"
        counts.setdefault((key.problem, key.ell, key.optimizer, key.budget), Counter())[state] += 1
    states = ("to run", "done", "failed")
    rows = [(*group, *(count[state] for state in states)) for group, count in counts.items()]
    sizes = sorted({get_facts(problem).size_name for problem, _ in plan.problems} - {""})
    print_table([("problem", " or ".join(sizes) or "size", "optimizer", "budget", *states), *rows])
    evaluations = sum(job.key.budget for job in todo)
    print(
        f"\n{count_of(len(todo), 'run')} to do, with {count_of(evaluations, 'evaluation')}; "
        f"{len(plan.jobs) - len(todo):,} already in {plan.out}."
        + describe_duration(todo, plan.workers)
    )
    for note in check_up.notes.values():
        print(note)
