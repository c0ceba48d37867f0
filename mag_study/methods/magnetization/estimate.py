"""Fit sources of one direction to an anomaly, choose among the fits, and judge the result."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from mag_study.directions import Direction, angle_between, direction_of, unit_vector
from mag_study.errors import InputError, MethodWarning
from mag_study.grids import check_grid, make_grid
from mag_study.methods.magnetization.blocks import fit_blocks
from mag_study.methods.magnetization.cloud import Cloud, Search, grow_cloud
from mag_study.methods.magnetization.window import (
    MOST_CELLS,
    Fit,
    Window,
    around_anomaly,
    block_sizes,
)


@dataclass(frozen=True)
class Magnetization:
    """What :func:`estimate_magnetization` found.

    Attributes
    ----------
    inclination, declination : float
        Degrees, down and east positive. The declination lies between -180 and 180.
    moment : float
        The total dipole moment, in A m^2: magnetization times volume.
    uncertainty : float
        The half-angle, in degrees, of a cone that should hold the true direction 95 times in 100.
    misfit : float
        The rms of the residual, in nT.
    residual : xarray.DataArray
        The anomaly less the fitted sources and plane, in nT, on the cells that were fitted.
    """

    inclination: float
    declination: float
    moment: float
    uncertainty: float
    misfit: float
    residual: xr.DataArray = field(repr=False, compare=False)

    @property
    def direction(self) -> Direction:
        """The pair (inclination, declination), as ``reduce_to_pole`` takes it."""
        return self.inclination, self.declination


def estimate_magnetization(total: xr.DataArray, field: Direction) -> Magnetization:
    """Estimate the direction and moment of a body's magnetization from its total-field anomaly.

    The anomaly is fitted by sources that all share one direction, after Reis, Oliveira and
    Barbosa (2020): first a cloud of dipoles at any depths, then a few prisms. The model that
    explains most with the fewest unknowns gives the answer. Neither depth nor shape need be known.

    Parameters
    ----------
    total : xarray.DataArray
        The total-field anomaly in nT, on a level surface, around one body. Gaps are left out of
        the fit, and a base level or a sloping plane does no harm. A grid of more than 6,400 cells
        is cut to the anomaly and averaged in blocks.
    field : (float, float)
        Inclination and declination of the main field, in degrees, down and east positive.

    Returns
    -------
    Magnetization
        With ``inclination``, ``declination``, ``moment``, ``uncertainty`` and ``misfit``.

    Warns
    -----
    MethodWarning
        If one direction cannot explain the data, or they do not fix the direction or the moment.

    Examples
    --------
    >>> from mag_study.methods.prism import Prism, prism_anomaly
    >>> body = Prism(-400, 400, -200, 200, top=300, bottom=500, magnetization=(-30, 120))
    >>> axis = np.linspace(-2000, 2000, 32)
    >>> found = estimate_magnetization(prism_anomaly(body, (60, 10), axis, axis), (60, 10))
    >>> round(found.inclination), round(found.declination), round(found.moment / body.volume, 2)
    (-30, 120, 1.0)
    """
    along = unit_vector(field, "field")
    grid = check_grid(total)
    rows, columns = around_anomaly(grid)
    values = grid.values[rows, columns]
    known = np.isfinite(values)
    if min(known.any(axis=0).sum(), known.any(axis=1).sum()) < 8 or known.sum() < 64:
        raise InputError(
            "total has too few values to fit: it needs at least 64, in 8 rows and 8 columns. "
            "Grid the survey more finely, or over a wider area."
        )
    # The fit works in cells and in parts of the anomaly's range, so no unit or scale matters.
    metres = math.sqrt(grid.spacing[0] * grid.spacing[1])
    nanotesla = float(np.nanmax(values) - np.nanmin(values)) or 1.0
    values, spacing = (values - np.nanmean(values)) / nanotesla, np.array(grid.spacing) / metres
    window = Window(values, spacing, block_sizes(values.shape, spacing, MOST_CELLS))
    coarse = Window(values, spacing, block_sizes(values.shape, spacing, 600))
    search = Search(window, along)
    cloud = _best_cloud(search, Search(coarse, along)) if window.data.std() > 1e-9 else None
    if cloud is None:
        raise InputError(
            "total shows no anomaly that stands above its noise and its regional slope. Cut the "
            "grid to the surroundings of one anomaly."
        )
    best, uncertainty = _choose(search, cloud)
    if doubt := _doubt(window, best, uncertainty):
        warnings.warn(doubt, MethodWarning, stacklevel=2)
    northing, easting = (
        axis[0] + metres * (origin + step * np.arange(size))
        for axis, origin, step, size in zip(
            (grid.northing[rows], grid.easting[columns]),
            window.origin,
            window.spacing,
            window.known.shape,
            strict=True,
        )
    )
    residual = nanotesla * window.spread(best.residual, np.nan)
    return Magnetization(
        *direction_of(best.direction),
        moment=float(best.moment * nanotesla * metres**3),
        uncertainty=uncertainty,
        misfit=float(nanotesla * best.residual.std()),
        residual=make_grid(residual, northing, easting, "residual", units="nT"),
    )


def _best_cloud(search: Search, coarse: Search) -> Cloud | None:
    """Try six first directions on coarse cells, and grow the full cloud from the best."""
    starts = [*np.eye(3), *-np.eye(3)]
    trials = [cloud for start in starts if (cloud := grow_cloud(coarse, start, 4))]
    if not trials:  # A small anomaly can be lost in coarse cells.
        trials = [cloud for start in starts if (cloud := grow_cloud(search, start, 4))]
    if not trials:
        return None
    return grow_cloud(search, min(trials, key=lambda cloud: cloud.cost).direction, 25)


def _choose(search: Search, cloud: Cloud) -> tuple[Fit, float]:
    """Return the best fit and the half-angle of its cone, in degrees."""
    window = search.window
    fits: list[Fit] = []

    def criterion(fit: Fit) -> float:
        """Schwarz's, counting only the independent residuals."""
        count = window.data.size / min(window.redundancy(fit.residual) for fit in fits)
        return 2 * count * math.log(window.noise(fit.residual)) + fit.unknowns * math.log(count)

    for fit in fit_blocks(window, search.field, cloud):
        # Huge blocks can cancel one another, and so imitate a second direction.
        if fits and fit.moment > 2 * max(cloud.moment, fits[0].moment):
            continue
        fits.append(fit)
        if search.strongest(fit.residual, fit.direction) < 5 * window.background(fit.residual):
            break
        if min(fits, key=criterion) not in fits[-2:]:
            break
    blocks = min(fits, key=criterion)
    best = min(blocks, cloud, key=criterion)
    variance = best.variances[:2].sum() * window.redundancy(best.residual)
    # Noise is not the only doubt. Unless one block will do, the body's shape is in doubt too,
    # and the angle between the two kinds of model measures how much that matters.
    disagreement = angle_between(direction_of(blocks.direction), direction_of(cloud.direction))
    share = 1.0 if best is cloud else 0.5 if len(fits) > 1 else 0.0
    cone = math.hypot(2 * math.degrees(math.sqrt(variance)), share * disagreement)
    return best, min(cone, 180.0)


def _doubt(window: Window, fit: Fit, uncertainty: float) -> str | None:
    """Return the gravest reason to distrust a fit, if there is one."""
    if (share := window.unexplained(fit.residual)) > 0.05:
        return (
            "One direction of magnetization does not explain all the data: a smooth residual is "
            f"left, {share:.0%} of the anomaly's rms. The result is an average, and may err by "
            "more than its uncertainty. Look at .residual, and blank or cut away other bodies."
        )
    if uncertainty > 10:
        return (
            f"The data fix the direction only to {uncertainty:.0f} degrees. The anomaly may be "
            "weak, cut by the edge or by gaps, or much longer than it is wide."
        )
    if fit.variances[2] * window.redundancy(fit.residual) > 0.15**2:
        return (
            "The data fix the direction but not the moment: the body's bottom or sides lie beyond "
            "what the grid can see. Use a wider grid if you need the moment."
        )
    return None
