"""``fombench list`` and ``cite``."""

import dataclasses
from argparse import Namespace
from pathlib import Path

from ..benchmarks.common.courses import RECOMMENDED, locate_published, read_shortlist
from ..benchmarks.exports.citation import cite
from ..benchmarks.usercode.code import list_entry_points
from ..bounds.catalogue import FAMILIES
from ..bounds.conditions import CONDITIONS, GROUPS
from ..bounds.sets import SETS
from ..bounds.sets.description import ProblemSet
from ..optimizers.adapter import Adapter
from ..optimizers.registry import BUILT_IN, CATALOGUES, DEFAULT, list_told
from ..system import explain_how_to_install
from .terminal import print_table


def list_command(_: Namespace) -> int:
    """Print the problems, the conditions and the optimizers."""
    print("Problems")
    print_table(
        [(f.name, f"ℓ = {f.ells[0]}-{f.ells[-1]}", f.summary) for f in FAMILIES.values()]
        + _list_plugins("problems")
    )
    for problem_set in SETS.values():
        _print_set(problem_set)
    print("\nConditions (as in paper+rotated+noisy, or with --condition)")
    print_table([(name, condition.summary) for name, condition in CONDITIONS.items()])
    for group, members in GROUPS.items():
        print(f"  --condition {group} runs these {len(members)}:\n  {', '.join(members)}")
    print("\nOptimizers (* runs by default)")
    rows = []
    for name, adapter in BUILT_IN.items():
        state = "installed" if adapter.installed else "missing"
        rows.append((f"{name} *" if name in DEFAULT else name, state, adapter.summary))
        if not adapter.installed:
            rows.append(("", "", f"  to get it, {adapter.install_hint}"))
        if options := _list_options(adapter):
            rows.append(("", "", f"  options: {options}"))
    rows += [(f"{prefix}:NAME", "", entry.summary) for prefix, entry in CATALOGUES.items()]
    rows.append((RECOMMENDED, "", f"the shortlist: {', '.join(read_shortlist())}"))
    print_table(rows + _list_plugins("optimizers"))
    told = ", ".join(list_told())
    print(f"\nThese are told a problem's constraints: {told}")
    print("The others get one number, by which any infeasible point is worse than a feasible one.")
    print("\nYour own optimizer or problem: file.py:function or module:function")
    print('Options go in brackets: "cma[popsize=8]", or for a grid "cma[popsize=[8,16]]"')
    print(f"Published results, campaign files and certificates: {locate_published()}")
    return 0


def cite_command(arguments: Namespace) -> int:
    """Print how to cite fombench, and what a result folder has used."""
    results = None
    if arguments.folder is not None:
        from ..benchmarks.comparison.shown import load_shown  # slow to import

        results = load_shown(Path(arguments.folder))
    print(cite(arguments.format, results), end="")
    return 0


def _print_set(problem_set: ProblemSet) -> None:
    """Print a set's groups if it has any, and else its members."""
    print(f"\n--problem {problem_set.name} (problems {problem_set.credit})")
    rows = []
    for group in problem_set.groups:
        names = [problem_set.name_member(m) for m in problem_set.members if m.group == group]
        rows.append((names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}", group))
    print_table(
        rows
        or [
            (problem_set.name_member(member), f"{member.dimension} dimensions", member.summary)
            for member in problem_set.members
        ]
    )
    if problem_set.dimensions:
        print(f"  --dimension takes {', '.join(map(str, problem_set.dimensions))}")
    if not problem_set.installed:
        print(f"  They need {problem_set.package}; {explain_how_to_install(problem_set.package)}")


def _list_options(adapter: Adapter) -> str:
    if not dataclasses.is_dataclass(adapter.options):
        return "those of the sampler's constructor"
    return ", ".join(field.name for field in dataclasses.fields(adapter.options))


def _list_plugins(kind: str) -> list[tuple[str, str, str]]:
    return [(name, "plug-in", point.value) for name, point in list_entry_points(kind).items()]
