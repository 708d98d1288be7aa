"""What to cite: fombench itself, and the entries of references.bib that some runs need."""

import os
import re
from fnmatch import fnmatchcase
from importlib import metadata, resources
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ..results import Results

OWN_ENTRY = """\
@misc{fombench,
  title = {{fombench: a benchmark suite for global optimizers}},
  author = {{The fombench developers}},
  year = {2026},
  note = {Version %s},
}
"""
CFF = "licenses/CITATION.cff"  # within the installed package's metadata
BOUND = "bound"  # the subject of the papers behind fombench's own problems
FORMATS = ("bibtex", "cff")
OWN_METHODS = ("random", "coordinate-search")  # written for fombench, so its entry covers them


class Reference(NamedTuple):
    """An entry of references.bib."""

    subjects: list[str]  # patterns for what it is cited for
    bibtex: str

    def covers(self, subject: str) -> bool:
        return any(fnmatchcase(_spell(subject), _spell(pattern)) for pattern in self.subjects)


def _spell(subject: str) -> str:
    """One spelling for all that ``run`` accepts: optuna:tpe and optuna:TPESampler are the same."""
    return subject.lower().removesuffix("sampler")


def cite(format: str = "bibtex", folder: "str | os.PathLike[str] | Results | None" = None) -> str:
    """References to fombench and to the papers behind it, as ``"bibtex"`` or ``"cff"``.

    With a result ``folder``, or with ``Results``, they are the references for fombench and for the
    problems, methods and libraries of those runs. A closing comment names the optimizers for whose
    method fombench has no reference.
    """
    if format not in FORMATS:
        raise ValueError(f"the format must be bibtex or cff, not {format!r}")
    if format == "cff":
        if folder is not None:
            raise ValueError("the format cff describes fombench alone; use bibtex for a folder")
        return _read_cff()
    if folder is None:
        entries = [each.bibtex for each in read_references() if each.covers(BOUND)]
    else:
        from ..results import load_quietly  # slow to import

        entries = _write_references(load_quietly(folder))
    return "\n".join([OWN_ENTRY % metadata.version("fombench"), *entries])


def _read_cff() -> str:
    text = metadata.distribution("fombench").read_text(CFF)
    if text is None:
        raise ValueError("this installation lacks CITATION.cff; install fombench again")
    return text


def read_references() -> list[Reference]:
    """The entries of references.bib, in its order: problems, methods and libraries."""
    text = resources.files(__package__).joinpath("references.bib").read_text("utf-8")
    found = re.findall(r"^% for: (.*)\n% checked against: .+\n((?:.+\n)+)", text, re.MULTILINE)
    return [Reference(subjects.split(), bibtex) for subjects, bibtex in found]


def _write_references(results: "Results") -> list[str]:
    """The entries that the runs need, each under a comment on what needs it."""
    references = read_references()
    methods = _find_methods(results)
    needs = _list_needs_of_problems(results)
    for label, name in methods.items():
        needs += [(subject, label) for subject in _list_subjects_of_method(name)]
    runs = results.runs
    if "violation" in runs:
        for label in sorted(runs.loc[runs["violation"].notna(), "optimizer"].unique()):
            needs.append((f"constrained:{methods[label]}", label))
    needs.append(("library:numpy", "all runs"))
    entries = []
    for reference in references:
        users = dict.fromkeys(user for subject, user in needs if reference.covers(subject))
        if users:
            entries.append(_write_comment(f"For {', '.join(users)}.") + reference.bibtex)
    uncited = [
        label
        for label, name in methods.items()
        if name not in OWN_METHODS and not any(each.covers(name) for each in references)
    ]
    if uncited:
        entries.append(_write_comment(f"No reference for the method of: {', '.join(uncited)}."))
    return entries


def _list_needs_of_problems(results: "Results") -> list[tuple[str, str]]:
    """Pairs of a subject of references.bib, and the set of problems that needs it."""
    from ..storage.facts import choose_facts  # slow to import

    needs = []
    facts_of = choose_facts(results.runs)
    for name in results.runs["problem"].unique():
        if facts_of(name).certain:
            needs.append((BOUND, "the problems of the bound"))
        problem_set = facts_of(name).problem_set
        if problem_set:
            user = f"the problems of {problem_set.title}"
            needs += [(f"set:{problem_set.name}", user), (f"library:{problem_set.package}", user)]
    return needs


def _find_methods(results: "Results") -> dict[str, str]:
    """By label, the name of the built-in optimizer that ran; empty for any other."""
    from ...optimizers.registry import is_registered
    from ..common.records import FOREIGN

    known = results.manifest.get("optimizers", {})
    methods = {}
    for label, code in results.runs.groupby("optimizer")["optimizer_hash"].first().items():
        name = str(known.get(label, {}).get("name", label)).partition("[")[0]
        name = name.replace("optuna.samplers:", "optuna:")
        # Another tool's algorithm may have the name of one of ours.
        methods[str(label)] = name if is_registered(name) and code != FOREIGN else ""
    return methods


def _list_subjects_of_method(name: str) -> list[str]:
    """The optimizer's own name, and the libraries that it runs on. They need not be installed."""
    from ...optimizers.registry import BUILT_IN

    modules = BUILT_IN[name].modules if name in BUILT_IN else [name.partition(":")[0]]
    return [name, *(f"library:{module.partition('.')[0]}" for module in modules)]


def _write_comment(text: str) -> str:
    """BibTeX starts an entry at any @, even in a comment, so a label must not bring one."""
    return f"% {' '.join(text.replace('@', '(at)').split())}\n"
