"""The function ``run``."""

import logging
import os
from collections.abc import Iterable, Sequence
from typing import Any

from ..report.options import ReportOptions
from ..results import Results
from .arguments import pick_settings
from .monitoring.progress import make_progress
from .plan import make_plan
from .runner import CampaignEnd, carry_out

log = logging.getLogger("fombench")


def run(
    campaign: str | os.PathLike[str] | None = None,
    *,
    problems: Any = None,
    conditions: str | Iterable[str] | None = None,
    ell: int | str | Iterable[int] | None = None,
    dimension: int | str | Iterable[int] | None = None,
    optimizers: Any = None,
    seeds: int | str | Iterable[int] | None = None,
    budget: int | str | Sequence[int | str] | None = None,
    threshold: float | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    retry_failed: bool | None = None,
    report: bool | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    same_data: bool = False,
    keep_evaluations: bool | None = None,
) -> Results:
    """Run what is missing of a campaign, and return all results in its folder.

    Args:
        campaign: a TOML file. The other arguments override it.
        problems: one entry, a list of entries, or a dict of problems by label. An entry is a name,
            ``"file.py:NAME"``, a ``Problem``, a function that returns a ``Problem``, an Optuna
            objective, or a dict with ``name``, ``label``, ``ell``, ``dimension``. The name of a
            set, such as ``"bbob"``, stands for all its members. Default ``"paper"``.
        conditions: run every problem under each of these, such as ``["shifted", "rotated"]`` or
            ``"course"``. Default: as it is named.
        ell: such as ``3``, ``[0, 1]`` or ``"0-3,10"`` (the default).
        dimension: the sizes of the sets ``bbob``, ``cec2017`` and ``cec2022``, such as ``[5, 20]``.
            Results have it in the column ``ell``. Default: 5 and 20 for BBOB, and 10 for CEC.
        optimizers: one entry or a list: a name, ``"file.py:function"``, a function, or a dict with
            ``name``, ``label``, ``options``, ``grid``, ``max_budget``. A name may end in options,
            as in ``"cma[popsize=[8,16]]"``. Default: the main four.
        seeds: N for the seeds 0 to N-1, or the seeds themselves: ``[5, 6]``, ``"0-4,10"``.
            Default 5. Seed i runs on instance i.
        budget: evaluations per run, or per dimension as in ``"100d"`` (the default).
            With a list of budgets, every run is made once for each.
        threshold: the largest gap that counts as a success. Default: the folder's, or 1e-6.
        timeout: seconds per run. Default: none.
        jobs: worker processes. Default: the cores, divided by ``threads``.
        scheduler: a Dask ``Client`` or a scheduler's address.
        out: the result folder. Default ``"results/quick"``.
        retry_failed: run again what failed before.
        report: also write the report. Default: yes.
        threads: how many each worker's numerical libraries may use. Default 1.
        progress: show a progress bar. Default: in a terminal and in a notebook.
        same_data: resume although a problem gives other values than before, because you know
            that its data is the same.
        keep_evaluations: store every evaluation, so that an interrupted run goes on where it
            stopped. Default: if an evaluation takes 10 ms or more.

    A run that fails is a row with its status. Bad input raises ``ValueError`` before any work;
    a failing disk or cluster raises ``OSError``, and the same call then resumes.
    """
    plan = make_plan(campaign, pick_settings(locals()))
    return log_notes(carry_out(plan, scheduler, ReportOptions(), make_progress(progress)))


def log_notes(end: CampaignEnd) -> Results:
    """Log what the command line would print as warnings, and return the results."""
    if end.failed:
        log.warning("%s", "\n".join(end.advice))
    for note in [*end.results._analysis.notes, *end.results._analysis.surprises]:
        log.warning("%s", note)
    for fault in end.results._analysis.faults:
        log.error("%s", fault)
    return end.results
