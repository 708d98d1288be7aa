"""The command that adds seeds to a campaign that has too few for a test."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...system import join_command
from ..settings import DEFAULT_SEEDS
from ..storage.journal import file as journal
from . import brackets

COMMAND = "command"  # in the description of a campaign with few seeds: the words that started it


def advise_more_seeds(
    manifest: dict[str, Any], folder: Path | str, enough: int, typed: Sequence[str] = ()
) -> list[str]:
    """Lines with commands that give ``enough`` seeds to the folder's last campaigns with few.

    ``typed`` has the words of a ``run`` that has just ended. The advice is then about that alone.
    """
    commands = [list(typed)] if typed else _list_commands(manifest)
    seeds = max(enough, DEFAULT_SEEDS)
    if not (commands and all(commands) and journal.exists(Path(folder))):
        return [f"For the tests, run the campaign of {folder} again, with {seeds} seeds."]
    ending = ["--seeds", str(seeds), "--out", str(folder)]
    lines = (
        f"  {join_command(['fombench', *_drop_flags(words), *ending])}" for words in commands[-2:]
    )
    return ["To add enough seeds for the tests, with the code as it was:", *dict.fromkeys(lines)]


def _list_commands(manifest: dict[str, Any]) -> list[list[str]]:
    """The words of the campaigns with one or two seeds, or of all if there are no such."""
    campaigns = [each for each in manifest.get("campaigns", []) if "optimizers" in each]
    few = [each for each in campaigns if each.get(COMMAND) or each.get("seeds") in (1, 2)]
    return [each.get(COMMAND) or _rebuild_command(each, manifest) for each in few or campaigns]


def _drop_flags(words: list[str]) -> list[str]:
    """The words without the flags that the new command sets."""
    flags = "--seeds", "--out"
    pairs = zip(["", *words], words, strict=False)
    return [
        word for before, word in pairs if before not in flags and word.split("=")[0] not in flags
    ]


def _rebuild_command(campaign: dict[str, Any], manifest: dict[str, Any]) -> list[str]:
    """For a campaign whose words are not stored; empty if it ran a callable."""
    entries: dict[str, list[str]] = {}
    for kind in ("problems", "optimizers"):
        for label in campaign.get(kind, []):
            meaning = manifest.get(kind, {}).get(label, {})
            name = meaning.get("name", label) + brackets.write(meaning.get("options", {}))
            if name.startswith("callable "):
                return []
            entries.setdefault(kind, []).append(name if name == label else f"{label}={name}")
    ells = sorted({ell for own in campaign.get("problems", {}).values() for ell in own})
    return [
        *("run", "--problem", ",".join(entries.get("problems", ["paper"]))),
        *("--ell", ",".join(map(str, ells)), "--optimizer", ",".join(entries["optimizers"])),
        *("--budget", str(campaign.get("budget")).split(", ")[-1]),
    ]
