"""What ``--help`` says of the commands. The parser has the help on their flags."""

OPENING = """A benchmark suite for global optimizers, built on a research problem whose
minimum it proves, that also takes standard problems and your own.
  fombench run                           # four optimizers compete on the bound
  fombench compare my.py:search --quick  # rank your optimizer
  fombench run --problem my.py:problem   # try optimizers on your problem"""
EXIT_STATUS = """Exit status: 0 success, 1 failed runs or a rejected certificate, 2 bad input,
3 diff found NEW worse, 130 interrupted. Each command has its own --help."""
TASKS = {
    "Benchmark optimizers": {
        "run": "run or resume a campaign, and write its report",
        "compare": "rank your optimizer against the published results",
        "debug": "do one run in this process, where a debugger works",
        "diff": "tell whether a new version is better or worse than an old one",
        "status": "show what a campaign has done and what is left",
        "list": "list the problems, the conditions and the optimizers",
    },
    "Publish results": {
        "report": "redo statistics, figures and report.html from the CSVs",
        "export": "export results for IOHanalyzer, iohinspector or cocopp",
        "cite": "print BibTeX for fombench, and for what a result folder used",
    },
    "Study the problems and the bound": {
        "eval": "print a problem's true value at a point",
        "landscape": "measure and draw the built-in problems",
        "reproduce": "recompute the paper's table",
        "certify": "prove the minimum, and write the certificate",
        "verify": "check certificates in exact arithmetic",
        "simulate": "play the adversary against an online algorithm",
    },
}
EXAMPLES = {
    "run": "--optimizer cma,slsqp --ell 1-3 --seeds 10 --out mine",
    "compare": "my.py:search --quick",
    "debug": "my.py:search --problem paper+noisy --seed 2",
    "diff": "results/old results/new",
    "status": "results/quick",
    "report": "results/compare --only Mine=search,cma --out paper",
    "export": "results/quick",
    "cite": "results/quick",
    "eval": "2.58 8.05",
    "landscape": "--problem staged --ell 1-3",
    "certify": "--ell 3 --out proof.json",
    "verify": "proof.json",
    "simulate": "--k 4 --factors 3/2,2",
}


def write_overview() -> str:
    """The three most common command lines, and then the commands by task."""
    parts = [OPENING]
    for task, commands in TASKS.items():
        parts.append("\n".join([f"{task}:", *(f"  {n:11}{text}" for n, text in commands.items())]))
    return "\n\n".join(parts)


def describe_command(command: str) -> str:
    """What a command does, and an example if it needs one."""
    summary = next(commands[command] for commands in TASKS.values() if command in commands)
    example = f"\nexample: fombench {command} {EXAMPLES[command]}" if command in EXAMPLES else ""
    return summary + example
