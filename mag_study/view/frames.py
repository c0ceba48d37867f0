"""Draw a notebook's sliders beforehand, so that they work in the book with no kernel."""

import json
from itertools import product
from pathlib import Path
from typing import Any

from PIL import Image

from mag_study.view.sheet import sheet_of
from mag_study.view.sliders import EXPLORERS, Explorer


def write_frames(folder: str) -> None:
    """Write the frames and ``manifest.json`` of the kernel's n-th slider to ``folder/n``."""
    for number, explorer in enumerate(EXPLORERS):
        target = Path(folder, str(number))
        target.mkdir(parents=True, exist_ok=True)
        manifest = _write_one(explorer, target) | {"extremes": len(draw_extremes(explorer))}
        (target / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")


def _write_one(explorer: Explorer, folder: Path) -> dict[str, Any]:
    """Vary one control at a time. A frame is named by the control and its knobs' positions."""
    texts, knobs = {}, []
    for number, (name, control) in enumerate(explorer.controls.items()):
        for stops in product(*(enumerate(knob.stops) for knob in control.knobs)):
            positions, settings = zip(*stops, strict=True)
            frame = "-".join(map(str, (number, *positions)))
            picture, texts[frame] = _render(explorer, {name: control.combine(settings)})
            picture.save(folder / f"{frame}.webp", quality=80, method=1)
        knobs += [
            {
                "control": number,
                "label": k.label,
                "texts": k.texts,
                "start": k.start,
                "menu": k.menu,
            }
            for k in control.knobs
        ]
    return {"knobs": knobs, "texts": texts}


def draw_extremes(explorer: Explorer) -> list[tuple[Image.Image, str]]:
    """Draw with all the controls at their extremes together, as only a live reader can."""
    extremes = {name: control.extremes for name, control in explorer.controls.items()}
    return [
        _render(explorer, {name: ends[turn % len(ends)] for name, ends in extremes.items()})
        for turn in range(max(map(len, extremes.values())))
    ]


def _render(explorer: Explorer, values: dict[str, Any]) -> tuple[Image.Image, str]:
    picture, text = explorer.render(**values)
    for ax in sheet_of(explorer.axes).cells:
        if ax.axison and not (ax.has_data() or ax.texts):
            raise RuntimeError(f"{explorer.draw.__name__} leaves a panel empty at {values}.")
    return picture, text
