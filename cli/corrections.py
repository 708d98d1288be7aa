"""The command that a user most likely meant, for the mistakes that people make."""

import difflib
import re
from argparse import Namespace
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from ..system import join_command

LIST_FLAGS = ("--optimizer", "--problem", "--condition", "--ell", "--seeds")


def suggest(words: Sequence[str] | None) -> str:
    """The lines to add to a message; empty without a correction."""
    return f"\nTry:\n  {join_command(['fombench', *words])}" if words else ""


def add_commas(words: Sequence[str]) -> list[str] | None:
    """For ``--optimizer cma random``. A campaign file may follow a flag, and is left alone."""
    corrected: list[str] = []
    for word in words:
        flag = corrected[-2] if len(corrected) > 1 else ""
        follows_list = flag in LIST_FLAGS or flag.removesuffix("s") in LIST_FLAGS
        is_file = word.lower().endswith(".toml") or Path(word[:200]).is_file()
        if follows_list and not word.startswith("-") and not is_file:
            corrected[-1] = f"{corrected[-1].rstrip(',')},{word}"
        else:
            corrected.append(word)
    return corrected if len(corrected) < len(words) else None


def correct_flags(words: Sequence[str], known: Sequence[str]) -> list[str] | None:
    """For a misspelt flag."""
    corrected = []
    for word in words:
        flag, equals, value = word.partition("=")
        if flag.startswith("--") and flag not in known:
            if not (nearest := difflib.get_close_matches(flag, known, 1, cutoff=0.75)):
                return None
            word = nearest[0] + equals + value
        corrected.append(word)
    return corrected if corrected != list(words) else None


def correct_for_error(
    words: Sequence[str], error: BaseException, arguments: Namespace
) -> list[str] | None:
    """For a name that is unknown, and for ``--seeds 0``."""
    if getattr(arguments, "seeds", None) == "0" and "seeds" in str(error):
        counted = ["1" if pair == ("--seeds", "0") else pair[1] for pair in pairwise(["", *words])]
        return ["--seeds=1" if word == "--seeds=0" else word for word in counted]
    if not (nearest := getattr(error, "nearest", None)):
        return None
    # The name stands alone between separators.
    name = re.compile(rf"(?<![^,=:\[]){re.escape(vars(error)['name'])}(?![^,\[=])")
    corrected = [
        word if before == "--out" else name.sub(lambda _: nearest, word)
        for before, word in zip(["", *words], words, strict=False)
    ]
    return corrected if corrected != list(words) else None
