"""The one way to draw a map: north up, equal aspect, filled contours and a colour scale."""

from collections.abc import Iterable
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from mag_study.directions import Array
from mag_study.grids import check_grid
from mag_study.view.sheet import sheet_of

DIVERGING = "RdBu_r"


def contour_levels(*grids: ArrayLike, bands: int = 8, centred: bool = True) -> Array:
    """Return levels that cover all the grids, so that their maps can share them.

    Centred levels give about ``bands`` bands on each side of a white one around zero.
    """
    values = np.concatenate([np.ravel(grid) for grid in grids])
    values = values[np.isfinite(values)]
    locator = MaxNLocator(bands, steps=[1, 1.5, 2, 2.5, 4, 5, 10])
    if not centred:
        return np.asarray(locator.tick_values(values.min(), values.max()))
    peak = float(np.abs(values).max(initial=0)) or 1.0
    step = np.diff(locator.tick_values(0, peak))[0]
    count = np.ceil(peak / step - 0.5)
    return step * np.arange(-count - 0.5, count + 1)


def fill(
    ax: Axes,
    x: ArrayLike,
    y: ArrayLike,
    values: ArrayLike,
    levels: ArrayLike,
    unit: str,
    cmap: str = DIVERGING,
) -> None:
    """Fill contours and draw their scale. Gaps are grey; values off the scale take its ends."""
    levels = np.asarray(levels)
    colours = mpl.colormaps[cmap](np.linspace(0, 1, len(levels) - 1))
    if cmap == DIVERGING and len(colours) % 2:
        colours[len(colours) // 2] = 1
    inset = 1e-6 * (levels[-1] - levels[0])
    values = np.clip(values, levels[0] + inset, levels[-1] - inset)
    ax.set_facecolor("0.85" if np.isnan(values).any() else "white")
    ax.contourf(x, y, values, levels=levels, colors=colours)
    scale = sheet_of(ax).scale_beside(ax)
    scale.pcolormesh([0, 1], levels, colours[:, None, :])
    scale.set(xlim=(0, 1), ylim=(levels[0], levels[-1]))
    scale.set_ylabel(unit, labelpad=2, size=8)


def draw_map(
    ax: Axes,
    grid: xr.DataArray,
    title: str = "",
    *,
    levels: ArrayLike | None = None,
    unit: str = "nT",
    length: str = "m",
    outlines: Iterable[Any] = (),
    cmap: str = DIVERGING,
) -> None:
    """Draw a grid as a map.

    ``levels`` default to :func:`contour_levels`, centred on zero unless ``cmap`` is changed (say
    to "cividis", for heights). ``length`` names the coordinates' unit; a wide map in metres is
    labelled in km, but its data coordinates stay metres. ``outlines`` are bodies with ``south``,
    ``north``, ``west`` and ``east``.
    """
    checked = check_grid(grid, "grid")
    east, north = checked.easting, checked.northing
    if levels is None:
        levels = contour_levels(checked.values, centred=cmap == DIVERGING)
    fill(ax, east, north, checked.values, levels, unit, cmap)
    for body in outlines:
        sides = body.east - body.west, body.north - body.south
        ax.add_artist(Rectangle((body.west, body.south), *sides, fill=False, ls="--", lw=0.9))
    ax.set(xlim=(east[0], east[-1]), ylim=(north[0], north[-1]), aspect="equal", title=title)
    reach = max(np.abs(east).max(), np.abs(north).max())
    label_distance(ax.xaxis, "east", reach, length)
    label_distance(ax.yaxis, "north", reach, length)


def label_distance(axis: Axis, name: str, reach: float, length: str) -> None:
    """Label an axis whose coordinates reach that far from zero: in km if that is many metres."""
    length, scale = ("km", 1000) if length == "m" and reach > 1500 else (length, 1)
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda value, _: f"{value / scale:z.10g}".replace("-", "−"))
    axis.set_label_text(f"{name} ({length})")
    axis.labelpad = 2


def draw_contours(ax: Axes, grid: xr.DataArray, levels: ArrayLike, **style: Any) -> None:
    """Lay the contour lines of a second grid over a map. ``style`` goes to matplotlib."""
    checked = check_grid(grid, "grid")
    style = {"colors": "black", "linewidths": 0.6, "linestyles": "dashed", **style}
    ax.contour(checked.easting, checked.northing, checked.values, levels=levels, **style)
