"""The wheel, the layers, and the names that programs may rely on."""

import ast
import graphlib
import importlib
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from support import ON_WINDOWS, ROOT

import fombench
import fombench.benchmarks
from fombench.system import ENVIRONMENT_PROGRAMS

pytestmark = pytest.mark.slow

PACKAGES = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
FOLDERS = [
    folder for name, folder in PACKAGES["package-dir"].items() if name == f"fombench.{folder}"
]
# From the bottom up. A module may import from the layers below, and from its own.
LAYERS = [
    ["system"],
    ["bounds"],
    ["optimizers"],
    ["benchmarks.common", "benchmarks.usercode"],
    ["benchmarks.execution"],
    [f"benchmarks.{name}" for name in ("storage", "csvs", "journal", "foreign", "legacy")],
    ["benchmarks.analysis"],
    ["benchmarks.text"],
    ["benchmarks.results", "benchmarks.published"],
    ["benchmarks.drawing"],
    ["benchmarks.figures", "benchmarks.report", "benchmarks.exports"],
    ["benchmarks.campaign", "benchmarks.comparison", "benchmarks.monitoring"],
    ["benchmarks"],
    ["cli"],
]
# Statistics and pictures ask a problem's Facts; they know no problem, and no optimizer's code.
NOT_FOR_ANALYSIS = (
    "optimizers.adapter",
    "bounds.catalogue",
    "bounds.paper",
    "bounds.staged",
    "bounds.printed",
    "bounds.proof",
)
# Members of public classes that serve the rest of fombench, and so may be used from any file.
INTERNAL = {"_analysis", "_contents", "_focus", "_origins", "_renamed", "_whole"}
PUBLIC = {
    "bounds": ["Problem", "get_problem", "ratio"],
    "bounds.game": ["Deadline", "Game", "best_reply", "simulate"],
    "bounds.proof": ["certify", "verify"],
    "optimizers": ["Objective", "as_coco", "as_ioh"],
    "benchmarks": [
        "Results",
        "cite",
        "compare",
        "debug",
        "diff",
        "export_coco",
        "export_ioh",
        "load",
        "load_reference",
        "minimize",
        "run",
        "write_report",
    ],
}


def sources(folder):
    files = (ROOT / folder).rglob("*")
    return [f.relative_to(ROOT) for f in files if f.is_file() and "__pycache__" not in f.parts]


def test_the_wheel_is_complete_and_runs_elsewhere():
    for folder in (*FOLDERS, "api"):
        shutil.copytree(ROOT / folder, Path("source", folder))
    for folder in ("applied", "bbob", "certificates", "hard", "reference", "robustness"):
        derived = shutil.ignore_patterns("figures", "*.html")
        shutil.copytree(ROOT / "results" / folder, Path("source/results", folder), ignore=derived)
    shutil.copy(ROOT / "results" / "__init__.py", "source/results")
    shutil.copytree(ROOT / "tests" / "data" / "format-2", "source/results/quick")  # a user's own
    for name in ("pyproject.toml", "README.md", "LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / name, "source")
    pip, offline = [sys.executable, "-m", "pip", "--quiet"], ["--no-deps", "--no-index"]
    subprocess.check_call([*pip, "wheel", *offline, "--no-build-isolation", "./source"])
    shutil.rmtree("source")
    (wheel,) = Path().glob("*.whl")
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name}
    published = {name.split("/")[2] for name in packed if name.startswith("fombench/published/")}
    assert published == {
        "__init__.py",
        "applied",
        "bbob",
        "certificates",
        "hard",
        "reference",
        "robustness",
    }
    code = {name for name in packed if not name.startswith("fombench/published/")}
    expected = {f"fombench/{file.as_posix()}" for folder in FOLDERS for file in sources(folder)}
    assert code == expected | {f"fombench/{file.name}" for file in sources("api")}
    assert wheel.stat().st_size <= 27_000_000

    venv.create("env", symlinks=not ON_WINDOWS)
    python, program = (Path("env", ENVIRONMENT_PROGRAMS, name) for name in ("python", "fombench"))
    subprocess.check_call([*pip, "--python", "env", "install", *offline, wheel])
    # The dependencies come from here; a path in a .pth file does not bring the editable install.
    (site,) = Path("env").rglob("site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    where = "import fombench.bounds as b; print(b.__file__)"
    assert str(site) in subprocess.check_output([python, "-c", where], text=True)
    cff = subprocess.check_output([program, "cite", "--format", "cff"], text=True)
    assert cff == (ROOT / "CITATION.cff").read_text("utf-8")
    shutil.copy(ROOT / "examples" / "my_optimizer.py", "my.py")
    line = "compare my.py:one_plus_one --quick --figures headline"
    out = subprocess.check_output([program, *line.split()], text=True, stderr=subprocess.STDOUT)
    assert len(out.splitlines()) <= 45 and re.search(r"one_plus_one reaches .* rank \d+ of 23", out)
    assert "one_plus_one reaches" in Path("results/compare/report.html").read_text("utf-8")
    for course in ("--course=hard", "--course=applied"):
        ranking = subprocess.check_output([program, "compare", "recommended", course], text=True)
        assert "of 19" in " ".join(ranking.split())
    assert "cff-version" in subprocess.check_output([program, "cite", "--format=cff"], text=True)
    verified = subprocess.check_output([program, "verify"], text=True)
    assert verified.count("over all ell") == 2


def imports(file):
    """The modules of ours that a file imports, by their names below ``fombench``."""
    for node in ast.walk(ast.parse((ROOT / file).read_text("utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("fombench") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not (node.module or "").startswith("fombench")
            if node.level:
                base = [*file.parts[: -node.level], *filter(None, [node.module])]
                yield from (".".join([*base, alias.name]) for alias in node.names)


def layer(module):
    """The height and the name of the innermost unit that holds a module."""
    units = [
        (n, u) for n, units in enumerate(LAYERS) for u in units if f"{module}.".startswith(f"{u}.")
    ]
    return max(units, key=lambda unit: len(unit[1]))


@pytest.mark.parametrize("folder", FOLDERS)
def test_layers(folder):
    for file in (file for file in sources(folder) if file.suffix == ".py"):
        height, unit = layer(".".join(file.with_suffix("").parts))
        assert unit != "benchmarks" or file.name == "__init__.py", f"{file} is in no layer"
        for module in imports(file):
            assert layer(module)[0] <= height, f"{file} imports {module}"
            is_general = unit.endswith(("analysis", "text", "figures", "report"))
            if is_general and file.name != "end_points.py":  # that is the map of the paper's bound
                assert not module.startswith(NOT_FOR_ANALYSIS), f"{file} imports {module}"


def test_benchmarks_has_two_levels_and_few_loose_files():
    depths = [len(file.parts) for file in sources("benchmarks") if file.suffix == ".py"]
    assert max(depths) == 3 and depths.count(2) <= 3


def test_no_imports_form_a_circle():
    """Imports inside functions count too."""
    files = [file for folder in FOLDERS for file in sources(folder) if file.suffix == ".py"]
    modules = {".".join(f.with_suffix("").parts).removesuffix(".__init__"): f for f in files}
    needs = {
        name: {m if m in modules else m.rpartition(".")[0] for m in imports(file)}
        for name, file in modules.items()
    }
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(modules)


def test_one_file_imports_the_readers_of_old_formats():
    files = [file for file in sources("benchmarks") if file.suffix == ".py"]
    outside = [file for file in files if "legacy" not in file.parts]
    users = [file.name for file in outside if any(".legacy" in each for each in imports(file))]
    assert users == ["folder.py"]


def test_private_attributes_stay_in_their_file():
    """Adapters and the parser are exempt: they work around their libraries."""
    for file in (f for folder in FOLDERS for f in sources(folder) if f.suffix == ".py"):
        text = (ROOT / file).read_text("utf-8")
        own = set(re.findall(r"(?:self\.|def )(_\w+)", text)) | {"_asdict", "_fields", "_replace"}
        used = {n.attr for n in ast.walk(ast.parse(text)) if isinstance(n, ast.Attribute)}
        foreign = {name for name in used - own - INTERNAL if re.match("_[a-z]", name)}
        assert not foreign or "adapters" in file.parts or file.name == "parser.py", (file, foreign)


def test_only_one_package_asks_which_system_it_is_on():
    asks = re.compile(
        r"os\.name|sys\.platform|hasattr\(os,|import (fcntl|msvcrt|resource)\b|shlex\.join"
    )
    files = [file for folder in FOLDERS if folder != "system" for file in sources(folder)]
    for file in ["start.py", *files]:
        assert not asks.search((ROOT / file).read_text("utf-8")), file


def test_the_front_door_imports_nothing_heavy():
    code = "import sys, fombench; print(fombench.__version__, 'numpy' in sys.modules)"
    printed = subprocess.check_output([sys.executable, "-P", "-c", code], text=True)
    assert printed.split() == [metadata.version("fombench"), "False"]
    assert fombench.run is fombench.benchmarks.run and fombench.Problem is fombench.bounds.Problem
    assert all(getattr(fombench, name) for name in dir(fombench)) and len(dir(fombench)) == 14
    assert not hasattr(fombench, "nonsense")


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names(name):
    module = importlib.import_module(f"fombench.{name}")
    assert module.__all__ == PUBLIC[name]
    assert all(callable(getattr(module, attribute)) for attribute in PUBLIC[name])


def test_the_package_lists_its_public_names():
    assert dir(fombench.benchmarks) == fombench.benchmarks.__all__
