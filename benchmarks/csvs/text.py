"""Reading text files, and keeping users' text safe in spreadsheets and in the names of files."""

import gzip
import re
import unicodedata
import zlib
from pathlib import Path

# A formula; something that would become a number, a date or a truth value; or our own guard.
_RISKY = re.compile(r"[=+\-@']|[$€£(]?[\d.][\d\s.,:/%eE+\-)]*$|(?i:true|false)$")
_SPACES = re.compile("[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d")  # no file can have these names on Windows
NOT_UTF8 = "it is not UTF-8 text; save the file as UTF-8"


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


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a UTF-8 file, which may be packed as .gz. The limit is on its unpacked bytes."""
    if not path.is_file():
        raise ValueError(f"{path} is not a file" if path.exists() else f"there is no file {path}")
    opener = gzip.open if path.suffix.lower() == ".gz" else open
    try:
        with opener(path, "rb") as file:
            file.seek(max_bytes)  # this keeps nothing in memory
            if file.read(1):
                raise ValueError(f"{path} is larger than the limit of {max_bytes:,} bytes")
        with opener(path, "rt", encoding="utf-8-sig") as file:
            text = str(file.read())
    except UnicodeDecodeError as error:
        if error.object.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise ValueError(f"{path} is a workbook or an archive; save it as CSV") from None
        line = error.object.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{path}, line {line}: {NOT_UTF8}") from None
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"{path} is cut short or damaged: {error}") from None
    if "\0" in text[:2]:  # as in UTF-16
        raise ValueError(f"{path}: {NOT_UTF8}")
    return text
