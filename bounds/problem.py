"""What an optimizer is run on: a function, a box, and what is known of the optimum.

``Problem`` makes two of its own subclasses, in ``under`` and ``from_optuna``, so they are here too.
"""

import math
import os
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import trials
from .arrays import as_points, as_vector, require_finite
from .box import Box, Mask, as_mask
from .calculus import Array
from .conditions import PLAIN, combine
from .conditions.transform import BOX, FAR, Transform, check_instance
from .parameters import Naming
from .routes import Failures, Function, Routes, evaluate_row_by_row, make_route, make_routes
from .targets import TARGETS, Stated, as_stated

ERROR, UNDEFINED = "error", "undefined"


class Parts(NamedTuple):
    """What a problem is made of, after the checks."""

    function: Function
    box: Box
    optimum: float | None
    minimiser: Array | None
    targets: Stated
    true_value: Function | None
    failures: str
    naming: Naming | None = None  # of an Optuna objective


class Problem:
    """A function to minimise over a box.

        >>> bowl = Problem(lambda x: (x[0] - 1) ** 2, lower=[-5], upper=[5], optimum=0)
        >>> bowl([3])
        4.0

    Args:
        function: from a 1-D float array to a number, or to +inf where it is undefined.
        lower, upper: the ends of the box.
        optimum: the least value. Without it, gaps are measured to the best value found.
        minimiser: a point that has the optimum. Conditions need it.
        integer: which coordinates are rounded: one truth value for all, or one for each.
        log: which coordinates are searched on a log scale, in the same forms.
        targets: the gaps that a run is to reach, or ``"fitted"`` to derive them from the runs.
        true_value: a noisy function without its noise. Runs are scored by it.
        failures: with ``"undefined"``, NaN or an exception counts as +inf and ends no run.
    """

    def __init__(
        self,
        function: Function,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        optimum: float | None = None,
        minimiser: ArrayLike | None = None,
        integer: ArrayLike = False,
        log: ArrayLike = False,
        targets: ArrayLike | None = None,
        true_value: Function | None = None,
        failures: str = ERROR,
    ) -> None:
        if not callable(function):
            raise ValueError(f"a problem needs a function, not {function!r}")
        if true_value is not None and not callable(true_value):
            raise ValueError(f"true_value must be a function, not {true_value!r:.60}")
        if optimum is not None and not math.isfinite(optimum):
            raise ValueError(f"the optimum must be finite, not {optimum}")
        if failures not in (ERROR, UNDEFINED):
            raise ValueError(f'failures must be "error" or "undefined", not {failures!r:.60}')
        box = Box(lower, upper, integer, log)
        best = None if minimiser is None else as_vector(minimiser, "minimiser", len(box.lower))
        # A caller or a subclass may set these four anew. The others cannot clash with its names.
        self.lower, self.upper = box.lower, box.upper
        self.integer, self.targets = box.integrality, targets
        self.__function, self.__true_value, self.__failures = function, true_value, failures
        self.__optimum = None if optimum is None else float(optimum)
        self.__minimiser, self.__log = best, box.log

    @staticmethod
    def from_optuna(
        objective: Callable[[Any], Any],
        direction: str = "minimize",
        *,
        optimum: float | None = None,
        minimiser: ArrayLike | Mapping[str, Any] | None = None,
        targets: ArrayLike | None = None,
        true_value: Callable[[Any], Any] | None = None,
        failures: str = ERROR,
    ) -> "Problem":
        """The problem of a function of an Optuna ``trial``.

        >>> problem = Problem.from_optuna(lambda trial: trial.suggest_int("n", 2, 8, step=2))
        >>> problem.parameters([1]), problem([1])
        ({'n': 4}, 4.0)

        The objective is called to find its parameters when the box is first needed. With
        ``direction="maximize"``, the problem's values are the negatives of the objective's, and
        ``optimum`` is the objective's highest value. ``minimiser`` may be a dict of parameters, and
        ``true_value`` is a function of a trial too. The other keywords are those of ``Problem``.
        """
        direction = str(getattr(direction, "name", direction)).lower()  # it may be Optuna's enum
        if direction not in ("minimize", "maximize", "minimise", "maximise"):
            raise ValueError(f'direction must be "minimize" or "maximize", not {direction!r:.60}')
        settings: dict[str, Any] = {"optimum": optimum, "targets": targets}
        settings |= {"true_value": true_value, "failures": failures}
        Problem(objective, [0], [1], **settings)  # this checks them without calling the objective
        maximised = direction.startswith("max")
        return OptunaProblem(objective, maximised, settings | {"minimiser": minimiser})

    @property
    def dimension(self) -> int:
        """The number of coordinates."""
        return len(self.lower)

    @property
    def integrality(self) -> Mask:
        """Which coordinates are whole numbers."""
        return np.broadcast_to(self.__integer, self.dimension)

    @property
    def integer(self) -> bool:
        """Whether all coordinates are whole numbers."""
        return bool(self.__integer.all())

    @integer.setter
    def integer(self, whole: ArrayLike) -> None:
        self.__integer = as_mask(whole, "integer", np.size(np.array(whole, object)))

    @property
    def targets(self) -> Array:
        """The stated targets, or else the default ones."""
        return np.array(self.__targets) if isinstance(self.__targets, list) else TARGETS

    @targets.setter
    def targets(self, given: ArrayLike | None) -> None:
        self.__targets = as_stated(given)

    @property
    def optimum(self) -> float | None:
        """The least value in the box, or the best known; ``None`` if unknown."""
        return self.__optimum

    @property
    def minimiser(self) -> Array | None:
        """A point that attains the optimum; ``None`` if unknown."""
        return self.__minimiser

    def __call__(self, x: ArrayLike) -> Any:
        """The value at one point, or an array with one value per row of a 2-D array."""
        return self._evaluate(self._check_points(x), true=False)

    def true_value(self, x: ArrayLike) -> Any:
        """The same as a call, but without the problem's own noise or that of ``noisy``."""
        return self._evaluate(self._check_points(x), true=True)

    def factors(self, x: ArrayLike) -> Array:
        """The point, or rows, of the plain problem that ``x`` stands for under a condition."""
        return self._check_points(x)

    def parameters(self, x: ArrayLike) -> dict[str, Any]:
        """A point by the names of its parameters. Without names of their own, they are x1, x2, …"""
        point, naming = self._check_points(x), self.describe_parts().naming
        if point.ndim != 1:
            raise ValueError("parameters takes one point, not a table of points")
        if naming:
            return naming.name_point(point.tolist())
        sides = zip(point.tolist(), self.integrality, strict=True)
        return {f"x{n}": round(v) if whole else v for n, (v, whole) in enumerate(sides, 1)}

    def under(self, condition: str, instance: int = 0) -> "Problem":
        """This problem under a condition such as ``"rotated+noisy"``, on a numbered instance."""
        condition, instance = combine(condition), check_instance(instance)
        return self if condition == PLAIN else Conditioned(self, condition, instance)

    def _check_points(self, x: ArrayLike) -> Array:
        points = as_points(x)
        if points.shape[-1] != self.dimension:
            raise ValueError(f"expected {self.dimension} coordinates, got {points.shape[-1]}")
        return points

    def _evaluate(self, points: Array, true: bool) -> Any:
        function = self.__true_value if true and self.__true_value else self.__function
        route = make_route(function, Failures() if self.__failures == UNDEFINED else None)
        return evaluate_row_by_row(
            route, np.where(self.__integer, np.rint(require_finite(points)), points)
        )

    # The methods from here on serve the rest of fombench. Their names are long, so that they do not
    # clash with the attributes of a user's subclass.

    def get_users_function(self) -> Callable[[Any], Any]:
        """The function that the problem was made from. This is not public."""
        return self.__function

    def make_outline(self) -> "Problem":
        """A copy without the functions, which holds no user's code. This is not public."""
        parts, known = self.describe_parts(), {"optimum": self.optimum, "minimiser": self.minimiser}
        more: Any = {"integer": self.integrality, "log": parts.box.log, "targets": parts.targets}
        return Problem(math.fsum, self.lower, self.upper, **known | more)

    def describe_parts(self) -> Parts:
        """What the problem is made of, with its box as it is now. This is not public."""
        box = Box(self.lower, self.upper, self.integrality, self.__log)
        known = self.__optimum, self.__minimiser, self.__targets
        return Parts(self.__function, box, *known, self.__true_value, self.__failures)

    def build_routes(self) -> Routes:
        """The functions through which a run evaluates the problem. This is not public."""
        parts = self.describe_parts()
        return make_routes(parts.box, parts.function, parts.true_value, parts.failures == UNDEFINED)

    def describe_identity(self) -> Any:
        """What tells the problem from all others: plain values, and the user's functions.

        Stored fingerprints rest on this, so a part that is not in use must be left out of it. This
        is not public.
        """
        function, box, optimum, minimiser, targets, true_value, failures, _ = self.describe_parts()
        parts = {
            "function": function,
            "box": [box.lower.tolist(), box.upper.tolist()],
            "integer": np.flatnonzero(box.integrality).tolist() or None,
            "log": np.flatnonzero(box.log).tolist() or None,
            "optimum": optimum,
            "minimiser": None if minimiser is None else minimiser.tolist(),
            "targets": targets,
            "true_value": true_value,
            "failures": None if failures == ERROR else failures,
        }
        added = {k: v for k, v in vars(self).items() if not k.startswith("_Problem__")}
        del added["lower"], added["upper"]
        if added or type(self) is not Problem:  # a user's own attributes, or a subclass
            parts["subclass"] = type(self), added
        return {name: part for name, part in parts.items() if part is not None}


class Conditioned(Problem):
    """A problem under a condition, on one instance. It takes any finite point, in its box or not.

    Every copy has noise of its own, so that copies in a process pool do not repeat each other.
    """

    def __init__(self, plain: Problem, condition: str, instance: int) -> None:
        self.plain, self.condition, self.instance = plain, condition, instance
        parts, side = plain.describe_parts(), np.full(plain.dimension, BOX)
        self.transform = Transform(
            parts.box, plain.build_routes(), plain.minimiser, condition, instance
        )
        self._plain_box, best = parts.box, self.transform.minimiser
        super().__init__(self.true_value, -side, side, minimiser=best, targets=parts.targets)
        self._stream, self._copies, self._process = "", 0, os.getpid()

    @property
    def optimum(self) -> float | None:
        return self.plain.optimum

    def __call__(self, x: ArrayLike) -> Any:
        value = super().__call__(x)
        if self._kept_routes.noise and self._process != os.getpid():  # a fork has copied it
            self.__setstate__(f"{self._stream}/process {os.getpid()}")
        if (noise := self._kept_routes.noise) is None:
            return value
        return value + (noise() if np.ndim(value) == 0 else [noise() for _ in value])

    def factors(self, x: ArrayLike) -> Array:
        points = require_finite(self._check_points(x)).clip(-FAR, FAR)
        rows, box = self.transform.find_factors(np.atleast_2d(points)), self._plain_box
        if box.log.any():
            rows = list(map(box.from_searched, rows.tolist()))
        return np.reshape(rows, points.shape)

    def under(self, condition: str, instance: int = 0) -> Problem:
        return self.plain.under(combine(self.condition, condition), instance)

    def make_outline(self) -> Problem:
        return self.plain.make_outline().under(self.condition, self.instance)

    def _evaluate(self, points: Array, true: bool) -> Any:
        points, target = require_finite(points).clip(-FAR, FAR), self._kept_routes
        if points.ndim == 2 and target.many:
            return target.many(points)
        return evaluate_row_by_row(target.true if true and target.true else target.one, points)

    @cached_property
    def _kept_routes(self) -> Routes:
        return self.build_routes()

    def build_routes(self) -> Routes:
        return self.transform.build_routes(self._stream)

    def describe_identity(self) -> Any:
        return self.plain, self.condition, self.instance

    def __reduce__(self) -> tuple[Any, ...]:
        self._copies += 1
        return Conditioned, self.describe_identity(), f"{self._stream}/copy {self._copies}"

    def __setstate__(self, stream: str) -> None:
        self._stream, self._process = stream, os.getpid()
        self._kept_routes = self.build_routes()

    def __repr__(self) -> str:
        return f"{self.plain!r}.under({self.condition!r}, instance={self.instance})"


class OptunaProblem(Problem):
    """What ``Problem.from_optuna`` returns.

    Finding the box costs an evaluation, and a user's file is imported anew for every run. So that
    waits until an attribute is needed, and a run passes in what the campaign has found.
    """

    def __init__(
        self,
        objective: trials.OptunaObjective,
        maximised: bool,
        settings: dict[str, Any],
        naming: Naming | None = None,
    ) -> None:
        self._objective, self._maximised, self._settings = objective, maximised, settings
        self._naming: Naming | None = None
        if naming:
            self.adopt(naming)

    def adopt(self, naming: Naming) -> None:
        """Become the problem that has these parameters."""
        box, settings = naming.build_box(), dict(self._settings)
        if naming.maximised and settings["optimum"] is not None:
            settings["optimum"] = -settings["optimum"]
        if isinstance(settings["minimiser"], Mapping):
            settings["minimiser"] = naming.find_point(settings["minimiser"])
        if settings["true_value"]:
            settings["true_value"] = partial(trials.evaluate, settings["true_value"], naming)
        function = partial(trials.evaluate, self._objective, naming)
        super().__init__(
            function, box.lower, box.upper, integer=box.integrality, log=box.log, **settings
        )
        self._naming = naming

    def __getattr__(self, name: str) -> Any:
        """Python asks here only for an attribute that is not set yet."""
        is_ours = name in ("lower", "upper") or name.startswith("_Problem__")
        if not is_ours or self._naming:
            raise AttributeError(f"a Problem has no attribute {name!r}")
        self.adopt(Naming(trials.find_parameters(self._objective), self._maximised))
        return getattr(self, name)

    def get_users_function(self) -> Callable[[Any], Any]:
        return self._objective

    def make_outline(self) -> Problem:
        settings = self._settings | {"true_value": None, "minimiser": self.minimiser}
        return OptunaProblem(float, self._maximised, settings, self.describe_parts().naming)

    def describe_parts(self) -> Parts:
        parts = super().describe_parts()  # this finds the parameters
        return parts._replace(naming=self._naming)

    def build_routes(self) -> Routes:
        routes = super().build_routes()
        assert self._naming
        is_category = [each.kind == "category" for each in self._naming.free]
        return routes._replace(categories=np.array(is_category))

    def describe_identity(self) -> Any:
        return "Optuna", self._objective, self._maximised, self._settings

    def __reduce__(self) -> tuple[Any, ...]:
        return OptunaProblem, (self._objective, self._maximised, self._settings, self._naming)
