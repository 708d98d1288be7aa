"""Rank users' optimizers against the published results."""

import os
from typing import Any

from ..published import CAMPAIGNS, published_folder
from ..report.options import report_options
from ..results import Results
from . import field
from .plan import Plan, make_plan
from .runner import carry_out, log_notes

DEFAULT_OUT = "results/compare"


def compare(
    optimizers: Any,
    *,
    out: str | os.PathLike[str] = DEFAULT_OUT,
    quick: bool = False,
    timeout: float | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    retry_failed: bool = False,
    report: bool = True,
    pdf: bool = False,
    figures: str = "all",
) -> Results:
    """Run the course for these optimizers, and return the runs merged with the published ones.

    The folder ``out`` stores only your runs, but its report ranks everyone, and that includes the
    labels of earlier comparisons in it. ``quick`` takes a tenth of the budget and 8 of the 15
    instances. ``pdf`` and ``figures`` are those of ``write_report``, and the other arguments are
    those of ``run``. See ``table("suite")`` and ``table("robustness")`` of the results.
    """
    options = report_options(pdf, figures) if report else None
    plan = plan_comparison(optimizers, quick, {"out": out, "timeout": timeout, "jobs": jobs})
    return log_notes(carry_out(plan, scheduler, retry_failed, options))


def plan_comparison(optimizers: Any, quick: bool, settings: dict[str, Any]) -> Plan:
    if optimizers is None:
        raise ValueError("no optimizer was given")
    settings = (
        settings | {"optimizers": optimizers, "compress": True} | (field.QUICK if quick else {})
    )
    plan = make_plan(published_folder() / CAMPAIGNS[0] / "campaign.toml", settings)
    for label in plan.definitions["optimizer"].keys() & field.reserved_labels():
        raise ValueError(
            f"the published results already have an optimizer {label!r}. To run yours beside it, "
            "give it another label, as in mine=NAME"
        )
    plan.description[field.MARK] = True
    return plan
