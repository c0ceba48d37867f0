"""Checks for the exercises on Baranov (1957)."""

import numpy as np
import xarray as xr

from mag_study.directions import Array, Direction, unit_vector
from mag_study.exercises.checking import Exercise
from mag_study.methods import kernels, stencil
from mag_study.methods.fourier import Wavenumbers, Waves
from mag_study.methods.pole import POISSON
from mag_study.methods.prism import Prism
from mag_study.papers import baranov1957 as paper
from mag_study.papers.baranov1957_trials import Model

MYSTERY_FIELD = (55.0, -10.0)
_AXIS = np.linspace(-3200, 3100, 64)
_COMPASS = ("north", "east", "south", "west")


def mystery_survey(seed: int) -> xr.DataArray:
    """Return a noisy map of one remanent block under ``MYSTERY_FIELD``; each seed has its own."""
    rng = np.random.default_rng([seed, 1])
    north, east = rng.uniform(-400, 400, 2)
    length, width = rng.uniform(250, 450, 2)
    block = Prism(north - length, north + length, east - width, east + width, 400, 900, intensity=3)
    model = Model((block,), _AXIS, _AXIS)
    return model.total(MYSTERY_FIELD, _mystery_direction(seed), noise=0.005, seed=seed)


def _mystery_direction(seed: int) -> Direction:
    rng = np.random.default_rng([seed, 2])
    inclination, declination = rng.choice([-1, 1], 2) * rng.uniform([25, 45], [50, 160])
    return float(inclination), float(declination)


def _side_of_high(field: Direction) -> str:
    """Return the side of the sphere on which its total-field high lies."""
    grid = paper.sphere_map(field)
    peak = grid.isel(grid.argmax(...))
    return _COMPASS[round(np.arctan2(peak.easting.item(), peak.northing.item()) / (np.pi / 2)) % 4]


def _ring_weights(gamma: Array, south_sign: int = -1) -> Array:
    table = stencil.influence_harmonics()
    table[3, 1] = south_sign * abs(table[3, 1])
    return table @ gamma


def _theta(north: float, east: float, inclination: float, declination: float) -> Waves:
    k = Wavenumbers(np.array([north]), np.array([east]))
    return k.along(unit_vector((inclination, declination)))[0, 0]


def _filter(north: float, east: float, inclination: float, declination: float) -> Waves:
    return _theta(north, east, inclination, declination) ** -2


def _filter_in_degrees(north: float, east: float, inclination: float, declination: float) -> Waves:
    slant = np.cos(np.arctan2(east, north) - declination)
    return (np.sin(inclination) + 1j * np.cos(inclination) * slant) ** -2


def _dip_for_gain(gain: float) -> float:
    return float(np.degrees(np.arcsin(gain**-0.5)))


def _wiener(factor: complex, ratio: float) -> complex:
    return factor.conjugate() / (abs(factor) ** 2 + ratio)


def _density_ratio(observed: float = 0.35) -> float:
    """Return the ratio that gives the sphere a gravity peak of ``observed`` mGal."""
    return observed / POISSON / float(paper.sphere_gravity(0, 0))


EXERCISES = {
    "baranov1957-1": Exercise(
        right=lambda: _side_of_high((-45, 0)),
        slips={
            "That is so in the northern hemisphere. Here the field points up.": lambda: (
                _side_of_high((45, 0))
            ),
        },
    ),
    "baranov1957-2": Exercise(
        right=_ring_weights,
        cases=[(kernels.harmonics("Omega3", dip, 4),) for dip in (60, 35)]
        + [(np.array([1.0, 0.3, -0.7, 0.2]),)],
        slips={
            "You have the paper's misprint: check gamma_1 on the southern ray.": lambda gamma: (
                _ring_weights(gamma, south_sign=1)
            ),
            "Each weight is six times too large.": lambda gamma: 6 * _ring_weights(gamma),
            "The last harmonic counts once, not twice.": lambda gamma: _ring_weights(
                gamma * [1, 1, 1, 2]
            ),
        },
    ),
    "baranov1957-3": Exercise(
        right=_filter,
        cases=[(1.0, 0.0, 60, 0), (0.3, -0.4, 35, 20), (-2.0, 1.0, -40, -110)],
        slips={
            "Convert the degrees to radians first.": _filter_in_degrees,
            "That undoes one tilt, but the total field has two.": lambda *case: 1 / _theta(*case),
            "That goes from the pole to the survey: turn it over.": lambda *case: (
                _theta(*case) ** 2
            ),
            "Check the sign of the imaginary part.": lambda *case: _filter(*case).conjugate(),
            "North and east are swapped: azimuths start at north.": lambda north, east, *angles: (
                _filter(east, north, *angles)
            ),
        },
    ),
    "baranov1957-4": Exercise(
        right=lambda: _dip_for_gain(10),
        slips={
            "That allows for one tilt, but the total field has two.": lambda: _dip_for_gain(100),
            "That is the angle from the vertical.": lambda: 90 - _dip_for_gain(10),
        },
        rtol=0.03,
    ),
    "baranov1957-5": Exercise(
        right=_wiener,
        cases=[(0.3 + 0.4j, 0.1), (-0.02 + 0.05j, 0.01), (0.9 - 0.1j, 0.0)],
        slips={
            "The numerator needs the complex conjugate.": lambda factor, ratio: _wiener(
                factor.conjugate(), ratio
            ),
            "The denominator needs the modulus squared.": lambda factor, ratio: (
                factor.conjugate() / (abs(factor) + ratio)
            ),
            "Adding to the factor itself shifts the phase.": lambda factor, ratio: (
                1 / (factor + ratio)
            ),
        },
    ),
    "baranov1957-6": Exercise(
        right=_density_ratio,
        slips={
            "That is a multiple of the default ratio, which is not 1.": lambda: (
                _density_ratio() / 100
            ),
            "The proportion is upside down.": lambda: 100**2 / _density_ratio(),
        },
        rtol=0.1,
    ),
    "baranov1957-7": Exercise(
        right=_mystery_direction,
        slips={
            "That is the main field, but this block is remanent.": lambda seed: MYSTERY_FIELD,
            "That direction turns the high into a low: reverse it.": lambda seed: (
                -_mystery_direction(seed)[0],
                _mystery_direction(seed)[1] + 180,
            ),
        },
        rtol=0,
        atol=10,
        angles=True,
    ),
}
