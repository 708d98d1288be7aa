"""Each coordinate of y becomes sign(y)·√|y|. It tests for reliance on a gradient.

A smooth minimum turns into the tip of a cone, and a sharp ridge runs wherever a coordinate is 0.
"""

from dataclasses import replace
from math import sqrt

import numpy as np

from .instance import Instance
from .view import Step, View


def apply(view: View, instance: Instance) -> View:
    """The view with one more step, which takes each coordinate's square root and keeps its sign."""
    kink = Step(
        lambda y: [sqrt(v) if v >= 0.0 else -sqrt(-v) for v in y],
        lambda y: np.copysign(np.sqrt(np.abs(y)), y),
    )
    return replace(view, steps=(*view.steps, kink))
