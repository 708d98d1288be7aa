"""A table as Markdown or LaTeX. Whatever a label holds, it stays text."""

import re

from .tables import TEXT_COLUMNS, Display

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
    "ℓ": r"$\ell$",
    "λ": r"$\lambda$",
    "γ": r"$\gamma$",
    "μ": r"$\mu$",
    "σ": r"$\sigma$",
}


def markdown(display: Display) -> str:
    def escape(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", text)

    header, *rows = (f"| {' | '.join(map(escape, row))} |" for row in display.cells)
    rule = "|" + "".join("---|" if name in TEXT_COLUMNS else "---:|" for name in display.columns)
    return "\n".join(
        [f"### {escape(display.title)}", "", escape(display.note), "", header, rule, *rows]
    )


def latex(display: Display) -> str:
    def escape(text: str) -> str:
        return "".join(_LATEX.get(c, c) for c in text).replace("--", "-{}-")

    header, *rows = (" & ".join(map(escape, row)) + r" \\" for row in display.cells)
    columns = "".join("l" if name in TEXT_COLUMNS else "r" for name in display.columns)
    return "\n".join(
        [
            r"\par\medskip\noindent\begin{minipage}{\linewidth}\centering\footnotesize",
            rf"\textbf{{{escape(display.title)}.}} {escape(display.note)}\par\smallskip",
            rf"\begin{{tabular}}{{{columns}}}",
            *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
            r"\end{tabular}\end{minipage}",
        ]
    )
