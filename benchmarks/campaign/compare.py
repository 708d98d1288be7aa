"""Rank users' optimizers against the published robustness results."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from ..published import CAMPAIGNS, load_reference, published_folder
from ..records import KEY
from ..report.build import write_report
from ..results import Results, contents_of, load
from ..storage.csvs.read import read_manifest
from ..storage.schema import Contents
from .plan import Plan, make_plan
from .runner import CampaignEnd, Observer, carry_out, log_notes

DEFAULT_OUT = "results/compare"
QUICK = {"budget": "100d", "seeds": 8}  # with fewer instances, no test could be significant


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
) -> Results:
    """Run the robustness course for these optimizers, and return it merged with the published one.

    ``out`` is an ordinary campaign folder with their runs alone, but its report has everyone.
    ``quick`` takes a tenth of the budget and 8 of the 15 instances. The other arguments are those
    of ``run``. See ``table("suite")`` and ``table("robustness")`` of the results.
    """
    plan = plan_comparison(optimizers, quick, {"out": out, "timeout": timeout, "jobs": jobs})
    return log_notes(carry_out_comparison(plan, scheduler, retry_failed, report))


def plan_comparison(optimizers: Any, quick: bool, settings: dict[str, Any]) -> Plan:
    if optimizers is None:
        raise ValueError("no optimizer was given")
    folder = published_folder() / CAMPAIGNS[0]
    settings = settings | {"optimizers": optimizers} | (QUICK if quick else {})
    plan = make_plan(folder / "campaign.toml", settings)
    for label in plan.definitions["optimizer"].keys() & read_manifest(folder)["optimizers"].keys():
        raise ValueError(
            f"the published results already have an optimizer {label!r}. To run yours beside it, "
            "give it another label, as in mine=NAME"
        )
    return plan


def carry_out_comparison(
    plan: Plan, scheduler: Any, retry_failed: bool, report: bool, observer: Observer | None = None
) -> CampaignEnd:
    own = carry_out(plan, scheduler, retry_failed, False, observer)
    published = load_reference()
    threshold = published.manifest["threshold"]
    results = load(published, _planned(own.results, plan), threshold=threshold)
    if report:
        write_report(results, plan.out, highlight=list(plan.definitions["optimizer"]))
    return replace(own, results=results)


def _planned(results: Results, plan: Plan) -> Results:
    """Only this plan's runs. Leftovers in the folder would narrow the ground that all share."""
    runs, traces, manifest = contents_of(results)
    keys = {job.key for job in plan.jobs}
    chosen = np.array([key in keys for key in runs[KEY].itertuples(index=False, name=None)])
    steps = traces[chosen.repeat(runs["improvements"].to_numpy())].reset_index(drop=True)
    return Results(Contents(runs[chosen].reset_index(drop=True), steps, manifest))
