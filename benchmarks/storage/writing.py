"""Writing files whole or not at all, and CSV that spreadsheets cannot misread."""

import contextlib
import errno
import gzip
import os
import tempfile
import uuid
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from ...system import require_replaceable
from ..csvs.text import guard
from .sharing import explain, wait_while_in_use

if TYPE_CHECKING:
    import pandas as pd

GZIP_LEVEL = 3  # a third of the time of the usual 6, for files that are an eighth larger
Writer = Callable[[IO[bytes]], object]
Content = str | bytes | Writer


def prepare_folder(folder: Path) -> None:
    """Make the folder, and make sure that it takes files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise ValueError(f"cannot write to the folder {folder}: {cause}") from None


def replace_files(
    files: Mapping[Path, Content],
    derived: bool = False,
    make_room: Callable[[Mapping[Path, Path]], None] | None = None,
) -> None:
    """Write all files beside their targets, then move them into place one right after another.

    This overwrites whatever is there, so commands use ``inventory.write_files`` instead.
    Files that are ``derived`` can be made again, so they need not reach the disk at once.
    ``make_room`` gets the finished drafts by their targets, before any is moved.
    """
    mark = uuid.uuid4().hex[:8]  # a report may be written while a campaign writes its own
    drafts = {path: path.with_name(f".{path.name}.{mark}.part") for path in files}
    path = None
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafts[path].open("wb") as file:
                if callable(content):
                    content(file)
                else:
                    file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                if not derived:
                    os.fsync(file.fileno())
        for path in files:  # first, so that one open file keeps all of them as they were
            if path.exists() and not path.is_file():
                raise OSError(errno.EEXIST, "it is a folder or a device")
            wait_while_in_use(partial(require_replaceable, path))
        if make_room:
            make_room(drafts)
        for path, draft in drafts.items():
            wait_while_in_use(partial(draft.replace, path))
    except OSError as error:
        if error.errno is None:  # it has its whole message already
            raise
        raise OSError(f"cannot write {path}: {explain(error)}") from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def remove_drafts(folder: Path, names: Iterable[str]) -> None:
    """Remove what a killed writer left of these files. The caller must hold the folder's lock."""
    for name in names:
        for draft in folder.glob(f".{name}.{'[0-9a-f]' * 8}.part"):
            with contextlib.suppress(OSError):  # `fombench report` may be writing it right now
                draft.unlink()


def render_csv(table: "pd.DataFrame", packed: bool = False) -> Writer:
    """UTF-8 CSV whose floats read back exactly and whose text stays text."""
    return render_csv_in_parts(list(table.columns), [table], packed)


def render_csv_in_parts(
    header: list[str], parts: Iterable["pd.DataFrame"], packed: bool = False
) -> Writer:
    """Like ``render_csv``, for a table that comes a part at a time."""
    import pandas as pd

    def write(file: IO[bytes]) -> None:
        with contextlib.ExitStack() as stack:
            target: Any = file
            if packed:  # with no name or time inside, so that equal tables give equal bytes
                target = stack.enter_context(gzip.GzipFile("", "wb", GZIP_LEVEL, file, mtime=0))
            write_rows = partial(
                pd.DataFrame.to_csv, index=False, lineterminator="\n", errors="backslashreplace"
            )
            write_rows(pd.DataFrame(columns=list(map(_format_cell, header))), target)
            for part in parts:
                columns = [_format_column(column) for _, column in part.items()]
                texts = pd.DataFrame(dict(enumerate(columns)), dtype=object)
                write_rows(texts, target, header=False)

    return write


def _format_column(column: "pd.Series[Any]") -> Any:
    """The texts of a column's cells. Values repeat a lot, so each is formatted once."""
    import numpy as np
    from pandas.api.types import infer_dtype

    if column.dtype == object and infer_dtype(column) != "string":  # it may have 1 and True
        return np.where(column.isna(), "", np.array(list(map(_format_cell, column)), object))
    codes, values = column.factorize()  # a missing value gets the code -1
    texts = np.array([*map(_format_cell, values.tolist()), ""], object)[codes]
    if column.dtype == np.float64:  # 0.0 and -0.0 have one code
        zeros = np.flatnonzero(column.to_numpy() == 0)
        texts[zeros] = np.where(np.signbit(column.to_numpy()[zeros]), "-0.0", "0.0")
    return texts


def _format_cell(value: object) -> str:
    """A number with all its digits, or a text that a spreadsheet will neither run nor convert."""
    if not isinstance(value, str):
        return str(value)
    return guard(value).replace("\r\n", "\n").replace("\r", "\n")  # pandas would not quote \r
