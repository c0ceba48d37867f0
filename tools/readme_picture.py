"""Redraw the README's picture: ``python -m tools.readme_picture``."""

from pathlib import Path

import numpy as np

import mag_study as ms
from mag_study.view import draw_map, panels
from mag_study.view.sheet import sheet_of

if __name__ == "__main__":
    field, axis = (30, 20), np.arange(-2400.0, 2401.0, 50.0)
    block = ms.Prism(-700, 700, -400, 400, 300, 900, field)
    total = ms.prism_anomaly(block, field, axis, axis)
    axes = panels(3, size=(3.7, 3.2))
    draw_map(axes[0], total, "Total field at an inclination of 30°", outlines=[block])
    draw_map(axes[1], ms.reduce_to_pole(total, field), "Reduced to the pole", outlines=[block])
    gravity = ms.pseudo_gravity(total, field)
    draw_map(axes[2], gravity, "Pseudo-gravity", unit="mGal", outlines=[block])
    sheet_of(axes).picture().save(
        Path(__file__).parents[1] / "book/_static/pole.png", optimize=True
    )
