"""The one parser of text tables, as people really save them."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mag_study.errors import InputError, MethodWarning
from mag_study.grids.axes import role_of
from mag_study.grids.units import metres_per, nanotesla_per
from mag_study.io.files import PathLike, ends_inside_number, read_text
from mag_study.io.numbers import BLANKS, decimal_mark, is_blank, marks_of, to_number

MAX_COLUMNS = 2000
_COMMENT = "#/%!"
_NEW_LINE = re.compile(r"\s*(?:line|tie|trend|base|test|random)\s+([\w.:-]+)\s*", re.IGNORECASE)
_TWO_NUMBERS = re.compile(r"(?:^|\s)[-+]?[\d.,]+\s+[-+]?[\d.,]+(?:\s|$)")


class Table(NamedTuple):
    """A parsed table. The frame's index is the line number in the file, counted from 1."""

    frame: pd.DataFrame  # without a header, the columns are 0, 1, 2...
    skipped: list[int]  # lines that do not fit the columns
    unreadable: dict  # for each column of numbers, the lines that hold something else


def read_table(path: PathLike, *, decimal: str | None = None) -> pd.DataFrame:
    """Return a text table, indexed by line number, and warn of the lines that were skipped.

    Columns of numbers are floats, with NaN for a missing cell. A line with the wrong count of
    cells, or with text in such a column, is skipped, and listed in ``attrs["skipped"]``.
    """
    table = parse_table(read_text(path), Path(path).name, decimal)
    unreadable = {line for lines in table.unreadable.values() for line in lines}
    frame = table.frame.drop(index=list(unreadable))
    frame.attrs["skipped"] = report_skipped(Path(path).name, [*table.skipped, *unreadable])
    return frame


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
    markers = {n: m[1] for n, line in lines.items() if (m := _NEW_LINE.fullmatch(line))}
    rows = {n: line for n, line in lines.items() if _is_row(line) and n not in markers}
    sample = [line for line in _spread(list(rows.values())) if len(line) < 50 * MAX_COLUMNS]
    separator = _separator(sample)
    cells = [row for row in (_trim(_split(line, separator)) for line in sample) if _is_data(row)]
    if not cells:
        raise InputError(f"{name} holds no table of numbers. Export it as CSV, one row a point.")
    width = max(Counter(map(len, cells)).most_common(), key=lambda item: item[::-1])[0]
    if width > MAX_COLUMNS:
        raise InputError(f"{name} has over {MAX_COLUMNS} columns. Export one row for each point.")
    cells = [row for row in cells if len(row) == width]
    numeric = [_is_numeric(column) for column in zip(*cells, strict=True)]

    first = next((n for n, line in rows.items() if _fits(_split(line, separator), numeric)), 0)
    header_line, header = _header(
        {n: lines[n] for n in range(max(first - 500, 1), first)}, separator, width
    )
    skipped = [
        n
        for n in range(header_line + 1, first)
        if n in rows and _is_data(_split(rows[n], separator))
    ]
    most = max(width, len(header or ()))
    if header is None and separator:
        most = max(width, *(len(row) for line in sample if (row := _split(line, separator))))
    kept = {}
    for n, line in rows.items():
        if n >= first:
            if (tidy := _tidy(line, separator, width, most)) is None:
                skipped.append(n)
            else:
                kept[n] = tidy
    if ends_inside_number(text) and kept.pop(len(lines), None):
        skipped.append(len(lines))
    if not kept:
        raise InputError(f"{name} holds no complete row. Export it as CSV, one row a point.")

    mark = decimal or decimal_mark(cell for row in cells for cell in row)
    frame = pd.read_csv(
        io.StringIO("\n".join(kept.values())),
        sep=separator or r"\s+",
        names=range(most),
        index_col=False,
        decimal="." if separator == "," else mark or ".",
        dtype=str if separator == "," == mark else None,
        skipinitialspace=True,
        skip_blank_lines=False,
        na_values=list(BLANKS),
        low_memory=False,
    ).set_axis(pd.Index(np.fromiter(kept, int), name="line_number"))
    if header is None:
        frame = frame.loc[:, [i < width or frame[i].notna().any() for i in frame]]
    else:
        frame.columns = pd.Index(header)
    unreadable = {}
    for label in frame:
        frame[label], unreadable[label] = _column(frame[label], decimal, mark, name)
    if markers and not any(str(label).lower() == "line" for label in frame):
        frame["line"] = pd.Series(markers).reindex(frame.index, method="ffill")
    return Table(frame, skipped, unreadable)


def _is_row(line: str) -> bool:
    content = line.lstrip(' \t,;|"')
    return bool(content) and (content[0] not in _COMMENT or content[:4] == "#N/A")


def _spread(items: list[str]) -> list[str]:
    return items[:: len(items) // 211 + 1]


def _split(line: str, separator: str) -> list[str]:
    """Return a line's cells. The separator "" stands for any run of blanks."""
    if '"' not in line:
        return line.split(separator or None)
    line = line if separator else " ".join(line.split())
    try:
        return next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
    except csv.Error:
        return [line]


def _trim(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    return any(map(marks_of, cells))


def _is_numeric(column: Iterable[str]) -> bool:
    kinds = [bool(marks_of(cell)) for cell in column if not is_blank(cell)]
    return 2 * sum(kinds) > len(kinds)


def _fits(cells: list[str], numeric: list[bool]) -> bool:
    """Tell whether a line has numbers, and no text, where the table's rows have numbers."""
    mine = [cell for cell, number in zip(cells, numeric, strict=False) if number]
    known = [cell for cell in mine if not is_blank(cell)]
    return len(mine) == sum(numeric) < 2 * len(known) and all(map(marks_of, known))


def _separator(sample: list[str]) -> str:
    sample = [line for line in sample if re.search(r"(?<![^\s,;|\"'])[-+]?\.?\d", line)]
    for separator in "\t;|,":
        rows = [_split(line, separator) for line in sample]
        good = [row for row in rows if len(row) > 1 and _is_data(row)]
        if separator == ",":  # or it marks the decimals of numbers between blanks
            good = [
                row
                for row, line in zip(rows, sample, strict=True)
                if len(row) > 1
                and _is_data(row)
                and ('"' in line or not any(map(_TWO_NUMBERS.search, row)))
            ]
        elif separator == "\t":  # or it is one kind of blank among others
            good = [
                row
                for row in good
                if all(marks_of(cell) or not _TWO_NUMBERS.fullmatch(cell) for cell in row)
            ]
            if len({len(line.split()) for line in sample}) < len(set(map(len, rows))):
                continue
        if 2 * len(good) > len(sample):
            return separator
    return ""


def _tidy(line: str, separator: str, least: int, most: int) -> str | None:
    """Return the line with exactly ``most`` cells, or None if it has too few or too many."""
    if line.count('"') % 2:
        return None
    cells = _split(line, separator)
    if len(cells) == most:
        return line
    if not separator or len(cells) < least or any(cell.strip() for cell in cells[most:]):
        return None
    cells = (cells + [""] * most)[:most]
    return separator.join('"' + cell.strip().replace('"', '""') + '"' for cell in cells)


def _header(above: dict[int, str], separator: str, width: int) -> tuple[int, list[str] | None]:
    """Return the number and the labels of the line that names the columns, or (0, None)."""
    best, units = (-1, 0, []), {}
    for number, line in above.items():
        line = line.strip(" ").lstrip(_COMMENT).lstrip(" ")
        ways = [_trim(_split(line, separator))] if separator else []
        ways += [re.findall(r'(?:"[^"]*"|[^\s,;]+)(?:\s*[(\[][^)\]]*[)\]])?', line)]
        ways += [re.split(r"\s\s+|\t", line.strip()), line.split(",")]
        for way, cells in enumerate(ways):
            labels = [" ".join(cell.strip(' \t"').split()) for cell in cells]
            words = sum(
                bool(re.search(r"[^\W\d_]", label)) and not marks_of(label) for label in labels
            )
            if len(labels) == width or (separator and way == 0 and len(labels) > width):
                bare = [label.strip("()[]") for label in labels]
                sizes = [metres_per(unit) is not None or bool(nanotesla_per(unit)) for unit in bare]
                if best[2] and number == best[1] + 1 and 2 * sum(sizes) > sum(map(bool, bare)):
                    units = {i: unit for i, unit in enumerate(bare) if sizes[i]}
                elif 2 * words > len(labels):
                    score = min(sum(role_of(label) is not None for label in labels), 2)
                    if score >= best[0]:
                        best, units = (score, number, labels), {}
                break
    names: list[str] = []
    for i, label in enumerate(best[2]):
        label = f"{label} ({units[i]})" if i in units else label
        names.append(label if label and label not in names else f"{label} (column {i})".strip())
    return best[1], names or None


def _column(
    column: pd.Series, decimal: str | None, mark: str | None, name: str
) -> tuple[pd.Series, list[int]]:
    """Return a column as floats, with the lines that are unreadable; or as text, if it is text."""
    if column.dtype.kind in "fiu":
        return column.astype(float), []
    cells = column.dropna().astype(str).str.strip()
    sample = _spread(cells.tolist())
    if not _is_numeric(sample):
        return cells.reindex(column.index), []
    mark = decimal or decimal_mark(sample) or mark
    numbers = pd.Series(
        [to_number(cell, mark, f"line {n} of {name}") for n, cell in cells.items()], cells.index
    )
    unreadable = [n for n, cell in cells[numbers.isna()].items() if not is_blank(cell)]
    return numbers.reindex(column.index), unreadable
