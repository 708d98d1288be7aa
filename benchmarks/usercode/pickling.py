"""A user's callable as bytes, for the workers."""

import functools
import io
import pkgutil
from typing import Any

import cloudpickle

from . import generators
from .fingerprint import has_its_name, list_attributes
from .private_parts import remove_tracking_id

_CACHED = type(functools.cache(len))


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    renew_generators = False

    def reducer_override(self, value: Any) -> Any:
        if recipe := generators.find_recipe(value, self.renew_generators):
            return recipe
        if isinstance(value, _CACHED) and not has_its_name(value):  # it would travel by name
            return _add_cache, (value.__wrapped__, value.cache_parameters())
        if (attributes := list_attributes(value)) and has_its_name(value):  # they may be newly set
            return pkgutil.resolve_name, (f"{value.__module__}:{value.__qualname__}",), attributes
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            return remove_tracking_id(reduced)  # a class that travels with its members
        return reduced


def _add_cache(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def dumps(value: Any, renew_generators: bool) -> bytes:
    """With ``renew_generators``, a random generator in the value is made anew in each run."""
    pickler = _Pickler(file := io.BytesIO())
    pickler.renew_generators = renew_generators
    pickler.dump(value)
    return file.getvalue()
