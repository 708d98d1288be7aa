"""Kill a campaign at random moments while a reader polls its folder, and see that nothing is lost.

python tests/helpers/kills.py [KILLS]      or: nox -s kills
"""

import logging
import random
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from support import ROOT, kill, spawn, tables, terminate

from fombench.benchmarks import load, run
from fombench.benchmarks.monitoring.status import read_status

OPTIMIZERS = f"{ROOT}/tests/helpers/faulty.py:slow,random,coordinate-search"


def line(seeds, out):
    return (
        f"run --optimizer {OPTIMIZERS} --condition plain,noisy --ell 1,2 --budget 20 --jobs 2 "
        f"--seeds {seeds} --no-report --out {out}"
    )


def finish(seeds, out):
    """The campaign of ``line``, in this process."""
    settings = {"conditions": "plain,noisy", "ell": "1,2", "budget": 20, "report": False}
    runs = run(optimizers=OPTIMIZERS, seeds=seeds, out=out, **settings).runs
    assert set(runs["status"]) == {"ok"}


def rows(results):
    return set(results.runs.drop(columns="seconds").itertuples(index=False, name=None))


def poll(folder, stop, pause):
    """Every row that was ever read, and how often the folder was read. No row may vanish."""
    seen, reads = set(), 0
    while not stop.wait(pause):
        try:
            read_status(folder)[0]
            now = rows(load(folder))
        except ValueError as error:
            assert not seen and ("has finished" in str(error) or " no " in str(error)), error
            continue
        assert seen <= now, f"{len(seen - now)} runs vanished"
        seen, reads = now, reads + 1
    return seen, reads


def ordeal(folder, kills, pause=0.02):
    """Returns how many kills left runs missing, and how often the reader read between pauses."""
    moments, stop, seeds, unfinished = random.Random(0), threading.Event(), 8, 0
    with ThreadPoolExecutor(1) as thread:
        reader = thread.submit(poll, folder / "broken", stop, pause)
        try:
            for number in range(kills):
                seeds += number % 2  # it grows, so that it now and then finishes and saves
                process = spawn(line(seeds, folder / "broken"), interruptible=True)
                if moments.random() < 0.9:  # the others hit it while it starts
                    process.stderr.readline()
                time.sleep(moments.uniform(0, 1.5))
                moments.choice([kill, kill, kill, terminate])(process)
                assert "error" not in process.communicate()[1]
                if (folder / "broken").exists():
                    state, _ = read_status(folder / "broken")
                    unfinished += not state["complete"]
            for out in ("broken", "unbroken"):
                finish(seeds, folder / out)
        finally:
            stop.set()
        seen, reads = reader.result()
    assert tables(folder / "broken") == tables(folder / "unbroken")
    assert seen <= rows(load(folder / "unbroken"))
    return unfinished, reads


if __name__ == "__main__":
    logging.getLogger("fombench").setLevel(logging.ERROR)
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    with tempfile.TemporaryDirectory() as scratch:
        cut_short, reads = ordeal(Path(scratch), count)
    print(f"{count} kills, {cut_short} with runs missing; {reads} reads; nothing lost or changed")
