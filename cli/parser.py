"""The commands and their flags."""

import argparse
import re
from typing import Any

FULL = "print every table, even if that takes more than one screen"
CONDITIONS = "each problem under each of these, as in shifted,rotated+noisy; or course"


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib import metadata

        print("fombench", metadata.version("fombench"))
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fombench",
        description="Benchmark global optimizers on the hardness bound of fully online matching.",
        epilog="Exit status: 0 success, 1 failed runs or a rejected certificate, 2 bad input, "
        "130 interrupted.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, summary: str) -> Any:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(module=module)
        # So that -1e3 and -1,2 reach our own checks and are not taken for flags.
        sub._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)
        return sub.add_argument

    _run_flags(command("run", "campaign", "run or resume a campaign, and write its report"))

    add = command("compare", "compare", "rank your optimizer against the published results")
    add(
        "optimizers",
        nargs="+",
        metavar="OPTIMIZER",
        help="as in my.py:search, or LABEL=my.py:search",
    )
    add("--quick", action="store_true", help="for slow optimizers: 100d evaluations, 8 instances")
    _campaign_flags(add, "results/compare")

    add = command("status", "status", "show what a campaign has done and what is left")
    add("folder", metavar="DIR", help="its result folder")
    add("--json", action="store_true", help="print JSON")

    add = command("eval", "problems", "print a problem's true value at a point")
    add("x", nargs="*", metavar="X", help="coordinates, such as λ γ1 γ2")
    add("--problem", default="paper", help="a name or file.py:function (default: paper)")
    add("--ell", help="ℓ, if the number of coordinates does not settle it")
    add("--instance", default="0", metavar="N", help="of a problem that has them (default: 0)")
    add("--points", metavar="FILE", help="a table of points; prints one value per row")

    command("list", "listing", "list the problems, the conditions and the optimizers")
    command("reproduce", "problems", "recompute the paper's table")

    add = command("certify", "proof", "prove the minimum, and write the certificate")
    add("--problem", default="paper", help="paper (default) or staged")
    add("--ell", default="all", metavar="N|all", help="one ℓ, or all at once (default)")
    add("--digits", default="12", help="a width of at most 10^-DIGITS, from 1 to 13 (default: 12)")
    add("--out", metavar="FILE", help="where to write it (default: standard output)")

    add = command("verify", "proof", "check certificates in exact arithmetic")
    add("files", nargs="*", metavar="FILE", help="default: the published certificates")

    add = command("simulate", "game", "play the adversary against an online algorithm")
    add("--problem", default="paper", choices=["paper", "staged"], help="the construction")
    add("--k", default="1", help="vertices on the first level (default: 1)")
    add("--factors", required=True, help="one per further level, as in 3/2,2; staged: t1,g1,t2,…")
    add("--algorithm", default="water-filling", help="water-filling (default), greedy or random")
    add("--seed", default="0", help="for the random algorithm")
    add("--lp", action="store_true", help="also solve the program for the best symmetric reply")
    add("--json", action="store_true", help="print JSON")

    add = command("report", "results", "redo statistics, figures and report.html from the CSVs")
    add("folders", nargs="+", metavar="DIR", help="result folders; several are merged into --out")
    add("--out", metavar="DIR", help="where to write (default: the one folder given)")
    add("--threshold", type=float, help="the largest gap that is a success (default: as stored)")
    add("--pdf", action="store_true", help="save the figures as PDF too")
    add("--full", action="store_true", help=FULL)

    add = command("export", "results", "export results for IOHanalyzer and iohinspector")
    add("folders", nargs="+", metavar="DIR", help="result folders; several are merged")
    add("--format", default="ioh", choices=["ioh"])
    add("--out", metavar="DIR", help="where to write (default: ioh in the first folder)")

    add = command("landscape", "landscape", "measure and draw the built-in problems")
    add("--problem", default="paper", metavar="A,B", help="default: paper")
    add("--condition", metavar="A,B", help=CONDITIONS)
    add("--ell", help="default: 0-3,10")
    add("--instance", default="0", metavar="N", help="under a condition (default: 0)")
    add("--starts", default="100", help="local searches per ℓ (default: 100)")
    add("--out", default="results/my-landscape", metavar="DIR", help="default: %(default)s")
    return parser


def _run_flags(add: Any) -> None:
    names = {"action": "append", "metavar": "A,B"}
    add("campaign", nargs="?", metavar="CAMPAIGN.toml", help="a campaign file; flags override it")
    add("--problem", **names, help="names or file.py:function (default: paper)")
    add("--condition", **names, help=CONDITIONS)
    add("--ell", help="default: 0-3,10")
    add(
        "--optimizer",
        **names,
        help="names, file.py:function or module:function, each with LABEL= before it if you like "
        "(default: basinhopping,differential-evolution,tpe,cma)",
    )
    add("--seeds", metavar="N", help="N for 0 to N-1 (default: 5), or the seeds: 5-9 or 0-4,10")
    add("--budget", help="evaluations per run, as in 500, or per dimension: 100d (default)")
    add("--threshold", type=float, help="the largest gap that is a success (default: 1e-6)")
    add("--dry-run", action="store_true", help="list what would run and what is already there")
    _campaign_flags(add, "results/quick")


def _campaign_flags(add: Any, out: str) -> None:
    add("--out", metavar="DIR", help=f"the result folder (default: {out})")
    add("--jobs", metavar="N", help="worker processes (default: all cores)")
    add("--timeout", type=float, metavar="SECONDS", help="per run (default: none)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    add("--retry-failed", action="store_true", help="run the failed runs again")
    add("--no-report", action="store_true", help="write the CSVs only")
    add("--full", action="store_true", help=FULL)
