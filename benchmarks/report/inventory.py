"""Replace or remove the files of a folder's report.

A report has an inventory of its own, ``.report``, so that its files can be removed once they are
stale. A file that is not listed there, or that has been edited since, is never removed.
"""

import contextlib
import logging
import re
from collections.abc import Mapping
from pathlib import Path

from ..common.records import name_some
from ..csvs.text import make_slug
from ..storage.inventory import Inventory
from ..storage.writing import Content

INVENTORY = ".report"
PAGE = "report.html"
REPORT_FILE = re.compile(r"report\.html|(tables|figures)/[\w-]+\.[a-z]+")
EDITED = (
    "these files of %s are out of date. A report that needs their names will set them aside, and "
    "until then they stay, because they were edited: %s"
)
IN_USE = "these files of %s are out of date, but stay because they are in use: %s"

log = logging.getLogger("fombench")


def name_in_files(subject: str) -> str:
    """How a problem, or the kind of a ranking, is spelt in the names of figures."""
    return make_slug(subject.replace("+", "_"))


def read_report_inventory(folder: Path) -> Inventory:
    """What the last report wrote. Names that no report can have are left out."""
    inventory = Inventory.read(folder, INVENTORY)
    inventory.files = {
        name: checksum for name, checksum in inventory.files.items() if REPORT_FILE.fullmatch(name)
    }
    return inventory


def replace_report(folder: Path, files: Mapping[Path, Content]) -> None:
    """Write a report's files, and remove those of the earlier report that are not among them."""
    inventory = read_report_inventory(folder)
    stale = [name for name in sorted(inventory.files) if folder / name not in files]
    inventory.inputs = ""
    inventory.write(files, derived=True)
    _remove_stale(inventory, stale)


def remove_report(folder: Path) -> None:
    """Remove the folder's report, if it has one, with its tables and figures."""
    inventory = read_report_inventory(folder)
    if not inventory.files:
        return
    inventory.inputs = ""
    _remove_stale(inventory, sorted(inventory.files))
    for name in ("tables", "figures"):
        with contextlib.suppress(OSError):  # the user may have files of their own in it
            (folder / name).rmdir()


def _remove_stale(inventory: Inventory, names: list[str]) -> None:
    """Remove those that are unchanged. One that is in use stays listed, for the next attempt."""
    edited = []
    in_use = []
    for name in names:
        path = inventory.folder / name
        if path.exists() and not inventory.is_ours(path):
            edited.append(name)
        else:
            try:
                path.unlink(missing_ok=True)
            except OSError:
                in_use.append(name)
                continue
        del inventory.files[name]
    if names:
        inventory.save()
    if edited:
        log.warning(EDITED, inventory.folder, name_some(edited))
    if in_use:
        log.warning(IN_USE, inventory.folder, name_some(in_use))
