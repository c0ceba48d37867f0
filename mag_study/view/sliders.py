"""The one way to make a slider: a drawing function, its panels and its controls."""

import html
import io
import textwrap
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
from IPython.display import display
from PIL import Image

from mag_study.errors import InputError, MethodWarning
from mag_study.notes import KEY
from mag_study.view.controls import Control
from mag_study.view.figures import publish_sheet
from mag_study.view.findings import publish
from mag_study.view.sheet import Panels, sheet_of

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


@dataclass(frozen=True)
class Explorer:
    """An interactive figure."""

    draw: Callable[..., str | None]
    axes: Panels
    controls: Mapping[str, Control]
    stamp: str = ""

    def render(self, *, explain: bool = True, **changed: Any) -> tuple[Image.Image, str]:
        """Return the picture and its line of text, with some controls off their opening values."""
        values = {name: control.value for name, control in self.controls.items()} | changed
        sheet = sheet_of(self.axes)
        sheet.wipe()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", MethodWarning)
            try:
                text = self.draw(self.axes, **values) or ""
            except InputError as error:
                if not explain:
                    raise
                text = str(error)
                self._explain(text)
        if self.stamp:
            sheet.stamp(self.stamp)
        doubts = dict.fromkeys(str(w.message) for w in caught if w.category is MethodWarning)
        return sheet.picture(), " ".join([text, *(f"Warning: {d}" for d in doubts)]).strip()

    def _explain(self, reason: str) -> None:
        """Write the reason in the first panel that could not be drawn."""
        sheet = sheet_of(self.axes)
        blank = [ax for ax in sheet.cells if not ax.has_data()] or list(sheet.cells)[-1:]
        for ax in blank:
            cell = sheet.cells[ax]
            letters = int(13 * cell.width * sheet.get_figwidth())
            text = textwrap.fill(reason if ax is blank[0] else "No result here either.", letters)
            ax.set_axis_off()
            box = {"facecolor": "#fff4e0", "edgecolor": "#d55e00", "boxstyle": "round,pad=0.6"}
            x, y = cell.get_points().mean(axis=0)
            sheet.text(x, y, text, ha="center", va="center", size=8.5, bbox=box, parse_math=False)


EXPLORERS: list[Explorer] = []  # those of this kernel, for the book to draw its frames from


def explore(
    draw: Callable[..., str | None],
    axes: Panels,
    caption: str,
    *,
    alt: str = "",
    stamp: str = "",
    **controls: Control,
) -> None:
    """Display a figure with sliders: live in JupyterLab, drawn beforehand in the book.

    ``draw(axes, **values)`` draws on the wiped ``axes``, and may return a line of plain text to
    show below. Its :class:`MethodWarning` joins that line, and its :class:`InputError` is drawn as
    an explanation. It runs after later cells too, so it must not use names that they rebind.
    """
    explorer = Explorer(draw, axes, controls, stamp)
    picture, text = explorer.render(explain=False)
    live = _view_of(_live(explorer, picture, text))
    publish_sheet(sheet_of(axes), picture, caption, alt, live, explorer=len(EXPLORERS))
    if text:
        publish(f"As the sliders open: {text}", kind="opening")
    EXPLORERS.append(explorer)


def show_widget(widget: Any, description: str) -> None:
    """Display any other widget. Where no kernel runs, the Markdown ``description`` stands in."""
    bundle = {"text/markdown": description, **_view_of(widget)}
    display(bundle, raw=True, metadata={KEY: {"kind": "widget"}})


def _view_of(widget: Any) -> dict[str, Any]:
    return {WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}}


def _live(explorer: Explorer, picture: Image.Image, text: str) -> Any:
    knobs = {name: control.widgets() for name, control in explorer.controls.items()}
    image = widgets.Image(format="png", layout={"max_width": "100%", "align_self": "flex-start"})
    line = widgets.HTML()

    def put(picture: Image.Image, text: str) -> None:
        file = io.BytesIO()
        picture.save(file, "png", compress_level=1)
        image.value, line.value = file.getvalue(), html.escape(text)

    def redraw(_: Any) -> None:
        values = {
            name: control.combine([knob.value for knob in knobs[name]])
            for name, control in explorer.controls.items()
        }
        try:
            put(*explorer.render(**values))
        except Exception as error:  # else the old picture would stay, beside the new settings
            image.value, line.value = b"", html.escape(f"The drawing failed: {error!r}")
            raise

    put(picture, text)
    every_knob = [knob for group in knobs.values() for knob in group]
    for knob in every_knob:
        knob.observe(redraw, "value")
    return widgets.VBox([*every_knob, image, line])
