"""The faults of a vector magnetometer in orbit, and the error of a main-field model."""

import numpy as np
from numpy.typing import NDArray

from mag_study.directions import Array
from mag_study.gauss import EARTH_RADIUS, Gauss

_ARC_SECOND = np.radians(1 / 3600)


def attitude_jumps(seconds: Array, field: Array, random: np.random.Generator) -> Array:
    """Return the error from a small misalignment that changes about eight times an orbit.

    It is a rotation, so it leaves the intensity alone. One alignment in twenty is much worse.
    """
    changes = random.uniform(seconds[0], seconds[-1], int(np.ptp(seconds) / 700))
    angles = 5 * _ARC_SECOND * random.standard_normal((3, changes.size + 1))
    angles *= np.where(random.random(changes.size + 1) < 0.05, 8, 1)
    return np.cross(angles[:, np.searchsorted(np.sort(changes), seconds)], field, axis=0)


def noise(field: Array, random: np.random.Generator) -> Array:
    """Return white noise: 1.5 nT in each sensor, and 10 arc seconds of jitter in attitude."""
    jitter = 10 * _ARC_SECOND * random.standard_normal(field.shape)
    return 1.5 * random.standard_normal(field.shape) + np.cross(jitter, field, axis=0)


def spikes(count: int, random: np.random.Generator) -> Array:
    """Return errors of 20 to 500 nT, of either sign, in one component of one record in 1,000."""
    errors = np.zeros((3, count))
    rows = np.flatnonzero(random.random(count) < 1e-3)
    sizes = 20 * 25 ** random.random(rows.size) * random.choice([-1, 1], rows.size)
    errors[random.integers(3, size=rows.size), rows] = sizes
    return errors


def received(seconds: Array, random: np.random.Generator) -> NDArray[np.bool_]:
    """Return False in gaps: about one an orbit, mostly near a minute long, a few over an hour."""
    starts = random.uniform(seconds[0], seconds[-1], int(np.ptp(seconds) / 5600))
    ends = starts + 60 * np.exp(1.5 * random.standard_normal(starts.size))
    return np.searchsorted(np.sort(starts), seconds) == np.searchsorted(np.sort(ends), seconds)


def with_model_error(model: Gauss, size: float, random: np.random.Generator) -> Gauss:
    """Return the model with a fixed error of ``size`` nT rms at 400 km, equal in every degree."""
    n, m = np.ogrid[: model.degree + 1, : model.degree + 1]
    errors = random.standard_normal((2, n.size, n.size)) * np.array([m >= 0, m > 0]) * (m <= n)
    power = (n + 1) * (EARTH_RADIUS / (EARTH_RADIUS + 400)) ** (2 * n + 4)
    power = power * (errors**2).sum(axis=(0, 2))[:, None]
    errors *= (n > 0) * size / np.sqrt(model.degree * power)
    return Gauss(model.g + errors[0], model.h + errors[1], model.years)
