"""A cloud of dipoles, all of one direction and none reversed, grown until it explains the data.

Reis, Oliveira and Barbosa (2020) find the direction for which a layer of dipoles needs no
negative moment. Here the dipoles may lie at any depth, so none has to be guessed. Each round adds
dipoles where the residual looks most like one, then solves for moments and direction together.
A dipole stays only if its field stands well above the residual (a non-negative lasso).
"""

import math
from dataclasses import dataclass

import numpy as np

from mag_study.directions import Array
from mag_study.methods.dipole import NT_PER_AMPERE, dipole_field
from mag_study.methods.magnetization.window import Fit, Window, tangents

_SIGNIFICANCE = 4.0  # standard deviations of the residual
_DEPTH_RATIO = 1.3  # from one searched depth to the next
_NEW_DIPOLES = 25  # in a round, at most
_LARGEST_TURN = 0.3  # radians in a round


@dataclass(frozen=True, eq=False)
class Cloud(Fit):
    """A fit by dipoles."""

    positions: Array  # (dipole, north/east/down)
    moments: Array
    strengths: Array  # about the norm of each dipole's field
    cost: float


class Search:
    """The fields of dipoles under a window, and their likeness to a residual."""

    def __init__(self, window: Window, field: Array) -> None:
        from scipy import fft

        self.window, self.field = window, field
        levels = int(math.log(window.width / window.cell / 2, _DEPTH_RATIO)) + 1
        self.depths = window.cell * _DEPTH_RATIO ** np.arange(-1, levels)
        self.padded = [fft.next_fast_len(2 * size, real=True) for size in window.known.shape]
        x, y = (
            -fft.fftfreq(n, 1 / n) * h for n, h in zip(self.padded, window.spacing, strict=True)
        )
        kernels = np.array([self._fields((0, 0, z), x[:, None], y) for z in self.depths], "f4")
        flat = kernels.reshape(len(kernels), 3, -1)
        self._products = flat @ flat.transpose(0, 2, 1)
        self._spectra = fft.rfft2(kernels.swapaxes(0, 1))

    def unit_moment(self, depth: Array | float) -> Array | float:
        """Return the moment whose field has a norm of about 1 at that depth."""
        return depth**2 * self.window.cell / (1.5 * NT_PER_AMPERE)

    def _fields(self, position: Array | tuple, x: Array, y: Array) -> Array:
        # By reciprocity, the three components due to a dipole along the main field are the
        # total-field anomalies of dipoles along the three axes.
        return dipole_field(position, self.field * self.unit_moment(position[2]), x, y)

    def fields(self, positions: Array) -> Array:
        """Return the anomalies of unit dipoles, as (dipole, axis of the moment, cell)."""
        window = self.window
        fields = np.array([self._fields(place, window.x, window.y) for place in positions])
        return window.detrend(fields.reshape(-1, window.x.size)).reshape(-1, 3, window.x.size)

    def _scan(self, residual: Array, direction: Array) -> Array:
        """Correlate the residual with a unit dipole under every cell, at every depth."""
        from scipy import fft

        rows, columns = self.window.known.shape
        spectra = sum(
            np.float32(c) * part for c, part in zip(direction, self._spectra, strict=True)
        )
        spectra *= fft.rfft2(self.window.spread(residual).astype("f4"), self.padded)
        return fft.irfft(fft.ifft(spectra, axis=1)[:, :rows], self.padded[1])[..., :columns]

    def strongest(self, residual: Array, direction: Array) -> float:
        """Return the norm of the largest dipole field, of either sign, left in the residual."""
        norms = np.sqrt(direction @ self._products @ direction)
        return float((np.abs(self._scan(residual, direction)).max(axis=(1, 2)) / norms).max())

    def candidates(self, residual: Array, direction: Array, least: float) -> Array:
        """Return the places where a new dipole would help most."""
        from scipy.ndimage import maximum_filter

        score = self._scan(residual, direction)
        peaks = np.argwhere((score > least) & (score == maximum_filter(score, (1, 3, 3))))
        padded = np.pad(score, 1, "edge")
        middle = score[*peaks.T]
        before, after = (
            np.array([padded[*(peaks + 1 + step).T] for step in sign * np.eye(3, dtype=int)])
            for sign in (-1, 1)
        )
        rise = np.maximum(2 * middle - before - after, 1e-30)
        shifts = np.where(middle > np.maximum(before, after), (after - before) / (2 * rise), 0)
        at_best_depth = middle >= np.maximum(before[0], after[0])
        best = np.argsort(-middle * (1 + at_best_depth))[:_NEW_DIPOLES]
        places = (peaks + shifts.T)[best]
        across = self.window.origin + places[:, 1:] * self.window.spacing
        return np.column_stack([across, self.depths[0] * _DEPTH_RATIO ** places[:, 0]])


def _non_negative(normal: Array, right: Array) -> Array:
    """Solve normal equations for unknowns that may not be negative."""
    from scipy import linalg, optimize

    factor = linalg.cholesky(normal + 1e-9 * normal.diagonal().max() * np.eye(right.size))
    target = linalg.solve_triangular(factor, right, trans="T")
    return optimize.nnls(factor, target, maxiter=50 * right.size)[0]


def _improve(
    data: Array, fields: Array, strengths: Array, direction: Array, price: float
) -> tuple[Array, Array]:
    """Take one Gauss-Newton step in strengths and direction, each unit of strength at a price."""
    design = direction @ fields
    normal, right = design @ design.T, design @ data - price
    if not strengths.any():
        return _non_negative(normal, right), direction
    axes = tangents(direction)
    turns = axes @ np.tensordot(strengths, fields, 1)
    square, cross = turns @ turns.T, design @ turns.T
    inverse = np.linalg.inv(square + 1e-5 * square.trace() * np.eye(2))
    strengths = _non_negative(
        normal - cross @ inverse @ cross.T, right - cross @ inverse @ (turns @ data)
    )
    turn = inverse @ (turns @ data - strengths @ cross)
    angle = float(np.linalg.norm(turn))
    direction = direction + turn @ axes * _LARGEST_TURN / max(angle, _LARGEST_TURN)
    direction /= np.linalg.norm(direction)
    if angle > 0.01:
        design = direction @ fields
        strengths = _non_negative(design @ design.T, design @ data - price)
    return strengths, direction


def grow_cloud(search: Search, direction: Array, rounds: int) -> Cloud | None:
    """Grow a cloud from a first guess of the direction; None if no dipole stands out."""
    window, data = search.window, search.window.data
    positions, strengths, fields = np.empty((0, 3)), np.empty(0), np.empty((0, 3, data.size))
    residual, cost = data, math.inf
    for _ in range(rounds):
        noise = window.noise(residual)
        price = _SIGNIFICANCE * noise
        new = search.candidates(residual, direction, 0.8 * price)
        positions = np.concatenate([positions, new])
        if not positions.size:
            return None
        fields = np.concatenate([fields, search.fields(new)])
        strengths = np.concatenate([strengths, np.zeros(len(new))])
        former_direction, former_cost = direction, cost
        strengths, direction = _improve(data, fields, strengths, direction, price)
        kept = strengths > 0
        positions, strengths, fields = positions[kept], strengths[kept], fields[kept]
        residual = data - direction @ np.tensordot(strengths, fields, 1)
        cost = data.size * window.noise(residual) + _SIGNIFICANCE * strengths.sum()
        turn = np.linalg.norm(direction - former_direction)
        if abs(cost - former_cost) < noise / 2 and turn < 5e-4:
            break
    if not positions.size:
        return None
    for _ in range(3):  # The price has chosen the dipoles, but would bias their moments.
        strengths, direction = _improve(data, fields, strengths, direction, 0.0)
    kept = strengths > 0
    positions, strengths, fields = positions[kept], strengths[kept], fields[kept]
    anomalies = np.tensordot(strengths, fields, 1)
    residual = data - direction @ anomalies
    units = np.asarray(search.unit_moment(positions[:, 2]))
    moment = float(strengths @ units)
    jacobian = np.concatenate([tangents(direction) @ anomalies, direction @ fields])
    wanted = np.zeros((3, len(jacobian)))
    wanted[:2, :2], wanted[2, 2:] = np.eye(2), units / moment
    weights = np.linalg.lstsq(jacobian, wanted.T)[0]
    variances = window.noise(residual) ** 2 * (weights**2).sum(axis=0)
    unknowns = 4 * len(positions)
    return Cloud(
        direction,
        moment,
        residual,
        unknowns,
        variances,
        positions,
        strengths * units,
        strengths,
        cost,
    )
