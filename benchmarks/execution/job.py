"""What goes to a worker, and what comes back."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..usercode.code import UserCode


class Key(NamedTuple):
    """Names a run. Tables are sorted by it."""

    problem: str
    ell: int
    optimizer: str
    seed: int
    budget: int


@dataclass(frozen=True)
class Definition:
    """What a label stands for: a built-in's name or a user's code, with options."""

    label: str
    name: str
    fingerprint: str
    code: UserCode | None = None
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Job:
    key: Key
    problem: Definition
    optimizer: Definition
    dimension: int
    timeout: float | None
    cost: float  # estimated seconds


@dataclass(frozen=True, slots=True)
class Outcome:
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


TRACE = [("evaluation", "<i8"), ("best_value", "<f8")]
