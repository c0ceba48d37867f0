"""The answers to the exercises on Nakatsuka 1981, and the slips that they recognise."""

from functools import cache, partial

import numpy as np
import xarray as xr

from mag_study.directions import Array
from mag_study.exercises.checking import Exercise
from mag_study.grids import make_grid
from mag_study.methods.prism import Prism, prism_anomaly
from mag_study.methods.surface import reduce_to_surface
from mag_study.methods.surface.sines import kernel
from mag_study.methods.surface.windowed import WindowedLayer
from mag_study.papers import nakatsuka1981 as paper
from mag_study.papers.nakatsuka1981_appendices import disc_field

BLOCK = Prism(-300, 300, -300, 300, top=300, bottom=700, magnetization=(90, 0), intensity=5.0)
AXIS = np.arange(-3000.0, 3001.0, 100.0)
MYSTERY_LEVEL = 900.0


def hillside(azimuth: float) -> xr.DataArray:
    """Return ground that rises 400 m towards this azimuth, most steeply over the block."""
    north, east = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))
    uphill = north * AXIS[:, None] + east * AXIS
    return make_grid(200 + 200 * np.tanh(uphill / 400), AXIS, AXIS, "height")


def mystery_survey(seed: int) -> tuple[xr.DataArray, xr.DataArray]:
    """Return the anomaly and the heights of a survey over two hidden blocks, one under a hill."""
    bodies, height = _mystery(seed)
    return prism_anomaly(bodies, paper.FIELD, AXIS, AXIS, height), height


def _mystery(seed: int) -> tuple[list[Prism], xr.DataArray]:
    rng = np.random.default_rng(seed)
    bearing = rng.uniform(0, 2 * np.pi)
    north, east = 1000 * np.cos(bearing), 1000 * np.sin(bearing)
    weak = rng.uniform(2, 6)
    bodies = [
        Prism(x - 200, x + 200, y - 200, y + 200, 200, 500, paper.FIELD, intensity)
        for x, y, intensity in ((north, east, rng.uniform(2, 3) * weak), (-north, -east, weak))
    ]
    return bodies, paper.hills([(north, east, 800, 1.0)], rng.uniform(32, 38), AXIS)


def _mystery_peak(seed: int) -> float:
    return float(prism_anomaly(_mystery(seed)[0], paper.FIELD, AXIS, AXIS, MYSTERY_LEVEL).max())


def _shift(uphill: float) -> str:
    """Return the way that the high moves from the block's centre."""
    total = prism_anomaly(BLOCK, (90, 0), AXIS, AXIS, hillside(uphill))
    return "north" if total.sel(easting=0).idxmax() > 0 else "south"


def _kernel(north: Array, east: Array, rise: Array) -> Array:
    return kernel(np.hypot(north, east), rise)


def _step(
    mu: Array, total: Array, n: Array, weights: Array, area: int = 1, own: int = 1, sign: int = 1
) -> Array:
    return (total - sign * weights @ (mu / n**area)) / (2 * np.pi * n**own)


def _step_case(size: int) -> tuple[Array, ...]:
    rng = np.random.default_rng(size)
    weights = rng.normal(size=(size, size)) * (1 - np.eye(size))
    return rng.normal(size=size), rng.normal(size=size), rng.uniform(0.6, 0.9, size), weights


def _share_lost(clearance: float, window: int) -> float:
    """Return the per cent of a level, even layer's field that lies outside a square window."""
    offsets = np.arange(float(window)) - window // 2
    field = _kernel(offsets[:, None], offsets, np.array(clearance)).sum()
    return float(100 * (1 - field / (2 * np.pi)))


@cache
def _first_slope_to_diverge() -> float:
    for slope in range(40, 90, 5):
        height = paper.surface(2, slope)
        layer = WindowedLayer(height.values)
        changes = layer.iterate(paper.anomaly(2, height).values)[1]
        if changes[30] > changes[20]:
            return slope
    return 90


EXERCISES = {
    "nakatsuka1981-1": Exercise(
        right=partial(_shift, 0),
        slips={"On which side is the sensor nearer to the block?": partial(_shift, 180)},
    ),
    "nakatsuka1981-2": Exercise(
        right=_kernel,
        cases=[
            (3.0, 0.0, 4.0),
            (1.0, -2.0, -0.5),
            (np.arange(4.0), np.ones(4), np.arange(4.0) - 1),
        ],
        slips={
            "R is the full distance: it includes the rise.": lambda x, y, h: (
                h / np.hypot(x, y) ** 3
            ),
            "Check the power of R.": lambda x, y, h: h / (x**2 + y**2 + h**2),
            "You cubed R squared, not R.": lambda x, y, h: h / (x**2 + y**2 + h**2) ** 3,
            "The rise keeps its sign.": lambda x, y, h: np.abs(_kernel(x, y, h)),
        },
    ),
    "nakatsuka1981-3": Exercise(
        right=lambda: 12 / disc_field(38, 1e-6),
        slips={
            "That is for flat ground.": lambda: 12 / disc_field(0, 1e-6),
            "n is the cosine of the slope, not its sine.": lambda: 12 / disc_field(52, 1e-6),
            "np.cos takes radians.": lambda: 12 / (2 * np.pi * np.cos(38)),
            "n belongs in the denominator.": lambda: 12 * np.cos(np.radians(38)) / (2 * np.pi),
        },
        rtol=5e-3,
    ),
    "nakatsuka1981-4": Exercise(
        right=_step,
        cases=[_step_case(3), _step_case(7)],
        slips={
            "A cell on a slope has more area than a level one.": partial(_step, area=0),
            "The area of a sloping cell is greater than one, not less.": partial(_step, area=-1),
            "The point's own part depends on the slope too.": partial(_step, own=0),
            "The field of the other cells must be taken away.": partial(_step, sign=-1),
        },
    ),
    "nakatsuka1981-5": Exercise(
        right=partial(_share_lost, 7, 41),
        slips={
            "That is the part inside the window.": lambda: 100 - _share_lost(7, 41),
            "Give per cent, not a fraction.": lambda: _share_lost(7, 41) / 100,
            "The window is 41 cells across in all, not on each side.": partial(_share_lost, 7, 83),
        },
        rtol=0.03,
    ),
    "nakatsuka1981-6": Exercise(
        right=_first_slope_to_diverge,
        slips={"That is the limit on an endless plane. These hills are short.": lambda: 45},
    ),
    "nakatsuka1981-7": Exercise(
        right=_mystery_peak,
        slips={
            "That is the high as measured, on the ground.": lambda seed: float(
                mystery_survey(seed)[0].max()
            ),
            "That takes the survey as flat. Use its heights.": lambda seed: float(
                reduce_to_surface(mystery_survey(seed)[0], 0, MYSTERY_LEVEL).max()
            ),
        },
        rtol=0.03,
    ),
}
