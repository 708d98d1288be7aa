"""What a call of a function does to the states of the random generators, as plain data.

A stored evaluation is answered without a call. Its changes are then applied, so that the function's
later noise, and an optimizer that shares a generator with it, go on as in an unbroken run.
"""

import base64
from collections.abc import Iterator
from typing import Any

import numpy as np

from .generators import list_generators

TABLE = 624  # the numbers of a Mersenne Twister, which change only once in that many draws

States = dict[str, list[Any]]  # by generator, the parts of its state
Changes = dict[str, dict[str, Any]]  # by generator and position: a number, a text or null


def read_states() -> States:
    """The present state of every generator that we seed, by its name."""
    return {name: list(_take_apart(each.get_state())) for name, each in list_generators().items()}


def find_changes(before: States, after: States) -> Changes:
    """The new states of the generators that have changed, without tables that are the same."""
    changes = {}
    for name, parts in after.items():
        if parts != (old := before.get(name)):
            changes[name] = {
                str(position): _encode(part)
                for position, part in enumerate(parts)
                if not (old and isinstance(part, bytes | tuple) and part == old[position])
            }
    return changes


def apply_changes(changes: Changes) -> bool:
    """Returns ``False``, and changes nothing, if one of the generators does not exist yet."""
    generators = list_generators() if changes else {}
    if not changes.keys() <= generators.keys():
        return False
    for name, changed in changes.items():
        state = generators[name].get_state()
        parts = list(_take_apart(state))
        for position, part in changed.items():
            parts[int(position)] = _decode(part, parts[int(position)])
        generators[name].set_state(_put_together(state, iter(parts)))
    return True


def _take_apart(state: Any) -> Iterator[Any]:
    """A state's plain values, with bytes for an array and a tuple for a ``TABLE``."""
    if isinstance(state, dict):
        state = list(state.values())
    if isinstance(state, list | tuple):
        if len(state) >= TABLE:
            yield tuple(state[:TABLE])
            state = state[TABLE:]
        for part in state:
            yield from _take_apart(part)
    elif hasattr(state, "shape"):  # an array of numpy's or torch's
        yield np.asarray(state).tobytes()
    else:
        yield state


def _put_together(pattern: Any, parts: Iterator[Any]) -> Any:
    """The reverse of ``_take_apart``, for a state of the same form as ``pattern``."""
    if isinstance(pattern, dict):
        return {name: _put_together(each, parts) for name, each in pattern.items()}
    if isinstance(pattern, list | tuple):
        table = next(parts) if len(pattern) >= TABLE else ()
        rest = [_put_together(each, parts) for each in pattern[len(table) :]]
        return type(pattern)([*table, *rest])
    if hasattr(pattern, "shape"):
        array = np.frombuffer(next(parts), np.asarray(pattern).dtype).copy()
        return pattern.new_tensor(array) if hasattr(pattern, "new_tensor") else array
    return next(parts)


def _encode(part: Any) -> Any:
    if isinstance(part, tuple):
        part = np.array(part, "<u4").tobytes()
    return base64.b64encode(part).decode() if isinstance(part, bytes) else part


def _decode(stored: Any, present: Any) -> Any:
    """A stored part, in the form of the present one."""
    if isinstance(present, tuple):
        return tuple(np.frombuffer(base64.b64decode(stored), "<u4").tolist())
    return base64.b64decode(stored) if isinstance(present, bytes) else stored
