"""The HTML of figures and sliders. Their look and behaviour are in ``book/_static``."""

import io
import json
import math
from html import escape
from typing import Any

from PIL import Image


def cells(address: str, png: bytes, note: dict[str, Any]) -> str:
    """Show each panel through a window of its own, so that panels can stack on a phone."""
    count, columns = note["count"], note["columns"]
    width, height = Image.open(io.BytesIO(png)).size
    width, height = width // columns, height // math.ceil(count / columns)
    windows = []
    for index in range(count):
        row, column = divmod(index, columns)
        alt = escape(f"Panel {index + 1} of {count} of the same figure." if index else note["alt"])
        windows.append(
            f'<div style="--row:{row};--column:{column}"><img src="{address}" alt="{alt}"></div>'
        )
    style = f"--columns:{columns};--width:{width};--height:{height}"
    return f'<div class="ms-figure" style="{style}">{"".join(windows)}</div>'


def sliders(figure: str, folder: str, manifest: dict[str, Any]) -> str:
    """Put knobs above a figure, to choose among the frames in ``folder``."""
    knobs = manifest["knobs"]
    several = knobs[-1]["control"] > 0
    aside = (
        '<p class="ms-aside">In the book, one direction or setting varies at a time, and the '
        "others return to their start. In JupyterLab they all vary together.</p>"
    )
    return (
        f'<div class="ms-sliders" data-folder="{folder}">'
        f"{''.join(map(_knob, knobs))}{aside if several else ''}{figure}"
        f'<p class="ms-readout" aria-live="polite"></p>{embedded(manifest)}</div>'
    )


def _knob(knob: dict[str, Any]) -> str:
    if knob["menu"]:
        options = (f'<option value="{n}">{escape(t)}</option>' for n, t in enumerate(knob["texts"]))
        return labelled(knob["label"], f"<select>{''.join(options)}</select>")
    return slider(knob["label"], 0, len(knob["texts"]) - 1, knob["start"])


def slider(label: str, least: int, most: int, value: int) -> str:
    """Return a labelled slider with a place for its value."""
    control = f'<input type="range" min="{least}" max="{most}" value="{value}"><output></output>'
    return labelled(label, control)


def labelled(label: str, control: str) -> str:
    """Return one row of a panel of knobs."""
    return f'<label class="ms-knob"><span>{escape(label)}</span>{control}</label>'


def embedded(data: Any) -> str:
    """Return data for a script to read. A page opened as a file cannot fetch any."""
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json">{text}</script>'
