"""The report's recipe and all 171 cells of its tables."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

from mag_study.directions import unit_vector
from mag_study.errors import InputError
from mag_study.grids import make_grid
from mag_study.papers import bl1973, printed
from mag_study.papers import bl1973_checks as checks


@cache
def cells():
    return pd.concat(
        {name: checks.compare_table(name, bl1973.table(name)) for name in bl1973.TABLES}
    )


def test_every_cell_agrees_with_the_print_or_is_a_known_misprint():
    assert len(cells()) == 171
    assert cells().agrees.sum() == 164
    assert (cells().agrees == (cells().cause == "")).all()


def test_the_misprints_are_pinned_to_their_computed_values():
    misprints = printed("bl1973-misprints").set_index(["table", "row", "column"])
    ours = cells().loc[misprints.index]
    np.testing.assert_array_equal(ours.printed, misprints.printed)
    np.testing.assert_allclose(ours.computed, misprints.computed, atol=0.0006)


def test_the_signed_declination_shows_what_the_arccos_hides():
    assert bl1973.table_entry((20, 0), None).declination == pytest.approx(-0.173, abs=0.001)


@pytest.mark.parametrize("shape", [(64, 64), (12, 9), (9, 14)])
@pytest.mark.parametrize("field", [(60, 45), (-25, -130)])
def test_the_recipe_is_eqs_1_6_to_1_10_with_a_plain_fft(shape, field):
    total = np.random.default_rng(0).normal(size=shape)
    u, v = np.meshgrid(np.fft.fftfreq(shape[0], 2), np.fft.fftfreq(shape[1], 3), indexing="ij")
    gradient = np.array([1j * u, 1j * v, np.hypot(u, v)])
    g = np.tensordot(unit_vector(field), gradient, 1)
    g[0, 0] = 1
    expected = np.fft.ifft2(gradient / g * np.fft.fft2(total)).real
    grid = make_grid(total, 2 * np.arange(shape[0]), 3 * np.arange(shape[1]))
    parts = bl1973.recipe_components(grid[::-1], field).sortby("northing")
    np.testing.assert_allclose(parts.to_dataarray(), expected - expected[:, :1, :1], atol=1e-10)


def test_the_recipe_explains_a_horizontal_field():
    with pytest.raises(InputError, match="divides by zero"):
        bl1973.computed_components(bl1973.LARGE_PRISM, (0, 15))


def test_the_response_matrix_predicts_any_magnetization():
    matrix = bl1973.response(partial(bl1973.computed_components, field=(-40, 70)))
    found = bl1973.table_entry((-33, 151), (-40, 70))
    np.testing.assert_allclose(
        matrix @ unit_vector((-33, 151)), found.moment * unit_vector(found[:2])
    )


def test_a_small_cube_recovers_the_dipoles_share():
    cube = replace(
        bl1973.TABLE_PRISM, south=-0.5, north=0.5, west=-0.5, east=0.5, top=7.5, bottom=8.5
    )
    found = bl1973.recover(bl1973.exact_components(cube, axis=bl1973.AXIS + 0.5), cube)
    assert found.moment == pytest.approx(bl1973.dipole_share(8, 32), abs=1e-4)


def test_the_yardsticks_on_a_map_worked_by_hand():
    exact = make_grid([[-10, 5, 1], [2, 10, 10]], [3, 4], [7, 8, 9])
    computed = exact + np.array([[0.5, 0.6, 0], [1, 0, 0]])
    assert checks.strongest(exact) == (4, 8)
    assert checks.departure(computed, exact) == 0.5
    assert checks.departure(computed, exact, within=0.2) == 0.2
    assert checks.misfit(computed, exact) == pytest.approx(10 * np.sqrt(1.61 / 6))
    assert checks.misfit(checks.profiles(computed, exact)["N-S"], exact) == pytest.approx(
        6 / 2**0.5
    )
    assert checks.sign_change(pd.Series([4, 3, -1], [0, 10, 20])) == 17.5
    assert np.isnan(checks.sign_change(pd.Series([4, 3, 1])))
