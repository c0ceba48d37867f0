"""The front page's anomaly, which the browser redraws for any pair of directions.

The anomaly is bilinear in the two unit vectors, with a symmetric matrix of fields between them.
So it is a weighted sum of six fixed grids.
"""

from itertools import combinations_with_replacement

import matplotlib as mpl
import numpy as np

from mag_study.methods.prism import Prism, prism_field
from mag_study.view.maps import DIVERGING
from tools.book.pictures import embedded, slider

REACH = 2000  # metres from the centre to the map's edge
SIDES = (-600, 600, -400, 400)
BANDS = 21


def anomaly() -> str:
    """Return the HTML of the map, its sliders and its six grids."""
    axis = np.linspace(-REACH, REACH, 65)
    fields = [
        prism_field(Prism(*SIDES, 300, 1200, direction), axis[::-1, None], axis)
        for direction in [(0, 0), (0, 90), (90, 0)]
    ]
    pairs = combinations_with_replacement(range(3), 2)
    colours = mpl.colormaps[DIVERGING](np.linspace(0, 1, BANDS), bytes=True)
    data = {
        "size": axis.size,
        "grids": [[i, j, fields[i][j].round(1).ravel().tolist()] for i, j in pairs],
        "colours": colours.tolist(),
        "outline": [side / REACH for side in SIDES],
        "limit": float(np.ceil(fields[2][2].max() / 10) * 10),
    }
    knobs = [
        slider("Main field inclination (°)", -90, 90, 45),
        slider("Main field declination (°)", -180, 180, 0),
        slider("Magnetization inclination (°)", -90, 90, 45),
        slider("Magnetization declination (°)", -180, 180, 0),
    ]
    return (
        '<div class="ms-live"><div><canvas width="420" height="420" role="img" aria-label="A map '
        'of the total-field anomaly of a buried block, which follows the sliders."></canvas>'
        f'<div class="ms-scale"><span>−{data["limit"]:.0f} nT</span><i></i>'
        f"<span>{data['limit']:.0f} nT</span></div></div><div>{''.join(knobs)}"
        '<label><input type="checkbox" checked> Induced: magnetization follows the field</label>'
        f'<p class="ms-readout"></p><p class="ms-aside">A block of 1 A/m (dashed) lies from 300 to '
        f"1,200 m down. The map is {2 * REACH // 1000} km wide, with north up.</p></div>"
        f"{embedded(data)}</div>\n"
    )
