"""Fuzz the readers of COCO's and ioh's data: fuzz_readers.py [OPTION OF LIBFUZZER…]

An input is an index and a data file, or else an archive. Reading it must give runs or raise
``ValueError``, and the runs must be such that a result folder can store them.
"""

import logging
import shutil
import sys
import tempfile
from pathlib import Path

import atheris
import ioh
from other_tools import log_with_coco, log_with_ioh

with atheris.instrument_imports(include=["fombench.benchmarks.foreign"]):
    from fombench.benchmarks.csvs.checks import check_runs
    from fombench.benchmarks.foreign.files import Files
    from fombench.benchmarks.foreign.sources import parse_files, read_foreign

SEPARATOR = b"\n====\n"
NAMES = {
    b"c": ["bbobexp_f1.info", "data_f1/bbobexp_f1_DIM2.dat", "data_f1/bbobexp_f1_DIM2.tdat"],
    b"i": ["IOHprofiler_f1_Sphere.json", "data_f1_Sphere/IOHprofiler_f1_DIM2.dat"],
}


def read(scratch, content):
    kind = content[:1]
    try:
        if kind in NAMES:
            files = Files("input")
            for name, part in zip(NAMES[kind], content[1:].split(SEPARATOR), strict=False):
                files.add(name, part)
            contents = parse_files(files)
        else:
            (scratch / "input.tgz").write_bytes(content)
            contents = read_foreign(scratch / "input.tgz")
    except ValueError as error:
        assert "input" in str(error), error
        return
    check_runs(contents.runs, Path("runs.csv"))


def write_examples(scratch):
    corpus = scratch / "corpus"
    corpus.mkdir()
    folders = {
        b"c": log_with_coco(scratch / "coco", functions="1", dimensions="2", budget=6),
        b"i": log_with_ioh(scratch / "ioh", [ioh.get_problem(1, 1, 2)], budget=20),
    }
    for kind, folder in folders.items():
        parts = [(folder / name).read_bytes() for name in NAMES[kind]]
        (corpus / kind.decode()).write_bytes(kind + SEPARATOR.join(parts))
    for kind in ("zip", "tar", "gztar"):
        shutil.make_archive(corpus / "archive", kind, folders[b"i"])
    return corpus


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    scratch = Path(tempfile.mkdtemp())
    options = sys.argv[1:] or ["-max_total_time=300"]
    corpus = write_examples(scratch)
    arguments = [sys.argv[0], str(corpus), f"-artifact_prefix={scratch}/", *options]
    atheris.Setup(arguments, lambda content: read(scratch, content))
    atheris.Fuzz()
