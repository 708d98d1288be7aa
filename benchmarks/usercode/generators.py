"""The random generators that a user's code may draw from besides its ``rng``.

All get their seed from the run's key: the global ones of numpy, Python, numba and torch, numpy's
new ones that are given no seed, and those that a library, a problem or a callable holds.
"""

import gc
import random
import secrets
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from importlib.machinery import ModuleSpec
from typing import Any, NamedTuple

import numpy as np

from ...system import call_after_fork
from .private_parts import (
    get_bit_generator,
    get_entropy_source,
    get_import_machinery,
    get_numba_generators,
)

Marker = Callable[[], AbstractContextManager[Any]]
KINDS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random)
LEAVES = {float, int, bool, str, bytes, type(None), np.ndarray}  # their objects refer to no others
OF_IMPORTS = int(np.random.SeedSequence(0).generate_state(1)[0])  # every library's import has it


@dataclass
class _Seeding:
    """What this process knows of its generators. It has one of these, since they are global."""

    number: int | None = None  # that ``seed_globals`` has set last
    phase: str = ""  # likewise
    # The packages whose import has begun and not ended, outermost first.
    importing: list[str] = field(default_factory=list)
    # By name: the generators among libraries' variables, and those that this run's code refers to.
    of_libraries: dict[str, Any] = field(default_factory=dict)
    held: dict[str, Any] = field(default_factory=dict)
    undo: list[ExitStack] = field(default_factory=list)  # of each ``preserve`` block that is open


_process = _Seeding()


class Access(NamedTuple):
    """How to seed a generator of any library, and how to read and set its state."""

    seed: Callable[[int], object]
    get_state: Callable[[], Any]
    set_state: Callable[[Any], object]


def _list_globals() -> dict[str, Access]:
    """The global generators of the libraries that are loaded."""
    found = {
        "numpy": Access(np.random.seed, partial(np.random.get_state, False), np.random.set_state),
        "python": Access(random.seed, random.getstate, random.setstate),
    }
    torch = sys.modules.get("torch")
    numba = sys.modules.get("numba")
    if torch and "torch" not in _process.importing:
        found["torch"] = Access(torch.manual_seed, torch.get_rng_state, torch.set_rng_state)
    if numba and "numba" not in _process.importing:
        for kind, functions in get_numba_generators(numba).items():
            found[f"numba {kind}"] = Access(*functions)
    return found


def _seed(number: int, phase: str) -> None:
    for generator in _list_globals().values():
        generator.seed(number)
    get_entropy_source()["randbits"] = random.Random(f"{phase} {number}").getrandbits


def seed_globals(seed: np.random.SeedSequence, phase: str) -> None:
    """Generators that are made without a seed in another ``phase`` draw other numbers."""
    _process.number = int(seed.generate_state(1)[0])
    _process.phase = phase
    _seed(_process.number, phase)
    for name, generator in _process.of_libraries.items():
        _reseed(generator, name)
    if phase == "import":  # a new run begins
        _process.held.clear()


def reseed_held() -> None:
    """Seed the generators that ``seed_held`` has found, from the last global seed."""
    for name, generator in _process.held.items():
        _reseed(generator, name)


def list_generators() -> dict[str, Access]:
    """By name, every generator that a run's code may draw from besides its ``rng``."""
    found = _list_globals()
    entropy = getattr(get_entropy_source()["randbits"], "__self__", None)
    if type(entropy) is random.Random:
        found["new generators"] = _access(entropy)
    return found | {
        name: _access(each) for name, each in (_process.of_libraries | _process.held).items()
    }


def _access(generator: Any) -> Access:
    if isinstance(generator, np.random.RandomState):
        bits = get_bit_generator(generator)

        def seed_bits(number: int) -> None:
            bits.state = type(bits)(number).state

        return Access(seed_bits, partial(generator.get_state, False), generator.set_state)
    generator = getattr(generator, "bit_generator", generator)
    if isinstance(generator, np.random.BitGenerator):
        set_state = partial(setattr, generator, "state")
        return Access(
            lambda number: set_state(type(generator)(number).state),
            partial(getattr, generator, "state"),
            set_state,
        )
    if hasattr(generator, "manual_seed"):  # torch's
        return Access(generator.manual_seed, generator.get_state, generator.set_state)
    return Access(generator.seed, generator.getstate, generator.setstate)


def _reseed(generator: Any, name: str) -> None:
    """Seed a generator from the last global seed, and from a name that tells it from others."""
    access = _access(generator)
    if _process.undo:
        _process.undo[-1].callback(access.set_state, access.get_state())
    number = "" if _process.number is None else _process.number
    access.seed(random.Random(f"{name} [{number}]").getrandbits(32))


def keep_apart(function: Callable[[Any], float], names: Collection[str]) -> Callable[[Any], float]:
    """The function with its own state of these global generators. The caller's stays as it is."""
    own: dict[str, Any] = {}

    def call_apart(x: Any) -> float:
        shared = {name: each for name, each in _list_globals().items() if name in names}
        callers = {name: generator.get_state() for name, generator in shared.items()}
        for name in own:
            shared[name].set_state(own[name])
        try:
            return function(x)
        finally:
            for name, generator in shared.items():
                own[name] = generator.get_state()
                generator.set_state(callers[name])

    return call_apart


def is_generator(value: Any) -> bool:
    """Whether it is a generator, and none of the global ones."""
    kind = type(value)
    if kind.__name__ == "Generator" and kind.__module__.startswith("torch"):
        return value is not getattr(sys.modules["torch"], "default_generator", value)
    seedable = issubclass(kind, KINDS) and kind is not random.SystemRandom
    return seedable and value not in (
        _get_global_generator("numpy"),
        _get_global_generator("python"),
    )


def seed_held(holder: object, own_modules: Collection[str], name: str = "held") -> None:
    """Seed every generator that an object refers to, outside of the libraries' modules."""
    identify = object.__hash__  # as unique as id(), which would call every audit hook
    libraries = [module for each, module in list(sys.modules.items()) if each not in own_modules]
    seen = {identify(getattr(module, "__dict__", None)) for module in libraries}
    seen |= {identify(_get_global_generator(library)) for library in ("numpy", "python")}
    found = [holder]
    count = 0
    for value in found:
        if is_generator(value):
            count += 1
            _process.held[f"{name} {count}"] = value
            _reseed(value, f"{name} {count}")
            continue
        if type(value) is type and str(value.__module__).startswith("fombench."):
            continue  # it holds none, and its annotations lead to ten thousand objects
        for part in gc.get_referents(value):
            if type(part) not in LEAVES and identify(part) not in seen:
                seen.add(identify(part))
                found.append(part)


@contextmanager
def preserve() -> Iterator[None]:
    """Afterwards all generators are as they were. A global one that is new gets the last seed."""
    states = {name: generator.get_state() for name, generator in _list_globals().items()}
    bits = get_entropy_source()["randbits"]
    number = _process.number
    phase = _process.phase
    _process.undo.append(ExitStack())
    try:
        yield
    finally:
        _process.undo.pop().close()
        get_entropy_source()["randbits"] = bits
        _process.number = number
        _process.phase = phase
        for name, generator in _list_globals().items():
            if name in states:
                generator.set_state(states[name])
            elif _process.importing:
                generator.seed(OF_IMPORTS)
            else:
                generator.seed(secrets.randbits(32) if number is None else number)


@contextmanager
def keep_imports_apart(
    own_modules: Collection[str], mark_import: Marker = nullcontext
) -> Iterator[None]:
    """Within the block, what a library draws as it is imported is the same in every run.

    It also leaves the run's own numbers alone. A process imports a library only once, so the result
    would otherwise depend on whether an earlier run had imported it. Every import happens within
    a block of ``mark_import``.
    """
    machinery = get_import_machinery()
    load = machinery["_load_unlocked"]
    if load.__name__ == "load_apart":  # an enclosing block does it already
        yield
        return

    def load_apart(spec: ModuleSpec) -> Any:
        with mark_import():
            return load_seeded(spec)

    def load_seeded(spec: ModuleSpec) -> Any:
        package = spec.name.partition(".")[0]
        if spec.name in own_modules or package in sys.stdlib_module_names:
            module = load(spec)
            if spec.name in own_modules and _process.phase == "run":  # a function has imported it
                seed_held(module, [spec.name], spec.name)
            return module
        with nullcontext() if _process.importing[-1:] == [package] else _seed_import(package):
            module = load(spec)
            for name, value in getattr(module, "__dict__", {}).items():
                if is_generator(value):
                    _process.of_libraries[f"{spec.name}.{name}"] = value
        return module

    machinery["_load_unlocked"] = load_apart
    try:
        yield
    finally:
        machinery["_load_unlocked"] = load


@contextmanager
def _seed_import(package: str) -> Iterator[None]:
    known = set(_process.of_libraries)
    with preserve():
        _seed(OF_IMPORTS, "import")
        _process.importing.append(package)
        try:
            yield
        finally:
            _process.importing.pop()
    for name in () if _process.importing else _process.of_libraries.keys() - known:
        _reseed(_process.of_libraries[name], name)


def _use_system_entropy() -> None:
    get_entropy_source()["randbits"] = secrets.randbits


call_after_fork(_use_system_entropy)  # or all children of a run would make the same generators


def find_recipe(value: Any, renew_all: bool) -> tuple[Any, tuple[Any, ...]] | None:
    """How a worker gets a generator, as a function and its arguments; ``None`` to copy the value.

    A global generator becomes the worker's own. With ``renew_all``, any other is made anew.
    """
    if not isinstance(value, KINDS):
        return None
    for library in ("numpy", "python"):
        if value is _get_global_generator(library):
            return _get_global_generator, (library,)
    if not renew_all:
        return None
    if type(value) is np.random.Generator:
        return np.random.Generator, (value.bit_generator,)
    return (_make_python_generator, ()) if type(value) is random.Random else (type(value), ())


def _get_global_generator(library: str) -> Any:
    draw: Any = np.random.uniform if library == "numpy" else random.random
    return draw.__self__


def _make_python_generator() -> random.Random:
    return random.Random(np.random.default_rng().bytes(16))
