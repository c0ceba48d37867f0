"""Tables with a row for each moment: which column is which, and the time that they spell."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mag_study.errors import InputError
from mag_study.grids.units import split_label
from mag_study.io.text import parse_table

# A count: its origin (None for the row's date), and the seconds in its unit.
_COUNTS = {
    "millisecond": (None, 1e-3),
    "second": (None, 1.0),
    "hour": (None, 3600.0),
    "mjd2000": ("2000-01-01", 86400.0),
    "mjd": ("1858-11-17", 86400.0),
    "unix": ("1970-01-01", 1.0),
}
TIME_NAMES = {
    "time": r"(utc?_)?(time|time_?stamp|date_?time|epoch)(_utc?)?|utc?",
    "date": r"date(_utc?)?",
    "millisecond": r"ms|msec|milliseconds?(_of_day)?|ms_of_day",
    "second": r"seconds?(_of_day)?|sod",
    "hour": r"hours?",
    "mjd2000": r"mjd_?2000",
    "mjd": r"mjd",
    "unix": r"unix(_?time)?",
}
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d*)?)?"


def timed_table(text: str, name: str, decimal: str | None) -> pd.DataFrame:
    """Return a table by line number, with a row of NaN for each line that does not fit.

    A cell that cannot be read is infinite, to tell it from one that was left blank.
    """
    table = parse_table(text, name, decimal)
    if 0 in table.frame:  # no header fits: one label may stand over a date, a blank and a time
        joined, count = re.subn(r"(?<=\d{4}-\d\d-\d\d) (?=\d\d:\d\d)", "T", text)
        if count and 0 not in (other := parse_table(joined, name, decimal)).frame:
            table = other
    for label, lines in table.unreadable.items():
        table.frame.loc[lines, label] = np.inf
    return table.frame.reindex(sorted([*table.frame.index, *table.skipped]))


def name_columns(
    table: pd.DataFrame, names: Mapping[str, str], columns: Sequence[str] | None, name: str
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the columns whose labels match a pattern of ``names``, and their stated units."""
    labels = [str(label) for label in table]
    if columns is not None:
        if isinstance(columns, str) or len(columns) != len(labels):
            raise InputError(
                f"{name} has {len(labels)} columns, so columns= must list {len(labels)} names; "
                f"got {columns!r}."
            )
        labels = list(columns)
    found, units = {}, {}
    for place, label in enumerate(labels):
        bare, unit = split_label(label)
        for role, pattern in names.items():
            if re.fullmatch(pattern, bare):
                if role in found:
                    raise InputError(
                        f"Two columns of {name} could be the {role}; the second is {label!r}. "
                        'Name every column with columns=[...], and call the unwanted ones "skip".'
                    )
                found[role], units[role] = table.iloc[:, place], unit
    return pd.DataFrame(found, index=table.index), units


def times_of(table: pd.DataFrame, name: str, date: str | None = None) -> pd.Series:
    """Return each row's UTC time, or NaT. ``date`` serves rows that give only a time of day."""
    day = _dates(table["date"], name) if "date" in table else None
    if "time" in table and table["time"].dtype.kind != "f":
        clock = table["time"].astype("string").str.strip()
        if not 2 * clock.str.fullmatch(_CLOCK).sum() > clock.count():
            return _dates(clock, name)
        clock = clock.where(clock.str.fullmatch(_CLOCK).fillna(False))
        clock = clock.where(clock.str.count(":") == 2, clock + ":00")
        origin, seconds = None, pd.to_timedelta(clock, errors="coerce").dt.total_seconds()
    elif count := next((count for count in _COUNTS if count in table), None):
        origin, unit = _COUNTS[count]
        seconds = pd.to_numeric(table[count], errors="coerce") * unit
    elif day is not None and "time" not in table:
        return day
    else:
        raise InputError(
            f"{name} has no column of times that can be read. Write them as 1980-01-31T12:00:00 "
            f"under 'time', or name a column of numbers as one of {', '.join(_COUNTS)}."
        )
    if origin is not None:
        day, possible = pd.Timestamp(origin), seconds.abs() < 8e9
    else:
        day, possible = _day(date, name) if day is None else day, seconds.between(0, 86401)
    return day + pd.to_timedelta((seconds.where(possible) * 1000).round(), unit="ms")


def _day(date: str | None, name: str) -> pd.Timestamp:
    if date is None:
        raise InputError(
            f"{name} gives only the time of day. Put the date in its name, as in 80_01_31.dat or "
            '1980-01-31.txt, or pass date="1980-01-31".'
        )
    return _dates(pd.Series([str(date)], index=["its date"]), name).iloc[0]


def _dates(column: pd.Series, name: str) -> pd.Series:
    """Parse dates that start with the year; 01/02/1980 could be January or February."""
    text = column.astype("string").str.strip().str.replace(r"^(\d{8})\.0$", r"\1", regex=True)
    text = text.where(text.str.match(r"\d{4}([-/.]\d\d?[-/.]\d|\d{4}(T|$))").fillna(False))
    text = text.str.replace(r"\s*(UTC?|GMT)$", "", regex=True)
    time = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce").dt.tz_convert(None)
    if 2 * time.count() <= column.count():
        place, cell = next(iter(column[time.isna()].dropna().items()), ("its dates", ""))
        raise InputError(
            f"In {name}, {'line ' * (not isinstance(place, str))}{place}: {cell!r} is not a date "
            "that starts with the year. Write dates as 1980-01-31 or 1980-01-31T12:00:00."
        )
    return time
