"""A copy of a user's source files, importable from memory.

Workers import from the copy, so they need no shared file system, and an edit during a campaign
cannot reach half of its runs.
"""

import ast
import importlib.abc
import importlib.util
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, ModuleType
from typing import NamedTuple

MAX_SOURCE_BYTES = 10_000_000

scratch: str | None = None  # a worker names its own folder here, which is removed after a kill too


class Source(NamedTuple):
    """A copy of one of the user's files, as it was when the campaign was planned."""

    path: str
    text: str
    is_package: bool


@cache
def get_private_folder(*version: object) -> tempfile.TemporaryDirectory[str]:
    """A folder that one version of a user's code has to itself, while this process lasts."""
    return tempfile.TemporaryDirectory(prefix="fombench-", dir=scratch)


def is_installed(path: str | Path) -> bool:
    """Whether a file belongs to the environment, which every worker is expected to have."""
    file = Path(path).resolve()
    return bool({"site-packages", "dist-packages"} & set(file.parts)) or file.is_relative_to(
        Path(sysconfig.get_path("stdlib")).resolve()
    )


def locate(root: Path, module: str) -> Path | None:
    """The file of a module below this folder; ``None`` if there is none."""
    base = root.joinpath(*module.split("."))
    return next((f for f in (base / "__init__.py", Path(f"{base}.py")) if f.is_file()), None)


def read_source(file: Path) -> Source:
    """A copy of a Python file. Raises ``ValueError`` if it is too large, or no text."""
    if file.stat().st_size > MAX_SOURCE_BYTES:
        raise ValueError(f"{file} is larger than {MAX_SOURCE_BYTES:,} bytes")
    try:
        text = importlib.util.decode_source(file.read_bytes())
    except (SyntaxError, UnicodeError):
        raise ValueError(f"Python cannot read {file}; save it as UTF-8") from None
    return Source(str(file), text, file.name == "__init__.py")


def gather(root: Path, module: str, file: Path, found: dict[str, Source]) -> None:
    """Add a module to ``found``, with its packages and all that it imports from under ``root``."""
    if module in found:
        return
    source = found[module] = read_source(file)
    parent = module.rpartition(".")[0]
    if parent and (init := locate(root, parent)):
        gather(root, parent, init, found)
    while parent and parent not in found:  # a folder without __init__.py
        found[parent] = Source(str(root.joinpath(*parent.split("."), "__init__.py")), "", True)
        parent = parent.rpartition(".")[0]
    package = module if source.is_package else module.rpartition(".")[0]
    for name in _list_imports(ast.parse(source.text, source.path), package):
        neighbour = locate(root, name)
        # A file called cma.py that imports cma means the library.
        if neighbour not in (None, file) and name.partition(".")[0] not in sys.stdlib_module_names:
            gather(root, name, neighbour, found)


def list_outside_imports(sources: Mapping[str, Source]) -> set[str]:
    """The top-level modules that the sources import and that are not among them."""
    trees = (ast.parse(source.text, source.path) for source in sources.values())
    return {name.partition(".")[0] for tree in trees for name in _list_imports(tree, "")} - set(
        sources
    )


def _list_imports(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, sources: Mapping[str, Source]) -> None:
        self._sources = sources

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        if (source := self._sources.get(fullname)) is None:
            return None
        folders = [str(Path(source.path).parent)] if source.is_package else None
        return importlib.util.spec_from_file_location(
            fullname, source.path, loader=self, submodule_search_locations=folders
        )

    def exec_module(self, module: ModuleType) -> None:
        exec(_compile(self._sources[module.__name__]), module.__dict__)


@lru_cache(maxsize=64)
def _compile(source: Source) -> CodeType:
    return compile(source.text, source.path, "exec", dont_inherit=True)


@contextmanager
def hide_modules(is_hidden: Callable[[str], bool]) -> Iterator[None]:
    """Within the block these modules import afresh, and afterwards the earlier ones are back."""
    earlier = {name: sys.modules.pop(name) for name in list(sys.modules) if is_hidden(name)}
    try:
        yield
    finally:
        for name in list(filter(is_hidden, list(sys.modules))):
            del sys.modules[name]
        sys.modules.update(earlier)


@contextmanager
def make_importable(sources: Mapping[str, Source], fallback: tuple[str, ...]) -> Iterator[None]:
    """Within the block the sources import afresh, so no run sees another's module state."""
    importer = _Importer(sources)
    path = sys.path.copy()
    sys.meta_path.insert(0, importer)
    sys.path.extend(fallback)
    try:
        with hide_modules(sources.__contains__):
            yield
    finally:
        sys.path[:] = path
        sys.meta_path.remove(importer)


@contextmanager
def share_with_subprocesses(sources: Mapping[str, Source], folder: Path) -> Iterator[None]:
    """Within the block, processes that inherit ``sys.path`` can import the sources too.

    A pool that spawns its workers needs that. ``folder`` gets a file per module, which runs the
    copied text under the original's name.
    """
    if not folder.exists():
        for module, source in sources.items():
            base = folder.joinpath(*module.split("."))
            file = base / "__init__.py" if source.is_package else Path(f"{base}.py")
            lines = [f"__file__ = {source.path!a}"]
            if source.is_package:
                lines.append(f"__path__.append({str(Path(source.path).parent)!a})")
            lines.append(f"exec(compile({source.text!a}, __file__, 'exec', dont_inherit=True))")
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text("\n".join(lines), "ascii")
    path = sys.path.copy()
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path[:] = path
