"""The LaTeX files for a paper."""

from dataclasses import replace

from ..analysis.rankings import Ranking
from ..analysis.tables import Analysis
from ..common.records import join_names
from . import paper_tables, ranking_tables
from .latex import write_latex
from .table import TextTable
from .words import describe_method, name_ranking

RANKS = "In brackets: the ranks that the test leaves open, and 95% intervals."
MOST_CUT = 4  # optimizers that a caption names


def write_paper_tables(analysis: Analysis) -> dict[str, str]:
    """The text of each file, by its name.

    A file is named for its table and its ranking, as in suite_bbob_1000d_dim5.tex. Those of the
    first ranking also have a plain name, such as suite.tex.
    """
    files: dict[str, str] = {}
    for ranking in analysis.rankings:
        for stem, tables in _make_tables(analysis, ranking).items():
            names = [f"{stem}_{name_ranking(analysis, ranking)}"]
            if ranking is analysis.rankings[0]:
                names.append(stem)
            tables = [replace(table, bold=tuple(analysis.mine)) for table in tables]
            if tables:
                files |= {f"{name}.tex": write_latex(tables, name) for name in names}
    return files


def _make_tables(analysis: Analysis, ranking: Ranking) -> dict[str, list[TextTable]]:
    """A ranking's tables, by the stem of their files."""
    ranks = ranking_tables.format_ranking(analysis, ranking)
    title = f"{ranks.title}, on {describe_method(ranking)}. {ranks.note.removesuffix('.')}"
    within_budget = {
        "suite": [replace(ranks, title=title, note=RANKS)],
        "robustness": ranking_tables.format_matrices(
            analysis, ranking, analysis.list_ranked(ranking)
        ),
        "final_gaps": list(paper_tables.format_final_gaps(analysis, ranking)),
        "final_values": list(paper_tables.format_final_values(analysis, ranking)),
        "across_problems": ranking_tables.format_across_problems(analysis, ranking),
    }
    if ranking.cut_optimizers:
        labels = join_names(ranking.cut_optimizers, MOST_CUT)
        cut = f". The runs of {labels} are cut from a larger budget"
        for stem in within_budget.keys() - {"final_values"}:
            within_budget[stem] = [replace(t, title=t.title + cut) for t in within_budget[stem]]
    return within_budget | {"ert": list(paper_tables.format_ert(analysis, ranking))}
