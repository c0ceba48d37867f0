"""What each paper fixes: its models, its recipe and its printed numbers."""

from importlib.resources import files

import pandas as pd


def printed(name: str) -> pd.DataFrame:
    """Return a table of ``papers/printed``. Printed results are only ever compared with."""
    with (files(__package__) / "printed" / f"{name}.csv").open(encoding="utf-8") as table:
        return pd.read_csv(table)
