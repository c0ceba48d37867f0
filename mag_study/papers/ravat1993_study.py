"""The chain on the simulated mission, shared between chapters, and its score against the truth.

The chain is given only what a user of the archive would have. The truth enters here, afterwards.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mag_study.gauss import EARTH_RADIUS, Gauss
from mag_study.io.cache import cached
from mag_study.methods import satellite
from mag_study.methods.satellite import mapping
from mag_study.methods.satellite.cells import LATITUDE, LONGITUDE, as_map
from mag_study.methods.satellite.chain import PASS_STEPS, Run, confine, resume, run_chain
from mag_study.methods.satellite.dipoles import HEIGHT
from mag_study.methods.satellite.harmonics import synthesize_grid
from mag_study.methods.satellite.residuals import COMPONENTS, VECTOR
from mag_study.papers import ravat1993, ravat1993_mission
from mag_study.papers.ravat1993 import RECIPE
from mag_study.papers.ravat1993_mission import Mission, mission

ZONES = {"within 50°": (0, 50), "50° to 80°": (50, 80)}
TARGETS = {"within 50°": 0.85, "50° to 80°": 0.75}  # for the correlation of Z with the truth
_SOURCES = [*ravat1993_mission.SOURCES, satellite, ravat1993, Path(__file__)]


def mission_run(*, progress: bool = False) -> Run:
    """Return the chain's run on the whole mission, with the recipe of Table 1."""
    return cached(_mission_run, progress=progress, sources=_SOURCES)


def crust_alone(*, progress: bool = False) -> xr.Dataset:
    """Return the final maps of the same mission flown with no currents, faults or noise."""
    return cached(_crust_alone, progress=progress, sources=_SOURCES)


def without(step: str, *, progress: bool = False) -> xr.Dataset:
    """Return the final maps of the whole mission with one step left out."""
    return cached(_without, step, progress=progress, sources=_SOURCES)


def after(stage: str) -> xr.Dataset:
    """Return the maps that the dipoles give from all the passes of one stage, dawn and dusk."""
    return cached(_after, stage, sources=_SOURCES)


def with_cutoff(run: Run, cutoff: float, ratio: float | None = 2.0) -> xr.Dataset:
    """Return the final maps of a run with other criteria for the harmonics of step 10."""
    recipe = run.setting.recipe
    vector, scalar = (
        replace(branch, harmonic_correlation=cutoff, amplitude_ratio=ratio)
        for branch in (recipe.vector, recipe.scalar)
    )
    common = mapping.common_maps(run.dipoles, replace(recipe, vector=vector, scalar=scalar))
    return mapping.final_maps(common, run.covered, run.setting.main_field, recipe)


def true_maps(crust: Gauss, main_field: Gauss) -> xr.Dataset:
    """Return the unfiltered field of a crust at 400 km."""
    field, main = (
        synthesize_grid(model, LATITUDE, LONGITUDE, EARTH_RADIUS + HEIGHT)
        for model in (crust, main_field)
    )
    scalar = (field * main).sum(axis=0) / np.linalg.norm(main, axis=0)
    return xr.Dataset(dict(zip(COMPONENTS, map(as_map, [*field, scalar]), strict=True)))


def part_along(flown: Mission, part: str, passes: xr.Dataset) -> xr.Dataset:
    """Return the passes with one true part of the field, such as "crust", as their vector."""
    start, second = flown.records["time"].to_numpy()[0], np.timedelta64(1, "s")
    given, wanted = ((each["time"].to_numpy() - start) / second for each in (flown.records, passes))
    return passes.assign(
        {
            name: 0 * passes[name] + np.interp(wanted, given, values)
            for name, values in zip(VECTOR, flown.truth[part], strict=True)
        }
    )


def compare(estimate: xr.DataArray, truth: xr.DataArray) -> pd.DataFrame:
    """Compare two maps in each zone of latitude, by area, over the cells that both have.

    ``error`` is the rms difference in nT, and ``gain`` the slope of the estimate on the truth.
    """
    rows = {}
    for zone, (lowest, highest) in ZONES.items():
        inside = (np.abs(LATITUDE) > lowest) & (np.abs(LATITUDE) < highest)
        area = np.outer(np.cos(np.radians(LATITUDE)) * inside, np.ones(LONGITUDE.size))
        used = np.isfinite(estimate.values + truth.values) & (area > 0)
        pair, weight = np.array([estimate.values[used], truth.values[used]]), area[used]
        (own, shared), (_, true) = np.cov(pair, aweights=weight)
        rows[zone] = {
            "correlation": shared / np.sqrt(own * true),
            "error": np.sqrt(np.average((pair[0] - pair[1]) ** 2, weights=weight)),
            "gain": shared / true,
            "covered": weight.sum() / area.sum(),
        }
    return pd.DataFrame(rows).T


def _mission_run(*, progress: bool, skip: tuple[str, ...] = ()) -> Run:
    flown = mission(progress=progress)
    given = flown.records, flown.indices, flown.main_field
    return run_chain(*given, RECIPE, skip=skip, progress=progress)


def _crust_alone(*, progress: bool) -> xr.Dataset:
    flown = mission()
    rest = sum(part for name, part in flown.truth.items() if name != "crust")
    clean = flown.records.copy()
    clean[list(VECTOR)] -= np.asarray(rest).T
    return run_chain(clean, flown.indices, flown.main_field, RECIPE, progress=progress).final


def _without(step: str, *, progress: bool) -> xr.Dataset:
    if step in ("spikes", "jumps"):
        return _mission_run(progress=progress, skip=(step,)).final
    run = mission_run()
    if step == "harmonics":
        return with_cutoff(run, -1.0, None)
    earlier = list(run.stages)[: 1 + list(PASS_STEPS).index(step)]
    return resume({name: run.stages[name] for name in earlier}, run.setting, [step], progress).final


def _after(stage: str) -> xr.Dataset:
    run = mission_run()
    branches, recipe = run.stages[stage], run.setting.recipe
    if stage in ("residuals", "quiet"):
        branches = confine(branches, recipe.boundary)
    return mapping.dipole_maps(branches, run.setting.main_field, recipe)
