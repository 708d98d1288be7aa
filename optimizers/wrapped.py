"""What ``as_ioh`` and ``as_coco`` need to know of an objective or a problem, in one form."""

import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .meter import Array
from .objective import Objective

NAME = "fombench"


class Wrapped(NamedTuple):
    """A function with its box. An objective leaves the fields from ``name`` on as they are."""

    evaluate: Callable[[Any], Any]
    start: Callable[[], Array]
    lower: Array
    upper: Array
    integrality: Any
    name: str = NAME
    instance: int = 0
    optimum: float | None = None
    minimiser: Array | None = None

    @property
    def number(self) -> int:
        """Tells problems apart for tools that go by number. It depends on the name alone."""
        return 1 + zlib.crc32(self.name.encode()) % 65_535  # iohinspector reads 16 bits


def wrap(source: Any) -> Wrapped:
    """An objective hides its problem's name and optimum. A ``Problem`` shows them."""
    if not (isinstance(source, Objective) or hasattr(source, "true_value")):
        raise ValueError(f"expected an optimizer's objective or a Problem, not {source!r:.60}")
    lower, upper = box = source.lower.copy(), source.upper.copy()
    if isinstance(source, Objective):
        return Wrapped(source, lambda: source.x0.copy(), *box, source.integrality)

    def evaluate(x: Any) -> Any:
        """As in a campaign, a finite point outside the box is clipped."""
        point = np.asarray(x, float)
        fits = point.shape[-1:] == lower.shape and np.isfinite(point).all()
        return source(point.clip(lower, upper) if fits else point)

    name = getattr(getattr(source, "plain", source), "name", NAME)
    if hasattr(source, "condition"):
        name += f"+{source.condition}"
    hidden = Wrapped(evaluate, lambda: (lower + upper) / 2, *box, source.integrality, name)
    known = {"optimum": source.optimum, "minimiser": source.minimiser}
    return hidden._replace(instance=getattr(source, "instance", 0), **known)
