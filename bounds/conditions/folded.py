"""y + 0.75·sin(2πy/3) in each coordinate. It tests for global search.

The map runs backwards for a stretch in every period. Each turn is a true local minimum along its
axis, so their number grows exponentially with the dimension.
"""

from dataclasses import replace
from math import sin, tau

import numpy as np

from .instance import Instance
from .view import Step, View

HEIGHT = 0.75
FREQUENCY = tau / 3


def apply(view: View, instance: Instance) -> View:
    """The view with one more step, which adds a sine wave to each coordinate."""
    fold = Step(
        lambda y: [v + HEIGHT * sin(FREQUENCY * v) for v in y],
        lambda y: y + HEIGHT * np.sin(FREQUENCY * y),
    )
    return replace(view, steps=(*view.steps, fold))
