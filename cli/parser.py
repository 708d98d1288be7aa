"""The commands and their flags."""

import argparse
import re
from typing import Any

from ..benchmarks.common.courses import COURSES
from .help import EXIT_STATUS, describe_command, write_overview

FULL = "print every table, with all its rows"
CONDITIONS = (
    "each problem under each of these, as in shifted,rotated+noisy. course is the course's ten, "
    "and hard is the hard course's nine"
)
OPTIONS = 'options go in brackets, as in "cma[popsize=8]", and so do grids: "cma[popsize=[8,16]]"'
BUDGET = "evaluations per run, as in 500, or per dimension: 100d (default)"
ONLY = (
    'only these optimizers, published ones too, each renamed if you like: "Mine=v7,cma". The '
    "folder keeps this choice, and that of --mine, --budget and --dimension, until --only all"
)
SAME_DATA = "go on although the data or the settings of one of your problems have changed"
FIGURES = "headline draws only the ranking's curves and matrix, which is quicker (default: all)"


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib import metadata

        print("fombench", metadata.version("fombench"))
        parser.exit()


class _AddsUp(argparse.Action):
    """A list with commas. A repeated flag adds to it."""

    def __call__(self, _: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        given = vars(namespace).setdefault("lists_given", set())
        earlier = [getattr(namespace, self.dest)] if self.dest in given else []
        given.add(self.dest)
        setattr(namespace, self.dest, ",".join([*earlier, value]))


class _Seeds(argparse.Action):
    """``--seed 3`` is seed 3, and ``--seeds 3`` is the first three.

    Repeated lists add up. A count is no list, so of two counts the last one holds.
    """

    def __call__(self, _: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if flag == "--seed" and value.isdecimal():
            value = f"{value}-{value}"
        parts = namespace.seeds, value
        if namespace.seeds is not None and not all(map(str.isdecimal, parts)):
            value = ",".join(f"0-{int(p) - 1}" if p.isdecimal() and int(p) else p for p in parts)
        namespace.seeds = value


LIST = {"action": _AddsUp, "metavar": "A,B"}


def _make_parser(make: Any, name: str, **texts: str) -> argparse.ArgumentParser:
    """One that keeps the lines of its texts, and spends none on the flag for help."""
    layout = argparse.RawDescriptionHelpFormatter
    parser: argparse.ArgumentParser = make(
        name, formatter_class=layout, allow_abbrev=False, add_help=False, **texts
    )
    parser.add_argument("-h", "--help", action="help", help=argparse.SUPPRESS)
    return parser


def build_parser() -> argparse.ArgumentParser:
    """The parser for all commands. It sets ``module`` to the file that has the command."""
    parser = _make_parser(
        argparse.ArgumentParser,
        "fombench",
        usage="fombench [-h] [--version] COMMAND ...",
        description=write_overview(),
        epilog=EXIT_STATUS,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help=argparse.SUPPRESS)
    commands = parser.add_subparsers(
        prog="fombench", dest="command", required=True, metavar="COMMAND", help=argparse.SUPPRESS
    )

    def add_command(name: str, module: str) -> Any:
        sub = _make_parser(commands.add_parser, name, description=describe_command(name))
        sub.set_defaults(module=module, flags=sub._option_string_actions)
        # So that -1e3 and -1,2 reach our own checks and are not taken for flags.
        sub._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)
        return sub.add_argument

    _add_run_flags(add_command("run", "campaign"))

    _add_compare_flags(add_command("compare", "compare"))

    add = add_command("debug", "debug")
    add("optimizer", metavar="OPTIMIZER", help='as in my.py:search or "my.py:search[step=0.1]"')
    add("--problem", default="paper", help="as in paper+rotated (default: paper)")
    add("--condition", help="a condition to add to the problem")
    add("--ell", default="3", help="the size ℓ (default: 3)")
    add("--dimension", help="the size of a function of BBOB or CEC")
    add("--seed", default="0", help="the run's seed (default: 0)")
    add("--budget", default="100d", help=BUDGET)
    add("--points", metavar="FILE", help="write every evaluation to this CSV file")
    add("--figure", metavar="FILE", help="draw the gap beside the published runs', as SVG or PDF")

    add = add_command("diff", "diff")
    add("old", metavar="OLD", help="the old version's result folder, or one that has both")
    add(
        "new",
        nargs="?",
        metavar="NEW",
        help="the new version's; the exit status is 3 if it is worse",
    )
    add("--old", dest="old_label", metavar="LABEL", help="the old version's label")
    add("--new", dest="new_label", metavar="LABEL", help="the new version's label")
    add("--same-data", action="store_true", help=SAME_DATA)
    add("--json", action="store_true", help="print JSON")

    add = add_command("status", "status")
    add("folder", metavar="DIR", help="its result folder")
    add("--json", action="store_true", help="print JSON")

    add = add_command("eval", "evaluate")
    add("x", nargs="*", metavar="X", help="coordinates, such as λ γ1 γ2")
    add("--problem", default="paper", help="a name or file.py:function (default: paper)")
    add("--ell", help="ℓ, if the number of coordinates does not settle it")
    add("--instance", default="0", metavar="N", help="of a problem that has them (default: 0)")
    add("--points", metavar="FILE", help="a table of points; prints one value per row")

    add_command("list", "listing")
    add = add_command("cite", "listing")
    add("folder", nargs="?", metavar="DIR", help="also cite what this result folder has used")
    add("--format", default="bibtex", choices=["bibtex", "cff"], help="(default: bibtex)")
    add = add_command("reproduce", "reproduce")
    add("--ell", "--ells", **LIST, help="the sizes ℓ (default: those that the paper prints)")
    add("--out", metavar="FILE", help="also write the table to this CSV file")

    add = add_command("certify", "proof")
    add("--problem", default="paper", help="paper (default) or staged")
    add("--ell", default="all", metavar="N|all", help="one ℓ, or all at once (default)")
    add("--digits", default="12", help="a width of at most 10^-DIGITS, from 1 to 13 (default: 12)")
    add("--out", metavar="FILE", help="where to write it (default: standard output)")

    add = add_command("verify", "proof")
    add("files", nargs="*", metavar="FILE", help="default: the published certificates")

    add = add_command("simulate", "game")
    add("--problem", default="paper", choices=["paper", "staged"], help="the construction")
    add("--k", default="1", help="vertices on the first level (default: 1)")
    add(
        "--factors",
        **LIST,
        required=True,
        help="one per further level, as in 3/2,2; staged: t1,g1,t2,…",
    )
    add("--algorithm", default="water-filling", help="water-filling (default), greedy or random")
    add("--seed", default="0", help="for the random algorithm")
    add("--lp", action="store_true", help="also solve the program for the best symmetric reply")
    add("--json", action="store_true", help="print JSON")

    add = add_command("report", "results")
    add(
        "folders",
        nargs="+",
        metavar="DIR",
        help="result folders, or data of COCO or ioh; several result folders are merged into --out",
    )
    add("--out", metavar="DIR", help="where to write (default: the one folder given)")
    add("--threshold", type=float, help="the largest gap that is a success (default: as stored)")
    add("--only", **LIST, help=ONLY)
    add("--mine", metavar="LABEL", help="your optimizer (default: the first of --only, or yours)")
    add("--budget", help="rank at this budget, as in 1000d (default: those of your runs)")
    add("--dimension", "--dimensions", **LIST, help="rank in these (default: those of your runs)")
    add("--same-data", action="store_true", help=SAME_DATA)
    _add_report_flags(add)

    add = add_command("export", "results")
    add("folders", nargs="+", metavar="DIR", help="result folders; several are merged")
    add(
        "--format",
        default="ioh",
        choices=["ioh", "coco"],
        help="IOHprofiler's (default), or COCO's for runs on BBOB",
    )
    add("--only", **LIST, help=ONLY)
    add("--out", metavar="DIR", help="where to write (default: ioh or coco in the first folder)")

    add = add_command("landscape", "landscape")
    add("--problem", "--problems", **LIST, default="paper", help="built-in names (default: paper)")
    add("--condition", "--conditions", **LIST, help=CONDITIONS)
    add("--ell", "--ells", **LIST, help="the sizes ℓ (default: 0-3,10)")
    add("--instance", default="0", metavar="N", help="under a condition (default: 0)")
    add("--starts", default="100", help="local searches per ℓ (default: 100)")
    add(
        "--out",
        default="results/my-landscape",
        metavar="DIR",
        help="where to write (default: %(default)s)",
    )
    return parser


def _add_run_flags(add: Any) -> None:
    """A flag that is a setting is stored under its name in ``Settings``, and defaults to None."""
    add("campaign", nargs="?", metavar="CAMPAIGN.toml", help="a campaign file; flags override it")
    add(
        "--problem",
        "--problems",
        **LIST,
        dest="problems",
        help="names, a set such as bbob, or file.py:NAME of a Problem, a list or dict of them, "
        "or an Optuna objective (default: paper)",
    )
    add("--condition", "--conditions", **LIST, dest="conditions", help=CONDITIONS)
    add("--ell", "--ells", **LIST, help="the sizes ℓ (default: 0-3,10)")
    add("--dimension", "--dimensions", **LIST, help="of bbob (default: 5,20) and CEC (default: 10)")
    add(
        "--optimizer",
        "--optimizers",
        **LIST,
        dest="optimizers",
        help="names, recommended, file.py:function or module:function, each with LABEL= before it "
        f"if you like; "
        f"{OPTIONS} (default: basinhopping,differential-evolution,tpe,cma)",
    )
    seeds = {"action": _Seeds, "dest": "seeds", "metavar": "N"}
    add("--seeds", **seeds, help="N for 0 to N-1 (default: 5), or the seeds: 5-9 or 0-4,10")
    add("--seed", **seeds, help="this one seed")
    add("--budget", help=BUDGET)
    add("--threshold", type=float, help="the largest gap that is a success (default: 1e-6)")
    add("--dry-run", action="store_true", help="list what would run and what is already there")
    add("--same-data", action="store_true", help=SAME_DATA)
    _add_campaign_flags(add, "results/quick")


def _add_compare_flags(add: Any) -> None:
    add(
        "optimizers",
        nargs="*",
        metavar="OPTIMIZER",
        help=f"as in my.py:search or LABEL=my.py:search; {OPTIONS}. A published optimizer is "
        "highlighted, and not run. With none, the published ranking is printed",
    )
    courses = ", ".join(f"{each.name} ({each.summary})" for each in COURSES.values())
    add("--course", metavar="NAME", help=f"where to rank: {courses}")
    add("--quick", action="store_true", help="for slow optimizers: 100d, at most 8 seeds")
    add("--json", action="store_true", help="print JSON")
    # A course fixes these. They are taken only to print the `run` command that has them.
    add("--budget", help=argparse.SUPPRESS)
    add("--seeds", "--seed", action=_Seeds, help=argparse.SUPPRESS)
    add("--dimension", "--dimensions", **LIST, help=argparse.SUPPRESS)
    _add_campaign_flags(add, "results/compare, or as in results/compare-bbob")


def _add_campaign_flags(add: Any, out: str) -> None:
    add("--out", metavar="DIR", help=f"the result folder (default: {out})")
    add("--jobs", metavar="N", help="worker processes (default: the cores, divided by --threads)")
    add("--threads", metavar="N", help="for each worker's numerical libraries (default: 1)")
    add("--timeout", type=float, metavar="SECONDS", help="per run (default: none)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    add("--retry-failed", action="store_const", const=True, help="run the failed runs again")
    add(
        "--keep-evaluations",
        action=argparse.BooleanOptionalAction,
        help="store every evaluation (default: if one takes 10 ms)",
    )
    add("--no-report", action="store_const", const=False, dest="report", help="write the CSVs only")
    _add_report_flags(add)


def _add_report_flags(add: Any) -> None:
    add("--pdf", action="store_true", help="save the figures as PDF too")
    add("--figures", default="all", choices=["all", "headline"], help=FIGURES)
    add("--full", action="store_true", help=FULL)
