"""The members of all sets as problems."""

import importlib
from typing import Any

import numpy as np

from ...system import explain_how_to_install
from ..arrays import Array
from ..problem import Problem
from ..problem.routes import Routes
from . import MEMBERS


class SetProblem(Problem):
    """A member of a set, in one dimension and on one instance."""

    def __init__(self, name: str, size: int, instance: int) -> None:
        problem_set, member = MEMBERS[name]
        self.name = name
        self._size = problem_set.check_size(member, size)
        self.instance = instance if problem_set.instances > 1 else 0
        if self.instance >= problem_set.instances:
            raise ValueError(
                f"{problem_set.title} has the instances 0 to {problem_set.instances - 1:,}, and "
                f"not {instance:,}. Seed i runs on instance i"
            )
        try:
            package = importlib.import_module(problem_set.package)
        except ImportError:
            advice = explain_how_to_install(problem_set.package)
            raise ValueError(
                f"the problem {self.name} needs {problem_set.package}; {advice}"
            ) from None
        built = problem_set.build(package, member, member.dimension or self._size, self.instance)
        self._built = built
        super().__init__(
            lambda x: built.one(x.tolist()),
            built.lower,
            built.upper,
            optimum=built.optimum,
            minimiser=built.minimiser,
            targets=problem_set.find_targets(member),
        )

    def _evaluate_rows(self, rows: Array) -> Array:
        return np.array(self._built.many(rows.tolist()) if len(rows) else [], float)

    def _build_routes(self) -> Routes:
        return super()._build_routes()._replace(one=self._built.one, many=self._evaluate_rows)

    def _describe_identity(self) -> Any:
        if not self._size:  # stored fingerprints rest on this form
            return self.name
        return self.name, self._size, self.instance

    def __reduce__(self) -> tuple[Any, ...]:
        return SetProblem, (self.name, self._size, self.instance)

    def __repr__(self) -> str:
        arguments = [repr(self.name)]
        if self._size:
            arguments.append(f"dimension={self._size}")
        if self.instance:
            arguments.append(f"instance={self.instance}")
        return f"get_problem({', '.join(arguments)})"
