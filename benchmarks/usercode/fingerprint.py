"""Hashes that change when code or settings change, and not with the machine or the process."""

import copyreg
import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ...bounds.problem import Problem, describe_identity
from . import generators
from .snapshot import is_installed


def make_fingerprint(*parts: object) -> str:
    """A short hash of plain values. The leading letter keeps it text in a spreadsheet."""
    return "h" + hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:11]


def is_local(module: object) -> bool:
    """Whether a module is one of the user's own files."""
    file = getattr(module, "__file__", None)
    name = getattr(module, "__name__", "")
    ours = name.partition(".")[0] in ("__main__", "fombench")
    return bool(file) and str(file).endswith(".py") and not ours and not is_installed(str(file))


class Inspection:
    """Describes a callable with all that it captures, and notes the modules that it needs.

    A pickle would not do: it holds line numbers, the name of a notebook's cell and sets in an order
    that differs between processes.
    """

    def __init__(self, renew_generators: bool = False) -> None:
        """With ``renew_generators``, the state of a random generator does not count."""
        self._renew_generators = renew_generators
        self.modules: set[str] = set()
        self.in_main: dict[str, Any] = {}  # a script's or notebook's functions and classes
        self._open: set[int] = set()

    def describe(self, value: Any) -> str:
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return make_fingerprint(value)
        if id(value) in self._open:
            return "itself"
        self._open.add(id(value))
        try:
            attributes = list_attributes(value)
            return make_fingerprint(
                *self._describe_parts(value), *map(self.describe, attributes.items())
            )
        finally:
            self._open.remove(id(value))

    def _describe_parts(self, value: Any) -> list[str]:
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [value.__name__]
        if isinstance(value, FunctionType | type) and self._is_known_by_name(value):
            self.modules.add(value.__module__)
            return [value.__module__, value.__qualname__]
        if isinstance(value, FunctionType | type) and value.__module__ == "__main__":
            self.in_main[value.__qualname__] = value
        if isinstance(value, Problem):
            return ["Problem", self.describe(describe_identity(value))]
        if recipe := generators.find_recipe(value, self._renew_generators):
            return [recipe[0].__name__, *map(self.describe, recipe[1])]
        if (library := type(value).__module__.partition(".")[0]) in _COMPILERS and (
            source := getattr(value, "__wrapped__", None)
        ):  # a compiled function holds an identifier that differs in every process
            self.modules.add(_COMPILERS[library])
            settings = getattr(value, "targetoptions", {})
            return [type(value).__name__, self.describe(source), self.describe(dict(settings))]
        if isinstance(value, set | frozenset):
            return sorted(map(self.describe, value))
        return [type(value).__name__, *map(self.describe, self._list_contents(value))]

    def _is_known_by_name(self, value: Any) -> bool:
        """Whether a function or a class is described by its module and its name alone."""
        home = sys.modules.get(value.__module__)
        if value.__module__ == "__main__" or home is None:
            return False
        if isinstance(value, type):
            return "<" not in value.__qualname__ or not is_local(home)
        # A wrapper takes the name of what it wraps. What a module's own decorator wraps keeps it.
        return value is inspect.unwrap(_look_up_by_name(value), stop=lambda inner: inner is value)

    def _list_contents(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return value
        if type(value) is dict:
            return value.items()
        if isinstance(value, CodeType):
            self.modules.update(list_names_used(value, "IMPORT_NAME"))
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, FunctionType):
            names = list_names_used(value.__code__, "LOAD_GLOBAL", "LOAD_NAME")
            used = {n: value.__globals__[n] for n in names if n in value.__globals__}
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return value.__code__, value.__defaults__, value.__kwdefaults__, cells, used
        if isinstance(value, type):
            members = {n: m for n, m in vars(value).items() if n not in CLASS_NOISE}
            return value.__qualname__, value.__bases__, members
        if isinstance(value, staticmethod | classmethod | property):
            return [value.fget if isinstance(value, property) else value.__func__]
        try:
            reducer = copyreg.dispatch_table.get(type(value))
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        except TypeError:  # cloudpickle knows more types than pickle; they count by name
            return []
        if isinstance(reduced, str):
            return [reduced, getattr(value, "__wrapped__", None)]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]


_COMPILERS = {"numba": "numba", "jax": "jax", "jaxlib": "jax"}
CLASS_NOISE = {"__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl"}


def _look_up_by_name(value: Any) -> Any:
    """What importing a function's name gives; ``None`` if it cannot be imported."""
    found = None if value.__module__ == "__main__" else sys.modules.get(value.__module__)
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return found


def has_its_name(value: Any) -> bool:
    """Whether a function or a class is what its module has under its name."""
    return _look_up_by_name(value) is value


def list_attributes(value: Any) -> dict[str, Any]:
    """The attributes that a user has set on a function of their own."""
    if not isinstance(value, FunctionType) or not vars(value):
        return {}
    if has_its_name(value) and not is_local(sys.modules[value.__module__]):
        return {}
    return {name: each for name, each in vars(value).items() if not name.startswith("__")}


def list_names_used(code: CodeType, *operations: str) -> Iterator[str]:
    """The names that these instructions use. ``co_names`` would add those of attributes."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in operations)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from list_names_used(constant, *operations)
