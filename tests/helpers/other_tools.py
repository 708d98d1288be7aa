"""Files as COCO, ioh and spreadsheets write them, and the first two's own readers."""

import contextlib
import csv
import io
import re
import urllib.request
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

from fombench.bounds.sets.bbob import TARGETS


def climb(function, dimension, seed, budget):
    """A (1+1) evolution strategy. It returns all values in their order."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(-4, 4, dimension)
    values = [function(x)]
    step = 1.0
    while len(values) < budget:
        candidate = (x + step * rng.standard_normal(dimension)).clip(-5, 5)
        values.append(function(candidate))
        if values[-1] < min(values[:-1]):
            x = candidate
            step *= 1.5
        else:
            step *= 0.9
    return values


def log_with_coco(folder, name="climber", functions="1,10", dimensions="2,5", budget=300):
    """Run on BBOB's instances 1 and 2, and return the folder that COCO has written."""
    import cocoex

    cocoex.log_level("warning")
    Path(folder).mkdir(parents=True, exist_ok=True)
    with contextlib.chdir(folder):
        choice = f"function_indices: {functions} dimensions: {dimensions}"
        observer = cocoex.Observer("bbob", f"result_folder: data algorithm_name: {name}")
        for problem in cocoex.Suite("bbob", "instances: 1,2", choice):
            problem.observe_with(observer)
            climb(problem, problem.dimension, problem.id_instance, budget)
            problem.free()
    return Path(folder, observer.result_folder)


def log_with_ioh(folder, problems, name="climber", search=climb, budget=300, **settings):
    """One run on each of ioh's problems. It returns the folder that ioh has written."""
    import ioh

    logger = ioh.logger.Analyzer(
        root=str(folder), folder_name="data", algorithm_name=name, **settings
    )
    for problem in problems:
        problem.attach_logger(logger)
        search(problem, problem.meta_data.n_variables, problem.meta_data.instance, budget)
        problem.reset()
        problem.detach_logger()
    logger.close()
    return Path(logger.output_directory)


def import_cocopp():
    """cocopp downloads its lists of archives when it is first imported. It gets empty ones."""

    def write_empty_list(url, file):
        Path(file).write_text(repr([("_url_", url.rpartition("/")[0])]))

    with (
        mock.patch.object(urllib.request, "urlretrieve", write_empty_list),
        mock.patch("platformdirs.user_cache_dir", return_value=str(Path("cache").resolve())),
        warnings.catch_warnings(action="ignore"),
    ):
        import cocopp
    return cocopp


def read_times_with_cocopp(folder):
    """By problem, dimension and our instance: the hitting times of the 51 targets."""
    times = {}
    with warnings.catch_warnings(action="ignore"):
        for data in import_cocopp().pproc.DataSetList(str(folder)):
            evaluations = np.array(data.detEvals(np.array(TARGETS) * (1 + 1e-9)))
            for instance, own in zip(data.instancenumbers, evaluations.T, strict=True):
                key = f"bbob-f{data.funcId}", data.dim, instance - 1
                times[key] = np.where(np.isnan(own), np.inf, own).tolist()
    return times


def read_times_with_iohinspector(folder):
    """Like ``read_times_with_cocopp``."""
    from support import import_iohinspector  # it needs pytest, which the fuzzer lacks

    manager = import_iohinspector().DataManager()
    manager.add_folder(str(folder))
    table = manager.load(monotonic=True, include_meta_data=True).to_pandas()
    times = {}
    for (number, dimension, instance), own in table.groupby(
        ["function_id", "dimension", "instance"]
    ):
        hits = (own["evaluations"][own["raw_y"] <= target] for target in TARGETS)
        key = f"bbob-f{number}", dimension, instance - 1
        times[key] = [hit.min() if len(hit) else np.inf for hit in hits]
    return times


def list_our_times(results):
    """Like ``read_times_with_cocopp``, for results of one optimizer and budget."""
    times = {}
    traces = results.traces.groupby(["problem", "ell", "seed"])
    for run in results.runs.itertuples():
        trace = traces.get_group((run.problem, run.ell, run.seed))
        gaps = trace["best_value"].to_numpy() - run.optimum
        evaluations = trace["evaluation"].to_numpy(float)
        hits = [evaluations[gaps <= target].min(initial=np.inf) for target in TARGETS]
        times[run.problem, run.ell, run.instance] = hits
    return times


def saved(
    table, separator=",", encoding="utf-8", comma=False, digits=None, above=(), gaps=False, case=str
):
    """The bytes of a table's rows, as a spreadsheet with these settings saves them."""

    def cell(text):
        if not re.fullmatch(r"-?\d+(\.\d+)?(e-\d+)?", text) or text.isdigit():
            return text
        text = f"{float(text):.{digits}G}" if digits else text
        return text.replace(".", ",") if comma else text

    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator)
    writer.writerows([*above, map(case, table[0])])
    for row in table[1:]:
        writer.writerows([map(cell, row), *([[], [""] * len(row)] if gaps else [])])
    return buffer.getvalue().encode(encoding)


FORMS = {
    "byte-order mark": {"encoding": "utf-8-sig"},
    "tabs": {"separator": "\t"},
    "semicolons": {"separator": ";", "comma": True},
    "semicolons with points": {"separator": ";"},
    "quoted decimal commas": {"comma": True},
    "capitals": {"case": lambda name: name.upper().replace("_", " ")},
    "empty rows": {"gaps": True},
    "a title": {"above": [["Results for each problem, lambda free"], []]},
    "15 digits": {"digits": 15},
}
