"""Reduction to the pole and pseudo-gravity (Baranov 1957), by Fourier transform."""

from typing import Literal

import numpy as np
import xarray as xr

from mag_study.directions import Direction, check_direction, unit_vector
from mag_study.errors import InputError
from mag_study.grids import check_grid
from mag_study.grids.units import check_number
from mag_study.methods.fourier import Spectrum, Wavenumbers, Waves
from mag_study.methods.obliquity import Deskew

# Poisson's relation, G / (mu_0 / 4 pi), in mGal per nT m for 1 kg/m^3 per A/m.
POISSON = 6.6743e-11 / 1e-7 * 1e5 / 1e9


def reduce_to_pole(
    total: xr.DataArray,
    field: Direction,
    magnetization: Direction | None = None,
    *,
    measured: Literal["total", "vertical"] = "total",
    derivative: int = 0,
    damping: bool = True,
    amplitude_inclination: float | None = None,
) -> xr.DataArray:
    """Return the anomaly that the same rocks would give if field and magnetization pointed down.

    Each anomaly then lies over its source (Baranov 1957). All the rocks are taken to share one
    direction of magnetization. The default needs no tuning at any latitude.

    Parameters
    ----------
    total : xarray.DataArray
        The anomaly on a level plane, in nT. It may have gaps, and its base level does not matter.
    field : (float, float)
        The main field's inclination and declination in degrees, down and east positive.
    magnetization : (float, float), optional
        The rocks' direction. By default it is induced, along ``field``.
    measured : {"total", "vertical"}, optional
        Whether the grid holds the total-field anomaly or its downward component.
    derivative : int, optional
        The order of a vertical derivative, taken downwards, so that highs stay highs.
    damping : bool, optional
        By default waves that the obliquity has sunk below the noise are damped, by a Wiener
        filter fitted to the grid. If false, the filter is the plain quotient.
    amplitude_inclination : float, optional
        In place of the damping, take the filter's amplitude from this inclination wherever it is
        steeper than the true one, as Oasis montaj does. 20 degrees is usual.

    Returns
    -------
    xarray.DataArray
        In nT (per metre, for each derivative), fading to zero far from the sources, with the
        input's coordinates, order and gaps. A regional plane cannot be reduced, and is passed on.
        The attrs record both directions, whether the ``magnetization`` was "induced" or "given",
        the ``filter``, the ``regional_trend`` (its range in nT), the estimated white ``noise`` in
        nT, and the ``damped_fraction``: the share of the signal's power that the filter gave up.

    Warns
    -----
    MethodWarning
        Near the magnetic equator, where north-south structure is invisible.

    Examples
    --------
    >>> axis = np.arange(-3200.0, 3200.0, 100.0)
    >>> body = ms.Prism(-400, 400, -300, 300, top=300, bottom=700, magnetization=(-30, 10))
    >>> pole = ms.reduce_to_pole(ms.prism_anomaly([body], (-30, 10), axis, axis), (-30, 10))
    >>> round(float(pole.sel(northing=0, easting=0))), pole.attrs["magnetization"]
    (162, 'induced')
    """
    return _reduce(
        total, field, magnetization, measured, derivative, damping, amplitude_inclination, None
    )


def pseudo_gravity(
    total: xr.DataArray,
    field: Direction,
    magnetization: Direction | None = None,
    density_ratio: float = 100.0,
    *,
    measured: Literal["total", "vertical"] = "total",
    derivative: int = 0,
    damping: bool = True,
    amplitude_inclination: float | None = None,
) -> xr.DataArray:
    """Return the gravity that the magnetized rocks would give if density went with magnetization.

    By Poisson's relation, this is the reduction to the pole integrated vertically (Baranov 1957).

    Parameters
    ----------
    total, field, magnetization
        As for `reduce_to_pole`.
    density_ratio : float, optional
        The density contrast in kg/m^3 that goes with a magnetization of 1 A/m.
    measured, derivative, damping, amplitude_inclination
        As for `reduce_to_pole`.

    Returns
    -------
    xarray.DataArray
        The downward attraction in mGal (per metre, for each derivative). Its base level is
        arbitrary, and a regional plane in ``total`` is left out. The attrs are those of
        `reduce_to_pole`, with ``density_ratio``.

    Examples
    --------
    >>> axis = np.arange(-3200.0, 3200.0, 100.0)
    >>> body = ms.Prism(-400, 400, -300, 300, top=300, bottom=700, magnetization=(60, 10))
    >>> gravity = ms.pseudo_gravity(ms.prism_anomaly([body], (60, 10), axis, axis), (60, 10))
    >>> round(float(gravity.max()), 1), gravity.attrs["units"]
    (0.4, 'mGal')
    """
    ratio = check_number(density_ratio, "density_ratio", "kg/m^3 per A/m")
    if ratio == 0:
        raise InputError("density_ratio is 0, which gives no gravity. The usual value is 100.")
    return _reduce(
        total, field, magnetization, measured, derivative, damping, amplitude_inclination, ratio
    )


def _reduce(
    total: xr.DataArray,
    field: Direction,
    magnetization: Direction | None,
    measured: str,
    derivative: int,
    damping: bool,
    amplitude_inclination: float | None,
    density_ratio: float | None,
) -> xr.DataArray:
    """Return the pseudo-gravity, or the reduction to the pole if there is no density ratio."""
    grid = check_grid(total)
    field = check_direction(field, "field")
    source = field if magnetization is None else check_direction(magnetization, "magnetization")
    if measured not in ("total", "vertical"):
        raise InputError(f'measured must be "total" or "vertical"; got {measured!r}.')
    if np.ndim(derivative) or derivative not in (0, 1, 2, 3):
        raise InputError(f"derivative must be 0, 1, 2 or 3; got {derivative!r}.")
    if amplitude_inclination is not None:
        amplitude_inclination = check_number(
            amplitude_inclination, "amplitude_inclination", "degrees", least=-90, most=90
        )
        if abs(amplitude_inclination) < 1:
            raise InputError("amplitude_inclination must be 1 degree or steeper; 20 is usual.")
    moment = unit_vector(source)
    sensor = moment if source == field else unit_vector(field)
    if measured == "vertical":
        sensor = unit_vector((90, 0))
    spectrum = Spectrum(grid)
    deskew = Deskew(spectrum, [sensor, moment], damping, amplitude_inclination)
    deskew.warn(stacklevel=4)

    attrs: dict[str, str | float] = {
        "measured": measured,
        "field_inclination": field[0],
        "field_declination": field[1],
        "magnetization": "induced" if magnetization is None else "given",
        "magnetization_inclination": source[0],
        "magnetization_declination": source[1],
        "derivative": int(derivative),
    }
    name, units, order, scale = "reduced_to_pole", "nT", int(derivative), 1.0
    if density_ratio is not None:
        name, units, order, scale = "pseudo_gravity", "mGal", order - 1, POISSON * density_ratio
        attrs["density_ratio"] = density_ratio
    units += ("", "/m", "/m^2", "/m^3")[int(derivative)]

    def kernel(k: Wavenumbers) -> Waves:
        return deskew(k) * k.radial**order if order else deskew(k)

    trend = 0.0 if order else float(np.dot(sensor, moment))
    values = spectrum.filtered(kernel, trend=trend, lost=deskew.lost)
    values *= scale
    return grid.restore(values, name, units=units, **attrs, **spectrum.attrs, **deskew.attrs)
