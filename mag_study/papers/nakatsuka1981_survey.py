"""A mountain survey in metres, on which the layer of 1981 is tried at a modern size."""

from dataclasses import replace

import numpy as np
import xarray as xr

from mag_study.directions import Direction
from mag_study.methods.prism import Prism, prism_anomaly
from mag_study.papers.nakatsuka1981 import FIELD, hills

WIDTH = 10_000.0
BODY = Prism(-600, 600, -500, 500, top=300, bottom=900, magnetization=(35, -30), intensity=5.0)
_HILLS = [(900, -800, 1100, 1.0), (-1100, 900, 900, 0.75), (1700, 2100, 1200, 0.6)]


def mountains(slope: float = 36.0, size: int = 100) -> xr.DataArray:
    """Return three hills on ``size`` x ``size`` nodes, with this greatest slope in degrees."""
    return hills(_HILLS, slope, (np.arange(size) - (size - 1) / 2) * WIDTH / size)


def flown(
    ground: xr.DataArray,
    height: xr.DataArray | float | None = None,
    *,
    field: Direction = FIELD,
    magnetization: Direction = BODY.magnetization,
) -> xr.DataArray:
    """Return the body's exact anomaly on the ground's nodes: on the ground, or at ``height``."""
    body = replace(BODY, magnetization=magnetization)
    heights = ground if height is None else height
    return prism_anomaly(body, field, ground.northing.values, ground.easting.values, heights)
