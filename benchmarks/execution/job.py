"""What goes to a worker."""

from dataclasses import dataclass, field
from typing import Any

from ..records import Key
from ..usercode.code import UserCode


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
