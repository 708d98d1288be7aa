"""``fombench compare``."""

from argparse import Namespace

from ..benchmarks.campaign.compare import DEFAULT_OUT, carry_out_comparison, plan_comparison
from .campaign import exit_status
from .progress import Progress
from .summary import print_summary


def compare_command(arguments: Namespace) -> int:
    settings = {
        "out": arguments.out or DEFAULT_OUT,
        "timeout": arguments.timeout,
        "jobs": arguments.jobs,
    }
    plan = plan_comparison(",".join(arguments.optimizers), arguments.quick, settings)
    report = not arguments.no_report
    end = carry_out_comparison(
        plan, arguments.scheduler, arguments.retry_failed, report, Progress()
    )
    focus = list(plan.definitions["optimizer"])
    return exit_status(end, print_summary(end.results, plan.out, report, arguments.full, focus))
