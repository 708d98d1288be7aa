"""A problem's identity: what counts as a change when a folder is resumed or merged."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from fombench import diff, load, run
from fombench.benchmarks.campaign.begin import check_against_folder
from fombench.benchmarks.campaign.plan import make_plan
from fombench.benchmarks.execution.backend import open_backend
from fombench.benchmarks.storage.folder import read_history
from fombench.benchmarks.usercode.identity import (
    OUTPUT,
    BestValue,
    Identity,
    Place,
    combine,
    decode_identities,
    describe_change,
    encode_identities,
)

SMALL = {"optimizers": "random", "seeds": 1, "budget": 5, "jobs": 1, "report": False, "out": "r"}
HEAD = """
import gzip, json, os, sqlite3, subprocess, sys, time
from pathlib import Path
import numpy as np
from scipy.optimize import NonlinearConstraint
from fombench import Problem
def unseen(name="hidden"):
    "Python reports the file of a library's folder as little as one that compiled code opens."
    return json.loads(Path("site-packages", name).read_text())
"""


def write_problem(text):
    Path("p.py").write_text(HEAD + text)


def hide(value):
    Path("site-packages").mkdir(exist_ok=True)
    Path("site-packages/hidden").write_text(json.dumps(value))


def go(**more):
    return run(problems="p.py:p", **SMALL | more)


def check(problems="p.py:p", **more):
    """Only the check with which a campaign begins, as in a dry run."""
    plan = make_plan(None, SMALL | {"problems": problems} | more)
    with open_backend(1) as backend:
        return check_against_folder(plan, read_history(plan.out), backend)


def list_problems(cases):
    """The source of a dict ``p`` with a problem for each case's arguments."""
    items = (f"'p{number}': Problem({arguments})" for number, arguments in enumerate(cases))
    return f"p = {{{', '.join(items)}}}"


def having(*rows, noise=0.0, **more):
    values = np.array(rows, float).reshape(len(rows), -1)
    return Identity(values=values, noise=np.full(values.shape[1], noise), **more)


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        (Identity(code="a"), Identity(code="b"), "its code"),
        (Identity(files={"a": "1"}), Identity(files={"a": "2"}), "the file a"),
        (Identity(), Identity(has_relative_tolerance=True), "the tolerance of its equalities"),
        (having(1e9, 1e9 + 5), having(1e9, 1e9 + 5.01), "its value at a test point"),
        (having(1e-30, 2e-30), having(1e-30, 2.00001e-30), "its value at a test point"),
        (having(1e10, 1e10, 3, 4), having(1e10, 1e10, 3, 4.0001), "from 4.0 to 4.0001"),
        (having(1, 2), having(1, np.inf), "from 2.0 to inf"),
        (having([1, 2]), having([1, 3]), "the value of a constraint"),
        (having([1, 2]), having([1, 2, 3]), "the number of its constraints"),
        (having(1, noise=np.nan), having(3, noise=0.01), "far beyond its noise"),
    ],
)
def test_a_change_is_named(old, new, change):
    assert change in describe_change(old, new) and describe_change(new, old)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (Identity(), having(1, code="a", settings={"box": "1"}, files={"a": "1"})),
        (Identity(files={"a": OUTPUT, "b": "1"}), Identity(files={"a": "2", "c": "3"})),
        (having(5, 0, 7), having(5 + 1e-15, 1e-16, 7, 8)),
        (having(1, np.nan, np.inf), having(np.nan, 2, np.inf)),
        (having(1, noise=0.1), having(3)),
        (having(1, noise=np.nan), having(3, noise=np.nan)),
        (Identity(best=BestValue("here", 1, 0)), Identity(best=BestValue("there", 2, 0))),
    ],
)
def test_rounding_noise_failures_and_what_is_unknown_are_no_change(old, new):
    assert describe_change(old, new) == describe_change(new, old) == ""


def test_combining_keeps_the_most_values_and_the_outputs():
    both = combine(having(1, 2, files={"a": OUTPUT}), having(1, files={"a": "1", "b": "2"}))
    assert both.count_values() == 2 and both.files == {"a": OUTPUT, "b": "2"}


def test_an_identity_is_stored_as_strict_json():
    identity = having([1, np.nan], [np.inf, 2], noise=np.nan, best=BestValue("x", np.inf, 0.5))
    text = json.dumps(encode_identities({Place("p", 1, 2): identity}), allow_nan=False)
    read = decode_identities(json.loads(text))[Place("p", 1, 2)]
    assert np.array_equal(read.values, identity.values, equal_nan=True)
    assert read.best == identity.best
    with pytest.raises(ValueError, match="identities is malformed"):
        decode_identities([{"problem": "p"}])


def write_database(number):
    with closing(sqlite3.connect("data")) as database:
        database.execute(f"PRAGMA user_version = {number}")


@pytest.mark.slow
@pytest.mark.parametrize(
    "reading",
    [
        "np.loadtxt('data')",
        "Path(__file__).with_name('data').read_text()",
        "sqlite3.connect('file:data?mode=ro', uri=True).close()",
        "subprocess.run([sys.executable, '-S', '-c', '', '--input=data'])",
    ],
)
def test_a_changed_file_is_refused_although_no_value_shows_it(reading):
    write = write_database if "sqlite" in reading else lambda n: Path("data").write_text(str(n))
    write_problem(f"def p():\n    {reading}\n    return Problem(sum, [0], [1])")
    write(1)
    go()
    journal = Path("r/journal.jsonl").read_bytes()
    write(2)
    with pytest.raises(ValueError, match=r"'p', which has changed since: the file data\. "):
        go(seeds=2)
    assert Path("r/journal.jsonl").read_bytes() == journal


@pytest.mark.slow
def test_a_file_that_joins_those_of_a_folder_is_refused():
    write_problem("[*map(np.loadtxt, Path('posts').glob('*.txt'))]\np = Problem(sum, [0], [1])")
    Path("posts").mkdir()
    Path("posts/1.txt").write_text("1")
    go()
    Path("posts/notes.md").write_text("unread")
    check()
    Path("posts/2.txt").write_text("2")
    with pytest.raises(ValueError, match=r"changed since: its list of files posts/\*\.txt"):
        go()


EQUALITY = "constraints={'type': 'eq', 'fun': sum}"
UNSEEN_CHANGES = {
    "sum, [0], [unseen()]": "its box",
    "sum, [0], [5], start=[unseen()]": "its start",
    "sum, [0], [5], names=[f'x{unseen()}']": "its names",
    f"sum, [0], [5], {EQUALITY}, tolerance=unseen()": "its tolerance",
    "sum, [0], [5], constraints=NonlinearConstraint(sum, 0, unseen())": "its constraints' limits",
    "sum, [0], [5], constraints=lambda x, n=unseen(): x[0] - n": "the value of a constraint",
    "lambda x, n=unseen(): n * (x[0] == 7), [0], [39], integer=True": "its value at a test point",
    "lambda x, n=unseen(): n / 9 + np.random.normal(), [0], [1]": "its value at a test point",
    "lambda x, n=unseen(): n + os.urandom(1)[0] / 1e6, [0], [1]": ".*far beyond its noise",
    "lambda x, n=unseen(): -n if x[0] == 0.5 else 1, [0], [1], start=[0.5]": (
        "its value at the best point, from -1.0 to -2.0"
    ),
    "lambda x: abs(x[0] - 0.5), [0], [1], start=[0.5], "
    "constraints=lambda x, n=unseen(): (x[0] == 0.5) * n - 1.5": "its best point, which is no",
}


@pytest.mark.slow
def test_a_change_that_no_file_shows_is_refused_until_the_user_vouches(monkeypatch):
    monkeypatch.setattr("fombench.benchmarks.campaign.checkup.SECONDS", 60)  # for all 200 points
    write_problem(list_problems(UNSEEN_CHANGES))
    hide(1)
    go()
    check()
    hide(2)
    for number, change in enumerate(UNSEEN_CHANGES.values()):
        with pytest.raises(ValueError, match=f"changed since: {change}"):
            check(f"p.py:p[p{number}]")
    at_best = "p.py:p[p9],p.py:p[p10]"
    run(problems=at_best, same_data=True, **SMALL)
    check(at_best)


@pytest.mark.slow
def test_each_size_and_instance_has_its_own_identity():
    write_problem(
        "def p(ell, instance):\n"
        "    Path(f'{ell}-{instance}').read_text()\n"
        "    return Problem(sum, [0], [1])"
    )
    for name in ("1-0", "1-1", "2-0", "2-1"):
        Path(name).write_text("old")
    go(ell=[1, 2], seeds=2)
    Path("2-1").write_text("new")
    check(ell=[1, 2], seeds=1)
    with pytest.raises(ValueError, match=r"'p' at ℓ = 2, which has changed since: the file 2-1"):
        go(ell=[1, 2], seeds=2)


OUTPUTS = {
    "simulator": """
def f(x):
    program = f"import time; open('out', 'w').write('{x[0]} ' + str(time.time()))"
    subprocess.run([sys.executable, "-S", "-c", program])
    return float(Path("out").read_text().split()[0])
""",
    "cache of the data": """
if not Path("cache").exists():
    Path("cache").write_text(f"{Path('data').read_text()} {time.time()}")
level = float(Path("cache").read_text().split()[0])
def f(x): return level + x[0]
""",
    "cache of values": """
def f(x):
    known = json.loads(Path("cache").read_text()) if Path("cache").exists() else {}
    if str(x) not in known:
        known[str(x)] = x[0] + float(Path("data").read_text())
        Path("cache").write_text(json.dumps(known))
    return known[str(x)]
""",
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", OUTPUTS)
def test_outputs_caches_and_a_move_are_no_change(kind, monkeypatch):
    monkeypatch.setattr("fombench.benchmarks.campaign.checkup.SECONDS", 0)
    monkeypatch.chdir(shutil.copytree(Path.cwd(), Path("first"), ignore=lambda *_: ["first"]))
    write_problem(f"{OUTPUTS[kind]}p = Problem(f, [0], [1])")
    Path("data").write_text("1")
    go()
    go(out="second", seeds=[1])
    monkeypatch.chdir(shutil.copytree(".", "../moved", ignore=shutil.ignore_patterns("cache")))
    go(out="second", seeds=[1, 2])
    assert len(load("r", "second").runs) == 3


@pytest.mark.slow
def test_folders_of_other_data_are_merged_and_compared_only_on_request():
    write_problem("p = Problem(lambda x: x[0] + np.loadtxt('data'), [0], [1])")
    for out, optimizer, level in (("a", "random", 1), ("b", "sobol", 1), ("c", "direct", 2)):
        Path("data").write_text(str(level))
        go(out=out, optimizers=optimizer, seeds=3)
    both = load("a", "b")
    for sources in (("a", "c"), (both, "c")):
        with pytest.raises(ValueError, match=r"changed between them: the file data.*--same-data"):
            load(*sources)
    with pytest.raises(ValueError, match="the file data"):
        diff("a", "c")
    assert len(load(both, "c", same_data=True).runs) == 9
    for name in ("runs.csv", "traces.csv", "manifest.json"):
        shutil.copy(Path("c", name), "a")
    with pytest.raises(ValueError, match=r"do not belong together.*the file data"):
        load("a")


@pytest.mark.slow
def test_a_point_that_crashes_the_check_up_leaves_the_fewest_points():
    write_problem("p = Problem(lambda x: os._exit(1) if x[0] > 0.95 else x[0], [0], [1])")
    (identity,) = decode_identities(go(budget=1).manifest["identities"]).values()
    assert identity.count_values() == 4
