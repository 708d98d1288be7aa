"""Calls a function of an Optuna ``trial``, to find its parameters or its value at a point."""

import math
import random
import time
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from .arrays import as_number
from .calculus import Array
from .parameters import SAME_SPACE, DependentSpace, Naming, Parameter, as_plain_choice

OptunaObjective = Callable[[Any], Any]
FIRST_TRIALS = 5  # to find a point at which the objective does not fail
FURTHER_TRIALS, FURTHER_SECONDS = 12, 1.0  # to see whether its parameters are always the same
SLOW = 0.01  # seconds; the further trials of a slower objective end at their last suggestion


class _Enough(BaseException):
    """Leaves a slow objective once it has suggested all its parameters."""


class _Answers:
    """Chooses the coordinate of each parameter that a trial suggests, and checks its range."""

    def __init__(
        self,
        choose: Callable[[Parameter], float],
        known: Sequence[Parameter] | None = None,
        stop_early: bool = False,
    ) -> None:
        self.seen: dict[str, Parameter] = {}
        self._choose, self._stop_early = choose, stop_early
        self._known = None if known is None else {each.name: each for each in known}
        self._coordinates: dict[str, float] = {}
        self._fault = ""  # kept here, since the objective may catch any exception

    def answer(self, parameter: Parameter) -> float:
        name, known = parameter.name, self._known
        if known is not None and name not in known:
            self._fault = f"the parameter {name!r} is suggested in some trials only"
        elif repr(parameter) != repr((known or self.seen).get(name, parameter)):  # NaN is a choice
            self._fault = f"the range of the parameter {name!r} differs between trials"
        if self._fault:
            raise DependentSpace(self._fault)
        self.seen[name] = parameter
        if self._stop_early and len(self.seen) == len(known or ()):
            raise _Enough
        return self._coordinates.setdefault(name, self._choose(parameter))

    def call(self, objective: OptunaObjective) -> Any:
        """What the objective returns. Raises ``DependentSpace`` if its parameters differ."""
        try:
            value = objective(_make_trial_class()(self))
        finally:
            if self._fault:
                raise DependentSpace(self._fault)
        if missing := [name for name in self._known or () if name not in self.seen]:
            raise DependentSpace(f"the parameter {missing[0]!r} is suggested in some trials only")
        return value


@cache
def _make_trial_class() -> Any:
    """Optuna's ``FixedTrial`` has all else: user attributes, ``report`` and the older methods."""
    import optuna  # slow to import

    class Trial(optuna.trial.FixedTrial):
        def __init__(self, answers: _Answers) -> None:
            self._answers, self._values = answers, dict[str, Any]()
            super().__init__(self._values)

        def suggest_float(
            self, name: str, low: float, high: float, *, step: Any = None, log: bool = False
        ) -> float:
            steps = None if step is None else float(step)
            self._fix(Parameter(name, "float", float(low), float(high), steps, bool(log)))
            return super().suggest_float(name, low, high, step=step, log=log)

        def suggest_int(
            self, name: str, low: int, high: int, step: int = 1, log: bool = False
        ) -> int:
            steps = None if step == 1 else int(step)
            self._fix(Parameter(name, "int", int(low), int(high), steps, bool(log)))
            return int(super().suggest_int(name, low, high, step=step, log=log))

        def suggest_categorical(self, name: str, choices: Any) -> Any:
            choices = list(choices)
            parameter = Parameter(name, "category", choices=tuple(map(as_plain_choice, choices)))
            index = min(max(round(self._answers.answer(parameter)), 0), len(choices) - 1)
            self._values[name] = choices[index]
            return super().suggest_categorical(name, choices)

        def _fix(self, parameter: Parameter) -> None:
            self._values[parameter.name] = parameter.find_value(self._answers.answer(parameter))

    return Trial


def evaluate(objective: OptunaObjective, naming: Naming, x: Array) -> float:
    """The value to minimise. A trial that the objective prunes by itself counts as undefined."""
    import optuna

    coordinates = naming.spread(x.tolist())
    try:
        value = _Answers(lambda each: coordinates[each.name], naming.parameters).call(objective)
    except optuna.TrialPruned:
        return math.inf
    return -as_number(value) if naming.maximised else as_number(value)


def find_parameters(objective: OptunaObjective) -> tuple[Parameter, ...]:
    """Call the objective to see what it suggests. A slow one is evaluated in full only once."""
    _make_trial_class()  # so that the import does not make the objective seem slow
    for number in range(FIRST_TRIALS):
        answers, began = _Answers(_make_chooser(number)), time.monotonic()
        try:
            answers.call(objective)
            break
        except (Exception, SystemExit) as error:
            if number == FIRST_TRIALS - 1:
                raise ValueError(
                    f"the objective failed in all {FIRST_TRIALS} trials that were to find its "
                    f"parameters. The last: {type(error).__name__}: {error}"
                ) from error
    parameters, is_slow = tuple(answers.seen.values()), time.monotonic() - began >= SLOW
    try:
        _try_other_points(objective, parameters, is_slow)
    except DependentSpace as error:
        raise ValueError(f"{error}. {SAME_SPACE}") from None
    return parameters


def _try_other_points(
    objective: OptunaObjective, parameters: tuple[Parameter, ...], stop_early: bool
) -> None:
    deadline = time.monotonic() + FURTHER_SECONDS
    for number in range(1, FURTHER_TRIALS + 1):
        try:
            _Answers(_make_chooser(number), parameters, stop_early).call(objective)
        except DependentSpace:
            raise
        except (_Enough, Exception, SystemExit):  # the runs will report a failure
            pass
        if time.monotonic() > deadline:
            break


def _make_chooser(trial: int) -> Callable[[Parameter], float]:
    """Trial 0 takes the middle of each range, and later ones any point. Categories take turns."""
    rng = random.Random(trial)

    def choose(parameter: Parameter) -> float:
        (low, high), share = parameter.ends, rng.random() if trial else 0.5
        if parameter.kind == "category":
            return trial % max(len(parameter.choices), 1)
        if parameter.log and low > 0:
            return float(low * (high / low) ** share)
        return low + share * (high - low)

    return choose
