"""Read what the ``Analyzer`` logger of ioh has written in its JSON format.

A file ``IOHprofiler_….json`` is an index: it lists the runs on one function, and names a ``.dat``
file for each dimension. On BBOB, SBOX and ManyAffine, the column ``raw_y`` holds the gap.
"""

import json
import logging
import math
import posixpath
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...bounds.arrays import Array
from ...bounds.facts import get_facts, recognise_built_in
from .files import Files
from .labels import make_label
from .runs import BBOB_NAMES, LoggedRun, UnreadableRun, check_sizes, find_bbob_optimum, read_steps

INDEX_PREFIX = "iohprofiler_"
HEADER = "evaluations"  # starts the first line of each run
MANY_AFFINE = "ManyAffine"
# How far a value in a data file may be from the same value in the index.
RELATIVE_ROUNDING = 1e-5
ABSOLUTE_ROUNDING = 1e-9
# ioh's names of BBOB's functions, by number. SBOX has the same names, and mostly other optima.
IOH_NAMES = (
    "Sphere", "Ellipsoid", "Rastrigin", "BuecheRastrigin", "LinearSlope", "AttractiveSector",
    "StepEllipsoid", "Rosenbrock", "RosenbrockRotated", "EllipsoidRotated", "Discus", "BentCigar",
    "SharpRidge", "DifferentPowers", "RastriginRotated", "Weierstrass", "Schaffers10",
    "Schaffers1000", "GriewankRosenbrock", "Schwefel", "Gallagher101", "Gallagher21", "Katsuura",
    "LunacekBiRastrigin",
)  # fmt: skip
# A text in quotes, or one of C++'s words for a number that is not finite, which JSON lacks.
_TEXT_OR_NOT_FINITE = re.compile(r'("(?:[^"\\]|\\.)*")|-?\b(?:nan|inf)\b')

log = logging.getLogger("fombench")


class _Entry(NamedTuple):
    """One run in an index. Its best value came at the evaluation ``best_at``."""

    instance: int
    evaluations: int
    best_at: int
    best: float
    best_x: list[float]


class _Scenario(NamedTuple):
    """The runs of one algorithm on one function in one dimension."""

    label: str
    remark: str
    folder: str
    number: int  # of the function
    name: str  # of the function
    is_maximised: bool
    dimension: int
    data_file: str
    entries: list[_Entry]


def is_index(name: str) -> bool:
    """Whether a file's name is that of ioh's list of runs."""
    name = posixpath.basename(name).lower()
    return name.startswith(INDEX_PREFIX) and name.endswith(".json")


def read_ioh(files: Files) -> list[LoggedRun]:
    """The finished runs that the JSON files list. ``files.left_out`` gets the others."""
    scenarios = []
    for index in filter(is_index, files.list_names(".json")):
        scenarios += _read_index(files, index)
    runs = []
    for scenario, suite in zip(scenarios, _recognise_suites(scenarios), strict=True):
        texts = files.read_listed_runs(scenario.data_file, HEADER, len(scenario.entries))
        for entry, text in _pair_up(scenario, texts):
            try:
                runs.append(_read_run(entry, text, scenario, suite))
            except UnreadableRun as error:
                files.leave_out(scenario.data_file, str(error))
            except ValueError as error:
                raise files.blame(scenario.data_file, str(error)) from None
    files.leave_out_unlisted({each.data_file for each in scenarios}, HEADER)
    return runs


def _read_index(files: Files, name: str) -> list[_Scenario]:
    text = _TEXT_OR_NOT_FINITE.sub(lambda found: found[1] or "NaN", files.read_text(name))
    try:
        index = json.loads(text, strict=False)
        if index["maximization"] not in (True, False):
            raise ValueError("maximization is neither true nor false")
        return [
            _Scenario(
                label=make_label(str(index["algorithm"]["name"])),
                remark=_read_remark(index),
                folder=posixpath.dirname(name),
                number=int(index["function_id"]),
                name=str(index["function_name"]).strip(),
                is_maximised=index["maximization"],
                dimension=int(scenario["dimension"]),
                data_file=files.locate(str(scenario["path"]), name),
                entries=[_read_entry(run, int(scenario["dimension"])) for run in scenario["runs"]],
            )
            for scenario in index["scenarios"]
        ]
    except KeyError as error:
        raise files.blame(name, f"it lacks the entry {error}") from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise files.blame(name, f"it is cut short, or is not ioh's index ({error})") from None


def _read_remark(index: dict[str, Any]) -> str:
    """The algorithm's info and the experiment's attributes, as in "wide, popsize=8"."""
    parts = [str(index["algorithm"].get("info", ""))]
    for attributes in index.get("experiment_attributes", []):
        parts += [f"{name}={value}" for name, value in attributes.items()]
    return ", ".join(part for part in parts if part not in ("", "algorithm_info"))  # its default


def _read_entry(run: dict[str, Any], dimension: int) -> _Entry:
    best = run["best"]
    x = [float(number) for number in best.get("x", [])]
    if len(x) != dimension or not all(map(math.isfinite, x)):
        x = []
    entry = _Entry(int(run["instance"]), int(run["evals"]), int(best["evals"]), float(best["y"]), x)
    check_sizes(dimension, entry.instance, entry.evaluations)
    check_sizes(dimension, entry.instance, entry.best_at)
    return entry


def _recognise_suites(scenarios: list[_Scenario]) -> list[str]:
    """For each scenario "BBOB" or "SBOX", or an empty text if its function is in neither."""
    suites = []
    for scenario in scenarios:
        if not _has_bbob_name(scenario):
            suites.append("")
        elif _has_values_of("BBOB", scenario):
            suites.append("BBOB")
        elif _has_values_of("SBOX", scenario):
            suites.append("SBOX")
        else:
            log.warning("%r is named as in BBOB, but has other values", scenario.data_file)
            suites.append("")
    # Seven functions are the same in both suites. Beside others of SBOX, they count as SBOX's.
    on_sbox = {
        each.folder for each, suite in zip(scenarios, suites, strict=True) if suite == "SBOX"
    }
    for place, scenario in enumerate(scenarios):
        if suites[place] and scenario.folder in on_sbox and _has_values_of("SBOX", scenario):
            suites[place] = "SBOX"
    return suites


def _has_bbob_name(scenario: _Scenario) -> bool:
    if scenario.is_maximised or scenario.number not in BBOB_NAMES:
        return False
    names = IOH_NAMES[scenario.number - 1].lower(), BBOB_NAMES[scenario.number]
    return scenario.name.lower() in names


def _has_values_of(suite: str, scenario: _Scenario) -> bool:
    """Whether the suite's function has the logged gap at the first best point, if there is one."""
    find_bbob_optimum(scenario.number, 0)  # if ioh is missing, this says how to install it
    import ioh

    for entry in scenario.entries:
        if entry.best_x and math.isfinite(entry.best):
            kind = getattr(ioh.ProblemClass, suite)
            try:
                function = ioh.get_problem(scenario.number, entry.instance, len(entry.best_x), kind)
            except ValueError:  # the suite lacks this dimension
                return False
            point: Any = entry.best_x
            gap = function(point) - function.optimum.y
            return math.isclose(gap, entry.best, rel_tol=1e-6, abs_tol=1e-6)
    return True


def _pair_up(scenario: _Scenario, texts: list[str]) -> Iterator[tuple[_Entry, str]]:
    """Each entry of the index, with the text of its run.

    ioh does not list a run in which no logged evaluation was an improvement. So if there are more
    texts than entries, an entry belongs to the next text that has its best value.
    """
    spare = len(texts) - len(scenario.entries)
    skipped = 0
    for number, entry in enumerate(scenario.entries[: len(texts)]):
        if skipped < spare:
            for skip in range(skipped, spare + 1):
                if _has_best_row(texts[number + skip], entry):
                    skipped = skip
                    break
        yield entry, texts[number + skipped]


def _has_best_row(text: str, entry: _Entry) -> bool:
    try:
        steps = _read_raw_values(text)
    except UnreadableRun:
        return False
    values = steps[steps[:, 0] == entry.best_at, 1]
    return bool(np.isclose(values, entry.best, RELATIVE_ROUNDING, ABSOLUTE_ROUNDING).any())


def _read_raw_values(text: str) -> Array:
    columns = text.partition("\n")[0].split()
    if "raw_y" not in columns:
        raise UnreadableRun("a run lacks the column raw_y")
    return read_steps(text, columns.index("raw_y"))


def _read_run(entry: _Entry, text: str, scenario: _Scenario, suite: str) -> LoggedRun:
    if "F2" in text.partition("\n")[0].split():  # iohinspector's name for the second objective
        raise ValueError("its problem has two objectives, and fombench ranks by one")
    sign = -1 if scenario.is_maximised else 1
    steps = _read_raw_values(text) * [1, sign]
    has_gaps = bool(suite) or scenario.name == MANY_AFFINE
    best = entry.best * sign
    best_x = entry.best_x
    if math.isfinite(best):
        steps = _fit_to_index(steps, entry.best_at, best, may_have_constraints=not has_gaps)
        if _mark_below(steps, best).any():  # the log lacks the point of that value
            best_x = []
    instance = entry.instance
    optimum: float | None
    if suite == "BBOB" and instance > 0:  # COCO has no instance 0
        problem = BBOB_NAMES[scenario.number]
        instance -= 1
        optimum = find_bbob_optimum(scenario.number, instance)
    else:
        problem = _name_problem(scenario, suite)
        optimum = 0.0 if has_gaps and suite != "BBOB" else None
    return LoggedRun(
        label=scenario.label,
        remark=scenario.remark,
        folder=scenario.folder,
        problem=problem,
        dimension=scenario.dimension,
        instance=instance,
        evaluations=entry.evaluations,
        steps=steps,
        optimum=optimum,
        best_x=best_x,
    )


def _fit_to_index(steps: Array, best_at: int, best: float, may_have_constraints: bool) -> Array:
    """The steps that count, given the best value that the index states and its evaluation.

    The index has the last logged row that was better than all evaluations before it. A later row
    can be lower, if it did not beat an evaluation that was not logged. Any other row can be lower
    only if it breaks a constraint, since ``raw_y`` is the value before any penalty.
    """
    evaluations = steps[:, 0]
    if evaluations.max(initial=0) < best_at:
        raise UnreadableRun("a run is cut short before the best value that the index states")
    is_later = evaluations > best_at
    follows_unlogged = evaluations > best_at + is_later.cumsum()
    if (_mark_below(steps, best) & ~follows_unlogged).any():
        raise ValueError(
            "a run has values below its best one, so its problem has a constraint. ioh logs values "
            "without the constraint's penalty, and those cannot be ranked"
        )
    # The default trigger logs each improvement, from the first evaluation on, and ioh adds the last
    # evaluation. That one was no improvement, so if it is lower, it has broken a constraint.
    if may_have_constraints and 1 in evaluations and is_later.sum() == 1:
        steps = steps[~is_later]
    if best_at not in evaluations:
        steps = np.vstack([steps, [best_at, best]])
    return steps


def _mark_below(steps: Array, best: float) -> Array:
    """Mark the rows that are lower than a value by more than their rounding."""
    return np.asarray(steps[:, 1] < best - RELATIVE_ROUNDING * abs(best) - ABSOLUTE_ROUNDING)


def _name_problem(scenario: _Scenario, suite: str) -> str:
    """The label of a problem outside BBOB. It is never that of a built-in problem."""
    label = make_label(scenario.name[:80])
    if suite == "SBOX":
        label = f"SBOX {label}"
    if label == MANY_AFFINE and scenario.number:  # people number their combinations
        label += f" f{scenario.number}"
    if scenario.is_maximised:
        label += " (negated)"
    if recognise_built_in(label) or get_facts(label).problem_set:
        return f"ioh {label}"
    return label
