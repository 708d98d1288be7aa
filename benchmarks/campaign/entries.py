"""The ways to name an optimizer or a problem.

An entry is a name, ``label=name``, a callable, or a table with the key ``name`` and further ones.
An optimizer's name may end in options in brackets.
"""

import logging
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol, TypeVar

from ...bounds.catalogue import FAMILIES
from ...bounds.problem import Problem, get_users_function
from ...bounds.sets import MEMBERS, SETS, refuse_withdrawn
from ...optimizers.options import make_unknown_error
from ...optimizers.registry import make_unknown_optimizer_error
from ..common.courses import RECOMMENDED
from ..common.records import join_names
from ..execution.calls import call_in_worker
from ..execution.held import hold_callable
from ..execution.job import Definition
from ..usercode import code as usercode
from ..usercode import variables
from ..usercode.code import UserCode
from . import brackets

MOST_COMMAS = 8  # in one path
# A folder's name may hold an equals sign too, and so may the brackets of a label.
_LABELLED = re.compile(r"((?:\[[^\]/]*\]|[^=/\\])*+)=(.*)", re.DOTALL)

log = logging.getLogger("fombench")


class Defined(Protocol):
    """An entry of a campaign's optimizers or problems."""

    @property
    def definition(self) -> Definition: ...


Entry = TypeVar("Entry", bound=Defined)


def as_tables(entries: Any, what: str, keys: tuple[str, ...]) -> list[dict[str, Any]]:
    """Entries in their one long form."""
    takes_options = "grid" in keys
    if isinstance(entries, str):
        entries = _rejoin_paths(brackets.split(entries) if takes_options else entries.split(","))
    elif isinstance(entries, Mapping) or not isinstance(entries, Iterable):
        entries = _split_by_label(entries)
    tables = []
    for entry in entries:
        table = dict(entry) if isinstance(entry, Mapping) else {"name": entry}
        if takes_options and isinstance(table.get("name"), str):
            table["name"], grid = brackets.take_options(table["name"].strip())
            if grid and "grid" in table:
                raise ValueError(f"{table['name']} has both brackets and a grid; use one of them")
            if grid:
                table["grid"] = grid
        if isinstance(entry, str):
            if labelled := _LABELLED.fullmatch(table["name"]):
                table |= {"name": labelled[2], "label": labelled[1].strip()}
            table["name"] = table["name"].strip()
        for key in table:
            if key not in keys:
                raise make_unknown_error(f"{what} key", key, keys)
        if not (isinstance(table.get("name"), str) or callable(table.get("name"))):
            raise ValueError(f"every {what} needs a name or a function; got {entry!r:.80}")
        tables.append(table)
    if not tables:
        raise ValueError(f"no {what} was given")
    return tables


def _split_by_label(entry: Any) -> list[Any]:
    """A dict of problems or functions by label as one table for each; any other entry as it is."""
    if isinstance(entry, Mapping) and "name" not in entry and all(map(callable, entry.values())):
        return [{"label": str(label), "name": each} for label, each in entry.items()]
    return [entry]


def _rejoin_paths(parts: list[str]) -> list[str]:
    """The parts of a list, but a comma in the path of an existing file separates nothing."""
    entries = []
    start = 0
    while start < len(parts):
        ends = range(start + 2, min(start + MOST_COMMAS + 1, len(parts)) + 1)
        end = next((end for end in ends if _names_file(",".join(parts[start:end]))), start + 1)
        entries.append(",".join(parts[start:end]))
        start = end
    return entries


def _names_file(entry: str) -> bool:
    labelled = _LABELLED.fullmatch(file := entry.rpartition(".py:")[0] + ".py")
    label, path = labelled.groups() if labelled else ("", file)
    with suppress(OSError, RuntimeError, ValueError):  # it may be no path at all
        return "," in path and "," not in label and Path(path.strip()).expanduser().is_file()
    return False


def find_user_code(name: Any, what: str) -> tuple[UserCode, str]:
    """The code behind a name that is not built in, and its default label."""
    held = hold_callable(name, what)
    if held:
        return held, held.name
    if callable(name):  # a problem may be built from a generator that it holds, so that is copied
        code = usercode.from_callable(name, renew_generators=what == "optimizer")
    elif name in (points := usercode.list_entry_points(f"{what}s")):
        return usercode.from_entry_point(points[name]), name
    elif ":" in name or name.endswith(".py"):
        code = usercode.from_reference(name, Path())
    elif what == "optimizer":
        raise make_unknown_optimizer_error(name, [*points, RECOMMENDED])
    else:
        refuse_withdrawn(name)
        raise make_unknown_error(what, name, [*FAMILIES, *SETS, *MEMBERS, *points])
    return _add_variables(code, name, what), code.name


def _add_variables(code: UserCode, given: Any, what: str) -> UserCode:
    """A callable takes along what the caller has set in its modules. A name means the files."""
    function = get_users_function(given) if isinstance(given, Problem) else given
    home = getattr(getattr(function, "func", function), "__module__", None) or ""
    if not (values := variables.find_in_use(code, given, home)):
        return code
    changed = call_in_worker(variables.find_changed, code, variables.compute_digests(values))
    carried = sorted(place for place, steady in changed.items() if steady and callable(given))
    if lost := [variables.name_variable(place) for place in sorted(changed.keys() - carried)]:
        cause = "it differs at every import" if callable(given) else f"{given} names the file"
        log.warning("the runs do not get the value that %s has here: %s", join_names(lost), cause)
    if not carried:
        return code
    with usercode.blame_on(f"you have set {join_names(map(variables.name_variable, carried))}"):
        return usercode.from_callable(given, what == "optimizer", [(p, values[p]) for p in carried])


@contextmanager
def inspect_code(code: UserCode) -> Iterator[tuple[Any, UserCode]]:
    """For a worker: the loaded function, and the code with all files that loading it reveals."""
    modules = set(sys.modules)
    with usercode.blame_on(code.origin), code.load() as function:
        whole = usercode.complete_code(code, sys.modules.keys() - modules)
        for module in whole.sources.keys() - modules - code.sources.keys():
            sys.modules.pop(module, None)  # so that it is revealed again for the next code
        yield function, whole


def drop_repeats(entries: Iterable[Entry], what: str) -> list[Entry]:
    """The entries without repeats. Two that differ may not share a label."""
    by_label: dict[str, Entry] = {}
    for entry in entries:
        if by_label.setdefault(label := entry.definition.label, entry) != entry:
            raise ValueError(f"two different {what}s have the label {label!r}; label one anew")
    return list(by_label.values())
