"""Baranov (1957): his printed numbers, his recipe, and our stand-ins for his two models."""

import warnings
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from mag_study.directions import Array, Direction, check_direction, unit_vector
from mag_study.errors import InputError, MethodWarning
from mag_study.grids import check_grid, make_grid
from mag_study.methods.dipole import NT_PER_AMPERE, dipole_field
from mag_study.methods.prism import Prism, prism_anomaly
from mag_study.methods.stencil import apply_stencil, canonical_stencil, radial_pieces

# The radial weights: as printed under eq. 8-5, and as the text's derivation gives them.
WEIGHTS = {
    "printed": np.array([7 / 3, -1 / 12, 7 / 18, -7 / 75, 37 / 30]),
    "derived": radial_pieces().sum(axis=0),
}

# Printed results, only ever compared with.
PRINTED_QUADRATURE = {2: 1.0906, 3: 1.0227, 4: 0.9950}
PRINTED_PSI_SIXTHS = np.array(
    [[1, 2, 2, 1], [1, 1, -1, -1], [1, -1, -1, 1], [1, -2, 2, -1], [1, -1, -1, 1], [1, 1, -1, -1]]
)

# The sizes were lost with Figs. 6 and 7, so these are ours. A depth of four steps is the one
# at which the paper's own check of its quadrature does best.
STEP = 100.0
DEPTH = 4 * STEP
SPHERE_AXIS = np.linspace(-14 * STEP, 14 * STEP, 29)
PRISM_AXIS = np.linspace(-21 * STEP, 21 * STEP, 43)
PRISM = Prism(south=-600, north=600, west=-400, east=400, top=DEPTH)
MOMENT = DEPTH**3 / 2  # A m^2, for a peak of 100 nT at the pole


def reduce_by_stencil(
    total: xr.DataArray,
    field: Direction,
    *,
    step: float | None = None,
    weights: Literal["printed", "derived"] = "printed",
) -> xr.DataArray:
    """Reduce a total-field map to the pole with the 31-point stencil, for induced magnetization.

    ``step`` is the distance between rings in metres, by default the grid's larger spacing. The
    result is blank within five steps of the edge. As in 1957, the map's base level must be true.
    """
    if weights not in WEIGHTS:
        raise InputError(f'weights must be "printed" or "derived"; got {weights!r}.')
    step = max(check_grid(total).spacing) if step is None else step
    stencil = canonical_stencil(field, step, WEIGHTS[weights])
    if abs(check_direction(field)[0]) < 30:
        warnings.warn(
            "Baranov offers the stencil only for dips above 30 degrees. Use reduce_to_pole.",
            MethodWarning,
            stacklevel=2,
        )
    return apply_stencil(total, stencil).assign_attrs(step=float(step), weights=weights)


def quadrature(a: float, beta: Array) -> float:
    """Return the radial weights' estimate of the integral of eq. 8-6, which is exactly 1."""
    ring = np.arange(1, 6)
    return float(beta @ (a**2 * ring / (ring**2 + a**2) ** 1.5))


def sphere_field(
    field: Direction, north: ArrayLike, east: ArrayLike, along: Direction | None = None
) -> Array:
    """Return the induced sphere's anomaly in nT: the total field, or its part ``along``."""
    vector = dipole_field((0, 0, DEPTH), MOMENT * unit_vector(field, "field"), north, east)
    return np.tensordot(unit_vector(along or field), vector, 1)


def sphere_gravity(north: ArrayLike, east: ArrayLike, derivative: int = 0) -> Array:
    """Return the sphere's exact g in nT m, or its first or second upward derivative."""
    flat = np.square(north) + np.square(east)
    shapes = DEPTH, flat - 2 * DEPTH**2, 3 * DEPTH * (2 * DEPTH**2 - 3 * flat)
    return NT_PER_AMPERE * MOMENT * shapes[derivative] / (flat + DEPTH**2) ** (1.5 + derivative)


def sphere_map(field: Direction, axis: Array = SPHERE_AXIS) -> xr.DataArray:
    """Return the total-field map of the sphere of Fig. 6."""
    return make_grid(sphere_field(field, axis[:, None], axis), axis, axis, units="nT")


def prism_map(field: Direction, axis: Array = PRISM_AXIS) -> xr.DataArray:
    """Return the total-field map of the bottomless prism of Fig. 7."""
    return prism_anomaly(replace(PRISM, magnetization=field), field, axis, axis)


def contour_circle(grid: xr.DataArray, level: float) -> tuple[float, float]:
    """Return how far the contour round a map's peak is from a circle about the origin.

    The first number is the northing of its centre, in metres. The second is its greatest departure
    from a circle about that centre, as a share of the radius.
    """
    from scipy import ndimage

    checked = check_grid(grid, "grid")
    values = np.nan_to_num(checked.values)
    turn = np.radians(np.arange(0.0, 360.0, 5.0))
    rays = np.array([np.cos(turn), np.sin(turn)])
    reach = np.arange(0.0, checked.northing[-1], min(checked.spacing) / 100)
    corner = np.array([checked.northing[0], checked.easting[0]])
    nodes = ((rays[..., None] * reach).T - corner) / checked.spacing
    outside = ndimage.map_coordinates(values, nodes.T) < level
    if outside[:, 0].any() or not outside.any(axis=1).all():
        raise InputError(f"The contour at {level:g} does not close round the origin.")
    points = rays * reach[outside.argmax(axis=1)]
    centre = 2 * points.mean(axis=1, keepdims=True)
    radius = np.hypot(*(points - centre))
    return float(centre[0, 0]), float(np.abs(radius / radius.mean() - 1).max())
