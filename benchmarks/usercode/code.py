"""A user's function in a form that travels: from a file, a module, an entry point or a callable."""

import base64
import importlib
import importlib.util
import re
import sys
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

from ...bounds.problem import OptunaProblem, Problem, get_users_function
from ...optimizers.options import UnknownName, make_unknown_error
from ...system import explain_how_to_install
from . import numba_cache, pickling, snapshot
from .fingerprint import Inspection, is_local, make_fingerprint
from .libraries import Library, describe_libraries, find_owners, read_code
from .snapshot import Source

PACKAGES = {"ioh": "ioh", "cocoex": "coco-experiment"}  # by module; as_ioh and as_coco suit them
FILE_MODULE = "_user_file_"  # prefix of a named file's module, so that it shadows no library
CALLABLE_PREFIX = "_user_callable_"
# A callable travels as a module. What came from the user's __main__ moves into that module, so that
# a process pool can pickle it by name.
CALLABLE_MODULE = """
import base64 as _base64, pickle as _pickle, pkgutil as _pkgutil, sys as _sys
_function, _variables, _in_main = _pickle.loads(_base64.b64decode({pickled!r}))
for (_holder, _name), _value in _variables:
    setattr(_pkgutil.resolve_name(_holder), _name, _value)
for _name, _value in _in_main.items():
    if _name.isidentifier() and getattr(_sys.modules["__main__"], _name, None) is not _value:
        _value.__module__ = __name__
        globals()[_name] = _value
"""


@dataclass(frozen=True)
class UserCode:
    """A user's optimizer or problem, in a form that a worker can load afresh for every run."""

    name: str  # the default label
    origin: str  # for the manifest; without folders, which say nothing on another machine
    fingerprint: str
    target: tuple[str, str]  # module and attribute
    sources: dict[str, Source] = field(default_factory=dict)
    search_path: tuple[str, ...] = ()  # for imports that reading the source cannot find
    libraries: tuple[Library, ...] = ()  # that it imports
    item: str = ""  # if the target is a list or a dict: which of its items is meant

    @contextmanager
    def load(self) -> Iterator[Any]:
        """A fresh copy of the function."""
        with ExitStack() as stack:
            version = *self.sources, *self.sources.values(), *self.target  # the same for all items
            folder = Path(snapshot.get_private_folder(*version).name)
            stack.enter_context(snapshot.share_with_subprocesses(self.sources, folder / "sources"))
            stack.enter_context(snapshot.make_importable(self.sources, self.search_path))
            if any(library.module == "numba" for library in self.libraries):
                stack.enter_context(numba_cache.redirect(folder))
            module, attribute = self.target
            found: Any = importlib.import_module(module)
            for name in attribute.split("."):
                if not hasattr(found, name):
                    raise make_unknown_error("function", name, _list_functions(found))
                found = getattr(found, name)
            yield _pick(found, self.item) if self.item else found

    def choose_item(self, item: str) -> "UserCode":
        """The code of one item, if the target is a list or a dict."""
        return replace(
            self,
            name=f"{self.name}-{item}" if item.isdecimal() else item,
            origin=f"{self.origin}[{item}]",
            fingerprint=make_fingerprint(self.fingerprint, item),
            item=item,
        )

    def add_files_of(self, whole: "UserCode") -> "UserCode":
        """The code with the files and libraries that ``complete_code`` has added to another."""
        added = {name: whole.sources[name] for name in whole.sources.keys() - self.sources.keys()}
        if not added:
            return self
        digest = make_fingerprint(self.fingerprint, list_texts(added))
        return replace(self, fingerprint=digest, sources=whole.sources, libraries=whole.libraries)

    def lacks(self, module: str) -> Path | None:
        """The user's file behind a module, if neither the sources nor the libraries have it."""
        known = {library.module for library in self.libraries} | sys.stdlib_module_names
        covered = module in self.sources or module.partition(".")[0] in known
        return None if covered else _find_local_file(module)


def list_items(collection: Any) -> dict[str, Any]:
    """A list's or a dict's items by what names them, as in ``file.py:NAME[item]``.

    That is a dict's key if it is a simple word, and otherwise the position.
    """
    if not isinstance(collection, Mapping):
        return {str(position): item for position, item in enumerate(collection)}
    are_words = all(isinstance(key, str) and key for key in collection)
    if are_words and re.fullmatch(r"[\w.-]*", "".join(collection)):
        return dict(collection)
    return list_items(collection.values())


def _pick(collection: Any, item: str) -> Any:
    if not isinstance(collection, list | tuple | Mapping):
        raise ValueError(f"it is no list and no dict, so it has no item [{item}]")
    items = list_items(collection)
    if item not in items:
        raise make_unknown_error("item", item, items)
    return items[item]


def complete_code(code: UserCode, imported: Iterable[str]) -> UserCode:
    """The code with the files that only loading it reveals, such as those that it puts on the path.

    Call this while it is loaded. ``imported`` names the modules that loading it has imported.
    """
    sources = dict(code.sources)
    has_grown = True
    while has_grown:  # a file that is added may import further ones
        count = len(sources)
        for module in sorted({*imported, *snapshot.list_outside_imports(sources)}):
            if file := code.lacks(module):
                snapshot.gather(_find_root(module, file), module, file, sources)
        has_grown = len(sources) > count
    if not (added := {name: sources[name] for name in sources.keys() - code.sources.keys()}):
        return code
    used = {
        *code.libraries,
        *describe_libraries(snapshot.list_outside_imports(added) - sources.keys()),
    }
    return code.add_files_of(replace(code, sources=sources, libraries=tuple(sorted(used))))


def _list_functions(home: Any) -> list[str]:
    """The names of the callables and problems that a module or a class defines itself."""
    module = getattr(home, "__module__", getattr(home, "__name__", ""))
    return [
        name
        for name, value in getattr(home, "__dict__", {}).items()
        if callable(value)
        and (isinstance(value, partial | Problem) or getattr(value, "__module__", "") == module)
    ]


@contextmanager
def blame_on(name: str) -> Iterator[None]:
    """For a user's code outside a run: a failure is bad input, a print is no result."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        kind = "" if type(error) in (ValueError, UnknownName) else f"{type(error).__name__}: "
        package = isinstance(error, ModuleNotFoundError) and PACKAGES.get(str(error.name))
        hint = f"; {explain_how_to_install(package)}" if package else ""
        refusal = ValueError(f"{name}: {kind}{error}{hint}")
        if isinstance(error, UnknownName):
            vars(refusal).update(vars(error))  # for the corrected command
        elif kind:  # a note reaches the caller from a worker, and a cause does not
            refusal.add_note("".join(traceback.format_exception(error)))
        raise refusal from None


def list_entry_points(kind: str) -> dict[str, metadata.EntryPoint]:
    """What installed packages offer in the group fombench.optimizers or fombench.problems."""
    return {point.name: point for point in metadata.entry_points(group=f"fombench.{kind}")}


def from_entry_point(point: metadata.EntryPoint) -> UserCode:
    """The code that an installed package offers as this entry point."""
    with blame_on(f"entry point {point.name}"):
        return _from_module(point.module, point.attr, None)


def from_reference(reference: str, folder: Path) -> UserCode:
    """From ``file.py:function`` or ``module:function``, looking in ``folder`` first."""
    if picked := re.fullmatch(r"(.*:[\w.]+)\[([\w.-]+)]", reference):
        return from_reference(picked[1], folder).choose_item(picked[2])
    place, colon, attribute = reference.rpartition(":")
    if not colon or not all(part.isidentifier() for part in attribute.split(".")):
        raise ValueError(f"{reference}: name a function too, as in file.py:my_function")
    with blame_on(reference):
        if not place.lower().endswith(".py"):
            return _from_module(place, attribute, folder)
        file = (folder / Path(place.replace("\\", "/")).expanduser()).resolve()
        if not file.is_file():
            raise ValueError(f"there is no file {file}")
        module = FILE_MODULE + file.stem.replace(".", "_")
        return _from_files(file.parent, module, file, attribute, f"{file.name}:{attribute}")


def _from_module(module: str, attribute: str, folder: Path | None) -> UserCode:
    origin = f"{module}:{attribute}"
    if folder and (file := snapshot.locate(folder.resolve(), module)):
        return _from_files(folder.resolve(), module, file, attribute, origin)
    spec = _find_spec(module)
    if spec is None or not spec.origin:
        raise ValueError(f"there is no module {module!r}")
    file = Path(spec.origin)
    if file.suffix == ".py" and not snapshot.is_installed(file):
        return _from_files(_find_root(module, file), module, file, attribute, origin)
    owners = find_owners().get(module.partition(".")[0], [])
    content = read_code(file) if file.is_file() else b""
    digest = make_fingerprint(origin, content, [metadata.version(owner) for owner in owners])
    # The library itself, and what the function's own file imports.
    own = {module: snapshot.read_source(file)} if file.suffix == ".py" else {}
    used = tuple(
        describe_libraries({module.partition(".")[0], *snapshot.list_outside_imports(own)})
    )
    name = attribute.rpartition(".")[2]
    return UserCode(name, origin, digest, (module, attribute), {}, tuple(sys.path), used)


def _find_spec(module: str) -> ModuleSpec | None:
    """Like ``find_spec``, but it imports the module's packages only if there is no other way."""
    parent = module.rpartition(".")[0]
    if parent and (spec := _find_spec(parent)) and spec.submodule_search_locations:
        with suppress(KeyError):  # a namespace package looks for its parent in sys.modules
            if found := PathFinder.find_spec(module, spec.submodule_search_locations):
                return found
    return importlib.util.find_spec(module)


def _find_root(module: str, file: Path) -> Path:
    depth = module.count(".")
    return file.parents[depth + 1 if file.name == "__init__.py" else depth]


def list_texts(sources: dict[str, Source]) -> list[str]:
    """The texts of the files, in an order that does not depend on their names."""
    return sorted(source.text for source in sources.values())


def _from_files(root: Path, module: str, file: Path, attribute: str, origin: str) -> UserCode:
    sources: dict[str, Source] = {}
    snapshot.gather(root, module, file, sources)
    name = attribute.rpartition(".")[2]
    digest = make_fingerprint(attribute, list_texts(sources))
    used = tuple(describe_libraries(snapshot.list_outside_imports(sources)))
    return UserCode(
        name, origin, digest, (module, attribute), sources, (str(root), *sys.path), used
    )


def name_callable(function: Any) -> str:
    """The default label of a function or a problem."""
    if isinstance(function, Problem):
        name = str(getattr(get_users_function(function), "__name__", ""))
        is_ours = type(function) in (Problem, OptunaProblem)
        return name if name.isidentifier() and is_ours else "problem"
    inner = getattr(function, "func", function)  # functools.partial has no name of its own
    return str(getattr(inner, "__name__", type(inner).__name__))


def from_callable(function: Any, renew_generators: bool = False, variables: Any = ()) -> UserCode:
    """With ``renew_generators``, a random generator that it holds is made anew in each run.

    ``variables`` are pairs of a place in the user's modules and the value to set there.
    """
    name = name_callable(function)
    inspection = Inspection(renew_generators)
    with blame_on(f"{name} cannot be sent to a worker"):
        digest, sources = _describe_callable(
            (function, variables) if variables else function, inspection
        )
        parts = function, variables, inspection.in_main
        pickled = base64.b64encode(pickling.dumps(parts, renew_generators))
    modules = {module.partition(".")[0] for module in inspection.modules} - set(sources)
    used = tuple(describe_libraries(modules | snapshot.list_outside_imports(sources)))
    home = CALLABLE_PREFIX + digest
    sources[home] = Source(f"{home}.py", CALLABLE_MODULE.format(pickled=pickled), False)
    target = (home, "_function")
    path = tuple(sys.path)
    return UserCode(name, f"callable {name}", digest, target, sources, path, used)


def _describe_callable(function: Any, inspection: Inspection) -> tuple[str, dict[str, Source]]:
    """A callable's fingerprint, and the user's files that it needs."""
    description = inspection.describe(function)
    sources: dict[str, Source] = {}
    for module in sorted(inspection.modules):
        if file := _find_local_file(module):
            snapshot.gather(_find_root(module, file), module, file, sources)
    return make_fingerprint(description, list_texts(sources)), sources


def _find_local_file(name: str) -> Path | None:
    """The user's file behind a module, imported yet or not."""
    if name in sys.modules:
        module = sys.modules[name]
        return Path(str(module.__file__)) if is_local(module) else None
    files = (snapshot.locate(Path(folder).resolve(), name) for folder in sys.path)
    file = next(filter(None, files), None)
    return None if file is None or snapshot.is_installed(file) else file
