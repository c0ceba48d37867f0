"""Grid a survey's field and height with polyharmonic splines (Duchon 1977)."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mag_study.directions import Array
from mag_study.errors import InputError, MethodWarning
from mag_study.grids.blanks import without_marks
from mag_study.grids.grid import check_size, make_grid
from mag_study.grids.projection import numbers_in, project
from mag_study.grids.units import check_length, looks_like_degrees

_PATCH = 500  # points in one spline
_MARGIN = 1.5  # line spacings by which a patch's points reach beyond its nodes
_SMOOTHING = 0.1  # just enough that crossing lines, which never quite agree, raise no spike
_OVERSHOOT = 0.25  # the share of the data's range by which a grid may exceed it without a warning


def grid_lines(
    lines: pd.DataFrame, *, spacing: float | None = None, max_distance: float | None = None
) -> xr.Dataset:
    """Grid the field and the height of flight lines or scattered points.

    Close points are averaged, and splines are laid through them in overlapping patches, so the
    time grows in proportion to the survey. The field is gridded where it was measured: pass
    both grids to ``reduce_to_surface`` to bring it to one level.

    Parameters
    ----------
    lines : pandas.DataFrame
        As from ``read_lines``: ``total`` in nT, ``northing`` and ``easting`` in metres, and
        perhaps ``height``. Lines with only ``longitude`` and ``latitude`` are projected first.
    spacing : float, optional
        Of the grid, in metres. The default is about a quarter of the line spacing.
    max_distance : float, optional
        Nodes farther than this from every point are blank. The default is the line spacing,
        which bridges one missing line.

    Returns
    -------
    xarray.Dataset
        The grids ``total`` and, if the lines have it, ``height``, with the same gaps.

    Examples
    --------
    >>> north, east = np.mgrid[0:2001:50, 0:2001:400].reshape(2, -1)
    >>> lines = pd.DataFrame({"northing": north, "easting": east, "total": east / 10})
    >>> grids = ms.grid_lines(lines)
    >>> round(float(grids.total.sel(northing=1000, easting=500)), 6)
    50.0
    """
    from scipy.spatial import KDTree

    points, values, names, crs = _points(lines)
    between, along = _spacings(points)
    if not crs and looks_like_degrees(points[:, 0], points[:, 1], between):
        warnings.warn(
            "northing and easting were taken as metres, but look like degrees. If they are, name "
            'them latitude and longitude, or pass crs="EPSG:4326" to read_lines.',
            MethodWarning,
            stacklevel=2,
        )
    spacing = _round(max(between / 4, along / 2)) if spacing is None else spacing
    spacing = check_length(spacing, "spacing")
    reach = max(between, spacing)
    max_distance = check_length(reach if max_distance is None else max_distance, "max_distance")
    first = np.floor(points.min(axis=0) / spacing + 0.5)
    counts = np.floor(points.max(axis=0) / spacing + 0.5) - first + 1
    remedy = "Pass a larger spacing, or drop any stray points, such as those at (0, 0)."
    check_size(counts[0], counts[1], f"At a spacing of {spacing:g} m the grid", remedy)
    if counts.min() < 2:
        raise InputError(
            f"A spacing of {spacing:g} m is wider than the survey. Pass a smaller one."
        )
    axes = [spacing * (start + np.arange(n)) for start, n in zip(first, counts, strict=True)]

    block = max(spacing / 2, between / 8)
    centres, means = _block_means(points, values, block)
    data, everything = KDTree(points), KDTree(centres)
    total = np.zeros((axes[0].size, axes[1].size, len(names)))
    weight = np.zeros(total.shape[:2])
    for low, high in _patches(
        everything, points.min(axis=0), points.max(axis=0), reach, max_distance
    ):
        tapers = [
            np.minimum(axis - a, b - axis) / reach + 0.6
            for axis, a, b in zip(axes, low, high, strict=True)
        ]
        rows, columns = (np.flatnonzero(taper > 0) for taper in tapers)
        nodes = np.stack(np.meshgrid(axes[0][rows], axes[1][columns], indexing="ij"), axis=-1)
        near = data.query(nodes, distance_upper_bound=max_distance * (1 + 1e-9))[0] < np.inf
        if near.any():
            i, j = np.nonzero(near)
            cells = rows[i], columns[j]
            share = (
                np.minimum(tapers[0][cells[0]], 1.2) * np.minimum(tapers[1][cells[1]], 1.2)
            ) ** 2
            own = _inside(everything, low - _MARGIN * reach, high + _MARGIN * reach)
            if own.size < 50:
                own = np.ravel(everything.query((low + high) / 2, min(200, len(centres)))[1])
            fitted = _spline((centres[own] - low) / block, means[own], (nodes[near] - low) / block)
            total[cells] += share[:, None] * fitted
            weight[cells] += share
    total /= np.where(weight > 0, weight, np.nan)[..., None]
    _warn_of_overshoot(total[..., 0], values[:, 0], axes)

    attrs = {"spacing": spacing, "max_distance": max_distance} | ({"crs": crs} if crs else {})
    grids = {"total": make_grid(total[..., 0], axes[0], axes[1], None, units="nT", **attrs)}
    if "height" in names:
        height = total[..., 1].clip(values[:, 1].min(), values[:, 1].max())
        grids["height"] = make_grid(height, axes[0], axes[1], None, units="m", **attrs)
    return xr.Dataset(grids, attrs=attrs)


def _points(lines: pd.DataFrame) -> tuple[Array, Array, list[str], str | None]:
    """Return the positions and values of the complete rows, in an order of their own."""
    have = set(lines) if isinstance(lines, pd.DataFrame) else set()
    if not {"northing", "easting"} <= have and {"longitude", "latitude"} <= have:
        lines, have = project(lines), have | {"northing", "easting"}
    if not {"northing", "easting", "total"} <= have:
        raise InputError(
            "lines must be a pandas.DataFrame with the columns northing, easting and total, as "
            "mag_study.read_lines gives. Name them with .rename(columns=...)."
        )
    names = [name for name in ("total", "height") if name in have]
    labels = ["northing", "easting", *names]
    rows = np.column_stack([without_marks(numbers_in(lines, label)) for label in labels])
    blank = np.isnan(rows)
    if blank.any():
        counts = ", ".join(f"{x} in {n:,}" for x, n in zip(labels, blank.sum(0), strict=True) if n)
        lack = f"Some of the {len(rows):,} rows are blank, or marked as by -99999 ({counts})."
        rows = rows[~blank.any(axis=1)]
        if not len(rows):
            remedy = "Drop the height column." if blank[:, 3:].any() else "Check the columns."
            raise InputError(
                f"{lack} None is whole, but gridding needs two or more lines. {remedy}"
            )
        warnings.warn(f"{lack} Those rows were left out.", MethodWarning, stacklevel=3)
    rows = rows[np.lexsort(rows.T[::-1])]
    return rows[:, :2], rows[:, 2:], names, lines.attrs.get("crs")


def _warn_of_overshoot(grid: Array, data: Array, axes: list[Array]) -> None:
    excess = np.nan_to_num(np.maximum(grid - data.max(), data.min() - grid))
    row, column = np.unravel_index(excess.argmax(), excess.shape)
    if excess[row, column] > _OVERSHOOT * np.ptp(data) > 0:
        warnings.warn(
            f"The grid reaches {grid[row, column]:.4g} nT at northing {axes[0][row]:.10g} m, "
            f"easting {axes[1][column]:.10g} m, but the data run only from {data.min():.4g} to "
            f"{data.max():.4g} nT. Look there for close lines that disagree; level or drop one.",
            MethodWarning,
            stacklevel=3,
        )


def _spacings(points: Array) -> tuple[float, float]:
    """Return the usual distance between lines and along them, from triangles near the middle."""
    from scipy.spatial import Delaunay

    refusal = InputError(
        f"The {len(points)} complete points do not cover an area. Gridding needs two or more "
        "lines; drop any stray points, such as those at (0, 0)."
    )
    if len(points) < 4:
        raise refusal
    points = points - np.median(points, axis=0)
    narrow, wide = np.linalg.eigvalsh(np.cov(points.T))
    if narrow <= 1e-5 * wide:
        raise refusal
    middle = points[np.argsort(np.hypot(*points.T), kind="stable")[:20_000]]
    corners = middle[Delaunay(middle, qhull_options="QJ").simplices]
    sides = np.sort(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1), axis=1)
    short, middling = sides[sides[:, 0] > 0, :2].T
    # The slivers along a jittery line are many but small, and the triangles across a hole are
    # large but few. So leave out the largest, and weigh the rest by their size.
    usual = middling <= np.quantile(middling, 0.99)
    across = np.quantile(
        middling[usual], 0.3, weights=(short * middling)[usual], method="inverted_cdf"
    )
    between = float(f"{max(across, np.quantile(middling, 0.7)):.2g}")
    if narrow < (between / 10) ** 2:  # one line that wanders
        raise refusal
    return between, float(np.median(short))


def _round(length: float) -> float:
    """Return the nearest round length."""
    choices = np.array([1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10]) * 10 ** np.floor(
        np.log10(length)
    )
    return float(choices[np.argmin(np.abs(np.log(choices / length)))])


def _block_means(points: Array, values: Array, size: float) -> tuple[Array, Array]:
    cells = np.floor((points - points.min(axis=0)) / size + 0.5).astype(np.int64)
    means = pd.DataFrame(np.hstack([points, values])).groupby(list(cells.T)).mean().to_numpy()
    return means[:, :2], means[:, 2:]


def _inside(tree: Any, low: Array, high: Array) -> np.ndarray:
    found = np.array(tree.query_ball_point((low + high) / 2, (high - low).max() / 2, p=np.inf), int)
    return found[((tree.data[found] >= low) & (tree.data[found] <= high)).all(axis=1)]


def _patches(
    tree: Any, low: Array, high: Array, reach: float, max_distance: float
) -> Iterator[tuple[Array, Array]]:
    """Halve a box until each part, with its margin, holds few enough points for one spline."""
    size = high - low
    if tree.query((low + high) / 2)[0] > np.hypot(*size) / 2 + max_distance + 2 * reach:
        return
    count = _inside(tree, low - _MARGIN * reach, high + _MARGIN * reach).size
    if size.max() < 2 * reach or (count <= _PATCH and size.max() < 20 * reach):
        yield low, high
        return
    half = np.where(np.arange(2) == size.argmax(), size / 2, 0)
    yield from _patches(tree, low, high - half, reach, max_distance)
    yield from _patches(tree, low + half, high, reach, max_distance)


def _spline(points: Array, values: Array, nodes: Array) -> Array:
    from scipy.interpolate import RBFInterpolator

    try:
        return RBFInterpolator(points, values, kernel="cubic", smoothing=_SMOOTHING, degree=1)(
            nodes
        )
    except (np.linalg.LinAlgError, ValueError):  # the points lie on one line
        return RBFInterpolator(points, values, kernel="linear", smoothing=_SMOOTHING)(nodes)
