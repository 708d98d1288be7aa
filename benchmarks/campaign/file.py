"""Campaign files: the arguments of ``run``, in TOML."""

import tomllib
from pathlib import Path
from typing import Any

from ...optimizers.options import make_unknown_error
from ...optimizers.registry import is_registered
from ..csvs.text import read_text
from ..usercode.snapshot import locate
from .arguments import FILE_KEYS
from .entries import as_tables
from .optimizers import OPTIMIZER_KEYS
from .problems import PROBLEM_KEYS

MAX_BYTES = 1_000_000
LISTS = {"problems": ("problem", PROBLEM_KEYS), "optimizers": ("optimizer", OPTIMIZER_KEYS)}


def read_campaign(path: Path, overrides: dict[str, Any]) -> dict[str, Any]:
    """The file's settings under those of the caller. Its paths start from its own folder."""
    text = read_text(path, MAX_BYTES)
    try:
        settings = tomllib.loads(text)
        if not settings:
            raise ValueError("it holds no settings")
        for key in settings:
            if key not in FILE_KEYS:
                raise make_unknown_error("key", key, FILE_KEYS)
        for key in LISTS.keys() & settings.keys():
            settings[key] = [
                # As on the command line, optuna:X is the library's even beside a file optuna.py.
                table
                if key == "optimizers" and is_registered(table["name"])
                else _anchor(table, path.parent)
                for table in as_tables(settings[key], *LISTS[key])
            ]
        if "out" in settings:
            if not isinstance(settings["out"], str):
                raise ValueError("out must be a folder's name in quotes")
            settings["out"] = path.parent / Path(_make_portable(settings["out"])).expanduser()
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}{_find_hint(text)}") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: {error}") from None
    merged = settings | overrides
    for key in LISTS.keys() & settings.keys() & overrides.keys():  # a label picks the file's entry
        known = {table.get("label", table["name"]): table for table in settings[key]}
        merged[key] = [
            known.get(table["name"], table)
            if len(table) == 1 and isinstance(table["name"], str)
            else table
            for table in as_tables(overrides[key], *LISTS[key])
        ]
    if "problems" in settings:  # the caller's sizes replace those of the file's entries too
        for size in overrides.keys() & {"ell", "dimension"}:
            merged["problems"] = [_leave_out(table, size) for table in merged["problems"]]
    return merged


def _leave_out(table: dict[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in table.items() if name != key}


def _make_portable(path: str) -> str:
    if not path.isprintable():  # "code\tabu.py" is valid TOML, with a tab in it
        raise ValueError(f"{path!r} holds a control character; write paths with /")
    return path.replace("\\", "/")


def _anchor(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    place, _, function = _make_portable(table["name"]).rpartition(":")
    if place.lower().endswith(".py"):
        return table | {"name": f"{folder / Path(place).expanduser()}:{function}"}
    if place and (file := locate(folder, place)) and file.parent == folder:
        return table | {"name": f"{file}:{function}"}
    return table


def _find_hint(text: str) -> str:
    if set(text) & set("“”‘’"):
        return ". It has typographic quotes; use straight ones"
    if "\u00a0" in text:
        return ". It has a non-breaking space; use an ordinary one"
    if "\\" in text:
        return ". Write a Windows path with / or in 'single quotes'"
    return ""
