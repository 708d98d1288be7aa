"""Our own symbols in plain ASCII, for output that may not be able to show them.

Control characters in a user's text are spelled out here too.
"""

import codecs
import re
from functools import partial

PLAIN = {
    "ℓ": "l",
    "λ": "lambda",
    "γ": "gamma",
    "τ": "tau",
    "×": "x",
    "≥": ">",
    "≈": "~",
    "±": "+-",
    "→": "->",
    "…": "...",
    "–": "-",
    "−": "-",
}
# Names of error handlers for a text stream. They differ in what becomes of any other character.
OR_ESCAPE = "fombench-plain-or-escape"
OR_UTF_8 = "fombench-plain-or-utf-8"
# What a terminal obeys or XML forbids, apart from tabs and line feeds.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def escape_controls(text: str) -> str:
    r"""The text with its control characters written as in Python, for a terminal or an SVG.

    >>> print(escape_controls("\x1b[2Jwidth"))
    \x1b[2Jwidth
    """
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


def _spell(encoding: str, error: UnicodeError) -> tuple[bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = "".join(PLAIN.get(each, each) for each in error.object[error.start : error.end])
    return text.encode(encoding, "backslashreplace"), error.end


codecs.register_error(OR_ESCAPE, partial(_spell, "ascii"))
codecs.register_error(OR_UTF_8, partial(_spell, "utf-8"))
