"""A user's callable as bytes, for the workers."""

import functools
import io
import sys
from typing import Any

import cloudpickle

from . import generators

_CACHED = type(functools.cache(len))


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    renew_generators = False

    def reducer_override(self, value: Any) -> Any:
        if recipe := generators.recipe(value, self.renew_generators):
            return recipe
        if isinstance(value, _CACHED) and not _importable(value):  # it would travel by name
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _importable(value: Any) -> bool:
    home = sys.modules.get(value.__module__)
    return value.__module__ != "__main__" and getattr(home, value.__qualname__, None) is value


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def dumps(value: Any, renew_generators: bool) -> bytes:
    """With ``renew_generators``, a random generator in the value is made anew in each run."""
    pickler = _Pickler(file := io.BytesIO())
    pickler.renew_generators = renew_generators
    pickler.dump(value)
    return file.getvalue()
