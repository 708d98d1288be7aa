"""What a problem is made of."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .box import Box, Mask
from .constraints import Constraints
from .parameters import Naming
from .routes import Function
from .targets import Stated

ERROR = "error"
UNDEFINED = "undefined"


class Parts(NamedTuple):
    """The arguments of ``Problem``, after the checks.

    The defaults serve a subclass that sets an attribute before it calls ``Problem.__init__``.
    """

    function: Function = math.fsum
    lower: Array = np.zeros(1)
    upper: Array = np.ones(1)
    integer: Mask = np.zeros(1, bool)  # one for all coordinates, or one for each
    log: Mask = np.zeros(1, bool)  # one for each coordinate
    optimum: float | None = None
    minimiser: Array | None = None
    targets: Stated = None
    true_value: Function | None = None
    failures: str = ERROR
    constraints: Constraints | None = None
    start: Array | None = None
    naming: Naming | None = None  # from ``names``, or of an Optuna objective

    @property
    def box(self) -> Box:
        """The box. Raises ``ValueError`` if its ends were set anew, and no longer fit the rest."""
        box = Box(self.lower, self.upper, self.integer, self.log)
        if self.start is not None:
            box.check_start(self.start)
        return box

    @property
    def has_equalities(self) -> bool:
        return self.constraints is not None and self.constraints.has_equalities

    @property
    def stated_tolerance(self) -> float | None:
        """The user's ``tolerance``; ``None`` if there is none, or no equality for it to act on."""
        if self.constraints is None or not self.has_equalities:
            return None
        return self.constraints.tolerance

    @property
    def equality_sizes(self) -> tuple[float, ...]:
        """Those that have been measured. An outline has them if its tolerances rest on them."""
        return self.constraints.sizes if self.constraints else ()
