"""The libraries that a user's code imports: their versions, and a hash of their files."""

import hashlib
import importlib.util
import sys
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from .fingerprint import make_fingerprint

# Their versions are recorded with every campaign, and nobody edits them to develop an optimizer.
ALWAYS_RECORDED = {"fombench", "numpy", "scipy"}
COMPILED = (".so", ".pyd", ".dylib")
LARGE = 20_000_000  # bytes


class Library(NamedTuple):
    """A library that a user's code imports."""

    module: str
    name: str  # as pip knows it
    version: str  # empty if it is on the path without being installed
    files: str  # a hash
    from_index: bool  # whether it was installed from a package index, so the version names its code


def describe_libraries(modules: Iterable[str]) -> list[Library]:
    """Of the top-level modules, those that exist and are not part of Python."""
    wanted = sorted(set(modules) - sys.stdlib_module_names - ALWAYS_RECORDED - {"__main__"})
    owners = find_owners() if wanted else {}
    found = []
    for module in wanted:
        if not (files := _list_files(module)):
            continue
        digest = make_fingerprint([(file.name, _hash_content(file)) for file in files])
        if module in owners:
            package = metadata.distribution(owners[module][0])
            from_index = package.read_text("direct_url.json") is None
            found.append(Library(module, package.name, package.version, digest, from_index))
        else:
            found.append(Library(module, module, "", digest, False))
    return found


def belongs_to_package(name: str) -> bool:
    """Whether pip has installed the file of an imported module, wherever that is.

    ``pip install --target`` puts libraries into any folder, which ``PYTHONPATH`` then names.
    """
    file = Path(str(sys.modules[name].__file__))
    root = file.parents[name.count(".") + (1 if file.name == "__init__.py" else 0)]
    return file.relative_to(root).as_posix() in _list_installed_files(root)


@cache
def _list_installed_files(folder: Path) -> frozenset[str]:
    records = (record.read_text("utf-8") for record in folder.glob("*.dist-info/RECORD"))
    return frozenset(line.partition(",")[0] for text in records for line in text.splitlines())


def find_owners() -> Mapping[str, list[str]]:
    """The packages that provide each module."""
    return _find_owners(_describe_path())


@lru_cache(maxsize=1)
def _find_owners(path: object) -> Mapping[str, list[str]]:
    """This takes up to a second, so the answer is kept while the path stays the same."""
    return metadata.packages_distributions()


def _describe_path() -> tuple[tuple[str, ...], ...]:
    """The folders that Python imports from, each with the packages that are installed in it."""
    return tuple(
        (folder, *sorted(info.name for info in Path(folder).glob("*-info"))) for folder in sys.path
    )


def _list_files(module: str) -> list[Path]:
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    if folders := spec.submodule_search_locations:
        files = (file for folder in folders for file in Path(folder).rglob("*"))
        return sorted(file for file in files if file.suffix in (".py", *COMPILED))
    return [Path(spec.origin)] if spec.origin and spec.has_location else []


def _hash_content(file: Path) -> object:
    """Large compiled files count by their size, since reading them would delay every start."""
    try:
        size = file.stat().st_size
        return size if size > LARGE else hashlib.sha256(read_code(file)).hexdigest()
    except OSError:
        return None


def read_code(file: Path) -> bytes:
    """A file's bytes. Python source gets Unix line ends, since a change of those is no edit."""
    content = file.read_bytes()
    return content.replace(b"\r\n", b"\n") if file.suffix == ".py" else content
