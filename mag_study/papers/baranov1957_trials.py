"""Models with known answers, and a peer, against which to try a reduction to the pole."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from mag_study.directions import Array, Direction
from mag_study.grids import make_grid
from mag_study.methods.prism import Prism, prism_anomaly

POLE = (90.0, 0.0)

# Each kind of random model: how far from the centre its prisms may lie, as a share of the map's
# size, and the range of their tops, in cells.
KINDS = {
    "compact": (0.2, (3.0, 7.0)),
    "shallow": (0.2, (0.7, 1.5)),
    "cut by the edge": (0.55, (3.0, 7.0)),
}


@dataclass(frozen=True)
class Model:
    """Prisms under a grid."""

    prisms: tuple[Prism, ...]
    northing: Array
    easting: Array

    def total(
        self,
        field: Direction,
        magnetization: Direction | None = None,
        *,
        noise: float = 0.0,
        seed: int = 1957,
    ) -> xr.DataArray:
        """Return the anomaly, with white noise whose deviation is ``noise`` times its peak."""
        prisms = [replace(prism, magnetization=magnetization or field) for prism in self.prisms]
        exact = prism_anomaly(prisms, field, self.northing, self.easting).values
        exact = exact + np.random.default_rng(seed).normal(0, noise * abs(exact).max(), exact.shape)
        return make_grid(exact, self.northing, self.easting, units="nT")

    def pole(self) -> xr.DataArray:
        """Return the exact anomaly at the pole."""
        return self.total(POLE)


THREE_BLOCKS = Model(
    (
        Prism(200, 1300, -2000, -1100, top=400, bottom=1000, intensity=1.5),
        Prism(-1500, -800, -600, 1000, top=300, bottom=700),
        Prism(700, 1300, 1000, 1600, top=350, bottom=900, intensity=1.5),
    ),
    np.linspace(-4000, 3900, 80),
    np.linspace(-4800, 4700, 96),
)


def random_model(seed: int, kind: str = "compact") -> Model:
    """Return three prisms of random size, depth and strength under a random oblong grid."""
    rng = np.random.default_rng(seed)
    spread, tops = KINDS[kind]
    shape, cell = rng.integers(64, 112, 2), np.array([100.0, rng.choice([80.0, 100.0, 125.0])])
    size = shape * cell
    prisms = []
    for _ in range(3):
        north, east = rng.uniform(-spread, spread, 2) * size
        length, width, height = rng.uniform(0.03, 0.1, 3) * size.min()
        top = rng.uniform(*tops) * cell.max()
        sides = north - length, north + length, east - width, east + width
        prisms.append(Prism(*sides, top, top + 2 * height, POLE, rng.uniform(0.5, 2)))
    northing, easting = ((np.arange(n) - n // 2) * c for n, c in zip(shape, cell, strict=True))
    return Model(tuple(prisms), northing, easting)


def harmonica_pole(
    total: xr.DataArray, field: Direction, magnetization: Direction | None = None
) -> xr.DataArray:
    """Return harmonica's reduction to the pole, padded as its manual advises: a third, by zeros."""
    import harmonica

    pads = [size // 3 for size in total.shape]
    northing, easting = (
        axis[0] + (axis[1] - axis[0]) * np.arange(-pad, axis.size + pad)
        for axis, pad in zip((total.northing.values, total.easting.values), pads, strict=True)
    )
    padded = make_grid(np.pad(total.values, [(pad, pad) for pad in pads]), northing, easting)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # from its own use of xarray and xrft
        result = harmonica.reduction_to_pole(padded, *field, *(magnetization or field))
    return total.copy(data=result.values[pads[0] : -pads[0], pads[1] : -pads[1]])


def rms_error(result: xr.DataArray, exact: xr.DataArray) -> float:
    """Return the rms difference, where there is a result, in per cent of the exact peak."""
    difference = result.values - exact.values
    return float(100 * np.sqrt(np.nanmean(difference**2)) / np.nanmax(np.abs(exact.values)))
