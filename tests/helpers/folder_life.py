"""A result folder's life as a state machine: python tests/helpers/folder_life.py [LIVES]

After each step, no run mixes two kinds of data, and all that the user wrote still exists. A command
either refuses, or its new runs are those of a fresh folder. An undamaged folder is resumed, merged
and compared exactly if its data is the same, wherever the project is and whatever it has cached.
"""

import contextlib
import io
import json
import logging
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

from forked_workers import fork_workers
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from warm_workers import keep_workers, note_usual_environment

from fombench import diff, load, run
from fombench.benchmarks.campaign import checkup
from fombench.benchmarks.campaign.recording import Recorder
from fombench.cli.main import main

PROBLEM = """
import time
from pathlib import Path
from fombench import Problem
CACHE = Path(__file__).with_name("cache.txt")
def misfit(x):
    known = CACHE.read_text() if CACHE.exists() else ""
    if str(x) not in known:
        CACHE.write_text(f"{known}{x}")
    value = (x[0] - float(Path("centre.txt").read_text())) ** 2
    Path("output.txt").write_text(f"{value} {time.time()}")
    return float(Path("output.txt").read_text().split()[0])
fit = Problem(misfit, [-5], [5], start=[float(Path("start.txt").read_text())], failures="undefined")
"""
CENTRES = (1, -3)
STARTS = (4.5, 0.75)
MOST_SEEDS = 3
SETTINGS = {
    "problems": "problem.py:fit",
    "optimizers": "random",
    "budget": 6,
    "jobs": 1,
    "keep_evaluations": True,
    "report": False,
}
NEW_FILES = (
    "notes.txt", "report.html", "evaluations.csv", "summary.csv", "tables/suite.tex",
    "figures/suite_shared.svg", "evaluations/mine.txt", "traces.csv.gz",
)  # fmt: skip
FOLDERS = st.sampled_from(["own", "own", "own", "merged"])
NUMBERS = st.integers(0, 1000)


def describe_runs(results):
    runs = results.runs[results.runs["status"] == "ok"]
    return dict(
        zip(runs["seed"], zip(runs["best_value"], runs["best_x"], strict=True), strict=True)
    )


@cache
def run_afresh(data, optimizer):
    """The results that a new folder gets. The centre and the start must now be these ``data``."""
    with tempfile.TemporaryDirectory() as folder:
        return run(seeds=MOST_SEEDS, out=folder, **SETTINGS | {"optimizers": optimizer})


def find_centres(points, values):
    """The centres that give all these values. A failure fits any."""
    pairs = [(json.loads(x)[0], value) for x, value in zip(points, values, strict=True)]
    return {c for c in CENTRES if all(v in ((x - c) ** 2, float("inf")) for x, v in pairs)}


def list_files(folder):
    return sorted(path for path in Path(folder).rglob("*") if path.is_file())


class FolderLife(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.home = Path.cwd()
        os.chdir(tempfile.mkdtemp(dir=self.home))
        Path("problem.py").write_text(PROBLEM)
        self.seeds = 1
        self.written = set()  # the texts that the user has put into files, and not removed
        self.count = 0
        self.is_undamaged = True
        self.change_data(CENTRES[0])
        self.change_start(STARTS[0])

    def teardown(self):
        os.chdir(self.home)

    @initialize()
    def begin(self):
        self.run_campaign(retry=False)

    def attempt(self, command):
        """What the command returns, or ``None`` if it refuses."""
        is_same = (self.centre, self.start) == (CENTRES[0], STARTS[0])
        try:
            answer = command()
        except ValueError as error:
            assert not (self.is_undamaged and is_same), f"a refusal has no cause: {error}"
            return None
        assert is_same or not self.is_undamaged, "changed data was not refused"
        return answer

    @rule(retry=st.booleans())
    def run_campaign(self, retry):
        before = {}
        with contextlib.suppress(ValueError):
            before = describe_runs(load("own"))
        results = self.attempt(
            lambda: run(seeds=self.seeds, out="own", retry_failed=retry, **SETTINGS)
        )
        if results is None:
            return
        after = describe_runs(results)
        assert before.items() <= after.items(), "a finished run was lost or changed"
        if self.centre is not None:
            fresh = describe_runs(run_afresh((self.centre, self.start), "random"))
            assert all(after[seed] == fresh[seed] for seed in after), "a run has stale values"
            assert not retry or len(after) >= self.seeds, "a retry has replayed a failure"

    @precondition(lambda self: self.centre is not None)
    @rule(command=st.sampled_from([load, diff]))
    def merge_or_diff_with_a_new_folder(self, command):
        other = run_afresh((self.centre, self.start), "sobol")
        self.attempt(lambda: command("own", other))

    @rule(with_cache=st.booleans())
    def move_project(self, with_cache):
        os.chdir(shutil.copytree(".", tempfile.mkdtemp(dir=self.home), dirs_exist_ok=True))
        if not with_cache:
            Path("cache.txt").unlink(missing_ok=True)

    @rule(start=st.sampled_from(STARTS))
    def change_start(self, start):
        self.start = start
        Path("start.txt").write_text(str(start))

    @rule()
    def interrupt(self):
        """The next run ends, and has stored its evaluations, but the journal never hears of it."""
        self.seeds = min(self.seeds + 1, MOST_SEEDS)
        stop = mock.patch.object(Recorder, "_store", side_effect=KeyboardInterrupt)
        with stop, contextlib.suppress(KeyboardInterrupt, ValueError):
            run(seeds=self.seeds, out="own", **SETTINGS)

    @rule(retry=st.booleans())
    def add_seeds(self, retry):
        self.seeds = min(self.seeds + 1, MOST_SEEDS)
        self.run_campaign(retry)

    @rule(centre=st.sampled_from([*CENTRES, None]))
    def change_data(self, centre):
        """With ``None``, the data is broken."""
        self.centre = centre
        Path("centre.txt").write_text("" if centre is None else str(centre))

    @rule(folder=FOLDERS, number=NUMBERS, how=st.sampled_from(["remove", "cut", "edit"]))
    def change_file(self, folder, number, how):
        files = list_files(folder)
        if not files:
            return
        self.is_undamaged &= folder != "own"
        file = files[number % len(files)]
        content = file.read_bytes()
        if how == "remove":
            file.unlink()
        elif how == "cut":
            file.write_bytes(content[: len(content) * number // 1001])
        else:
            file.write_bytes(content + self.make_text())
        self.written &= self.find_written()

    @rule(what=st.sampled_from(["files", "evaluations"]))
    def remove_many(self, what):
        self.is_undamaged &= what == "evaluations"
        if what == "evaluations":
            shutil.rmtree("own/evaluations", ignore_errors=True)
        for file in Path("own").glob("[!.]*") if what == "files" else ():  # as rm own/* does
            if file.is_file():
                file.unlink()
        self.written &= self.find_written()

    @rule(folder=FOLDERS, name=st.sampled_from(NEW_FILES))
    def add_file(self, folder, name):
        file = Path(folder, name)
        if not file.exists():
            self.is_undamaged &= folder != "own"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(self.make_text())

    @rule(out=st.sampled_from(["own", "merged"]))
    def report_or_merge(self, out):
        assert main(["report", "own", "--out", out, "--figures", "headline"]) in (0, 2)

    @invariant()
    def keeps_what_the_user_wrote(self):
        assert self.written == self.find_written()

    @invariant()
    def mixes_no_data(self):
        try:
            results = load("own")
            evaluations = results.evaluations
        except ValueError:
            return
        for _, own in evaluations.groupby("seed"):
            assert find_centres(own["x"], own["value"]), "a run mixes two kinds of data"
        runs = results.runs.dropna(subset="best_value")
        assert find_centres(runs["best_x"], runs["best_value"]), "the runs have different data"

    def make_text(self):
        self.count += 1
        text = b"written by the user, number %d\n" % self.count
        self.written.add(text)
        return text

    def find_written(self):
        contents = [file.read_bytes() for name in ("own", "merged") for file in list_files(name)]
        return {text for text in self.written if any(text in content for content in contents)}


def check_lives(lives, steps):
    """Raise ``AssertionError``, with the shortest steps that show it, if a rule is broken."""
    limits = settings(
        max_examples=lives,
        stateful_step_count=steps,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    log = logging.getLogger("fombench")
    try:
        with mock.patch.object(checkup, "SECONDS", 0):  # the fewest points, as for a slow function
            run_state_machine_as_test(FolderLife, settings=limits)
    finally:  # the command line has set these
        log.handlers = []
        log.propagate = True


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 300
    note_usual_environment()
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        fork_workers(),
        keep_workers(),
    ):
        quiet = io.StringIO()
        with contextlib.redirect_stdout(quiet), contextlib.redirect_stderr(quiet):
            check_lives(count, steps=20)
    print(f"{count} lives of a folder; nothing stale was used, and nothing was lost")
