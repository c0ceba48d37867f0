"""Fit each kind of source in turn, choose among them, and judge the result."""

import math
from dataclasses import replace
from typing import NamedTuple

from mag_study.directions import Array, angle_between, direction_of
from mag_study.errors import InputError
from mag_study.methods.magnetization.blocks import UNKNOWNS, fit_blocks
from mag_study.methods.magnetization.cloud import Search, fit_cloud
from mag_study.methods.magnetization.dipoles import Dipoles
from mag_study.methods.magnetization.layer import LAYER_CELLS, fit_layer
from mag_study.methods.magnetization.window import CLOSE, MOST_CELLS, Fit, Window


class Choice(NamedTuple):
    """The fit that gives the answer, its 95 % cone in degrees, and any reason to distrust it."""

    window: Window
    fit: Fit
    model: str
    uncertainty: float
    doubt: str | None


def choose_model(values: Array, spacing: Array, field: Array) -> Choice:
    """Outline the body with a cloud of dipoles; then fit blocks, or failing them a layer."""
    window = Window(values, spacing, MOST_CELLS)
    search = Search(window, field)
    cloud = fit_cloud(search, Window(values, spacing, 600)) if window.data.std() > 1e-9 else None
    if cloud is None:
        raise InputError(
            "total shows no anomaly that stands above its noise and its regional slope. Cut the "
            "grid to the surroundings of one anomaly."
        )
    fit = _best_blocks(search, cloud)
    count = fit.unknowns // UNKNOWNS
    model = f"{count} block{'s' * (count > 1)}"
    complete = _only_noise_left(search, fit)
    unexplained = window.unexplained(fit.residual)
    # Correlated noise is smooth too. But on a small grid a second body can pass for such noise.
    if complete and unexplained < 2 * CLOSE:
        unexplained = 0.0
    # Noise is not the only doubt. Unless one block will do, the body's shape is in doubt too, and
    # the angle between two kinds of model measures how much that matters.
    spread = 0.0 if complete and count == 1 else _angle(fit, cloud) / 2
    if count > 2 or not complete:
        # A wide layer can imitate a regional slope, so it is given only a base level.
        level, coarse = (
            Window(values, spacing, n, sloping=False) for n in (MOST_CELLS, LAYER_CELLS)
        )
        # It should fit about as well as the cloud does on the same cells.
        left = Window(window.spread(cloud.residual, math.nan), window.spacing, LAYER_CELLS).data
        layer = fit_layer(level, coarse, field, cloud.direction, 1.1 * coarse.noise(left))
        if unexplained > CLOSE and layer.residual.std() < 1.5 * fit.residual.std():
            # A layer spreads the moment beyond its own rim, so the cloud's is the better.
            fit, model, spread = replace(layer, moment=cloud.moment), "layer", _angle(layer, cloud)
            window, unexplained = level, level.unexplained(layer.residual)
        elif level.unexplained(layer.residual) < 3 * CLOSE:
            spread = max(spread, _angle(fit, layer))
    # A patch misses the correlations that cross its rim, and the fit has absorbed some long waves.
    # Both losses grow with the correlation, and in simulations this power makes up for them.
    variances = fit.variances * window.redundancy(fit.residual) ** 1.35
    cone = math.hypot(2 * math.degrees(math.sqrt(variances[:2].sum())), spread)
    cone = min(cone, 180.0)
    return Choice(window, fit, model, cone, _doubt(unexplained, cone, math.sqrt(variances[2])))


def _angle(one: Fit, other: Fit) -> float:
    return angle_between(direction_of(one.direction), direction_of(other.direction))


def _only_noise_left(search: Search, fit: Fit) -> bool:
    left = search.strongest(fit.residual, fit.direction)
    return left < 5 * search.window.background(fit.residual)


def _best_blocks(search: Search, cloud: Dipoles) -> Fit:
    """Add blocks until only noise is left, or two more have not earned their unknowns."""
    window = search.window
    fits: list[Fit] = []

    def criterion(fit: Fit) -> float:
        """Schwarz's, counting only the independent residuals."""
        count = window.data.size / min(window.redundancy(fit.residual) for fit in fits)
        return 2 * count * math.log(window.noise(fit.residual)) + fit.unknowns * math.log(count)

    for fit in fit_blocks(window, search.field, cloud):
        # Huge blocks can cancel one another, and so imitate a second direction.
        if fits and fit.moment > 2 * max(cloud.moment, fits[0].moment):
            continue
        fits.append(fit)
        if _only_noise_left(search, fit) or min(fits, key=criterion) not in fits[-2:]:
            break
        if len(fits) > 2 and window.unexplained(fit.residual) > 3 * CLOSE:
            break  # Three more blocks would not come close.
    return min(fits, key=criterion)


def _doubt(unexplained: float, cone: float, moment_error: float) -> str | None:
    """Return the gravest reason to distrust a fit, if there is one."""
    if unexplained > CLOSE:
        return (
            "One direction of magnetization does not explain all the data: a smooth residual is "
            f"left, {unexplained:.0%} of the anomaly's rms. The result may err by more "
            "than its uncertainty. Look at .residual for other bodies, and cut them away."
        )
    if cone > 10:
        return (
            f"The data fix the direction only to {cone:.0f} degrees. The body may be complex or "
            "have more than one direction, or its anomaly may be weak, spiky or cut by the edge."
        )
    if moment_error > 0.15:
        return (
            "The data fix the direction but not the moment: the body's bottom or sides lie beyond "
            "what the grid can see. Use a wider grid if you need the moment."
        )
    return None
