"""The three components of an anomaly from its total field."""

import warnings
from functools import partial

import numpy as np
import xarray as xr

from mag_study.directions import Direction, check_direction, unit_vector
from mag_study.errors import MethodWarning
from mag_study.grids import check_grid
from mag_study.grids.units import check_number
from mag_study.methods.fourier import Spectrum, Wavenumbers, Waves
from mag_study.methods.obliquity import Deskew


def components(
    total: xr.DataArray,
    field: Direction,
    *,
    height: float = 0.0,
    padding: bool = True,
    damping: bool = True,
) -> xr.Dataset:
    """Return the north, east and down components of a total-field anomaly.

    This is the transform of Bhattacharyya and Leu (1973, eqs. 1-6 to 1-10). It needs no
    knowledge of the magnetization, only that the anomaly is small beside the main field.

    Parameters
    ----------
    total : xarray.DataArray
        The total-field anomaly on a level plane, in nT. It may have gaps, and its base level
        does not matter.
    field : (float, float)
        The main field's inclination and declination in degrees, down and east positive.
    height : float, optional
        How far above the plane to give the components, in metres.
    padding : bool, optional
        By default the map is continued smoothly beyond its edges, each component fades to zero
        far away, and a regional plane is passed on as a field along ``field``. If false, the map
        is taken to repeat, and each component has a mean of zero.
    damping : bool, optional
        By default waves that the field's obliquity has sunk below the noise are damped.
        With both options false, this is the transform of the 1973 report.

    Returns
    -------
    xarray.Dataset
        ``north``, ``east`` and ``down`` in nT, with the input's coordinates, order and gaps.

    Warns
    -----
    MethodWarning
        At the magnetic equator, where north-south structure leaves no trace in the total field,
        and at a height of over a quarter of the map's width.

    Examples
    --------
    >>> axis = np.arange(-3200.0, 3200.0, 100.0)
    >>> body = ms.Prism(-400, 400, -300, 300, top=300, bottom=700)
    >>> parts = ms.components(ms.prism_anomaly([body], (60, 10), axis, axis), (60, 10))
    >>> round(float(parts.down.max()))  # 162 nT, by the prism's own formula
    162
    """
    grid = check_grid(total)
    inclination, declination = check_direction(field, "field")
    height = check_number(height, "height", "metres above the grid's plane", least=0)
    width = min(np.ptp(grid.northing), np.ptp(grid.easting))
    if height > width / 4:
        warnings.warn(
            f"The height, {height:g} m, is over a quarter of the map's width, {width:g} m. The "
            "field up there depends much on ground that was not surveyed.",
            MethodWarning,
            stacklevel=2,
        )
    along = unit_vector(field)
    spectrum = Spectrum(grid, padding=padding)
    deskew = Deskew(spectrum, [along], damping)
    deskew.warn(stacklevel=3)

    def kernel(k: Wavenumbers, axis: int) -> Waves:
        # The part along the field is the total field itself; only the rest needs dividing.
        across = k.along(np.eye(3)[axis] - along[axis] * along)
        return (along[axis] + across * deskew(k)) * np.exp(-height * k.radial)

    attrs = {"field_inclination": inclination, "field_declination": declination, "height": height}
    parts = {
        name: grid.restore(
            spectrum.filtered(partial(kernel, axis=axis), trend=along[axis]),
            name,
            units="nT",
            **attrs,
            **spectrum.attrs,
            **deskew.attrs,
        )
        for axis, name in enumerate(("north", "east", "down"))
    }
    return xr.Dataset(parts, attrs=parts["down"].attrs)
