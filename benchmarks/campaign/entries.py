"""The ways to name an optimizer or a problem.

An entry is a name, ``label=name``, a callable, or a table with the key ``name`` and further ones.
An optimizer's name may end in options in brackets.
"""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol, TypeVar

from ...bounds.catalogue import FAMILIES
from ...optimizers.options import unknown
from ...optimizers.registry import unknown_optimizer
from ..execution.job import Definition
from ..usercode import code as usercode
from ..usercode.code import UserCode
from . import brackets

# A folder's name may hold an equals sign too, and so may the brackets of a label.
_LABELLED = re.compile(r"((?:\[[^\]/]*\]|[^=/])*+)=(.*)", re.DOTALL)


class Defined(Protocol):
    @property
    def definition(self) -> Definition: ...


Entry = TypeVar("Entry", bound=Defined)


def as_tables(entries: Any, what: str, keys: tuple[str, ...]) -> list[dict[str, Any]]:
    """Entries in their one long form."""
    takes_options = "grid" in keys
    if isinstance(entries, str):
        entries = brackets.split(entries) if takes_options else entries.split(",")
    elif isinstance(entries, Mapping) or not isinstance(entries, Iterable):
        entries = [entries]
    tables = []
    for entry in entries:
        table = dict(entry) if isinstance(entry, Mapping) else {"name": entry}
        if takes_options and isinstance(table.get("name"), str):
            table["name"], grid = brackets.take_options(table["name"].strip())
            if grid and "grid" in table:
                raise ValueError(f"{table['name']} has both brackets and a grid; use one of them")
            table |= {"grid": grid} if grid else {}
        if isinstance(entry, str):
            labelled = _LABELLED.fullmatch(table["name"])
            label, name = labelled.groups() if labelled else ("", table["name"])
            table |= {"name": name.strip()} | ({"label": label.strip()} if labelled else {})
        for key in table:
            if key not in keys:
                raise unknown(f"{what} key", key, keys)
        if not (isinstance(table.get("name"), str) or callable(table.get("name"))):
            raise ValueError(f"every {what} needs a name or a function; got {entry!r:.80}")
        tables.append(table)
    if not tables:
        raise ValueError(f"no {what} was given")
    return tables


def user_code(name: Any, what: str) -> tuple[UserCode, str]:
    """The code behind a name that is not built in, and its default label."""
    if callable(name):  # a problem may be built from a generator that it holds, so that is copied
        code = usercode.from_callable(name, renew_generators=what == "optimizer")
    elif name in (points := usercode.entry_points(f"{what}s")):
        return usercode.from_entry_point(points[name]), name
    elif ":" in name or name.endswith(".py"):
        code = usercode.from_reference(name, Path())
    elif what == "optimizer":
        raise unknown_optimizer(name, points)
    else:
        raise unknown(what, name, [*FAMILIES, *points])
    return code, code.name


@contextmanager
def inspected(code: UserCode) -> Iterator[tuple[Any, UserCode]]:
    """For a worker: the loaded function, and the code with all files that loading it reveals."""
    modules = set(sys.modules)
    with usercode.blamed_on(code.origin), code.loaded() as function:
        whole = usercode.completed(code, sys.modules.keys() - modules)
        for module in whole.sources.keys() - modules - code.sources.keys():
            sys.modules.pop(module, None)  # so that it is revealed again for the next code
        yield function, whole


def distinct(entries: Iterable[Entry], what: str) -> list[Entry]:
    """The entries without repeats. Two that differ may not share a label."""
    by_label: dict[str, Entry] = {}
    for entry in entries:
        if by_label.setdefault(label := entry.definition.label, entry) != entry:
            raise ValueError(f"two different {what}s have the label {label!r}; label one anew")
    return list(by_label.values())
