"""What to cite. ``fombench cite --format cff`` writes CITATION.cff, and a test keeps them equal."""

import json
from importlib import metadata
from typing import NamedTuple

TITLE = "fombench: a benchmark for global optimizers on the hardness bound of fully online matching"
AUTHOR, YEAR, LICENCE = "The fombench developers", 2026, "MIT"
FORMATS = ("bibtex", "cff")


class Paper(NamedTuple):
    """A paper that fombench's users may want to cite."""

    key: str
    title: str
    authors: tuple[tuple[str, str], ...]  # given names and family name
    year: int
    arxiv: str
    role: str


PAPERS = (
    Paper(
        "eckl2021stronger",
        "A Stronger Impossibility for Fully Online Matching",
        (
            ("Alexander", "Eckl"),
            ("Anja", "Kirschbaum"),
            ("Marilena", "Leichter"),
            ("Kevin", "Schewior"),
        ),
        2021,
        "2102.09432",
        "The source of the construction and of the bound 0.6297.",
    ),
    Paper(
        "tang2022improved",
        "Improved Bounds for Fractional Online Matching Problems",
        (("Zhihao Gavin", "Tang"), ("Yuhao", "Zhang")),
        2022,
        "2202.02948",
        "The source of the bound 0.613.",
    ),
)


def cite(format: str = "bibtex") -> str:
    """References to fombench and to the papers behind it, as ``"bibtex"`` or ``"cff"``."""
    if format not in FORMATS:
        raise ValueError(f"the format must be bibtex or cff, not {format!r}")
    return (_write_bibtex if format == "bibtex" else _write_cff)(metadata.version("fombench"))


def _write_bibtex(version: str) -> str:
    own = {"title": f"{{{TITLE}}}", "author": f"{{{AUTHOR}}}", "year": YEAR}
    entries = [_write_entry("fombench", own | {"note": f"Version {version}"})]
    for paper in PAPERS:
        fields = {
            "title": f"{{{paper.title}}}",
            "author": " and ".join(f"{family}, {given}" for given, family in paper.authors),
            "year": paper.year,
            "howpublished": f"arXiv:{paper.arxiv}",
            "url": f"https://arxiv.org/abs/{paper.arxiv}",
        }
        entries.append(f"% {paper.role}\n{_write_entry(paper.key, fields)}")
    return "\n".join(entries)


def _write_entry(key: str, fields: dict[str, object]) -> str:
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
    return f"@misc{{{key},\n{lines}}}\n"


def _write_cff(version: str) -> str:
    lines = [
        "cff-version: 1.2.0",
        "message: If you use fombench, please cite it with the paper whose bound it is built on.",
        "type: software",
        f"title: {json.dumps(TITLE)}",
        f"version: {version}",
        f"license: {LICENCE}",
        f"authors:\n  - name: {AUTHOR}",
        "references:",
    ]
    for paper in PAPERS:
        lines += ["  - type: article", f"    title: {paper.title}", "    authors:"]
        lines += [f"      - {{ given-names: {a}, family-names: {b} }}" for a, b in paper.authors]
        lines += [f"    year: {paper.year}", f"    url: https://arxiv.org/abs/{paper.arxiv}"]
        lines.append(f"    notes: {paper.role}")
    return "\n".join(lines) + "\n"
