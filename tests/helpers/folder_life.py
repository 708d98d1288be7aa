"""A result folder's life as a state machine: python tests/helpers/folder_life.py [LIVES]

After each step, no run mixes two kinds of data, and all that the user wrote still exists. A command
either refuses, or its new runs are those of a fresh folder.
"""

import contextlib
import io
import json
import logging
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
    rule,
    run_state_machine_as_test,
)
from warm_workers import keep_workers, note_usual_environment

from fombench import load, run
from fombench.benchmarks.campaign.recording import Recorder
from fombench.cli.main import main

PROBLEM = """
from pathlib import Path
from fombench import Problem
def misfit(x):
    return (x[0] - float(Path("centre.txt").read_text())) ** 2
fit = Problem(misfit, [-5], [5], failures="undefined")
"""
CENTRES = (1, -3)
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
def run_afresh(centre):
    """By seed, the runs that a new folder gets. The data must have that centre now."""
    with tempfile.TemporaryDirectory() as folder:
        return describe_runs(run(seeds=MOST_SEEDS, out=folder, **SETTINGS))


def find_centres(points, values):
    """The centres that give all these values. A failure fits any."""
    pairs = [(json.loads(x)[0], value) for x, value in zip(points, values, strict=True)]
    return {c for c in CENTRES if all(v in ((x - c) ** 2, float("inf")) for x, v in pairs)}


def list_files(folder):
    return sorted(path for path in Path(folder).rglob("*") if path.is_file())


class FolderLife(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        for folder in ("own", "merged"):
            shutil.rmtree(folder, ignore_errors=True)
        Path("problem.py").write_text(PROBLEM)
        self.seeds = 1
        self.written = set()  # the texts that the user has put into files, and not removed
        self.count = 0
        self.change_data(CENTRES[0])

    @initialize()
    def begin(self):
        self.run_campaign(retry=False)

    @rule(retry=st.booleans())
    def run_campaign(self, retry):
        before = {}
        with contextlib.suppress(ValueError):
            before = describe_runs(load("own"))
        try:
            after = describe_runs(run(seeds=self.seeds, out="own", retry_failed=retry, **SETTINGS))
        except ValueError:
            return
        assert before.items() <= after.items(), "a finished run was lost or changed"
        if self.centre is not None:
            fresh = run_afresh(self.centre)
            assert all(after[seed] == fresh[seed] for seed in after), "a run has stale values"
            assert not retry or len(after) >= self.seeds, "a retry has replayed a failure"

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
