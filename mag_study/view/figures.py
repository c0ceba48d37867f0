"""Display figures and tables with their captions, and export those that have an inventory id."""

import base64
import io
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display
from PIL import Image

from mag_study.notes import EXPORT_VARIABLE, KEY, label_of
from mag_study.view.findings import publish
from mag_study.view.sheet import Panels, Sheet, listed, sheet_of

EXPORT_DPI = 180


def export_path(name: str) -> Path | None:
    """Return where ``mag-study reproduce`` wants the file ``name``; None in any other run."""
    folder = os.environ.get(EXPORT_VARIABLE)
    return Path(folder, name) if folder else None


def show(
    axes: Panels,
    caption: str,
    *,
    alt: str = "",
    ids: str | Mapping[str, Panels] | None = None,
    stamp: str = "",
) -> None:
    """Display the figure that holds ``axes``, with a Markdown caption.

    ``alt`` describes the picture in plain words; it defaults to the caption. ``ids`` is the
    inventory id of the whole figure, or maps ids to their panels: each gets its figure number and
    is exported on its own. ``stamp`` marks every panel, as "reconstructed" or "simulated".
    """
    sheet = sheet_of(axes)
    parts = {ids: list(sheet.cells)} if isinstance(ids, str) else dict(ids or {})
    for item, part in parts.items():
        for ax in listed(part):
            sheet.footnote(ax, label_of(item), size=8.5, weight="bold")
    if stamp:
        sheet.stamp(stamp)
    publish_sheet(sheet, sheet.picture(), caption, alt, ids=list(parts))
    paths = {item: path for item in parts if (path := export_path(f"{item}.png"))}
    if paths:
        large = sheet.picture(EXPORT_DPI)
        for item, path in paths.items():
            sheet.crop(large, parts[item]).save(path, compress_level=3)


def publish_sheet(
    sheet: Sheet,
    picture: Image.Image,
    caption: str,
    alt: str,
    live: Mapping[str, Any] | None = None,
    **note: Any,
) -> None:
    """Display a small picture of a sheet, or the ``live`` widget in its place, then its caption."""
    file = io.BytesIO()
    picture.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(file, "png")
    caption = " ".join(caption.split())
    alt = " ".join(alt.split()) or re.sub(r"[*$\\{}`]", "", caption)
    note |= {"kind": "figure", "alt": alt, "count": len(sheet.cells), "columns": sheet.columns}
    display(
        {"image/png": base64.b64encode(file.getvalue()).decode(), **(live or {})},
        raw=True,
        metadata={KEY: note, "image/png": {"alt": alt}},
    )
    publish(caption, kind="caption")


def show_table(
    table: pd.DataFrame,
    caption: str = "",
    *,
    decimals: int = 3,
    id: str | None = None,
    export: pd.DataFrame | None = None,
) -> None:
    """Display a table, with its index unless that is just the row numbers.

    Text cells are Markdown. With an inventory ``id``, the table (or ``export``, if the file should
    differ from what is shown) is exported as CSV.
    """
    text = f"{' '.join(caption.split())}\n\n{markdown_table(_flat(table), decimals)}"
    publish(text.strip(), kind="table", ids=[id] if id else [])
    if id and (path := export_path(f"{id}.csv")):
        _flat(table if export is None else export).to_csv(path, index=False, encoding="utf-8")


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    numbered = table.index.names == [None] and pd.api.types.is_integer_dtype(table.index)
    return table if numbered else table.reset_index(names=[n or " " for n in table.index.names])


def markdown_table(table: pd.DataFrame, decimals: int = 3) -> str:
    """Write a table's columns as Markdown, with numbers to the right."""

    def text(cell: Any) -> str:
        if pd.isna(cell):
            return ""
        return f"{cell:z.{decimals}f}" if pd.api.types.is_float(cell) else str(cell)

    rule = ["--:" if pd.api.types.is_numeric_dtype(kind) else ":--" for kind in table.dtypes]
    rows = [table.columns, rule, *table.itertuples(index=False)]
    return "\n".join(
        "| " + " | ".join(text(cell).replace("|", r"\|") for cell in row) + " |" for row in rows
    )
