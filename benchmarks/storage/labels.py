"""What a label may be, and how a user chooses and renames stored ones."""

from collections.abc import Collection, Iterable
from typing import Any

from ...optimizers.options import make_unknown_error
from ..csvs.text import tidy

MAX_LABEL = 100


def check_label(label: Any) -> str:
    """The label as the reader of results will return it."""
    text = tidy(label) if isinstance(label, str) else ""
    if not (0 < len(text) <= MAX_LABEL and text.isprintable() and text == text.strip()):
        raise ValueError(
            f"a label must be 1 to {MAX_LABEL} printable characters with no space at either end, "
            f"not {label!r:.120}"
        )
    return text


def choose_labels(entries: str | Iterable[str], known: Collection[str]) -> dict[str, str]:
    """From entries such as "Mine=v7" and "cma": the chosen labels, each with its new one."""
    chosen: dict[str, str] = {}
    for entry in _split(entries, known) if isinstance(entries, str) else entries:
        if not (pair := _parse_renaming(str(entry), known)):
            raise make_unknown_error(
                "label", str(entry).split("[")[0].rpartition("=")[2].strip(), known
            )
        old = pair[0]
        new = check_label(pair[1])
        if old in chosen or new in chosen.values():
            raise ValueError(f"the label {old if old in chosen else new!r} is chosen twice")
        chosen[old] = new
    if not chosen:
        raise ValueError("no optimizer was chosen")
    return chosen


def _parse_renaming(entry: str, known: Collection[str]) -> tuple[str, str] | None:
    """The stored label that an entry ends in, and its new one. Either may hold an equals sign."""
    entry = tidy(entry).strip()
    for start in (0, *(at + 1 for at, character in enumerate(entry) if character == "=")):
        if (old := entry[start:].strip()) in known:
            return old, entry[: start - 1].strip() if start else old
    return None


def _split(text: str, known: Collection[str]) -> list[str]:
    """The entries between commas. A comma that belongs to a stored label separates nothing."""
    parts = text.split(",")
    entries = []
    most = 1 + max(label.count(",") for label in known)
    while parts:
        joined = (",".join(parts[:count]) for count in range(most, 0, -1))
        entries.append(next((each for each in joined if _is_one(each, known)), parts[0]))
        del parts[: 1 + entries[-1].count(",")]
    return list(filter(str.strip, entries))


def _is_one(text: str, known: Collection[str]) -> bool:
    pair = _parse_renaming(text, known)
    return pair is not None and text.count(",") == pair[0].count(",")
