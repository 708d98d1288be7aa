"""Which files of a folder a report has written, so that they can be removed once they are stale.

The folder's file ``.report`` lists them with their checksums. A file that is not listed, or that
has been edited since, is the user's and is never removed.
"""

import contextlib
import json
import logging
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..legacy.report_files import find_report_files
from ..lines import compute_checksum
from ..records import name_some
from ..storage.lenient.text import make_slug
from ..storage.writing import replace_files

INVENTORY, PAGE = ".report", "report.html"
REPORT_FILE = re.compile(r"report\.html|(tables|figures)/[\w-]+\.[a-z]+")

log = logging.getLogger("fombench")


class Inventory(NamedTuple):
    """What a report has written, so that a later command can tell those files from the user's."""

    files: dict[str, str]  # checksums, by the path within the folder
    inputs: str = ""  # a digest of all that the report was made from


def name_in_files(subject: str) -> str:
    """How a problem, or the kind of a ranking, is spelt in the names of figures."""
    return make_slug(subject.replace("+", "_"))


def read_inventory(folder: Path, problems: Iterable[str]) -> Inventory:
    """What the last report wrote. The folder's ``problems`` help if that report kept no list."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        stored = json.loads((folder / INVENTORY).read_bytes())
        files = {
            name: mark for name, mark in stored["files"].items() if REPORT_FILE.fullmatch(name)
        }
        return Inventory(files, stored["inputs"])
    names = find_report_files(folder, map(name_in_files, problems))
    return Inventory(compute_checksums(folder, names))


def write_inventory(folder: Path, inventory: Inventory) -> None:
    """Store in the folder which files its report has."""
    replace_files({folder / INVENTORY: json.dumps(inventory._asdict())}, derived=True)


def compute_checksums(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """The checksums of those of the named files that can be read."""
    found = {}
    for name in names:
        with contextlib.suppress(OSError):
            found[name] = compute_checksum((folder / name).read_bytes())
    return found


def remove_files(folder: Path, stale: dict[str, str]) -> dict[str, str]:
    """Remove the files that still have these checksums. Returns those that could not be removed."""
    present, edited, kept = compute_checksums(folder, stale), [], {}
    for name, mark in stale.items():
        if present.get(name, mark) != mark:
            edited.append(name)
            continue
        try:
            (folder / name).unlink(missing_ok=True)
        except OSError:
            kept[name] = mark
    for names, cause in ((edited, "they were edited"), (list(kept), "they are in use")):
        if names:
            text = "these files of %s are out of date, but stay because %s: %s"
            log.warning(text, folder, cause, name_some(names))
    return kept


def remove_report(folder: Path, problems: Iterable[str]) -> bool:
    """Remove the folder's report with its tables and figures. Returns whether there was one."""
    files = read_inventory(folder, problems).files
    if not files:
        return False
    if kept := remove_files(folder, files):
        write_inventory(folder, Inventory(kept))
    else:
        (folder / INVENTORY).unlink(missing_ok=True)
    for name in ("tables", "figures"):
        with contextlib.suppress(OSError):  # the user may have files of their own in it
            (folder / name).rmdir()
    return True
