"""Plain tables for the terminal."""

from collections.abc import Iterable, Sequence


def table_lines(rows: Iterable[Sequence[object]]) -> list[str]:
    cells = [["".join(filter(str.isprintable, str(cell))) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def print_table(rows: Iterable[Sequence[object]]) -> None:
    print(*table_lines(rows), sep="\n")
