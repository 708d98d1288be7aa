"""The plain data that runs produce. Execution makes it, and storage keeps it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

TRACE = [("evaluation", "<i8"), ("best_value", "<f8")]
SPOILED = "its books contradict themselves, so its results are discarded"


class Key(NamedTuple):
    """Names a run. Tables are sorted by it."""

    problem: str
    ell: int
    optimizer: str
    seed: int
    budget: int

    def __str__(self) -> str:
        return (
            f"{self.optimizer!r} on {self.problem} (ℓ = {self.ell}, seed {self.seed}, "
            f"budget {self.budget})"
        )


@dataclass(frozen=True, slots=True)
class Outcome:
    """How a run ended."""

    key: Key
    status: str  # ok, error, timeout or crashed
    message: str = ""
    seconds: float = 0.0
    evaluations: int = 0
    clipped: int = 0
    restarts: int = 0
    best_x: bytes = b""  # little-endian doubles
    trace: bytes = b""  # TRACE records
    log: str = ""
    revision: int = 1  # of the adapter that ran


def false_steps(
    evaluations: NDArray[np.int64], values: NDArray[np.float64], first: Any, spent: Any
) -> NDArray[np.bool]:
    """Mark the trace rows that are no improvement within their run.

    The rows may be those of many runs in turn: ``first`` marks each run's first row, and ``spent``
    holds the evaluations of each row's run.
    """
    disordered = np.zeros(len(values), bool)
    disordered[1:] = (values[1:] > values[:-1]) | (evaluations[1:] <= evaluations[:-1])
    outside = (evaluations < 1) | (evaluations > spent)
    return np.asarray((disordered & np.logical_not(first)) | outside | ~np.isfinite(values))


def audited(outcome: Outcome) -> Outcome:
    """The outcome itself if its counts and its trace agree, or else a failed one without values."""
    trace, budget = np.frombuffer(outcome.trace, TRACE), outcome.key.budget
    if (
        0 <= outcome.evaluations <= budget
        and (outcome.status != "ok" or outcome.evaluations == budget)
        and min(outcome.clipped, outcome.restarts) >= 0
        and np.isfinite(np.frombuffer(outcome.best_x, "<f8")).all()
        and not false_steps(
            trace["evaluation"], trace["best_value"], False, outcome.evaluations
        ).any()
    ):
        return outcome
    return replace(
        outcome,
        status="error" if outcome.status == "ok" else outcome.status,
        message="; ".join(filter(None, [outcome.message, SPOILED])),
        evaluations=min(max(outcome.evaluations, 0), budget),
        clipped=max(outcome.clipped, 0),
        restarts=max(outcome.restarts, 0),
        best_x=b"",
        trace=b"",
    )
