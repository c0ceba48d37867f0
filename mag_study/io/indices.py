"""A user's own tables of Kp, AE, Dst and sunspot numbers."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mag_study.errors import InputError
from mag_study.io.files import PathLike, local_path, read_text
from mag_study.io.text import report_skipped
from mag_study.io.timed import TIME_NAMES, name_columns, timed_table, times_of

_NAMES = {
    "kp": r"kp(_index)?",
    "ae": r"ae(_index)?",
    "dst": r"dst(_index)?",
    "sunspots": r"sunspots?(_number)?|ssn|isn|sn",
}
# The least and the greatest value, and the marks that archives use for a blank.
_RANGES = {
    "kp": (0, 9, [-1, 9.9, 99]),
    "ae": (0, 9000, [9999, 99999]),
    "dst": (-3000, 500, [9999, 99999]),
    "sunspots": (0, 900, [-1, 999]),
}
_THIRDS = re.compile(r'(?<![^\s,;|"])(\d)([-o+])(?![^\s,;|"])')


def read_indices(
    *paths: PathLike, columns: Sequence[str] | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """Read activity indices from one text table or several, and join them by time.

    Parameters
    ----------
    *paths
        Each has a column of UTC times, at which each row starts to hold, and one or more of ``kp``,
        ``ae``, ``dst`` and ``sunspots``. Kp may be written as 1.3, 1.33 or 1+.
    columns
        A name for every column, if the header is missing or not understood.
    decimal
        "." or ",", if the numbers could be read either way.

    Returns
    -------
    pandas.DataFrame
        Indexed by time, with Kp in exact thirds, and NaN where a table has no value.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "kp.csv")
    ...     _ = path.write_text("time,Kp\\n1980-01-01T00:00,1+\\n1980-01-01T03:00,2-\\n", "ascii")
    ...     satellite.read_indices(path)["kp"].round(2).tolist()
    [1.33, 1.67]
    """
    if not paths:
        raise InputError("Give the path of a table of indices.")
    groups = pd.concat([_read(path, columns, decimal) for path in paths]).groupby("time")
    clash = groups.max() > groups.min()
    for name in clash.columns[clash.any()]:
        raise InputError(
            f"The index {name} has two values at {clash[name].idxmax()}. Keep one, and give the "
            "hour as well as the date."
        )
    return groups.first()


def _read(path: PathLike, columns: Sequence[str] | None, decimal: str | None) -> pd.DataFrame:
    text, name = read_text(path), local_path(path).name
    # In the parser's hands 2- would be minus two. This spelling needs no decimal mark.
    text = _THIRDS.sub(lambda m: f"{1000 * int(m[1]) + 333 * ('-o+'.index(m[2]) - 1)}e-3", text)
    table = name_columns(timed_table(text, name, decimal), TIME_NAMES | _NAMES, columns, name)[0]
    present = [index for index in _NAMES if index in table]
    if not present:
        raise InputError(
            f"{name} has no column named {', '.join(_NAMES)}. Name them with columns=[...]."
        )
    time = times_of(table, name).astype("datetime64[ms]")
    bad, values = time.isna(), {}
    for index in present:
        low, high, blanks = _RANGES[index]
        column = table[index].mask(table[index].isin(blanks))
        values[index] = pd.to_numeric(column, errors="coerce")
        wrong = column.notna() & ~values[index].between(low, high)
        # Quiet values in tenths look sound, so a few large ones must be enough to refuse a table.
        if wrong.sum() > 1 + len(table) / 20 or wrong.all():
            raise InputError(
                f"In {name}, line {wrong.idxmax()} and others, {index} does not lie between {low} "
                f"and {high}." + " Give Kp in units, not tenths: 1+ is 1.3." * (index == "kp")
            )
        bad |= wrong
    report_skipped(name, table.index[bad])
    if "kp" in values:
        values["kp"] = np.round(3 * values["kp"]) / 3
    return pd.DataFrame({"time": time, **values})[~bad]
