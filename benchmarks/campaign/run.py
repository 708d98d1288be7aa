"""A campaign from top to bottom: plan its runs, do them, save them, and write the report."""

import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..comparison.shown import present_campaign
from ..execution.backend import open_backend
from ..monitoring.progress import Progress, make_progress
from ..report.choice import read_choice
from ..report.options import ReportOptions
from ..results import Results, tabulate_summaries
from ..storage.evaluations import Origin, save_evaluations, set_aside_superseded
from ..storage.folder import CampaignFolder
from .arguments import pick_settings
from .begin import begin_campaign
from .failures import write_advice
from .missing_runs import do_missing_runs
from .plan import Plan, make_plan

log = logging.getLogger("fombench")


@dataclass(frozen=True)
class CampaignEnd:
    """What a finished campaign has to show."""

    results: Results  # all that the folder holds; for a comparison, with the published runs
    failed: int  # runs of this campaign
    advice: list[str]  # lines on the first of them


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
        same_data: resume although a problem's files, settings or values have changed, because you
            know that its data is the same.
        keep_evaluations: store every evaluation, so that an interrupted run goes on where it
            stopped. Default: if an evaluation takes 10 ms or more.

    A run that fails is a row with its status. Bad input raises ``ValueError`` before any work;
    a failing disk or cluster raises ``OSError``, and the same call then resumes.
    """
    plan = make_plan(campaign, pick_settings(locals()))
    end = carry_out(plan, scheduler, ReportOptions(), make_progress(progress))
    return log_notes(end)


def carry_out(
    plan: Plan,
    scheduler: Any,
    report: ReportOptions,
    progress: Progress | None,
    also_mine: Sequence[str] = (),
) -> CampaignEnd:
    """Do the plan's missing runs, and write the folder's tables and, if wanted, its report."""
    read_choice(plan.out)  # a damaged one is refused before any work
    with open_backend(plan.workers, scheduler) as backend, CampaignFolder.open(plan.out) as folder:
        # Refuse a plan whose runs would not belong with the folder's, or else enter it there.
        plan = begin_campaign(plan, folder.journal, backend)

        # Workers do the runs. Each goes into the journal as it ends, so a kill loses none.
        do_missing_runs(plan, folder.journal, backend, progress)
        backend.close()  # the tables may need the memory

        # From the journal come runs.csv, the other tables, and any evaluations.csv.
        origins = [Origin(plan.out.absolute())]
        results = Results(folder.tabulate_runs(), origins=origins)
        folder.save(results._contents, tabulate_summaries(results), plan.traces_file)
        set_aside_superseded(plan.out)
        save_evaluations(origins, plan.out)

        # Write the report, and tell the caller what to show.
        shown = present_campaign(plan, results, report, also_mine)
        history = folder.journal.history
        failed = [job for job in plan.jobs if not history.has_succeeded(job.key)]
        return CampaignEnd(shown, len(failed), write_advice(failed, plan, history))


def log_notes(end: CampaignEnd) -> Results:
    """Log what the command line would print as warnings, and return the results."""
    if end.failed:
        log.warning("%s", "\n".join(end.advice))
    for note in [*end.results._analysis.notes, *end.results._analysis.surprises]:
        log.warning("%s", note)
    for fault in end.results._analysis.faults:
        log.error("%s", fault)
    return end.results
