"""The fingerprints that releases 2 to 4 gave to a user's code."""

import copyreg
import sys
from types import FunctionType
from typing import Any

import numpy as np

from ...bounds.catalogue import BuiltinProblem
from ...bounds.conditions import PLAIN
from ...bounds.problem import Conditioned, Problem, identity, parts_of
from ...bounds.targets import FITTED, TARGETS, are_default
from ..campaign.entries import user_code
from ..execution.job import Definition
from ..usercode.code import described, from_callable, texts_of
from ..usercode.fingerprint import Inspection, fingerprint

_CONDITIONED = "fombench.bounds.conditions.conditioned", "Conditioned"


class _Inspection(Inspection):
    """Describes a callable as an earlier release did."""

    def __init__(self, renew_generators: bool, release: int) -> None:
        super().__init__(renew_generators)
        self._release = release

    def _attributes(self, value: Any) -> dict[str, Any]:
        return super()._attributes(value) if self._release > 3 else {}

    def _recipe(self, value: Any) -> Any:
        return super()._recipe(value) if self._release > 2 else None

    def _by_name(self, value: Any) -> bool:
        if self._release > 3 or not isinstance(value, FunctionType):
            return super()._by_name(value)
        has_home = value.__module__ != "__main__" and value.__module__ in sys.modules
        return has_home and "<" not in value.__qualname__

    def _of_problem(self, problem: Problem) -> list[str]:
        if isinstance(problem, Conditioned):
            return ["Conditioned", fingerprint(*_CONDITIONED), self.describe(identity(problem))]
        pickled: Any = problem.__reduce__() if isinstance(problem, BuiltinProblem) else None
        new = vars(copyreg)["__newobj__"]
        pickled = pickled or (new, (type(problem),), _attributes_then(problem), None, None)
        return [type(problem).__name__, *map(self.describe, pickled)]


def _attributes_then(problem: Problem) -> dict[str, Any]:
    """The attributes that a problem had, in their order. Newer options match no older problem."""
    function, box, optimum, minimiser, targets, true_value, failures, _ = parts_of(problem)
    ours: dict[str, Any] = {}
    if targets is not None and are_default(problem.targets):
        ours["_asked_for"] = FITTED if targets == FITTED else TARGETS.tolist()
    ours |= {"_true_value": true_value} if true_value else {}
    ours |= {"_function": function, "_optimum": optimum, "_minimiser": minimiser}
    if failures != "error" or box.log.any() or len(np.unique(box.integrality)) > 1:
        ours["newer"] = True
    found: dict[str, Any] = {}
    for name, value in vars(problem).items():
        if (private := name.removeprefix("_Problem__")) == name:
            found[name] = value
        else:
            public = private in ("integer", "targets")
            found |= {private: getattr(problem, private)} if public else ours
    return found


def older_fingerprints(kind: str, new: Definition, given: dict[str, Any]) -> list[str]:
    """What a definition's fingerprint may have been, with that of release 4 first.

    ``given`` is its entry, with the ``name`` and the ``options`` as the user gave them.
    """
    versions = _of_code(kind, new, given["name"]) if new.code else [new.name]
    if kind == "optimizer":
        # Release 2 gave numpy's floats among the options another fingerprint than Python's.
        options = [Inspection().describe(each) for each in (new.options, given["options"])]
        return [fingerprint(version, each) for version in versions for each in options]
    if new.takes_instance:
        versions = [fingerprint(version, "instance") for version in versions]
    return [v if new.condition == PLAIN else fingerprint(v, new.condition) for v in versions]


def _of_code(kind: str, new: Definition, name: Any) -> list[str]:
    assert new.code
    if not callable(name):  # before release 4, files that only loading reveals did not count
        return [new.code.fingerprint, user_code(new.typed, kind)[0].fingerprint]
    renew = kind == "optimizer"
    older = [described(name, _Inspection(renew, release))[0] for release in (4, 3, 2)]
    known = from_callable(name, renew).sources
    revealed = {module: each for module, each in new.code.sources.items() if module not in known}
    revealed.pop(new.code.target[0], None)
    return [fingerprint(older[0], texts_of(revealed))] * bool(revealed) + older
