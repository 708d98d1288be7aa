"""``fombench run``."""

from argparse import Namespace
from collections import Counter

from ..benchmarks.campaign.plan import Plan, make_plan
from ..benchmarks.campaign.resume import jobs_left
from ..benchmarks.campaign.runner import CampaignEnd, carry_out
from ..benchmarks.storage.folder import read_history
from .progress import Progress
from .summary import print_summary
from .terminal import print_table


def run_command(arguments: Namespace) -> int:
    flags = ("ell", "seeds", "budget", "threshold", "jobs", "timeout", "out")
    settings = {name: getattr(arguments, name) for name in flags}
    for name in ("problem", "condition", "optimizer"):
        lists = getattr(arguments, name)
        settings[f"{name}s"] = lists and ",".join(lists)
    plan = make_plan(arguments.campaign, settings)
    if arguments.dry_run:
        _print_plan(plan, arguments.retry_failed)
        return 0
    report = not arguments.no_report
    end = carry_out(plan, arguments.scheduler, arguments.retry_failed, report, Progress())
    faulty = print_summary(end.results, plan.out, report, arguments.full)
    return exit_status(end, faulty)


def exit_status(end: CampaignEnd, faulty: bool) -> int:
    if end.failed:
        print(f"{end.failed:,} of this campaign's runs failed; --retry-failed runs them again.")
    return int(faulty or end.failed > 0)


def _print_plan(plan: Plan, retry_failed: bool) -> None:
    history = read_history(plan.out)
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
        f"{len(plan.jobs) - len(todo):,} already in {plan.out}."
    )
