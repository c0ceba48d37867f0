"""Flight lines from CSV, plain columns and Geosoft XYZ."""

import re
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from mag_study.errors import InputError
from mag_study.grids.axes import role_of
from mag_study.grids.blanks import without_marks
from mag_study.grids.units import (
    DEGREES,
    crs_metres,
    in_metres,
    metres_per,
    nanotesla_per,
    split_label,
)
from mag_study.io.files import PathLike, read_text
from mag_study.io.text import parse_table, report_skipped

Columns = Mapping[str, str | int | None] | Sequence[str] | None

_ROLES = ("northing", "easting", "latitude", "longitude", "height", "total", "line")
# For each role, the names that say it best come first.
_NAMES = {
    "total": (
        r"total",
        r"(\w+_)?(anomaly|anomalia|anomalie|anom|tfa|residual|delta_?t)(_\w+)?",
        r"(\w+_)?(tmi|mag|magnetic|magnetics|total_?field)(_\w+)?|field|value",
    ),
    "height": (
        r"height",
        r"((gps|sensor|flight|baro|msl)_?)?(height|altitude|alt|elevation|elev|upward|z)(_(msl|asl))?",
    ),
    "line": (r"line", r"(flight_?)?line_?(number|no|id|name)?(_segment)?"),
}
# Counters, clocks and corrections, which are never taken for the field unasked.
_NOT_FIELD = re.compile(
    r"(\w+_)?((object|point|[fo])?id|fiducial|index|no|nr|number|date|time|utc|agl)"
    r"|row|point|record|sample|station|flight|radar|radalt|dem|dtm|(base|diurnal)\w*|mag_base"
)


def read_lines(
    path: PathLike, *, columns: Columns = None, crs: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """Read flight lines from CSV, from plain columns or from Geosoft XYZ.

    The encoding, separator, decimal mark and header are told from the content, and the
    columns from their names; x is east. Three unnamed columns are east, north and value.

    Parameters
    ----------
    path : str or Path
        A local text file, which may be packed with gzip, xz or bzip2.
    columns : dict or list, optional
        Says what the names do not. A dict maps "northing", "easting", "latitude", "longitude",
        "height", "total" or "line" to a column's name, to its position from 0, or to None for
        no column. A list names every column in turn.
    crs : str, optional
        The coordinate system of the positions, such as "EPSG:32722".
    decimal : {".", ","}, optional
        The decimal mark, needed only where numbers such as 1,234 leave it in doubt.

    Returns
    -------
    pandas.DataFrame
        One row for each point, indexed by its line number in the file: ``total`` in nT;
        ``northing`` and ``easting`` in metres, or ``longitude`` and ``latitude`` in degrees;
        ``height`` in metres, up, and ``line``, if the file has them; and its other columns.
        Rows that lack one of these numbers are skipped with a warning, and their line numbers
        are in ``attrs["skipped"]``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "survey.csv")
    ...     _ = path.write_text("X (km);Y (km);TMI\\n1,5;2;30,5\\n1,5;2,1;31", encoding="utf-8")
    ...     ms.read_lines(path).iloc[0].to_dict()
    {'easting': 1500.0, 'northing': 2000.0, 'total': 30.5}
    """
    text, name = read_text(path), Path(path).name
    table = parse_table(text, name, decimal)
    frame = name_columns(table.frame, columns, crs, name)
    needed = [role for role in _ROLES[:-1] if role in frame]
    if "northing" in frame:
        needed = [role for role in needed if role not in ("latitude", "longitude")]
    whole = frame[needed].notna().all(axis=1)
    if not whole.any():
        raise InputError(
            f"No row of {name} has all of {', '.join(needed)}. Choose other columns, as in "
            'columns={"total": ..., "height": None}.'
        )
    lines = frame[whole].copy()
    lines.attrs["skipped"] = report_skipped(name, [*table.skipped, *frame.index[~whole]])
    return lines


def name_columns(frame: pd.DataFrame, columns: Columns, crs: str | None, name: str) -> pd.DataFrame:
    """Return the table with the standard names and units, and NaN for every mark of a blank."""
    if isinstance(columns, str) or not (columns is None or np.iterable(columns)):
        raise InputError(f'columns must be a dict or a list, such as {{"total": {columns!r}}}.')
    if columns is not None and not isinstance(columns, Mapping):
        own = [label for label in frame if label != "line" or len(columns) == frame.shape[1]]
        if not len(own) == len(columns) == len(set(columns)):
            raise InputError(f"{name} has {len(own)} columns: give each a name of its own.")
        frame, columns = frame.rename(columns=dict(zip(own, columns, strict=True))), None
    found = _find_roles(frame, columns or {}, name)
    unit = 1.0 if crs is None else crs_metres(str(crs))
    in_degrees = metres_per(split_label(str(found.get("northing")))[1]) == DEGREES
    if (unit == DEGREES or in_degrees) and "latitude" not in found:
        found["latitude"], found["longitude"] = found.pop("northing"), found.pop("easting")
    result = frame.rename(
        columns={role: f"{role} (unused)" for role in _ROLES}
        | {label: role for role, label in found.items()}
    )
    for role, label in found.items():
        if role != "line":
            result[role] = _numbers(frame[label], role, unit or 1.0, name)
    if "latitude" in found and (
        result.latitude.abs().max() > 90 or result.longitude.abs().max() > 360
    ):
        raise InputError(
            f"The latitude or longitude in {name} is out of range. Say which columns they are, as "
            'in columns={"latitude": ..., "longitude": ...}, or name "northing" and "easting".'
        )
    if crs is not None and (unit == DEGREES) == ("northing" not in found):
        result.attrs["crs"] = in_metres(str(crs)) if unit not in (DEGREES, 1.0) else str(crs)
    return result


def _numbers(column: pd.Series, role: str, crs_unit: float, name: str) -> pd.Series:
    if column.dtype.kind != "f":
        example = next(iter(column.dropna()), "")
        raise InputError(
            f"The column {column.name} of {name} holds text such as {example!r}, not plain "
            f'numbers. Convert it, or choose another with columns={{"{role}": ...}}.'
        )
    column = pd.Series(without_marks(column.to_numpy()), column.index, name=column.name)
    unit = split_label(str(column.name))[1]
    if role in ("latitude", "longitude"):
        return np.degrees(column) if unit.startswith("rad") else column
    if role == "total":
        return column * ((unit != "t" and nanotesla_per(unit)) or 1.0)  # delta_T is not in tesla
    return column * (metres_per(unit) or (1.0 if role == "height" else crs_unit))


def _find_roles(frame: pd.DataFrame, given: Mapping, name: str) -> dict[str, Hashable]:
    labels = list(frame.columns)
    listing = f"Its columns are {labels}."
    found = {role: _label(role, key, labels, name) for role, key in given.items()}
    chosen = [label for label in found.values() if label is not None]
    if len(set(chosen)) < len(chosen):
        raise InputError(f"columns gives one column of {name} two meanings. {listing}")
    if [label for label in labels if label != "line"] == [0, 1, 2] and not given:
        found = {"easting": 0, "northing": 1, "total": 2}
    for role in _ROLES:
        free = [x for x in labels if x not in found.values() and frame[x].notna().any()]
        if role not in found and (matches := _matches(role, free)):
            if len(matches) > 1:
                raise InputError(
                    f"In {name}, {role} could be any of {matches}. Choose one, as in "
                    f'columns={{"{role}": {matches[0]!r}}}.'
                )
            if role != "total" or _may_be_field(matches[0]):
                found[role] = matches[0]
    found = {role: label for role, label in found.items() if label is not None}
    for pair in (("northing", "easting"), ("latitude", "longitude")):
        if not set(pair) <= set(found):
            found = {role: label for role, label in found.items() if role not in pair}
    if "northing" not in found and "latitude" not in found:
        raise InputError(
            f"Which column of {name} is north, and which east? {listing} Pass their names or "
            'positions, as in columns={"easting": 0, "northing": 1, "total": 2}; for degrees, '
            'write "longitude" and "latitude".'
        )
    if "total" not in found:
        free = [x for x in labels if x not in found.values() and frame[x].dtype.kind == "f"]
        free = [x for x in free if x != "(column 0)"]  # pandas's unnamed row numbers
        free = [x for x in free if frame[x].notna().any()] or free
        free = free if any(map(_may_be_field, free)) else []
        if not free and "height" in found and "height" not in given:
            free = [found.pop("height")] if split_label(str(found["height"]))[0] == "z" else []
        if len(free) != 1:
            raise InputError(
                f'Which column of {name} is the field? {listing} Pass columns={{"total": ...}}.'
            )
        found["total"] = free[0]
    return found


def _may_be_field(label: Hashable) -> bool:
    return not _NOT_FIELD.fullmatch(split_label(str(label))[0])


def _matches(role: str, labels: list) -> list:
    names = {label: split_label(str(label))[0] for label in labels}
    if role in _NAMES:
        tiers = [[x for x in labels if re.fullmatch(tier, names[x])] for tier in _NAMES[role]]
    else:
        tiers = [
            [x for x in labels if names[x] == role],
            [x for x in labels if role_of(str(x)) == role],
        ]
    return next(filter(None, tiers), [])


def _label(role: str, key: str | int | None, labels: list, name: str) -> Hashable:
    if role not in _ROLES:
        raise InputError(f"The keys of columns must be among {_ROLES}; got {role!r}.")
    if key is None or key in labels:
        return key
    if isinstance(key, int) and -len(labels) <= key < len(labels):
        return labels[key]
    matches = [label for label in labels if str(label).lower() == str(key).strip().lower()]
    if len(matches) != 1:
        raise InputError(f"{name} has no column {key!r}. Its columns are {labels}.")
    return matches[0]
