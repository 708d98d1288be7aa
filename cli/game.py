"""``fombench simulate``."""

import json
from argparse import Namespace

from ..benchmarks.common.settings import parse_whole
from ..bounds.game import best_reply, simulate
from ..bounds.game.instance import MAX_VERTICES
from .terminal import print_table


def simulate_command(arguments: Namespace) -> int:
    """Play one game, and print its result."""
    instance = parse_whole(arguments.k, "k", 1, MAX_VERTICES), arguments.factors
    seed = parse_whole(arguments.seed, "seed", 0, 2**32)
    reply = {"best_reply": best_reply(*instance, problem=arguments.problem)} if arguments.lp else {}
    game = simulate(*instance, arguments.algorithm, problem=arguments.problem, seed=seed)
    result = {
        "problem": arguments.problem,
        "algorithm": arguments.algorithm,
        "vertices": len(game.load),
        "alg": game.alg,
        "opt": game.opt,
        "ratio": game.ratio,
    } | reply
    if arguments.json:
        print(json.dumps(result))
    else:
        print_table(result.items())
    return 0
