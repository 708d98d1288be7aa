"""A table as Markdown or LaTeX. Whatever a label holds, it stays text."""

import re

from .table import TEXT_COLUMNS, TextTable

LATEX_NEEDS = r"% Needs \usepackage{booktabs}."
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
    "×": r"$\times$",
    "ℓ": r"$\ell$",
    "λ": r"$\lambda$",
    "γ": r"$\gamma$",
    "μ": r"$\mu$",
    "σ": r"$\sigma$",
}


def markdown(table: TextTable) -> str:
    def escape(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", text)

    header, *rows = (f"| {' | '.join(map(escape, row))} |" for row in table.cells)
    rule = "|" + "".join("---|" if name in TEXT_COLUMNS else "---:|" for name in table.columns)
    return "\n".join(
        [f"### {escape(table.title)}", "", escape(table.note), "", header, rule, *rows]
    )


def _escape(text: str) -> str:
    return "".join(_LATEX.get(c, c) for c in text).replace("--", "-{}-")


def _tabular(table: TextTable) -> list[str]:
    header, *rows = (" & ".join(map(_escape, row)) + r" \\" for row in table.cells)
    columns = "".join("l" if name in TEXT_COLUMNS else "r" for name in table.columns)
    body = r"\toprule", header, r"\midrule", *rows, r"\bottomrule"
    return [rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}", *body, r"\end{tabular}"]


def latex(table: TextTable) -> str:
    """The table under its title, to stand in a row with many others."""
    return "\n".join(
        [
            r"\par\medskip\noindent\begin{minipage}{\linewidth}\centering\footnotesize",
            rf"\textbf{{{_escape(table.title)}.}} {_escape(table.note)}\par\smallskip",
            *_tabular(table),
            r"\end{minipage}",
        ]
    )


def latex_float(table: TextTable, method: str, name: str) -> str:
    """A file for a paper: a float with a caption, and the label tab:fombench-NAME."""
    size, space = ("scriptsize", 1.5) if len(table.columns) > 8 else ("footnotesize", 4)
    caption = _escape(f"{table.title}. {method} {table.note}")
    caption = re.sub(r"(?<= )1e-0?(\d+)\b", r"$10^{-\1}$", caption)
    return "\n".join(
        [
            LATEX_NEEDS,
            r"\begin{table}\centering",
            rf"\caption{{{caption}}}\label{{tab:fombench-{name}}}\smallskip",
            rf"\{size}\setlength{{\tabcolsep}}{{{space}pt}}",
            *_tabular(table),
            "\\end{table}\n",
        ]
    )
