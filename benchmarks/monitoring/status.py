"""The state of a folder's last campaign, read without disturbing it."""

import time
from collections import Counter
from pathlib import Path
from typing import Any

from ..campaign.best_points import describe_best_so_far, find_best_so_far
from ..common.records import KEY, Key
from ..journal import file as journal
from ..journal import lock
from ..storage import schema
from ..storage.folder import read_folder, read_history, require_folder

COUNTS = ("done", "failed", "running", "left")


def estimate_seconds_left(elapsed: float, done: float, left: float) -> float | None:
    """At the pace so far. ``done`` and ``left`` are the runs' estimated costs."""
    if not left:
        return 0.0
    return elapsed * left / done if done else None


def read_status(folder: Path) -> tuple[dict[str, Any], list[str]]:
    """What ``fombench status --json`` prints, and sentences on the best points so far."""
    require_folder(folder)
    alive = lock.is_held(folder)  # first: a campaign that ends now has then written all
    # A campaign at work has taken every run into its journal.
    history = journal.read(folder) if alive or not journal.exists(folder) else read_history(folder)
    now = time.time()
    states: dict[Key, str] = {}
    if journal.exists(folder) or alive:
        for key, _ in history.schedule.list_runs():
            if key in history.runs and key not in history.left:
                states[key] = "done" if history.has_succeeded(key) else "failed"
            else:
                states[key] = "running" if alive and key in history.started else "left"
        if not history.schedule.series:  # the line with the campaign is lost
            states = {
                key: "done" if history.has_succeeded(key) else "failed" for key in history.runs
            }
    else:
        runs, _, manifest = read_folder(folder)
        states = dict.fromkeys(schema.read_unfinished(manifest), "left")
        for *key_parts, ending in runs[[*KEY, "status"]].itertuples(index=False):
            states[Key(*key_parts)] = "done" if ending == "ok" else "failed"

    by_optimizer: dict[str, Counter[str]] = {}
    for key, state in states.items():
        by_optimizer.setdefault(key.optimizer, Counter())[state] += 1
    total = sum(by_optimizer.values(), Counter[str]())
    complete = bool(states) and not (total["running"] or total["left"])
    left = estimate_seconds_left(history.elapsed, history.done, sum(history.left.values()))
    best = find_best_so_far(folder, history)
    summary = {
        "alive": alive,
        "complete": complete,
        "total": len(states),
        **{name: total[name] for name in COUNTS},
        "seconds_left": 0.0 if complete else left or None,
        "seconds_since_last_entry": max(now - history.heard, 0) if history.heard else None,
        "optimizers": {
            label: {name: counts[name] for name in COUNTS} for label, counts in by_optimizer.items()
        },
        "running_runs": [
            key._asdict() | {"seconds": max(now - since, 0)}
            for key, since in history.started.items()
            if alive
        ],
        "best": [each.key._asdict() | {"value": each.value, "x": each.x} for each in best],
    }
    return summary, describe_best_so_far(best, history)
