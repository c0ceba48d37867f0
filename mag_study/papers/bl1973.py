"""Bhattacharyya and Leu (1973): the report's grid, models, recipe and tables.

The report has no units. Lengths are in grid steps, and fields in units of the intensity of
magnetization.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from mag_study.directions import Array, Direction, check_direction, unit_vector
from mag_study.errors import InputError
from mag_study.grids import make_grid
from mag_study.methods.components import components
from mag_study.methods.dipole import NT_PER_AMPERE
from mag_study.methods.moments import Moment, magnetization_from_moments
from mag_study.methods.prism import Prism, prism_anomaly, prism_field

AXIS = np.arange(-32.0, 32.0)  # both x and y; the prism is half a step off the middle
UNIT = 1 / NT_PER_AMPERE  # the intensity in A/m that makes our nT the report's unit of field
NAMES = ("north", "east", "down")

HIGH_FIELD, LOW_FIELD = (60, 45), (30, 15)
LARGE_PRISM = Prism(-8, 8, -4, 4, top=3, magnetization=(20, 0), intensity=UNIT)
SMALL_PRISM = Prism(-4, 4, -2, 2, top=3, magnetization=(40, 45), intensity=UNIT)
TABLE_PRISM = Prism(-8, 8, -4, 4, top=6, bottom=10, magnetization=(20, 0), intensity=UNIT)
MODELS = {
    "A": (LARGE_PRISM, HIGH_FIELD),
    "B": (LARGE_PRISM, LOW_FIELD),
    "C": (SMALL_PRISM, LOW_FIELD),
}

# Each table's first column, and the magnetization of each of its rows.
TABLES = {
    "2-1": ("I", {angle: (angle, 0) for angle in range(0, 90, 10)}),
    "2-2": ("D", {angle: (20, angle) for angle in range(0, 100, 10)}),
}
# The main field of the tables' three groups of columns. The first has exact components.
GROUPS = {1: None, 2: HIGH_FIELD, 3: LOW_FIELD}


def exact_components(prism: Prism, *, derivative: str = "", axis: Array = AXIS) -> xr.Dataset:
    """Return a prism's three components on the report's grid, or one of their derivatives."""
    vector = prism_field(prism, axis[:, None], axis, derivative=derivative)
    return xr.Dataset(
        {name: make_grid(part, axis, axis) for name, part in zip(NAMES, vector, strict=True)}
    )


def recipe_components(total: xr.DataArray, field: Direction) -> xr.Dataset:
    """Return the components by the report's recipe (eqs. 1-6 to 1-10).

    The map is taken to repeat, nothing is damped, and the south-west corner is set to zero.
    """
    if check_direction(field, "field")[0] == 0:
        raise InputError(
            "The 1973 recipe cannot work in a horizontal main field. Waves whose crests run along "
            "the field leave no trace in the total field, so eq. 1-9 divides by zero. Move the "
            "main field's inclination off 0, or use mag_study.components, which damps those waves."
        )
    parts = components(total, field, padding=False, damping=False)
    corner = {"northing": parts.northing.min(), "easting": parts.easting.min()}
    return parts - parts.sel(corner, drop=True)


def computed_components(prism: Prism, field: Direction, *, axis: Array = AXIS) -> xr.Dataset:
    """Return what the report calls computed components: the recipe on a prism's total field."""
    return recipe_components(prism_anomaly(prism, field, axis, axis), field)


def recover(parts: xr.Dataset, prism: Prism = TABLE_PRISM) -> Moment:
    """Return the moments' result about the origin, its size as a share of the prism's own."""
    found = magnetization_from_moments(parts, centre=(0, 0))
    return found._replace(moment=found.moment / (prism.volume * prism.intensity))


def table_entry(magnetization: Direction, field: Direction | None) -> Moment:
    """Recover the tables' prism from components computed under ``field``, or exact if None."""
    prism = replace(TABLE_PRISM, magnetization=magnetization)
    return recover(exact_components(prism) if field is None else computed_components(prism, field))


def table(name: str) -> pd.DataFrame:
    """Compute Table "2-1" or "2-2". As in the report (eq. 2-8), a declination has no sign."""
    angle, magnetizations = TABLES[name]
    rows = []
    for value, magnetization in magnetizations.items():
        row: dict[str, float] = {angle: value}
        for group, field in GROUPS.items():
            inclination, declination, share = table_entry(magnetization, field)
            row |= {f"D{group}": abs(declination), f"I{group}": inclination, f"Ip{group}": share}
        rows.append(row)
    return pd.DataFrame(rows).set_index(angle)


def response(parts_of: Callable[[Prism], xr.Dataset]) -> Array:
    """Return the matrix that turns the true magnetization vector into the recovered one.

    Every step is linear, so three magnetizations fix it: north, east and down. ``parts_of`` makes
    the components of a prism. A perfect method would give the identity.
    """
    prisms = [replace(TABLE_PRISM, magnetization=along) for along in [(0, 0), (0, 90), (90, 0)]]
    found = [recover(parts_of(prism)) for prism in prisms]
    return np.transpose([one.moment * unit_vector(one[:2]) for one in found])


def dipole_share(depth: float, half_width: Array | float) -> Array:
    """Return the share of a dipole's moment that the moments over a square map recover."""
    reach = half_width**2 / np.sqrt(2 * half_width**2 + depth**2)
    return 2 / np.pi * (np.arctan(reach / depth) - reach * depth / (half_width**2 + depth**2))
