from pathlib import Path

import pytest

from fombench.benchmarks import run
from fombench.benchmarks.campaign.plan import make_plan
from fombench.benchmarks.usercode import snapshot

TEXT = """# Größe
ell = "1-2"
seeds = 2
budget = "50d"
threshold = 1e-3
out = 'runs\\here'
problems = ["paper", { name = "staged", ell = 3 }]

[[optimizers]]
name = "differential-evolution"
label = "DE, hasty"
options = { tol = 0.5 }
max_budget = 120

[[optimizers]]
name = 'code\\mine.py:search'
"""


@pytest.fixture
def file():
    Path("in/code").mkdir(parents=True)
    Path("in/code/mine.py").write_text("def search(objective, rng): objective(objective.x0)")
    Path("in/c.toml").write_text(TEXT, "utf-8")
    return Path("in/c.toml")


def test_variants_caps_and_paths(file):
    results = run(file, report=False)
    hasty = results.runs.query("optimizer == 'DE, hasty' and seed == 0")
    assert hasty[["ell", "budget"]].values.tolist() == [[1, 100], [2, 120], [3, 120]]
    assert (hasty["restarts"] > 0).all()  # the option took effect
    assert results.manifest["threshold"] == 1e-3 and Path("in/runs/here/runs.csv").exists()
    assert str(Path.cwd()) not in Path("in/runs/here/manifest.json").read_text()


def test_a_file_may_ask_for_no_report(cli):
    Path("c.toml").write_text('report = false\noptimizers = "random"\nell = 0\nbudget = 5')
    assert cli("run c.toml --out r").status == 0
    assert Path("r/runs.csv").exists() and not Path("r/report.html").exists()


def test_a_file_saved_on_windows(file):
    clean = make_plan(file, {})
    file.write_bytes(TEXT.replace("\n", "\r\n").encode("utf-8-sig"))
    assert make_plan(file, {}).jobs == clean.jobs


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "cp1252"])
def test_a_file_in_another_encoding_is_refused(file, encoding):
    file.write_bytes(TEXT.encode(encoding))
    with pytest.raises(ValueError, match=r"c\.toml.*save the file as UTF-8"):
        make_plan(file, {})


def test_flags_override_the_file(file):
    plan = make_plan(file, {"ell": "4", "seeds": "1", "optimizers": ["DE, hasty"], "out": "x"})
    assert {job.key for job in plan.jobs} == {
        (p, 4, "DE, hasty", 0, 120) for p in ("paper", "staged")
    }
    assert plan.out == Path("x")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "c.toml: it holds no settings"),
        ("seed = 3", "c.toml: unknown key 'seed'. Did you mean 'seeds'?"),
        ("[[optimizer]]\nname = 'cma'", "Did you mean 'optimizers'?"),
        ("optimizers = [{name = 'cma', lable = 'x'}]", "Did you mean 'label'?"),
        ("optimizers = [{name = 'cma', options = {pop_size = 9}}]", "Did you mean 'popsize'?"),
        (
            "optimizers = [{name = 'cma', options = {popsize = 0}}]",
            "popsize must be a whole number",
        ),
        ("optimizers = [{name = 'tpe', options = {n_startup_trial = 3}}]", "'n_startup_trials'?"),
        ("optimizers = [{name = 'random', options = 3}]", "options must be a table"),
        ("optimizers = [{name = 'random', max_budget = 0}]", "max_budget must be"),
        ("optimizers = [{name = 'random', label = ''}]", "a label must be"),
        ("optimizers = [{label = 'x'}]", "needs a name"),
        ("optimizers = []", "no optimizer"),
        ("seeds = true", "seeds must be a whole number"),
        ("ell = [1.5]", "whole number"),
        ("ell = {a = 1}", "whole number"),
        ("out = 3", "out must be"),
        ("ell =\u00a01", "non-breaking space"),
        ("budget = 100d", "line 1"),
        ("budget = “100d”", "typographic quotes"),
        ('out = "C:\\Users"', "Windows path"),
        ('optimizers = "code\\tabu.py:f"', "write paths with /"),
        ("out = 'gr\udcf6'", "line 1: it is not UTF-8"),
        ("#" * 1_000_001, "larger than the limit"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_bad_files(text, cause, cli):
    Path("c.toml").write_bytes(text.encode(errors="surrogateescape"))
    result = cli("run c.toml")
    assert result.status == 2 and cause in result.err and not Path("results").exists()


def test_a_catalogue_wins_over_a_file_of_its_name(file):
    Path("in/optuna.py").write_text("def Random(objective, rng): pass")
    file.write_text('optimizers = ["optuna:Random", "mine=optuna.py:Random"]')
    definitions = make_plan(file, {}).definitions["optimizer"]
    assert definitions["optuna:Random"].code is None and definitions["mine"].code


def test_numbers_in_quotes_or_with_an_exponent():
    Path("c.toml").write_text('timeout = "60.5"\nthreshold = "1e-3"\nbudget = 1e4\nell = 1')
    plan = make_plan("c.toml", {})
    assert (plan.jobs[0].timeout, plan.threshold, plan.jobs[0].key.budget) == (60.5, 1e-3, 10_000)


ONE_CALL = "def search(objective, rng): objective([7])"


def list_labels(file=None, **settings):
    return list(make_plan(file, settings).definitions["optimizer"])


@pytest.mark.slow
def test_a_campaign_file_finds_a_module_beside_it():
    Path("in").mkdir()
    Path("in/beside.py").write_text(ONE_CALL)
    Path("in/c.toml").write_text('optimizers = "beside:search"')
    assert list_labels("in/c.toml") == ["search"]


@pytest.mark.slow
def test_a_file_in_utf_16_and_one_that_is_too_large(monkeypatch):
    Path("x.py").write_text(ONE_CALL, "utf-16")
    with pytest.raises(ValueError, match="save it as UTF-8"):
        list_labels(optimizers="x.py:search")
    monkeypatch.setattr(snapshot, "MAX_SOURCE_BYTES", 10)
    with pytest.raises(ValueError, match="is larger than 10 bytes"):
        list_labels(optimizers="x.py:search")
