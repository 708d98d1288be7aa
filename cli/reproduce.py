"""``fombench reproduce``."""

from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

from ..benchmarks.common.settings import parse_ells
from ..bounds import printed
from ..bounds.catalogue import BuiltinProblem
from ..bounds.paper import PAPER
from .terminal import print_table

RATIO = "ratio"


class Quantity(NamedTuple):
    """The minimum at one ℓ, or one of the factors that give it."""

    ell: int
    name: str
    computed: float
    printed: str  # the paper's digits; empty if its table lacks this quantity

    def round_as_printed(self) -> str:
        decimals = len(self.printed.partition(".")[2])
        return f"{self.computed:.{decimals}f}"

    def compare(self) -> str:
        """Whether the computed value has the paper's digits, in words."""
        if not self.printed:
            return ""
        if self.round_as_printed() == self.printed:
            return "agrees"
        return f"differs: rounds to {self.round_as_printed()}"


def reproduce_command(arguments: Namespace) -> int:
    """Print the minimum and the best factors at each ℓ, beside those in the paper's table."""
    ells = list(printed.TABLE) if arguments.ell is None else parse_ells(arguments.ell)
    quantities = [quantity for ell in ells for quantity in _list_quantities(ell)]
    if arguments.out:
        _write_quantities(quantities, Path(arguments.out))
    rows: list[tuple[object, ...]] = [("ℓ", "", "computed", "printed in the paper", "")]
    for each in quantities:
        if each.name == RATIO:
            rows.append((each.ell, RATIO, f"{each.computed:.15f}", each.printed, each.compare()))
        else:
            rows.append(("", each.name, f"{each.computed:.9f}", each.printed, each.compare()))
    print_table(rows)
    return 0


def _list_quantities(ell: int) -> list[Quantity]:
    problem = BuiltinProblem(PAPER, ell)
    names = [RATIO, *PAPER.names(ell)]
    values = [problem.optimum, *problem.minimiser.tolist()]
    ratio, lam, last_gammas = printed.TABLE.get(ell, ("", "", ()))
    texts = [ratio, lam, *[""] * (ell - len(last_gammas)), *last_gammas]
    return [Quantity(ell, *each) for each in zip(names, values, texts, strict=True)]


def _write_quantities(quantities: list[Quantity], file: Path) -> None:
    from ..benchmarks.storage.inventory import write_files

    lines = ["ell,name,computed,printed,comparison"]
    for each in quantities:
        lines.append(f"{each.ell},{each.name},{each.computed},{each.printed},{each.compare()}")
    write_files(file.parent, {file: "\n".join(lines) + "\n"})
