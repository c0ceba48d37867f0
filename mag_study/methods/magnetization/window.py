"""The part of a grid that is fitted, in few enough cells that its size does not set the cost.

Averaging the anomaly over blocks of cells is the same as spreading its sources sideways, which
changes neither their direction nor their moment.
"""

import math
from dataclasses import dataclass

import numpy as np

from mag_study.directions import Array
from mag_study.grids import Grid

MOST_CELLS = 6400
CLOSE = 0.05  # A fit is close if its smooth residual is below this share of the anomaly's rms.
_PRECISION = 1e-3  # No model is asked to fit more closely than this share of the peak.
_PATCH = 5  # Cells across which residuals are tested for correlation


class Window:
    """At most ``most`` block means of a grid, less their plane, or their mean if not ``sloping``.

    Positions count from the grid's first cell.
    """

    def __init__(self, values: Array, spacing: Array, most: int, *, sloping: bool = True) -> None:
        blocks = _block_sizes(values.shape, spacing, most)
        known = np.isfinite(values)
        rows, columns = (np.arange(size) for size in values.shape)

        def add(cells: Array) -> Array:
            strips = np.add.reduceat(cells, columns[:: blocks[1]], axis=1, dtype=float)
            return np.add.reduceat(strips, rows[:: blocks[0]], axis=0)

        count = add(known)
        self.known = count > 0
        self.spacing = spacing * blocks
        self.origin = spacing * (np.array(blocks) - 1) / 2
        self.cell = math.sqrt(self.spacing.prod())
        self.width = float((self.spacing * count.shape).max())
        self.x, self.y, means = (
            add(np.where(known, cells, 0))[self.known] / count[self.known]
            for cells in (rows[:, None] * spacing[0], columns * spacing[1], values)
        )
        self._terms = np.array([np.ones_like(means), self.x, self.y][: 3 if sloping else 1])
        self._solver = np.linalg.pinv(self._terms)
        self.plane = means @ self._solver
        self.data = self.detrend(means)
        self.floor = _PRECISION * float(np.abs(self.data).max())

    def detrend(self, fields: Array) -> Array:
        """Remove the best plane from fields whose last axis runs over the known cells."""
        return fields - (fields @ self._solver) @ self._terms

    def spread(self, field: Array, blank: float = 0.0) -> Array:
        """Return a field given at the known cells as a 2-D array."""
        cells = np.full(self.known.shape, blank)
        cells[self.known] = field
        return cells

    def noise(self, residual: Array) -> float:
        """Return the rms residual, but never less than the precision asked of a model."""
        return math.hypot(residual.std(), self.floor)

    def _patch_sums(self, residual: Array) -> Array:
        """Sum over a patch around each cell, scaled so that white noise keeps its size."""
        from scipy.ndimage import uniform_filter

        sums, cover = (
            uniform_filter(self.spread(cells), _PATCH, mode="constant")[self.known]
            for cells in (residual, np.ones_like(residual))
        )
        return _PATCH * sums / np.sqrt(cover)

    def redundancy(self, residual: Array) -> float:
        """Return how many cells hold one independent residual: from 1 to those in a patch."""
        variance = float(np.mean(self._patch_sums(residual) ** 2)) + self.floor**2
        return max(1.0, variance / self.noise(residual) ** 2)

    def background(self, residual: Array) -> float:
        """Return the white noise that would mimic sources as well as this residual's noise does.

        The median is blind to a misfit over the body itself, but sees correlated noise.
        """
        typical = float(np.median(np.abs(self._patch_sums(residual)))) / 0.6745
        return max(self.noise(residual), typical)

    def unexplained(self, residual: Array) -> float:
        """Return the smooth part of the residual, as a share of the anomaly's rms."""
        smooth = (self.redundancy(residual) - 1) / (_PATCH**2 - 1)
        return float(math.sqrt(smooth) * residual.std() / self.data.std())


@dataclass(frozen=True, eq=False)
class Fit:
    """Sources that share one direction, and how well they explain a window."""

    direction: Array  # unit vector
    moment: float
    residual: Array
    unknowns: int
    variances: Array  # of two tilts of the direction (radians) and of log(moment), in white noise


def tangents(direction: Array) -> Array:
    """Return two unit vectors at right angles to a direction and to each other."""
    return np.linalg.svd(direction[None])[2][1:]


def _block_sizes(shape: tuple[int, ...], spacing: Array, most: int) -> tuple[int, int]:
    """Return the smallest, squarest blocks that leave no more than ``most`` of them."""
    blocks = np.ones(2, dtype=int)
    while np.ceil(shape / blocks).prod() > most:
        room = shape / (blocks + 1) >= 8
        blocks[np.argmin(np.where(room, (blocks + 1) * spacing, np.inf))] += 1
    return int(blocks[0]), int(blocks[1])


def around_anomaly(grid: Grid) -> tuple[slice, slice]:
    """Return the rows and columns of a large grid that hold the anomaly, with a wide margin."""
    from scipy.ndimage import uniform_filter

    if grid.values.size <= MOST_CELLS:
        return slice(None), slice(None)
    sample = Window(grid.values, np.ones(2), 400)
    level, north, east = sample.plane
    rows, columns = (np.arange(size) for size in grid.values.shape)
    rest = np.nan_to_num(grid.values - (level + north * rows)[:, None] - east * columns, copy=False)
    size = np.abs(uniform_filter(rest, 3))
    strong = size >= 0.1 * size.max()

    def span(flags: Array) -> slice:
        first, last = np.flatnonzero(flags)[[0, -1]]
        length = max(3 * (last - first), math.isqrt(MOST_CELLS))
        start = max(0, min((first + last - length) // 2, flags.size - length))
        return slice(start, start + length)

    return span(strong.any(axis=1)), span(strong.any(axis=0))
