"""An Optuna study whose trials get their parameters from us. Importing this imports Optuna."""

import contextlib
import copy
import threading
from collections.abc import Callable, Iterator
from typing import Any

import optuna
from optuna.distributions import BaseDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

MOST_TRIALS = 5_000  # in a study's memory; it is then replaced by one that has only the best

Suggest = Callable[[str, BaseDistribution], Any]


class _Sampler(optuna.samplers.BaseSampler):
    """Passes each request on to the function that is registered for the trial's number."""

    def __init__(self) -> None:
        self.by_number: dict[int, Suggest] = {}

    def infer_relative_search_space(self, study: Any, trial: Any) -> dict[str, Any]:
        return {}

    def sample_relative(self, study: Any, trial: Any, search_space: Any) -> dict[str, Any]:
        return {}

    def sample_independent(
        self, study: Any, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        return self.by_number[trial.number](param_name, param_distribution)


class _Storage(optuna.storages.InMemoryStorage):
    """Its trials have the numbers that we give them, so that these go on in a new study."""

    def __init__(self) -> None:
        super().__init__()
        self.numbers: dict[int, int] = {}  # by the trial's id

    def get_trial(self, trial_id: int) -> FrozenTrial:
        trial = copy.copy(super().get_trial(trial_id))
        trial.number = self.numbers.get(trial_id, trial.number)
        return trial


class OpenTrial:
    """A trial that an objective is to be called with. Set ``value`` to what it has returned."""

    def __init__(self, study: optuna.Study, storage: _Storage, trial_id: int) -> None:
        self.trial = optuna.Trial(study, trial_id)
        self.value: float | None = None
        self._storage = storage
        self._id = trial_id

    def get_distributions(self) -> dict[str, BaseDistribution]:
        """What the objective has suggested so far, in its order."""
        return self._storage.get_trial(self._id).distributions


class Study:
    """Hands out Optuna's own trials, numbered from 0. Nothing is pruned, and memory is bounded."""

    def __init__(self, maximised: bool) -> None:
        self._direction = StudyDirection.MAXIMIZE if maximised else StudyDirection.MINIMIZE
        self._lock = threading.Lock()
        self._sampler = _Sampler()
        self._renew()

    def _renew(self) -> None:
        self._storage = _Storage()
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.WARNING)  # it announces every new study
        try:
            self._study = optuna.create_study(
                storage=self._storage,
                sampler=self._sampler,
                pruner=optuna.pruners.NopPruner(),
                study_name="fombench",
                direction=self._direction,
            )
        finally:
            optuna.logging.set_verbosity(verbosity)
        self._study.stop = lambda: None  # type: ignore[method-assign]  # only the budget ends a run
        self._id = self._storage.get_study_id_from_name("fombench")

    def _forget_trials(self) -> None:
        old = self._study
        self._renew()
        for name, value in old.user_attrs.items():
            self._study.set_user_attr(name, value)
        with contextlib.suppress(ValueError):  # no trial is complete and feasible
            self._study.add_trial(old.best_trial)

    @contextlib.contextmanager
    def open_trial(self, number: int, suggest: Suggest) -> Iterator[OpenTrial]:
        """A new trial, which is finished at the end of the block.

        ``study.ask`` is not used, since it would give a trial that the objective has enqueued.
        """
        with self._lock:
            if len(self._storage.numbers) >= MOST_TRIALS:
                self._forget_trials()
            storage = self._storage
            trial_id = storage.create_new_trial(self._id)
            storage.numbers[trial_id] = number
            self._sampler.by_number[number] = suggest
            opened = OpenTrial(self._study, storage, trial_id)
        state = TrialState.FAIL
        try:
            yield opened
        except optuna.TrialPruned:
            state = TrialState.PRUNED
            raise
        finally:
            del self._sampler.by_number[number]
            if opened.value is None:
                storage.set_trial_state_values(trial_id, state)
            else:
                storage.set_trial_state_values(trial_id, TrialState.COMPLETE, [opened.value])
