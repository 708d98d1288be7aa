"""What a user has chosen for a folder's report, so that later commands show the same."""

import json
import logging
from pathlib import Path
from typing import NamedTuple

from ..results import Results, focus_on
from ..storage.inventory import remove_files, write_files
from ..storage.labels import check_label

FILE = "only.json"
EVERYONE = "all"  # as in --only all, which undoes a choice

log = logging.getLogger("fombench")


class Choice(NamedTuple):
    """The flags of ``report`` that a folder keeps. An empty one leaves the matter to the runs."""

    labels: dict[str, str]  # each stored label that is shown, with the one that it is shown as
    pdf: bool
    archives: list[str]  # other tools' data, by their paths from the folder
    mine: str  # a stored label
    budget: str
    dimension: str

    @property
    def is_made(self) -> bool:
        """Whether it changes what is compared."""
        return bool(self.labels or self.mine or self.budget or self.dimension)

    def apply(self, results: Results) -> Results:
        """The results as they were chosen."""
        if self.labels:
            results = results.only([f"{new}={old}" for old, new in self.labels.items()])
        mine = [self.labels.get(self.mine, self.mine)] if self.mine else []
        return focus_on(results, mine, self.budget or None, self.dimension or None)


NO_CHOICE = Choice({}, False, [], "", "", "")


def read_choice(folder: Path) -> Choice:
    """The folder's choice, or ``NO_CHOICE``. Raises ``ValueError`` if its file is damaged."""
    path = folder / FILE
    if not path.is_file():
        return NO_CHOICE
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
        return Choice(
            {old: check_label(new) for old, new in stored["labels"].items()},
            bool(stored["pdf"]),
            list(map(str, stored["archives"])),
            *(str(stored.get(name, "")) for name in ("mine", "budget", "dimension")),
        )
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError(
            f"{path} is damaged, so it is unknown which optimizers the folder should show. Mend "
            f"it, or choose again: fombench report {folder} --only LABELS, or --only {EVERYONE}"
        ) from None


def note_choice(folder: Path, choice: Choice) -> None:
    """Say that a stored choice is being followed, and how to undo it."""
    flags = {
        "only": ",".join(choice.labels.values()),
        "mine": choice.labels.get(choice.mine, choice.mine),
        "budget": choice.budget,
        "dimension": choice.dimension,
    }
    if choice.is_made:
        log.warning(
            "the report in %s keeps its choice of %s. To undo that, use report with --only %s",
            folder,
            " ".join(f"--{name} {value}" for name, value in flags.items() if value),
            EVERYONE,
        )


def save_choice(folder: Path, choice: Choice) -> None:
    """Store the choice, or remove the stored one if none is made."""
    if choice.is_made:
        write_files(folder, {folder / FILE: json.dumps(choice._asdict(), indent=1) + "\n"})
    elif (folder / FILE).exists():
        remove_files(folder, [folder / FILE])
