"""Repeat one run of a campaign in the caller's own process, and say how it went."""

import math
import os
import sys
from array import array
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...bounds.arrays import Array
from ...bounds.conditions import PLAIN
from ...bounds.facts import get_facts
from ...bounds.problem.constraints import Reading
from ...bounds.problem.parameters import Naming
from ...bounds.problem.routes import Routes
from ...optimizers.meter import CLIPPED, RESTARTS
from ..analysis.cells import find_rounding
from ..campaign.checkup import check_without_folder
from ..campaign.minimize import plan_one_run
from ..common.records import count_of, format_exactly, format_point
from ..common.settings import DEFAULT_BUDGET
from ..execution.backend import open_backend
from ..execution.here import LocalRun, run_here
from ..execution.job import Job
from ..published import CAMPAIGNS, load_reference
from ..storage.inventory import write_files
from ..storage.schema import RESULT_FILES
from ..storage.writing import prepare_folder, render_csv

DEFAULT_ELL = 3
MAX_NUMBERS = 200_000_000  # of all points together, since they are held in memory
FIGURE_KINDS = (".svg", ".pdf")
STALL_FACTOR = 2  # a run has stalled from the first evaluation within this factor of its last gap
LATE = 0.8  # of the evaluations; a run that still gained after that has not stalled

File = str | os.PathLike[str] | None


class Evaluations(LocalRun):
    """A run that also keeps each point and its true value."""

    is_quiet = False

    def __init__(self, dimension: int) -> None:
        super().__init__()
        self.violations: list[float] = []  # of each point, if the problem has constraints
        self._dimension = dimension
        self._numbers = array("d")  # each value, followed by its point

    @property
    def table(self) -> Array:
        """A row per evaluation: the value, then the coordinates."""
        rows = np.array(self._numbers).reshape(-1, 1 + self._dimension)
        return rows[: self.meter.spent] if self.meter else rows  # a run may end within a batch

    @property
    def optimum(self) -> float | None:
        return self.prepared.problem.optimum if self.prepared else None

    def wrap_routes(self, routes: Routes) -> Routes:
        """The same routes, which now add to the table.

        Where the problem has noise of its own, only the values that the meter asks for are known.
        """

        def record_one(x: list[float]) -> float:
            value = routes.one(x)
            self._numbers.extend([math.nan if routes.true else value, *routes.in_users_units(x)])
            if routes.constrained:
                self.violations.append(value.violation if isinstance(value, Reading) else math.nan)
            return value

        def record_true_value(x: list[float]) -> float:
            assert routes.true
            value = routes.true(x)
            self._numbers[-1 - self._dimension] = value
            return value

        def record_many(rows: Array) -> Any:
            assert routes.many
            values = routes.many(rows)
            self._numbers.extend(np.column_stack([values, rows]).ravel().tolist())
            return values

        return routes._replace(
            one=record_one, many=routes.many and record_many, true=routes.true and record_true_value
        )


def debug(
    optimizer: Any,
    *,
    problem: Any = "paper",
    condition: str | None = None,
    ell: int = DEFAULT_ELL,
    dimension: int | None = None,
    seed: int = 0,
    budget: int | str = DEFAULT_BUDGET,
    points: File = None,
    figure: File = None,
) -> pd.DataFrame:
    """Do one run in this process, with the numbers that a campaign gives for the same settings.

    Prints, exceptions, debuggers and profilers work as in any script. ``optimizer`` and ``problem``
    are entries as in ``run``. A function of BBOB or CEC takes ``dimension`` in place of ``ell``.
    At the end it prints the gap, the restarts and where the run stalled.

    Returns a row per evaluation, with the columns ``evaluation``, ``value`` (without noise) and
    ``x1``, ``x2``, … ``points`` names a CSV file for that table, which is written after an
    exception too. ``figure`` names an SVG or PDF file for the gap against evaluations, beside that
    of the published optimizers. A run that the objective has to end raises ``RuntimeError``.

    The columns of an Optuna objective have the names of its parameters.
    For a problem with ``true_value``, ``value`` is NaN at points that a campaign does not score.
    With constraints, there is a column ``violation``, and ``value`` is +inf where that is not 0.
    """
    settings = {"problems": problem, "conditions": condition, "ell": ell, "budget": budget}
    job = plan_run(optimizer, seed, settings | {"dimension": dimension}, points, figure)
    return debug_job(job, points, figure)


def plan_run(
    optimizer: Any, seed: Any, settings: dict[str, Any], points: File, figure: File
) -> Job:
    """The one run that the settings name. Bad input raises ``ValueError``."""
    plan = plan_one_run(settings | {"optimizers": [optimizer]}, seed)
    job = plan.jobs[0]
    if job.key.budget * (job.dimension + 1) > MAX_NUMBERS:
        raise ValueError(
            f"debug keeps every point, and this run's are more than the limit of {MAX_NUMBERS:,} "
            "numbers; choose a smaller budget"
        )
    if figure and Path(figure).suffix.lower() not in FIGURE_KINDS:
        raise ValueError(f"the figure's name must end in .svg or .pdf, unlike {figure}")
    for file in map(Path, filter(None, (points, figure))):
        if file.is_dir() or file.name.lower() in RESULT_FILES:
            raise ValueError(
                f"{file} is a folder or has the name of stored results; choose another"
            )
        prepare_folder(file.parent)
    with open_backend(1) as backend:  # the run needs what the check-up finds
        return check_without_folder(plan, backend).jobs[0]


def debug_job(job: Job, points: File, figure: File) -> pd.DataFrame:
    """Do the run, print how it went, write the files that are named, and return its points."""
    evaluations = Evaluations(job.dimension)
    try:
        run_here(job, evaluations)
    finally:
        if evaluations.prepared and evaluations.prepared.routes.failures:
            sys.stderr.write(evaluations.prepared.routes.failures.traceback)
        table = _tabulate(job, evaluations)
        print(*_summarise(job, evaluations, table["value"].to_numpy()), sep="\n")
        if points:
            write_files(Path(points).parent, {Path(points): render_csv(table)})
            print(f"Points: {points}")
    if figure:
        _draw(job, table["value"].to_numpy(), evaluations.optimum, Path(figure))
        print(f"Figure: {figure}")
    if evaluations.fault:
        raise RunFailed(f"the run failed: {evaluations.fault}")
    return table


def _tabulate(job: Job, evaluations: Evaluations) -> pd.DataFrame:
    values = evaluations.table[:, 0]
    points = evaluations.table[:, 1:]
    table = pd.DataFrame(points, columns=[f"x{number + 1}" for number in range(job.dimension)])
    if naming := _get_naming(job):
        table = pd.DataFrame(map(naming.name_point, points.tolist()))
        table = table.rename(
            columns={name: f"parameter {name}" for name in ("evaluation", "value", "violation")}
        )
    if evaluations.violations:
        table.insert(0, "violation", evaluations.violations)
    table.insert(0, "value", values)
    table.insert(0, "evaluation", np.arange(1, len(table) + 1))
    return table


def _get_naming(job: Job) -> Naming | None:
    """Under a condition, the coordinates are no longer the parameters."""
    return job.naming if job.problem.condition == PLAIN else None


class RunFailed(RuntimeError):
    """The objective has ended the run, for a bad point or a failure of the problem."""


def _summarise(job: Job, evaluations: Evaluations, values: Any) -> list[str]:
    lines = [
        f"{job.key} made {count_of(len(values), 'evaluation')}.",
        *filter(None, [evaluations.remark]),
    ]
    counts = evaluations.counts
    restarts = f"Restarts: {counts[RESTARTS]:,}. Points outside the box: {counts[CLIPPED]:,}."
    least = evaluations.meter.least_infeasible if evaluations.meter else None
    if least and not evaluations.best_x:
        closest = f"The least violation is {least.violation:.3g}, at x = {least.x}"
        broken = least.reading.describe_broken()
        return [*lines, f"It found no feasible point. {closest}. That breaks {broken}.", restarts]
    if not np.isfinite(values).any():
        return [*lines, "It found no point where the problem is defined.", restarts]
    best = np.fmin.accumulate(values)
    optimum = evaluations.optimum
    row = int(np.nanargmin(values))
    x = evaluations.table[row, 1:].tolist()
    naming = _get_naming(job)
    lines.append(f"Its best point is {format_point(x, naming) if naming else f'x = {x}'}.")
    if job.naming and job.naming.maximised:
        lines.append("The objective is maximised, so these values are the negatives of its own.")
    if evaluations.measurement:
        count, mean, _ = evaluations.measurement
        score = f"its score is {format_exactly(mean)}, the mean of {count} fresh evaluations there"
        return [*lines, f"The problem is noisy, so {score}.", restarts]
    found = f"Its best value is {format_exactly(best[-1])}, from evaluation {row + 1:,}."
    if optimum is None:
        return [*lines, f"{found} The optimum is unknown, so there is no gap.", restarts]
    gap = best[-1] - optimum
    floor = find_rounding(optimum)
    since = int(np.argmax(best - optimum <= max(STALL_FACTOR * gap, floor))) + 1
    if gap <= floor:
        progress = (
            f"It did not stall: it was at the optimum, up to rounding, from evaluation {since:,}."
        )
    elif since > LATE * len(values):
        progress = f"It did not stall: the gap last halved at evaluation {since:,}."
    else:
        progress = (
            f"It stalled at evaluation {since:,}: the remaining {len(values) - since:,} did not "
            "halve the gap again."
        )
    reference = "best known value" if get_facts(job.key.problem).subject else "optimum"
    return [*lines, f"{found} The gap to the {reference} is {gap:.3g}.", restarts, progress]


def _draw(job: Job, values: Any, optimum: float | None, file: Path) -> None:
    from ..drawing.files import render_file
    from ..figures.curves import draw_one_run

    published = None
    for name in CAMPAIGNS if job.problem.code is None else ():
        analysis = load_reference(name)._analysis
        if job.key.cell in analysis.cells:
            published = analysis
            break
    else:
        print(
            "No runs are published for this problem and size, so the figure shows this run alone."
        )
    size = get_facts(job.key.problem).name_size(job.key.ell)
    title = ", ".join(filter(None, [job.key.problem, size, f"seed {job.key.seed}"]))
    drawing = draw_one_run(title, values, optimum, published, job.key.cell)
    write_files(file.parent, {file: render_file(drawing, file.suffix.lower())})
