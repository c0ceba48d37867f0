"""The one parser of text tables, as people really save them."""

import io
import re
import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from mag_study.errors import InputError, MethodWarning
from mag_study.grids.axes import role_of
from mag_study.io.files import ends_inside_number
from mag_study.io.layout import (
    COMMENT_MARKS,
    Layout,
    find_header,
    find_layout,
    has_number,
    is_numeric,
    split,
    spread,
)
from mag_study.io.numbers import BLANKS, decimal_mark, is_blank, to_number

_NEW_LINE = re.compile(r"(?i)\s*(?:line|tie|trend|base|test|random)\s+([\w.:-]+)\s*")
_SUMMARY = re.compile(r"(?i)\W*((grand |sub)?totals?|sum|mean|average|min|max)\b")
_TITLE_LINES = 500  # above the first row, among which the header is sought
_NUMERIC_TITLE = 5  # lines below it, among which a header that names both axes is sought


class Table(NamedTuple):
    """A parsed table. The frame's index is the line number in the file, counted from 1."""

    frame: pd.DataFrame  # without a header, the columns are 0, 1, 2...
    skipped: list[int]  # lines that do not fit the columns
    unreadable: dict  # for each column of numbers, the lines that hold something else


def report_skipped(name: str, lines: Iterable[int]) -> tuple[int, ...]:
    """Warn of the skipped lines, if there are any, and return their numbers in order."""
    numbers = tuple(sorted({int(line) for line in lines}))
    if numbers:
        plural = "s" * (len(numbers) > 1)
        listed = ", ".join(map(str, numbers[:10])) + ", ..." * (len(numbers) > 10)
        message = (
            f"Skipped {len(numbers)} incomplete or unreadable row{plural} of {name}: "
            f"line{plural} {listed}."
        )
        warnings.warn(message, MethodWarning, stacklevel=3)
    return numbers


def parse_table(text: str, name: str, decimal: str | None = None) -> Table:
    """Find the separator, the header and the decimal mark, and parse the rows.

    Geosoft's ``Line 10`` and ``Tie 20`` markers become a column named ``line``.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {decimal!r}.')
    lines = dict(enumerate(text.split("\n"), start=1))
    markers = {n: found[1] for n, line in lines.items() if (found := _NEW_LINE.fullmatch(line))}
    rows = {n: line for n, line in lines.items() if _is_row(line) and n not in markers}
    layout = find_layout(list(rows.values()), name)
    if '"' in text:
        rows = _join_quoted(rows, layout)
    first = next((n for n, line in rows.items() if layout.fits(line)), 1)
    above = {n: lines[n] for n in range(max(first - _TITLE_LINES, 1), first)}
    header_line, header = find_header(above, layout)
    if not header:  # a title of numbers, such as a date, looks like the first row
        below = {n: lines[n] for n in range(first, min(first + _NUMERIC_TITLE, len(lines)) + 1)}
        place, labels = find_header(below, layout)
        if sum(role_of(label) is not None for label in labels) >= 2:
            header_line, header = place, labels
            first = next((n for n in rows if n > place and layout.fits(rows[n])), place + 1)
    width = max(len(layout.numeric), len(header) or layout.widest)

    kept = {}
    for n, line in rows.items():
        if n >= first and not _SUMMARY.match(line) and (tidy := _tidy(line, layout, width)):
            kept[n] = tidy
    if ends_inside_number(text):
        kept.pop(len(lines), None)
    if not kept:
        raise InputError(f"{name} holds no complete row. Export it as CSV, one row a point.")
    skipped = [
        n
        for n in rows
        if n > header_line and n not in kept
        if n >= first or has_number(split(rows[n], layout.separator))
    ]

    frame = _frame(kept, layout, width, decimal)
    if header:
        frame.columns = pd.Index(header)
    else:
        frame = frame.loc[:, [i < len(layout.numeric) or frame[i].notna().any() for i in frame]]
    unreadable = {}
    for label in frame:
        frame[label], unreadable[label] = _column(frame[label], layout, decimal, name)
    if markers and not any(str(label).lower() == "line" for label in frame):
        frame["line"] = pd.Series(markers).reindex(frame.index, method="ffill")
    return Table(frame, skipped, unreadable)


def _is_row(line: str) -> bool:
    """Tell whether a line is neither empty nor a comment. A spreadsheet's #N/A is no comment."""
    content = line.lstrip(' \t,;|"')
    if content[:1] in COMMENT_MARKS:
        return content[:2].strip() not in COMMENT_MARKS and is_blank(
            re.split(r'[\s,;|"]', content)[0]
        )
    return True


def _join_quoted(rows: dict[int, str], layout: Layout) -> dict[int, str]:
    """Mend the rows that a line break inside quotation marks has split."""
    rows = rows.copy()
    odd = [n for n, line in rows.items() if line.count('"') % 2]
    for start, end in zip(odd, odd[1:], strict=False):
        if start in rows and end - start < 20 and rows[start].count('"') % 2:
            parts = [n for n in range(start, end + 1) if n in rows]
            whole = [layout.fits(rows[n]) for n in parts[1:]]
            joined = " ".join(rows[n] for n in parts)
            if not any(whole) and len(split(joined, layout.separator)) >= layout.widest:
                rows[start] = joined
                for n in parts[1:]:
                    del rows[n]
    return rows


def _tidy(line: str, layout: Layout, width: int) -> str | None:
    """Return the line with exactly ``width`` cells, or None if it has too few or too many."""
    if line.count('"') % 2:
        return None
    cells = split(line, layout.separator)
    if len(cells) == width:
        return line
    if not layout.separator or any(layout.numeric[len(cells) :]) or "".join(cells[width:]).strip():
        return None
    cells = (cells + [""] * width)[:width]
    return layout.separator.join('"' + cell.strip().replace('"', '""') + '"' for cell in cells)


def _frame(rows: dict[int, str], layout: Layout, width: int, decimal: str | None) -> pd.DataFrame:
    """Let pandas convert the columns that are plain, and leave the rest as text."""
    mark = decimal or layout.decimal
    doubtful = (layout.separator, mark) in ((",", ","), (";", None))
    frame = pd.read_csv(
        io.BytesIO("\n".join(rows.values()).encode()),
        sep=layout.separator or r"\s+",
        names=range(width),
        index_col=False,
        decimal="." if doubtful else mark or ".",
        dtype=str if doubtful else None,
        skipinitialspace=True,
        skip_blank_lines=False,
        na_values=list(BLANKS),
        low_memory=False,
    )
    if len(frame) != len(rows):
        raise InputError("The table's quotation marks do not pair up. Export it again as CSV.")
    return frame.set_axis(pd.Index(np.fromiter(rows, int), name="line_number"))


def _column(
    column: pd.Series, layout: Layout, decimal: str | None, name: str
) -> tuple[pd.Series, list[int]]:
    """Return a column as floats, with the lines that are unreadable; or as text, if it is text."""
    if column.dtype.kind in "fiu":
        return column.astype(float), []
    cells = column.dropna().astype(str).str.strip()
    sample = spread(cells.tolist())
    if not is_numeric(sample):
        return cells.reindex(column.index), []
    mark = decimal or decimal_mark(sample) or layout.decimal or decimal_mark(cells)
    if mark is None:  # semicolons are the custom wherever commas mark decimals
        commas = any("," in cell for cell in sample)
        mark = {(True, True): ",", (False, False): "."}.get((layout.separator == ";", commas))
    values = [to_number(cell, mark, f"line {n} of {name}") for n, cell in cells.items()]
    numbers = pd.Series(values, cells.index)
    unreadable = [n for n, cell in cells[numbers.isna()].items() if not is_blank(cell)]
    return numbers.reindex(column.index), unreadable
