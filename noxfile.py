"""The project's checks. ``python3 start.py test`` runs lint, types and tests."""

import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import nox

FOLDERS = ("system", "bounds", "optimizers", "benchmarks", "cli")
SLOW = (
    "adapter_promises", "box", "campaign", "cli", "cluster", "compare", "damage", "debug", "diff",
    "docs", "faults", "files", "habits", "landscape", "notebooks", "optimizers", "own_problems",
    "package", "real_functions", "recipes", "report", "stored_data", "unfinished", "units",
    "user_code",
)  # fmt: skip
PREPARED = all(map(find_spec, ("fombench", "pytest", "ruff", "mypy")))

nox.options.sessions = ["lint", "types", "tests"]
nox.options.default_venv_backend = "none" if PREPARED else "venv"
nox.options.reuse_venv = "yes"


def tool(session, *arguments, **options):
    """Run a module in the development environment, making one if nox is not in it."""
    if not PREPARED:
        session.install("--editable", ".[dev]", "--constraint", "constraints.txt")
    session.run(sys.executable if PREPARED else "python", "-P", "-m", *arguments, **options)


@nox.session
def lint(session):
    tool(session, "ruff", "check", ".")
    tool(session, "ruff", "format", "--check", ".")


@nox.session
def types(session):
    # mypy does not know setuptools' package-dir, so it gets the layout of the installed package.
    with tempfile.TemporaryDirectory() as root:
        for folder in FOLDERS:
            shutil.copytree(folder, Path(root, "fombench", folder))
        packages = [f"--package=fombench.{folder}" for folder in FOLDERS]
        tool(session, "mypy", *packages, env={"MYPYPATH": root})


def pytest(session, *arguments):
    # The tests start hundreds of processes, which should not each compile the source.
    cached = {"PYTHONDONTWRITEBYTECODE": ""}
    tool(session, "pytest", "--numprocesses=2", "--dist=loadfile", *arguments, env=cached)


@nox.session
def tests(session):
    pytest(session, *session.posargs)


@nox.session
def quick(session):
    """Without the test files that mostly wait for processes, libraries or a browser."""
    pytest(session, *(f"--ignore=tests/test_{name}.py" for name in SLOW), *session.posargs)


@nox.session
def speed(session):
    tool(session, "pytest", "speed", "--benchmark-columns=min,median,rounds", *session.posargs)


@nox.session
def sweep(session):
    """Every optimizer that we offer, whole catalogues included."""
    tool(session, "fairness", *session.posargs, env={"PYTHONPATH": "tests"})
    tool(session, "sweep", *session.posargs, env={"PYTHONPATH": "tests"})


@nox.session
def kills(session):
    """A hundred kills at random moments, with a reader polling throughout."""
    tool(session, "kills", *session.posargs, env={"PYTHONPATH": "tests"})


@nox.session
def bbob(session):
    """The published optimizers on BBOB, to see how far our ranking carries over."""
    tool(session, "bbob", *session.posargs, env={"PYTHONPATH": "scripts"})


@nox.session(venv_backend="venv")
def windows(session):
    """The tests on CPython for Windows under Wine. With `-- kills`, the kill test there."""
    session.install("uv")
    session.run("python", "scripts/windows.py", *session.posargs)
