"""The wheel, the layers, and the names that programs may rely on."""

import ast
import importlib
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from support import ROOT

MAY_IMPORT = {
    "bounds": set(),
    "optimizers": set(),
    "benchmarks": {"bounds", "optimizers"},
    "cli": {"bounds", "optimizers", "benchmarks"},
}
PUBLIC = {
    "bounds": ["Problem", "get_problem", "ratio"],
    "bounds.game": ["Deadline", "Game", "best_reply", "simulate"],
    "bounds.proof": ["certify", "verify"],
    "optimizers": ["Objective", "as_coco", "as_ioh"],
    "benchmarks": ["Results", "export_ioh", "load", "run", "write_report"],
}


def sources(folder):
    files = (ROOT / folder).rglob("*")
    return [f.relative_to(ROOT) for f in files if f.is_file() and "__pycache__" not in f.parts]


def test_the_wheel_is_complete_and_runs_elsewhere():
    for folder in MAY_IMPORT:
        shutil.copytree(ROOT / folder, Path("source", folder))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, "source")
    pip, offline = [sys.executable, "-m", "pip", "--quiet"], ["--no-deps", "--no-index"]
    subprocess.check_call([*pip, "wheel", *offline, "--no-build-isolation", "./source"])
    shutil.rmtree("source")
    (wheel,) = Path().glob("*.whl")
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name}
    assert packed == {f"fombench/{file}" for folder in MAY_IMPORT for file in sources(folder)}

    venv.create("env", symlinks=True)
    subprocess.check_call([*pip, "--python", "env/bin/python", "install", *offline, wheel])
    # The dependencies come from here; a path in a .pth file does not bring the editable install.
    (site,) = Path("env").glob("lib/*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    where = "import fombench.bounds as b; print(b.__file__)"
    assert str(site) in subprocess.check_output(["env/bin/python", "-c", where], text=True)
    line = "env/bin/fombench run --ell 1 --seeds 1 --budget 10 --optimizer random"
    assert "infimum lies in" in subprocess.check_output(line.split(), text=True)
    assert Path("results/quick/report.html").exists()


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_layers(folder):
    imported = {
        node.module.partition(".")[0]
        for file in sources(folder)
        if file.suffix == ".py"
        for node in ast.walk(ast.parse((ROOT / file).read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.level == len(file.parts)
    }
    assert imported == MAY_IMPORT[folder]


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names(name):
    module = importlib.import_module(f"fombench.{name}")
    assert module.__all__ == PUBLIC[name]
    assert all(callable(getattr(module, attribute)) for attribute in PUBLIC[name])
