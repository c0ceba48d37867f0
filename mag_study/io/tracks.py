"""Satellite records: the Magsat archive's files, or any table of time, position and vector."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from mag_study.errors import InputError
from mag_study.gauss import EARTH_RADIUS
from mag_study.grids.units import metres_per, nanotesla_per
from mag_study.io.files import PathLike, local_path, read_text
from mag_study.io.magsat import LAYOUT, date_in_name, parse_magsat
from mag_study.io.text import report_skipped
from mag_study.io.timed import TIME_NAMES, name_columns, timed_table, times_of

_PLACE, _VECTOR = ["latitude", "longitude", "radius"], ["north", "east", "down"]
_NAMES = TIME_NAMES | {
    "latitude": r"(geocentric_|gc_?)?lat(itude)?",
    "colatitude": r"colat(itude)?|theta",
    "longitude": r"(geocentric_|gc_?)?lon(g|gitude)?|phi",
    "radius": r"(geocentric_)?radius|r",
    "north": r"(b_?(nec_)?)?(north|n|x)",
    "east": r"(b_?(nec_)?)?(east|e|y)|b_?phi",
    "down": r"(b_?(nec_)?)?(down|c|z|cent(re|er))",
    "south": r"b_?theta",
    "up": r"b_?(r|radial|up)|up",
    "scalar": r"scalar|f",
    "flag": r"(attitude_)?flag",
}
_SUFFIXES, _PACKED = (".dat", ".txt", ".csv", ".tsv", ".asc"), (".gz", ".xz", ".bz2")
_FILL = 99999.0  # nT: no real field in orbit is so strong, and archives mark a blank with nines
_FASTEST = 12.0  # km/s


def read_tracks(
    source: PathLike | Iterable[PathLike],
    *,
    columns: Sequence[str] | None = None,
    date: str | None = None,
    step: float | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read one satellite's records from a file, a folder or a list of files.

    A file is in the daily layout of the Magsat archive, or is a text table with a time, a
    geocentric position and the whole vector field. A bad line is skipped, and a `MethodWarning`
    gives its file and number.

    Parameters
    ----------
    source
        Of a folder, every ``.dat``, ``.txt``, ``.csv``, ``.tsv`` and ``.asc`` file is read, packed
        or not, except hidden files and a README.
    columns
        A name for every column, if the header is missing or not understood.
    date
        The day, such as "1980-01-31", of a file that has it neither in its rows nor in its name.
    step
        Keep only the first record in every ``step`` seconds, to save memory.
    decimal
        "." or ",", if the numbers could be read either way.

    Returns
    -------
    pandas.DataFrame
        In order of time: ``time`` (UTC), ``latitude`` and ``longitude`` (-180 to 180) in degrees,
        ``radius`` in km, ``north``, ``east`` and ``down`` in nT, and any ``scalar`` and ``flag``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> line = "   60000  10.000-120.000 6800.000 25000.0  4000.0-12000.0    0\\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "80_01_31.dat").write_text(line, encoding="ascii")
    ...     satellite.read_tracks(folder)[["time", "longitude", "down"]]
                     time  longitude     down
    0 1980-01-31 00:01:00     -120.0 -12000.0
    """
    if step is not None and not 0.001 <= step <= 86400:
        raise InputError(f"step is in seconds, from 0.001 to 86400; got {step}.")
    files = _files(source)
    if date is not None and len(files) > 1:
        raise InputError("date= is for one file. Put each file's date in its name: 80_01_31.dat.")
    tables = [_thin(_read(file, columns, date, decimal), step) for file in files]
    records = pd.concat(tables, keys=range(len(files))).sort_values("time", kind="stable")
    return _without_repeats(records, files).reset_index(drop=True)


def _files(source: PathLike | Iterable[PathLike]) -> list[Path]:
    single = isinstance(source, str | os.PathLike) or not isinstance(source, Iterable)
    files: list[Path] = []
    for path in map(local_path, [source] if single else source):  # type: ignore[arg-type]
        files += sorted(filter(_is_table, path.iterdir())) if path.is_dir() else [path]
    if not files:
        raise InputError(f"{source} holds no file of records ({', '.join(_SUFFIXES)}).")
    return files


def _is_table(path: Path) -> bool:
    name = (path.stem if path.suffix.lower() in _PACKED else path.name).lower()
    return name.endswith(_SUFFIXES) and not name.startswith((".", "readme")) and path.is_file()


def _read(
    file: Path, columns: Sequence[str] | None, date: str | None, decimal: str | None
) -> pd.DataFrame:
    """Return the sound records of one file, by line number."""
    text, name = read_text(file), file.name
    if (table := parse_magsat(text)) is None:
        table = timed_table(text, name, decimal)
        if columns is None and list(table) == list(range(len(LAYOUT))):
            columns = list(LAYOUT)  # the archive's columns, with blanks or commas between them
    labels = ", ".join(map(str, table if columns is None else columns))
    table, units = name_columns(table, _NAMES, columns, name)
    try:
        table = _in_our_terms(table, units)
    except KeyError as error:
        raise InputError(
            f"{name} has no column of numbers for {error}; its columns are {labels}. It needs a "
            f"time, {', '.join(_PLACE + _VECTOR)}. Name them with columns=[...]."
        ) from None
    table["time"] = times_of(table, name, date or date_in_name(name)).astype("datetime64[ms]")
    strength = np.sqrt((table[_VECTOR] ** 2).sum(axis=1, skipna=False))
    checks = {
        "its times must be valid": table["time"].notna(),
        "latitude must lie within 90 degrees": table["latitude"].abs() <= 90,
        "longitude must lie within 360 degrees": table["longitude"].abs() <= 360,
        "radius must be that of a low orbit, from the Earth's centre": table["radius"].between(
            EARTH_RADIUS + 100, EARTH_RADIUS + 3000
        ),
        "the field must be the whole field in nT, not a residual": strength.between(5000, _FILL),
    }
    for rule, sound in checks.items():
        if 2 * sound.sum() < len(table):
            raise InputError(
                f"In {name}, {rule}, but line {sound.idxmin()} and most others break that rule. "
                "Check the units, and the order of the columns."
            )
    sound = np.logical_and.reduce(list(checks.values()))
    if "flag" in table:
        sound &= ~np.isinf(table["flag"])
    report_skipped(name, table.index[~sound])
    kept = ["time", *_PLACE, *_VECTOR, *(extra for extra in ("scalar", "flag") if extra in table)]
    table = table.loc[sound, kept].sort_values("time", kind="stable")
    _check_motion(table, name)
    return table


def _in_our_terms(table: pd.DataFrame, units: dict[str, str]) -> pd.DataFrame:
    """Return the columns in degrees, km and nT, as north, east and down."""
    table = table[[role for role in table if role in TIME_NAMES or table[role].dtype.kind == "f"]]
    table = table.copy()
    for role in table:
        if units[role].startswith("rad") and role.endswith("itude"):
            table[role] = np.degrees(table[role])
        elif role in (*_VECTOR, "south", "up", "scalar"):
            table[role] *= nanotesla_per(units[role]) or 1
    opposites = {"latitude": ("colatitude", 90), "north": ("south", 0), "down": ("up", 0)}
    for role, (opposite, origin) in opposites.items():
        if role not in table and opposite in table:
            table[role] = origin - table[opposite]
    for role in _PLACE + _VECTOR:
        if role not in table or table[role].isna().all():
            raise KeyError(role)
    metres = metres_per(units["radius"]) or (1 if table["radius"].median() > 1e6 else 1000)
    table["radius"] /= 1000 / metres
    table["longitude"] -= 360 * table["longitude"].between(180, 360, inclusive="right")
    table["longitude"] += 360 * table["longitude"].between(-360, -180, inclusive="left")
    if "scalar" in table:  # Swarm writes 0 where its scalar instrument is off
        table["scalar"] = table["scalar"].where(table["scalar"].between(5000, _FILL))
    return table


def _check_motion(table: pd.DataFrame, name: str) -> None:
    """Refuse times in the wrong unit, and a field that does not dip as the Earth's does."""
    seconds = table["time"].diff().dt.total_seconds()
    distance = np.radians(table["latitude"].diff().abs()) * table["radius"]
    if 2 * (distance > _FASTEST * seconds).sum() > len(table):
        raise InputError(
            f"The positions in {name} change too fast for their times. Check the unit and the "
            "rounding of the times, and give one satellite at a time."
        )
    away = table[table["latitude"].abs() > 30]
    if len(away) > 2 and (away["down"] * away["latitude"] > 0).mean() < 0.75:
        raise InputError(
            f"In {name}, the field does not point down in the north and up in the south. Give "
            "north, east and down components; call an upward one 'up' in columns=[...]."
        )


def _thin(table: pd.DataFrame, step: float | None) -> pd.DataFrame:
    if step is None:
        return table
    return table[~table["time"].dt.floor(f"{round(1000 * step)}ms").duplicated()]


def _without_repeats(records: pd.DataFrame, files: list[Path]) -> pd.DataFrame:
    """Drop the overlap of files, and report a record that repeats a time with other values."""
    again = (records["time"].diff() == pd.Timedelta(0)).to_numpy()
    if not again.any():
        return records
    clash = records.index[again & records[_PLACE + _VECTOR].diff().ne(0).any(axis=1)]
    if len(clash) > len(records) / 10 + 1:
        raise InputError(
            f"{files[clash[0][0]].name}, line {clash[0][1]}, and many more, repeat an earlier time "
            "with other values. Read one satellite at a time, and check the files' dates."
        )
    for number, lines in (
        clash.to_frame(name=["file", "line"]).reset_index(drop=True).groupby("file")
    ):
        report_skipped(files[number].name, lines["line"])
    return records[~again]
