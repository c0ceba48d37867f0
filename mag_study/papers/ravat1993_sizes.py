"""How large the disturbances of a simulated mission are, even when the indices call it quiet."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mag_study.directions import Array
from mag_study.methods.satellite.coordinates import local_time
from mag_study.papers.ravat1993_mission import Mission


def disturbance_sizes(mission: Mission) -> pd.DataFrame:
    """Return the 10th, 50th and 90th percentiles of each part's peak on a quiet pass, in nT.

    Quiet means the limits of the paper's Table 1: Kp of 1+ or less within 50 degrees of the
    equator, and AE of 50 nT or less beyond.
    """
    records, truth = mission.records, mission.truth
    indices = mission.indices.reindex(records["time"], method="ffill")
    latitude = records["latitude"].to_numpy()
    zone = np.digitize(latitude, [-50, 50])
    passes = np.cumsum(np.diff(zone, prepend=zone[0]) != 0)
    quiet = np.where(zone == 1, indices["kp"] < 1.5, indices["ae"] <= 50)
    quiet = pd.Series(quiet).groupby(passes).transform("all").to_numpy()
    dusk = local_time(records["time"], records["longitude"]) > 12
    low, polar = quiet & (zone == 1), quiet & (zone != 1)

    def peaks(values: Array, rows: NDArray[np.bool_]) -> Array:
        size = np.linalg.norm(np.atleast_2d(values)[:, rows], axis=0)
        return np.percentile(pd.Series(size).groupby(passes[rows]).max(), [10, 50, 90])

    sizes = {
        "crust": peaks(truth["crust"], low),
        "main-field error": peaks(truth["model_error"], low),
        "ring current": peaks(truth["ring"], low),
        "Sq": peaks(truth["sq"], low),
        "electrojet, dusk": peaks(truth["electrojet"], low & dusk),
        "electrojet, dawn": peaks(truth["electrojet"], low & ~dusk),
        "meridional current, Y at dusk": peaks(truth["meridional"][1], low & dusk),
        "auroral electrojets, Z": peaks(truth["auroral"][2], polar),
        "field-aligned currents": peaks(truth["field_aligned"], polar),
    }
    return pd.DataFrame(sizes, index=["10 %", "median", "90 %"]).T


def jump_sizes(mission: Mission) -> Array:
    """Return the length of the step at each attitude jump, in nT; the smallest are not seen."""
    steps = np.linalg.norm(np.diff(mission.truth["jumps"]), axis=0)
    interval = np.diff(mission.records["time"].to_numpy())
    steps = np.where(interval == interval.min(), steps, np.nan)
    # Between jumps the error drifts slowly, as the main field turns.
    return steps[1:-1][steps[1:-1] > 5 * np.maximum(steps[:-2], steps[2:])]
