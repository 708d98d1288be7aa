"""Text as people save it: encodings, and cells that a spreadsheet would take for something else."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from pathlib import Path
from typing import IO

# A formula; something that would become a number, a date or a truth value; or our own guard.
_RISKY = re.compile(r"[=+\-@']|[$€£(]?[\d.][\d\s.,:/%eE+\-)]*$|(?i:true|false)$")
_SPACES = re.compile("[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d")  # no file can have these names on Windows
UNDECODED = re.compile("[\udc80-\udcff]")
NOT_UNICODE = "it is not UTF-8 or UTF-16, and its code page is unknown; save the file as UTF-8"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run or convert."""
    return f"'{text}" if _RISKY.match(text) else text


def unguard(cell: str) -> str:
    """The cell without the apostrophe that ``guard`` may have put before it."""
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell[1:]) else cell


def tidy(text: str) -> str:
    """Text in its one spelling: accents composed, and every kind of space an ordinary one."""
    return _SPACES.sub(" ", unicodedata.normalize("NFC", text))


def make_slug(label: str) -> str:
    """A file name for a label. Different labels get different names, also where case is ignored."""
    plain = re.sub(r"[^a-z0-9_-]+", "-", label.lower()).strip("-")[:40]
    if plain == label and label and not _DEVICE.fullmatch(label):
        return label
    return f"{plain or 'x'}-{zlib.crc32(label.encode()):08x}"


def find(folder: Path, *names: str) -> Path | None:
    """The first of the files that exists, in any letter case; our own spelling comes first."""
    present = {path.name.lower(): path for path in sorted(folder.iterdir())}
    return next((present[name] for name in names if name in present), None)


def open_text(path: Path, max_bytes: int) -> IO[str]:
    """Open a file in the encoding that it shows. Bytes that are not UTF-8 match ``UNDECODED``."""
    if not path.is_file():
        raise ValueError(f"{path} is not a file" if path.exists() else f"there is no file {path}")
    if path.stat().st_size > max_bytes:
        raise ValueError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    opener = gzip.open if path.suffix.lower() == ".gz" else open
    with opener(path, "rb") as file:
        start = file.read(4096)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook or an archive; save it as CSV")
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start.count(0) > len(start) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return io.TextIOWrapper(opener(path, "rb"), encoding, "surrogateescape")


def read_text(path: Path, max_bytes: int) -> str:
    """A small file's text. Undecodable bytes are refused, except in lines that are comments."""
    try:
        with open_text(path, max_bytes) as file:
            lines = file.read(max_bytes).rstrip("\x1a").split("\n")
    except (UnicodeError, EOFError) as error:
        raise ValueError(f"{path} is cut short or is not text: {error}") from None
    for number, line in enumerate(lines, 1):
        code, _, _ = line.partition("#")
        in_quotes = code.count('"') % 2 or code.count("'") % 2
        if UNDECODED.search(line if in_quotes else code):
            raise ValueError(f"{path}, line {number}: {NOT_UNICODE}")
    return UNDECODED.sub("?", "\n".join(lines))
