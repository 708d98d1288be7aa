"""A table as LaTeX. Whatever a label holds, it stays text."""

import re
from collections.abc import Iterable
from functools import lru_cache

from .table import TEXT_COLUMNS, Bold, TextTable
from .words import shorten_all

LATEX_NEEDS = r"% Needs \usepackage{booktabs}."
LABEL = 30  # characters
# In points: the narrowest column and the narrowest page of IEEEtran, acmart and LNCS.
COLUMN = 240
PAGE = 347
# A size's name, its characters' mean width, and the space on each side of a cell.
SIZES = (("footnotesize", 4.8, 4), ("scriptsize", 4.0, 2))
CROWDED = 0.9  # of the page. A wider table gets less space between its columns, and a narrow bold
NARROWEST = r"\scriptsize\setlength{\tabcolsep}{1.3pt}\def\bfseries{\fontseries{b}\selectfont}"
FLOATS_AT_ONCE = 8  # LaTeX can hold back only so many
_LATEX = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    '"': r'\texttt{"}',
    "`": r"\textasciigrave{}",
    "…": r"\ldots{}",
    "–": "--",
    "−": "$-$",
    "±": r"$\pm$",
    "≈": r"$\approx$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "∞": r"$\infty$",
    "×": r"$\times$",
    "ℓ": r"$\ell$",
    "λ": r"$\lambda$",
    "γ": r"$\gamma$",
    "μ": r"$\mu$",
    "σ": r"$\sigma$",
}
_TRANSLATION = str.maketrans(_LATEX)


def _escape(text: str) -> str:
    """Braces keep a repeated character from becoming a dash or a quotation mark."""
    parts = re.split(r"(?<=([-,'<>]))(?=\1)()", text)[::3]
    text = "{}".join(part.translate(_TRANSLATION) for part in parts)
    return re.sub(r"(?<!\w)'|'(?!\w)", r"\\textquotesingle{}", text)


def _write_sentence(text: str) -> str:
    """A caption or a note, in which 1e-8 becomes a power of ten."""
    return re.sub(r"(?<= )1e-0?(\d+)\b", r"$10^{-\1}$", _escape(text))


@lru_cache(maxsize=None, typed=True)
def _write_cell(text: str, bold: bool) -> str:
    """A heading may have several lines."""
    lines = [_escape(line.strip()) for line in text.split("\n")]
    if text and (bold or isinstance(text, Bold)):
        lines = [rf"\textbf{{{line}}}" for line in lines]
    return lines[0] if len(lines) == 1 else r"\shortstack[l]{" + r"\strut\\".join(lines) + "}"


def _write_tabular(table: TextTable, cells: list[list[str]]) -> list[str]:
    def write_line(row: list[str], bold: bool) -> str:
        return " & ".join(_write_cell(text, bold) for text in row) + r" \\"

    header, *rows = cells
    body = list(map(write_line, rows, (row.get("optimizer") in table.bold for row in table.rows)))
    if table.two_lines:
        body[1:-1:2] = [rf"{text} \addlinespace[2pt]" for text in body[1:-1:2]]
    if table.rule_before in range(1, len(body)):
        body.insert(table.rule_before, r"\midrule")
    columns = "".join("l" if n in TEXT_COLUMNS or table.two_lines else "r" for n in table.columns)
    lines = r"\toprule", write_line(header, False), r"\midrule", *body, r"\bottomrule"
    return [rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}", *lines, r"\end{tabular}"]


def _write_float(table: TextTable, label: str) -> str:
    """It spans both columns if one may be too narrow. The note stands below the table."""
    cells = table.cells
    # A group's range of functions stands below its name. A bold heading stays bold.
    cells[0] = [type(name)(re.sub(r" (?=f\d+–f\d+)", "\n", name)) for name in cells[0]]
    if "optimizer" in table.columns:
        at = table.columns.index("optimizer")
        names = list(dict.fromkeys(row["optimizer"] for row in table.rows))
        short = dict(zip(names, shorten_all(names, LABEL), strict=True))
        for row in cells[1:]:
            row[at] = short[row[at]]
    letters = sum(max(map(len, "\n".join(each).split("\n"))) for each in zip(*cells, strict=True))
    widths = {size: letters * size[1] + 2 * size[2] * (len(cells[0]) - 1) for size in SIZES}
    fitting = (size for size in SIZES if widths[size] <= PAGE and not table.two_lines)
    size = next(fitting, SIZES[-1])
    settings = rf"\{size[0]}\setlength{{\tabcolsep}}{{{size[2]}pt}}"
    if size == SIZES[-1] and widths[size] > CROWDED * PAGE:
        settings = NARROWEST
    note = _write_sentence(table.note)
    kind = "table" if widths[size] <= COLUMN else "table*"
    return "\n".join(
        [
            rf"\begin{{{kind}}}\centering",
            rf"\caption{{{_write_sentence(table.title)}.}}\label{{tab:fombench-{label}}}",
            settings,
            *_write_tabular(table, cells),
            rf"\par\smallskip\parbox{{\linewidth}}{{\centering\scriptsize {note}}}",
            rf"\end{{{kind}}}",
        ]
    )


def write_latex(tables: Iterable[TextTable], name: str) -> str:
    """A file for a paper. Its floats have the labels tab:fombench-NAME, then NAME-2, and so on."""
    parts = [LATEX_NEEDS]
    for number, table in enumerate(tables):
        if number > 0 and number % FLOATS_AT_ONCE == 0:
            parts.append(r"\clearpage")
        parts.append(_write_float(table, f"{name}-{number + 1}" if number else name))
    return "\n".join(parts) + "\n"
