"""The time and memory of estimate_magnetization, and a simulation of its errors and coverage.

For the simulation, run ``python -m benchmarks.magnetization [BODIES OF EACH KIND]`` in ``tests``.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from benchmarks.harness import Case, Side
from magnetization.bodies import IRREGULAR, SIMPLE, survey

from mag_study.directions import angle_between, unit_vector
from mag_study.methods.magnetization import estimate_magnetization
from mag_study.methods.prism import Prism, prism_anomaly

BODY = Prism(-800, 800, -400, 400, top=600, bottom=1000, magnetization=(20, 40))
FIELD = (60, 45)


def estimate(size):
    axis = np.linspace(-3200, 3200, size)
    total = prism_anomaly(BODY, FIELD, axis, axis)
    total += np.random.default_rng(0).normal(0, 0.01 * abs(total).max(), total.shape)

    def error(found):
        """The error of the moment vector, in % of its length."""
        vector = found.moment / BODY.volume * unit_vector(found.direction)
        return 100 * np.linalg.norm(vector - unit_vector(BODY.magnetization))

    return Side(f"{size} x {size}", lambda: estimate_magnetization(total, FIELD), error)


CASES = [
    Case("`estimate_magnetization`, 64 x 64", lambda: (estimate(64), None)),
    Case(
        "`estimate_magnetization`, ten times the points",
        lambda: (estimate(1000), estimate(316)),
        at_most=15,
    ),
]


def trial(kind, seed, noise):
    truth = survey(kind, seed, noise)
    start = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = estimate_magnetization(truth.total, truth.field)
    return {
        "noise": noise,
        "kind": kind,
        "seed": seed,
        "angle": angle_between(found.direction, truth.direction),
        "uncertainty": found.uncertainty,
        "moment": 100 * abs(found.moment / truth.moment - 1),
        "warned": bool(caught),
        "seconds": time.process_time() - start,
    }


def summary(trials):
    """Return the errors in degrees and %, and how often the cone holds the true direction."""
    limit = np.where(trials.noise > 0, 2, 1)
    trials = trials.assign(
        covered=trials.angle <= trials.uncertainty,
        met=(trials.angle <= limit) & (trials.moment <= 10),
    )
    return trials.groupby(["noise", "kind"], sort=False).agg(
        bodies=("angle", "size"),
        median_angle=("angle", "median"),
        worst_angle=("angle", "max"),
        worst_moment=("moment", "max"),
        on_target=("met", "sum"),
        covered=("covered", "sum"),
        warned=("warned", "sum"),
        seconds=("seconds", "mean"),
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    plan = [(0.0, range(count // 2)), (0.01, range(count))]
    rows = [
        trial(kind, seed, noise)
        for noise, seeds in plan
        for kind in SIMPLE + IRREGULAR
        for seed in seeds
    ]
    print(summary(pd.DataFrame(rows)).round(2).to_string())
