"""Each coordinate of y becomes y·(1 + 2·sin²(πy)). It tests for many small minima over a trend.

The factor swings between 1 and 3, so there is a dip near every whole number, and the dips get
deeper towards the optimum.
"""

from dataclasses import replace
from math import pi, sin
from typing import Any

import numpy as np

from .instance import Instance
from .view import Step, View

HEIGHT = 2.0


def apply(view: View, instance: Instance) -> View:
    """The view with one more step, which scales each coordinate by a periodic factor."""

    def ripple_one(y: list[float]) -> list[float]:
        return [v * (1.0 + HEIGHT * (wave := sin(pi * v)) * wave) for v in y]

    def ripple_many(y: Any) -> Any:
        wave = np.sin(pi * y)
        return y * (1.0 + HEIGHT * wave * wave)

    return replace(view, steps=(*view.steps, Step(ripple_one, ripple_many)))
