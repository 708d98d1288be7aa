"""What an optimizer is run on: a function, a box, and what is known of the optimum.

``Problem`` makes two of its own subclasses, in ``under`` and ``from_optuna``, so they are here too.

The public members of ``Problem`` are for users. The rest of fombench uses the functions at the end
of this file, which cannot clash with the attributes of a user's subclass.
"""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_points, as_vector, require_finite
from ..conditions import PLAIN, combine
from ..conditions.instance import check_instance
from . import trials
from .box import Mask, as_mask, get_box
from .constraint_calls import measure_equalities
from .constraints import Constraints, as_constraints
from .parameters import Naming, as_naming
from .parts import ERROR, UNDEFINED, Parts
from .routes import Failures, Function, Route, Routes, evaluate_row_by_row, make_route, make_routes
from .targets import TARGETS, as_stated
from .transform import BOX, FAR, Transform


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
        constraints: a function whose value, or each of whose values, must be at most 0. It may also
            be SciPy's ``NonlinearConstraint``, ``LinearConstraint`` or dict, each with SciPy's
            meaning, or a list of any of these. With ``True``, ``function`` itself returns
            ``(value, g)``. Runs are scored by their feasible points alone.
        tolerance: how far from its limit an equality may be. By default, it is 1e-9 of how much
            the equality's value varies over the box.
        start: a point of the box, which every run evaluates first and starts from.
        names: what the screen, the report and the files call each coordinate.
    """

    _problem_parts = Parts()  # its name is long, so that it clashes with none of a user's subclass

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
        constraints: Any = None,
        tolerance: float | None = None,
        start: ArrayLike | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        if not callable(function):
            raise ValueError(f"a problem needs a function, not {function!r}")
        if true_value is not None and not callable(true_value):
            raise ValueError(f"true_value must be a function, not {true_value!r:.60}")
        if optimum is not None and not math.isfinite(optimum):
            raise ValueError(f"the optimum must be finite, not {optimum}")
        if failures not in (ERROR, UNDEFINED):
            raise ValueError(f'failures must be "error" or "undefined", not {failures!r:.60}')
        box = get_box(lower, upper, integer, log)
        dimension = len(box.lower)
        if start is not None:
            start = as_vector(start, "start")
            box.check_start(start)
        # A caller or a subclass may set lower, upper, integer and targets anew.
        self.lower, self.upper = box.lower, box.upper
        self._problem_parts = Parts(
            function,
            box.lower,
            box.upper,
            log=box.log,
            optimum=None if optimum is None else float(optimum),
            minimiser=None if minimiser is None else as_vector(minimiser, "minimiser", dimension),
            true_value=true_value,
            failures=failures,
            constraints=as_constraints(constraints, tolerance, dimension),
            start=start,
            naming=None if names is None else as_naming(names, box),
        )
        self.integer = box.integrality
        self.targets = targets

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
        start: ArrayLike | Mapping[str, Any] | None = None,
    ) -> "Problem":
        """The problem of a function of an Optuna ``trial``.

        >>> problem = Problem.from_optuna(lambda trial: trial.suggest_int("n", 2, 8, step=2))
        >>> problem.parameters([1]), problem([1])
        ({'n': 4}, 4.0)

        The objective is called to find its parameters when the box is first needed. With
        ``direction="maximize"``, the problem's values are the negatives of the objective's, and
        ``optimum`` is the objective's highest value. ``minimiser`` and ``start`` are dicts of
        parameters, and ``true_value`` is a function of a trial too. The other keywords are those of
        ``Problem``. Constraints are those that the objective sets with ``trial.set_constraint``.
        """
        direction = str(getattr(direction, "name", direction)).lower()  # it may be Optuna's enum
        if direction not in ("minimize", "maximize", "minimise", "maximise"):
            raise ValueError(f'direction must be "minimize" or "maximize", not {direction!r:.60}')
        settings: dict[str, Any] = {"optimum": optimum, "targets": targets}
        settings |= {"true_value": true_value, "failures": failures}
        Problem(objective, [0], [1], **settings)  # this checks them without calling the objective
        maximised = direction.startswith("max")
        settings["minimiser"] = minimiser
        if start is not None:  # the fingerprint of a problem without one must not change
            settings["start"] = start
        return OptunaProblem(objective, maximised, settings)

    @property
    def dimension(self) -> int:
        """The number of coordinates."""
        return len(self.lower)

    @property
    def integrality(self) -> Mask:
        """Which coordinates are whole numbers."""
        return np.broadcast_to(self._problem_parts.integer, self.dimension)

    @property
    def integer(self) -> bool:
        """Whether all coordinates are whole numbers."""
        return bool(self._problem_parts.integer.all())

    @integer.setter
    def integer(self, whole: ArrayLike) -> None:
        mask = as_mask(whole, "integer", np.array(whole, object).size)
        self._problem_parts = self._problem_parts._replace(integer=mask)

    @property
    def targets(self) -> Array:
        """The stated targets, or else the default ones."""
        stated = self._problem_parts.targets
        return np.array(stated) if isinstance(stated, list) else TARGETS

    @targets.setter
    def targets(self, given: ArrayLike | None) -> None:
        self._problem_parts = self._problem_parts._replace(targets=as_stated(given))

    @property
    def optimum(self) -> float | None:
        """The least value in the box, or the best known; ``None`` if unknown."""
        return self._problem_parts.optimum

    @property
    def minimiser(self) -> Array | None:
        """A point that attains the optimum; ``None`` if unknown."""
        return self._problem_parts.minimiser

    def __call__(self, x: ArrayLike) -> Any:
        """The value at one point, or an array with one value per row of a 2-D array.

        It is the function's own value, even where a constraint is broken. Only where a constraint
        with ``keep_feasible`` is broken, it is +inf.
        """
        return self._evaluate(self._check_points(x), true=False)

    def true_value(self, x: ArrayLike) -> Any:
        """The same as a call, but without the problem's own noise or that of ``noisy``."""
        return self._evaluate(self._check_points(x), true=True)

    def factors(self, x: ArrayLike) -> Array:
        """The point, or rows, of the plain problem that ``x`` stands for under a condition."""
        return self._check_points(x)

    def parameters(self, x: ArrayLike) -> dict[str, Any]:
        """A point by the names of its parameters. Without names of their own, they are x1, x2, …"""
        point = self._check_points(x)
        naming = self._problem_parts.naming
        if point.ndim != 1:
            raise ValueError("parameters takes one point, not a table of points")
        if naming:
            return naming.name_point(point.tolist())
        sides = zip(point.tolist(), self.integrality, strict=True)
        return {f"x{n}": round(v) if whole else v for n, (v, whole) in enumerate(sides, 1)}

    def under(self, condition: str, instance: int = 0) -> "Problem":
        """This problem under a condition such as ``"rotated+noisy"``, on a numbered instance."""
        condition = combine(condition)
        instance = check_instance(instance)
        return self if condition == PLAIN else Conditioned(self, condition, instance)

    def _check_points(self, x: ArrayLike) -> Array:
        points = as_points(x)
        if points.shape[-1] != self.dimension:
            raise ValueError(f"expected {self.dimension} coordinates, got {points.shape[-1]}")
        return points

    def _evaluate(self, points: Array, true: bool) -> Any:
        rounded = np.where(self._problem_parts.integer, np.rint(require_finite(points)), points)
        return evaluate_row_by_row(self._choose_route(true), rounded)

    def _choose_route(self, true: bool) -> Route:
        parts = self._problem_parts
        failures = Failures() if parts.failures == UNDEFINED else None
        if true and parts.true_value:
            return make_route(parts.true_value, failures, parts.constraints, is_true_value=True)
        return make_route(parts.function, failures, parts.constraints)

    def _read_point(self, x: ArrayLike, true: bool = True) -> float:
        if self._problem_parts.constraints is None:
            return float(self.true_value(x) if true else self(x))
        point = require_finite(self._check_points(x))
        _measure_sizes(self)
        return self._choose_route(true)(np.where(self.integrality, np.rint(point), point).tolist())

    def _make_outline(self) -> "Problem":
        parts = get_parts(self)
        constraints = parts.constraints
        if constraints:
            sizes = measure_equalities(constraints, parts.box) if constraints.is_relative else ()
            listed = [each._replace(function=math.fsum, args=()) for each in constraints.listed]
            constraints = Constraints(tuple(listed), constraints.tolerance, sizes)
        outline = Problem(
            math.fsum,
            self.lower,
            self.upper,
            optimum=self.optimum,
            minimiser=self.minimiser,
            integer=self.integrality,
            log=parts.log,
            targets=parts.targets,
            failures=parts.failures,
            start=parts.start,
        )
        outline._problem_parts = outline._problem_parts._replace(
            constraints=constraints, naming=parts.naming
        )
        return outline

    def _build_routes(self) -> Routes:
        _measure_sizes(self)
        parts = get_parts(self)
        forgiving = parts.failures == UNDEFINED
        return make_routes(
            parts.box, parts.function, parts.true_value, forgiving, parts.constraints, parts.start
        )

    def _describe_identity(self) -> Any:
        """Stored fingerprints rest on this, so a part that is not in use must be left out."""
        own = get_parts(self)
        box = own.box
        parts: dict[str, Any] = {
            "function": own.function,
            "box": [box.lower.tolist(), box.upper.tolist()],
            "integer": np.flatnonzero(box.integrality).tolist() or None,
            "log": np.flatnonzero(box.log).tolist() or None,
            "optimum": own.optimum,
            "minimiser": None if own.minimiser is None else own.minimiser.tolist(),
            "targets": own.targets,
            "true_value": own.true_value,
            "failures": None if own.failures == ERROR else own.failures,
            "start": None if own.start is None else own.start.tolist(),
            "names": own.naming and own.naming.names,
        }
        if own.constraints:
            parts |= own.constraints.describe()
        added = dict(vars(self))
        del added["lower"], added["upper"], added["_problem_parts"]
        if added or type(self) is not Problem:  # a user's own attributes, or a subclass
            parts["subclass"] = type(self), added
        return {name: part for name, part in parts.items() if part is not None}


class Conditioned(Problem):
    """A problem under a condition, on one instance. It takes any finite point, in its box or not.

    Every copy has noise of its own, so that copies in a process pool do not repeat each other.
    """

    def __init__(self, plain: Problem, condition: str, instance: int) -> None:
        self.plain = plain
        self.condition = condition
        self.instance = instance
        parts = get_parts(plain)
        side = np.full(plain.dimension, BOX)
        self.transform = Transform(
            parts.box, plain._build_routes(), plain.minimiser, condition, instance
        )
        self._plain_box = parts.box
        best = self.transform.minimiser
        super().__init__(self.true_value, -side, side, minimiser=best, targets=parts.targets)
        self._stream = ""
        self._copies = 0
        self._process = os.getpid()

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
        rows = self.transform.find_factors(np.atleast_2d(points))
        box = self._plain_box
        if box.log.any():
            rows = list(map(box.from_searched, rows.tolist()))
        return np.reshape(rows, points.shape)

    def under(self, condition: str, instance: int = 0) -> Problem:
        return self.plain.under(combine(self.condition, condition), instance)

    def _make_outline(self) -> Problem:
        return self.plain._make_outline().under(self.condition, self.instance)

    def _evaluate(self, points: Array, true: bool) -> Any:
        points = require_finite(points).clip(-FAR, FAR)
        if points.ndim == 2 and self._kept_routes.many:
            return self._kept_routes.many(points)
        return evaluate_row_by_row(self._choose_route(true), points)

    def _choose_route(self, true: bool) -> Route:
        routes = self._kept_routes
        return routes.true if true and routes.true else routes.one

    def _read_point(self, x: ArrayLike, true: bool = True) -> float:
        point = require_finite(self._check_points(x)).clip(-FAR, FAR)
        return self._choose_route(true)(point.tolist())

    @cached_property
    def _kept_routes(self) -> Routes:
        return self._build_routes()

    def _build_routes(self) -> Routes:
        return self.transform.build_routes(self._stream)

    def _describe_identity(self) -> Any:
        return self.plain, self.condition, self.instance

    def __reduce__(self) -> tuple[Any, ...]:
        self._copies += 1
        return Conditioned, self._describe_identity(), f"{self._stream}/copy {self._copies}"

    def __setstate__(self, stream: str) -> None:
        self._stream = stream
        self._process = os.getpid()
        self._kept_routes = self._build_routes()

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
        self._objective = objective
        self._maximised = maximised
        self._settings = settings
        self._naming: Naming | None = None
        if naming:
            self.adopt(naming)

    def adopt(self, naming: Naming) -> None:
        """Become the problem that has these parameters."""
        box = naming.build_box()
        settings = dict(self._settings)
        if naming.maximised and settings["optimum"] is not None:
            settings["optimum"] = -settings["optimum"]
        for name in ("minimiser", "start"):
            if isinstance(settings.get(name), Mapping):
                settings[name] = naming.find_point(settings[name])
            elif settings.get(name) is not None:
                naming.refuse_indices(name)
        if settings["true_value"]:
            settings["true_value"] = trials.Trials(settings["true_value"], naming, True)
        settings["constraints"] = bool(naming.constraints)
        function = trials.Trials(self._objective, naming)
        super().__init__(
            function, box.lower, box.upper, integer=box.integrality, log=box.log, **settings
        )
        self._problem_parts = self._problem_parts._replace(naming=naming)
        self._naming = naming

    # ``adopt`` sets these three attributes. Until it has, reading one of them finds the parameters.

    @cached_property
    def lower(self) -> Array:  # type: ignore[override]
        self._find_parameters()
        return self.lower

    @cached_property
    def upper(self) -> Array:  # type: ignore[override]
        self._find_parameters()
        return self.upper

    @cached_property
    def _problem_parts(self) -> Parts:  # type: ignore[override]
        self._find_parameters()
        return self._problem_parts

    def _find_parameters(self) -> None:
        self.adopt(trials.find_naming(self._objective, self._maximised))

    def _make_outline(self) -> Problem:
        parts = get_parts(self)
        assert parts.naming
        settings = self._settings | {"true_value": None}
        for name, point in (("minimiser", parts.minimiser), ("start", parts.start)):
            if point is not None:  # a choice that the user has given may be the user's own object
                settings[name] = parts.naming.name_point(point.tolist())
        return OptunaProblem(float, self._maximised, settings, parts.naming)

    def _build_routes(self) -> Routes:
        routes = super()._build_routes()
        function = self._problem_parts.function
        assert self._naming and isinstance(function, trials.Trials)
        is_category = [each.kind == "category" for each in self._naming.free]
        return routes._replace(
            categories=np.array(is_category), count_replayed=function.skip_number
        )

    def _describe_identity(self) -> Any:
        return "Optuna", self._objective, self._maximised, self._settings

    def __reduce__(self) -> tuple[Any, ...]:
        return OptunaProblem, (self._objective, self._maximised, self._settings, self._naming)


def get_parts(problem: Problem) -> Parts:
    """What a problem is made of, with the ends of its box as they are now."""
    return problem._problem_parts._replace(
        lower=problem.lower, upper=problem.upper, integer=problem.integrality
    )


def get_users_function(problem: Problem) -> Callable[[Any], Any]:
    """The function or the Optuna objective that a problem was made from. It is not called."""
    if isinstance(problem, OptunaProblem):
        return problem._objective
    return problem._problem_parts.function


def adopt_sizes(problem: Problem, sizes: tuple[float, ...]) -> None:
    """Give a problem the ``equality_sizes`` of its outline, so that it need not measure them."""
    if sizes and (constraints := problem._problem_parts.constraints):
        sized = constraints._replace(sizes=sizes)
        problem._problem_parts = problem._problem_parts._replace(constraints=sized)


def _measure_sizes(problem: Problem) -> None:
    constraints = problem._problem_parts.constraints
    if constraints and constraints.is_relative and not constraints.sizes:
        adopt_sizes(problem, measure_equalities(constraints, get_parts(problem).box))


def build_routes(problem: Problem) -> Routes:
    """The functions through which one run evaluates a problem."""
    return problem._build_routes()


def read_point(problem: Problem, x: ArrayLike, true: bool = True) -> float:
    """The value at one point, as a ``Reading`` if the problem has constraints.

    With ``true``, it is the value without noise, if the problem has one.
    """
    return problem._read_point(x, true)


def make_outline(problem: Problem) -> Problem:
    """A copy of a problem that has its settings, but none of the user's code."""
    return problem._make_outline()


def describe_identity(problem: Problem) -> Any:
    """What tells a problem from all others: plain values, and the user's functions."""
    return problem._describe_identity()
