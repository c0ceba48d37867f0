"""The cost of the simulated mission and the chain, and how the chain scales."""

import warnings
from functools import partial

import numpy as np
from benchmarks.harness import Case, Side

from mag_study.errors import MethodWarning
from mag_study.papers.ravat1993 import crustal_maps
from mag_study.papers.ravat1993_mission import mission, simulate
from mag_study.papers.ravat1993_study import true_maps


def chain(flown, count=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MethodWarning)  # a tenth of the mission leaves holes
        return crustal_maps(flown.records[:count], flown.indices, flown.main_field)


def error(flown, maps):
    """The worst error in Z, in % of the crust's peak. Filters and damping cause most of it."""
    truth = true_maps(flown.crust, flown.main_field.at("1980-02-01"))["down"]
    return 100 * float(np.abs(maps["down"] - truth).max() / np.abs(truth).max())


def whole():
    flown = mission()
    tenth = partial(chain, flown, len(flown.records) // 10)
    return Side("mag_study", lambda: chain(simulate()), partial(error, flown), tenth), None


def scaling():
    flown = mission()
    tenth = partial(chain, flown, len(flown.records) // 10)
    return (
        Side("the whole mission", partial(chain, flown), partial(error, flown), tenth),
        Side("its first tenth", tenth, partial(error, flown)),
    )


CASES = [
    Case("Simulating Magsat and running the chain (aim: 6 minutes and 4 GB)", whole),
    Case("Magsat chain, ten times the records", scaling, at_most=15),
]
