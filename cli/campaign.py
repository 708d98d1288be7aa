"""``fombench run``."""

import contextlib
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence

from ..benchmarks.analysis.statistics.intervals import FEWEST_SEEDS
from ..benchmarks.campaign import brackets
from ..benchmarks.campaign.checkup import check_up
from ..benchmarks.campaign.entries import as_tables
from ..benchmarks.campaign.monitoring.progress import Progress, duration
from ..benchmarks.campaign.more_seeds import COMMAND
from ..benchmarks.campaign.optimizers import OPTIMIZER_KEYS, optimizer_entries
from ..benchmarks.campaign.plan import Plan, make_plan
from ..benchmarks.campaign.resume import LabelsTaken, jobs_left, require_same_labels
from ..benchmarks.campaign.runner import CampaignEnd, carry_out
from ..benchmarks.report.options import ReportOptions
from ..benchmarks.results import analysis_of
from ..benchmarks.storage.folder import read_history
from . import corrections
from .summary import print_summary
from .terminal import print_table


def run_command(arguments: Namespace) -> int:
    flags = ("ell", "seeds", "budget", "threshold", "jobs", "threads", "timeout", "out")
    settings = {name: getattr(arguments, name) for name in flags}
    settings |= {f"{n}s": getattr(arguments, n) for n in ("problem", "condition", "optimizer")}
    plan = make_plan(arguments.campaign, settings)
    if arguments.dry_run:
        _print_plan(plan, arguments.retry_failed)
        return 0
    end = run_plan(plan, arguments, arguments.optimizer)
    series = plan.schedule.series
    print_summary(end.results, plan.out, not arguments.no_report, arguments.full, series=series)
    print(*end.advice, sep="\n", end="\n" * bool(end.advice))
    return exit_status(end)


def report_of(arguments: Namespace) -> ReportOptions | None:
    return None if arguments.no_report else ReportOptions(arguments.pdf, arguments.figures)


def run_plan(
    plan: Plan, arguments: Namespace, entries: str | None, also_highlight: Sequence[str] = ()
) -> CampaignEnd:
    """Carry out a plan. ``entries`` are the optimizers as they were typed."""
    if len(plan.schedule.seeds) < FEWEST_SEEDS:
        plan.description[COMMAND] = arguments.words
    how = arguments.scheduler, arguments.retry_failed, report_of(arguments)
    try:
        return carry_out(plan, *how, Progress(), also_highlight)
    except LabelsTaken as error:
        words = _relabelled(arguments.words, entries or "", error.free)
        raise ValueError(f"{error}.{corrections.advice(words)}") from None


def _relabelled(
    words: list[str], entries: str, free: dict[tuple[str, str], str]
) -> list[str] | None:
    """The command with a free label for each entry that needs one, if that is enough."""
    new, left = {}, set(free)
    for text in filter(None, brackets.split(entries)):
        with contextlib.suppress(ValueError):  # it may be a label from the campaign file
            labels = {("optimizer", each.definition.label) for each in optimizer_entries(text)}
            if taken := labels & free.keys():
                (table,) = as_tables(text, "optimizer", OPTIMIZER_KEYS)
                name = text.strip().removeprefix(table.get("label", "")).lstrip(" =")
                new[text], left = f"{max(free[each] for each in taken)}={name}", left - taken
    corrected = []
    for word in words:
        flag = word[: word.index("=") + 1] if word.startswith("--") and "=" in word else ""
        parts = brackets.split(word.removeprefix(flag))
        corrected.append(flag + ",".join(new.get(part, part) for part in parts))
    return None if left else corrected


def exit_status(end: CampaignEnd) -> int:
    return int(bool(end.failed or analysis_of(end.results).faults))


def _print_plan(plan: Plan, retry_failed: bool) -> None:
    history = read_history(plan.out)
    require_same_labels(plan, history, retry_failed)
    plan, notes = check_up(plan, history)
    todo = jobs_left(plan, history, retry_failed)
    status = {key: outcome.status for key, (outcome, _) in history.runs.items()}
    to_run = {job.key for job in todo}
    counts: dict[tuple[object, ...], Counter[str]] = {}
    for key in sorted(job.key for job in plan.jobs):
        state = "to run" if key in to_run else "done" if status[key] == "ok" else "failed"
        counts.setdefault((*key[:3], key.budget), Counter())[state] += 1
    states = ("to run", "done", "failed")
    rows = [(*group, *(count[state] for state in states)) for group, count in counts.items()]
    print_table([("problem", "ℓ", "optimizer", "budget", *states), *rows])
    print(
        f"\n{len(todo):,} runs to do, with {sum(job.key.budget for job in todo):,} evaluations; "
        f"{len(plan.jobs) - len(todo):,} already in {plan.out}.{duration(todo, plan.workers)}"
    )
    for note in notes.values():
        print(note)
