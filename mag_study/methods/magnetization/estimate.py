"""The call that users make: it checks the grid, and gives the chosen fit its units."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from mag_study.directions import Direction, direction_of, unit_vector
from mag_study.errors import InputError, MethodWarning
from mag_study.grids import check_grid, make_grid
from mag_study.methods.magnetization.choice import choose_model
from mag_study.methods.magnetization.window import around_anomaly


@dataclass(frozen=True)
class Magnetization:
    """What :func:`estimate_magnetization` found.

    Attributes
    ----------
    inclination : float
        Degrees, down positive.
    declination : float
        Degrees, east positive, between -180 and 180.
    moment : float
        The total dipole moment, in A m^2: magnetization times volume.
    uncertainty : float
        The half-angle, in degrees, of a cone that should hold the true direction 95 times in 100.
    misfit : float
        The rms of the residual, in nT.
    model : str
        The sources that gave the answer: "1 block" to "6 blocks", or "layer".
    residual : xarray.DataArray
        The anomaly less the fitted sources and plane, in nT, on the cells that were fitted.
    """

    inclination: float
    declination: float
    moment: float
    uncertainty: float
    misfit: float
    model: str
    residual: xr.DataArray = field(repr=False, compare=False)

    @property
    def direction(self) -> Direction:
        """The pair (inclination, declination), as ``reduce_to_pole`` takes it."""
        return self.inclination, self.declination


def estimate_magnetization(total: xr.DataArray, field: Direction) -> Magnetization:
    """Estimate the direction and moment of a body's magnetization from its total-field anomaly.

    The anomaly is fitted by sources that all share one direction, none of them reversed. If up to
    six prisms explain it, they give the answer. If not, a layer of dipoles does, after Reis,
    Oliveira and Barbosa (2020). Neither the depth nor the shape of the body need be known.

    Parameters
    ----------
    total : xarray.DataArray
        The total-field anomaly in nT, on a level surface, around one body. Gaps are left out of
        the fit, and a base level does no harm; remove a regional slope if the body is complex.
        A grid of more than 6,400 cells is cut to the anomaly and averaged in blocks.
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
    >>> body = ms.Prism(-400, 400, -200, 200, top=300, bottom=500, magnetization=(-30, 120))
    >>> axis = np.linspace(-2000, 2000, 32)
    >>> found = ms.estimate_magnetization(ms.prism_anomaly(body, (60, 10), axis, axis), (60, 10))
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
    choice = choose_model(values, spacing, along)
    if choice.doubt:
        warnings.warn(choice.doubt, MethodWarning, stacklevel=2)
    window, best = choice.window, choice.fit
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
        uncertainty=choice.uncertainty,
        misfit=float(nanotesla * best.residual.std()),
        model=choice.model,
        residual=make_grid(residual, northing, easting, "residual", units="nT"),
    )
