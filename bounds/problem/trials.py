"""Calls a function of an Optuna ``trial``, to find its parameters or its value at a point."""

import itertools
import math
import random
import time
from collections.abc import Callable, Mapping, Sized
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..arrays import Array, as_number
from .constraints import ConstraintError, Layout, Limit, Reading
from .parameters import SAME_SPACE, DependentSpace, Naming, Parameter, as_parameter

if TYPE_CHECKING:
    from .study import Study

OptunaObjective = Callable[[Any], Any]
Chooser = Callable[[Parameter], float]  # gives a parameter's coordinate

MOST_FAILURES = 5  # while looking for a point at which the objective gives a value
# The same limits for trials that are pruned.
MOST_PRUNED = 1_000
PRUNED_SECONDS = 30.0
# To see whether its parameters are always the same.
FURTHER_TRIALS = 12
FURTHER_SECONDS = 1.0
SLOW = 0.01  # seconds; the further trials of a slower objective end at their last suggestion


class _Enough(BaseException):
    """Leaves a slow objective once it has suggested all its parameters."""


class SeveralObjectives(ValueError):
    """An objective has returned more than one value."""


class _Call:
    """One call of an objective. It answers the suggestions, and checks them against ``known``."""

    def __init__(self, choose: Chooser, known: Naming | None, stop_early: bool = False) -> None:
        self.distributions: dict[str, Any] = {}  # these three are set by ``make``
        self.constraints: dict[str, float] = {}
        self.is_pruned = False
        self._choose = choose
        self._known = None if known is None else {each.name: each for each in known.parameters}
        self._unanswered = {each.name for each in known.free} if known else set()
        self._stop_early = stop_early
        self._fault = ""  # kept here, since the objective may catch any exception

    def make(self, objective: OptunaObjective, study: "Study", number: int) -> float:
        """The objective's value; NaN if it has pruned the trial.

        Raises ``DependentSpace`` if its parameters are not the known ones.
        """
        import optuna

        try:
            with study.open_trial(number, self._suggest) as opened:
                try:
                    value = _as_one_value(objective(opened.trial))
                finally:
                    self.distributions = opened.get_distributions()
                    self.constraints = dict(opened.trial.constraints)
                    if self._fault:
                        raise DependentSpace(self._fault)
                opened.value = None if math.isnan(value) else value
        except optuna.TrialPruned:
            self.is_pruned = True
            return math.nan
        self._check_names()
        return value

    def _suggest(self, name: str, distribution: Any) -> Any:
        """Optuna asks here for each parameter that has more than one value."""
        parameter = as_parameter(name, distribution)
        if self._known is not None:
            if name not in self._known:
                self._fault = _describe_rare_parameter(name)
            elif not parameter.has_same_range(self._known[name]):
                self._fault = _describe_other_range(name)
        if self._fault:
            raise DependentSpace(self._fault)
        self._unanswered.discard(name)
        if self._stop_early and not self._unanswered:
            raise _Enough
        coordinate = self._choose(parameter)
        if parameter.kind == "category":
            return distribution.choices[min(max(round(coordinate), 0), len(parameter.choices) - 1)]
        return parameter.find_value(coordinate)

    def _check_names(self) -> None:
        if self._known is None:
            return
        differing = self._known.keys() ^ self.distributions.keys()
        if differing:
            raise DependentSpace(_describe_rare_parameter(min(differing)))
        if self._unanswered:  # its range has shrunk to one value
            raise DependentSpace(_describe_other_range(min(self._unanswered)))

    def check_constraints(self, naming: Naming) -> None:
        """Raise ``ConstraintError`` unless the trial has set the constraints that are known."""
        differing = self.constraints.keys() ^ set(naming.constraints)
        if differing:
            raise ConstraintError(
                f"the constraint {min(differing)!r} is set in some trials only. Set it in every "
                "trial, to at most 0 where it holds"
            )


def _describe_rare_parameter(name: str) -> str:
    return f"the parameter {name!r} is suggested in some trials only"


def _describe_other_range(name: str) -> str:
    return f"the range of the parameter {name!r} differs between trials"


def _as_one_value(returned: Any) -> float:
    has_length = isinstance(returned, Sized) and getattr(returned, "ndim", 1) == 1
    if has_length and not isinstance(returned, str | Mapping) and len(returned) > 1:
        raise SeveralObjectives(
            f"the objective returns {len(returned)} values, but fombench minimises one. Return one "
            "of them or a weighted sum, and limit the others with trial.set_constraint"
        )
    return as_number(returned)


def _open_study(maximised: bool) -> "Study":
    from .study import Study  # Optuna is slow to import

    return Study(maximised)


class Trials:
    """An objective as a function of a point. Each call is the next trial of one study."""

    def __init__(self, objective: OptunaObjective, naming: Naming, is_true_value: bool = False):
        """A ``true_value`` may leave out the constraints."""
        self._objective = objective
        self._naming = naming
        self._is_true_value = is_true_value
        self._numbers = itertools.count()
        self._layout = Layout(Limit(f"the constraint {name!r}") for name in naming.constraints)

    @cached_property
    def _study(self) -> "Study":
        return _open_study(self._naming.maximised)

    def __call__(self, x: Array) -> float:
        """The value to minimise. A trial that the objective prunes counts as undefined."""
        naming = self._naming
        coordinates = naming.spread(x.tolist())
        call = _Call(lambda parameter: coordinates[parameter.name], naming)
        value = call.make(self._objective, self._study, next(self._numbers))
        if call.is_pruned:
            value = math.inf
            if call.constraints.keys() != set(naming.constraints):
                return value
        elif naming.maximised:
            value = -value
        if call.constraints or not self._is_true_value:
            call.check_constraints(naming)
        if not call.constraints:
            return value
        return Reading(value, [call.constraints[name] for name in naming.constraints], self._layout)

    def skip_number(self) -> None:
        """Count a trial that was answered from the stored evaluations."""
        next(self._numbers)


def find_naming(objective: OptunaObjective, maximised: bool) -> Naming:
    """Call the objective to see what it suggests and sets.

    A slow one is evaluated in full only once. Raises ``ValueError`` if no box describes it.
    """
    study = _open_study(maximised)
    call, trials, seconds = _find_complete_trial(objective, study)
    parameters = tuple(as_parameter(*item) for item in call.distributions.items())
    naming = Naming(parameters, maximised, tuple(call.constraints))
    try:
        _try_other_points(objective, study, naming, trials, stop_early=seconds >= SLOW)
    except DependentSpace as error:
        raise ValueError(f"{error}. {SAME_SPACE}") from None
    except ConstraintError as error:
        raise ValueError(str(error)) from None
    return naming


def _find_complete_trial(objective: OptunaObjective, study: "Study") -> tuple[_Call, int, float]:
    """The first call that gives a value, how many calls that took, and the seconds of that one.

    If the objective prunes every trial, the call with the most parameters stands in for it.
    """
    deadline = time.monotonic() + PRUNED_SECONDS
    pruned: list[_Call] = []
    for number in itertools.count():
        call = _Call(_make_chooser(number), None)
        began = time.monotonic()
        try:
            call.make(objective, study, number)
        except SeveralObjectives as error:
            raise ValueError(str(error)) from None
        except (Exception, SystemExit) as error:
            if number + 1 - len(pruned) < MOST_FAILURES:
                continue
            count = f"{MOST_FAILURES} of the" if pruned else f"all {MOST_FAILURES}"
            raise ValueError(
                f"the objective failed in {count} trials that were to find its parameters. The "
                f"last: {type(error).__name__}: {error}"
            ) from error
        seconds = time.monotonic() - began
        if not call.is_pruned:
            break
        pruned.append(call)
        is_late = len(pruned) >= MOST_FAILURES and time.monotonic() > deadline
        if is_late or len(pruned) == MOST_PRUNED:
            call = max(pruned, key=lambda each: len(each.distributions))
            break
    return call, number + 1, seconds


def _try_other_points(
    objective: OptunaObjective, study: "Study", naming: Naming, first: int, stop_early: bool
) -> None:
    deadline = time.monotonic() + FURTHER_SECONDS
    for number in range(first, first + FURTHER_TRIALS):
        call = _Call(_make_chooser(number), naming, stop_early)
        try:
            call.make(objective, study, number)
            if not call.is_pruned:
                call.check_constraints(naming)
        except (DependentSpace, ConstraintError):
            raise
        except (_Enough, Exception, SystemExit):  # the runs will report a failure
            pass
        if time.monotonic() > deadline:
            break


def _make_chooser(number: int) -> Chooser:
    """Trial 0 takes the middle of each range, and later ones any point.

    In the first trials, the choices of a category take turns.
    """
    rng = random.Random(number)

    def choose(parameter: Parameter) -> float:
        low, high = parameter.ends
        share = rng.random() if number else 0.5
        if parameter.kind == "category" and number <= FURTHER_TRIALS:
            return number % len(parameter.choices)
        if parameter.log:
            return float(low * (high / low) ** share)
        return low + share * (high - low)

    return choose
