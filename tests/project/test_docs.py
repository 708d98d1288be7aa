"""The manual's examples run, its links lead somewhere, and its figures are the data's."""

import doctest
import importlib
import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from reference import write_reference
from support import ROOT, cell

pytestmark = pytest.mark.slow

PAGES = [
    *sorted(ROOT.glob("*.md")),
    ROOT / "results" / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
]
# A comment above an example says that it is not run, or names the file that it is saved as.
EXAMPLE = re.compile(r"(?:<!-- (.*) -->\n)?^```(sh|python)\n((?s:.*?))^```", re.MULTILINE)


def text(name):
    return (ROOT / name).read_text("utf-8")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(text(p))], ids=lambda p: p.name
)
def test_examples(page, cli, capsys, caplog):
    """They run in this process, since starting Python would take most of their time."""
    for folder in ("examples", "bounds/proof", "results/certificates"):
        shutil.copytree(ROOT / folder, folder)
    printed = []
    for comment, language, code in EXAMPLE.findall(text(page)):
        if comment.startswith("file: "):
            Path(comment.removeprefix("file: ")).write_text(code)
        elif not comment and language == "python":
            cell(code, page.name)
            printed.append(capsys.readouterr().out)
        elif not comment:
            for program, *words in (shlex.split(line, comments=True) for line in code.splitlines()):
                if program == "fombench":
                    done = cli(*words)
                    assert done.status == 0, done.err
                    printed.append(done.out)
                else:
                    printed.append(subprocess.check_output([sys.executable, *words], text=True))
    assert all(printed) and "runs failed" not in caplog.text
    printed = "".join(printed)
    if page.name == "tutorial.md":  # the digits may differ on another processor, but not the story
        story = "It is weak under", "It stalled at", "The new version is better"
        assert all(words in printed and words in text(page) for words in story)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", text(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def list_modules_with_examples():
    """Every module of the source whose text has an example."""
    folders = [file.parent for file in ROOT.glob("*/py.typed") if file.parent.name != "api"]
    files = sorted(file for folder in folders for file in folder.rglob("*.py"))
    names = (file.relative_to(ROOT).with_suffix("").parts for file in files if ">>> " in text(file))
    return ["fombench", *(".".join(["fombench", *n]).removesuffix(".__init__") for n in names)]


@pytest.mark.parametrize("name", list_modules_with_examples())
def test_docstrings(name):
    assert not doctest.testmod(importlib.import_module(name)).failed


def test_the_reference_is_current():
    assert text("docs/reference.md") == write_reference(), "run: python scripts/reference.py"


def test_the_theorem_is_what_the_certificates_say():
    page = text("docs/proof.md").replace("**", "")
    for file in (ROOT / "results" / "certificates").iterdir():
        certificate = json.loads(text(file))
        assert "| {ell} | {lower} | {upper} |".format(**certificate) in page
        if certificate["ell"] == "all":
            assert "[{lower}, {upper}]".format(**certificate) in text("README.md")


def test_the_findings_are_read_from_the_data(capsys):
    runpy.run_path(ROOT / "scripts" / "findings.py", run_name="__main__")
    tables = capsys.readouterr().out.strip().split("\n\n")
    assert len(tables) == 7
    for table in tables:
        assert table in text("docs/findings.md") + text("results/README.md")
    assert tables[0] in text("README.md")
