"""The paper's two layers, its appendices and our reconstruction of its cases."""

import numpy as np
import pytest

from mag_study.errors import InputError
from mag_study.methods.dipole import dipole_field
from mag_study.methods.prism import prism_anomaly
from mag_study.methods.surface.windowed import DIPOLES, WindowedLayer
from mag_study.papers import nakatsuka1981 as paper
from mag_study.papers.nakatsuka1981_appendices import block_anomaly, disc_field


@pytest.mark.parametrize("slope", [0, 18, 38, 75])
@pytest.mark.parametrize("distance", [2, 0.1, 1e-6])
def test_disc_follows_a5(slope, distance):
    closed = 2 * np.pi * np.cos(np.radians(slope)) * (1 - distance / np.hypot(distance, 1))
    assert disc_field(slope, distance) == pytest.approx(closed, rel=1e-6)


@pytest.mark.parametrize("alternative", [False, True])
@pytest.mark.parametrize("field", [paper.FIELD, (-30, -110)])
def test_appendix_b_equals_the_prism_even_above_its_edges(field, alternative):
    north, east = paper.AXIS, paper.AXIS[3:]
    for block in (block for case in paper.OUTLINES for block in paper.blocks(case).values()):
        found = block_anomaly(block, field, north[:, None], east, 1.0, alternative=alternative)
        exact = prism_anomaly(block, field, north, east, 1.0).values
        np.testing.assert_allclose(found, exact, atol=1e-4 * np.abs(exact).max())


def test_every_block_of_table_1_is_used_once():
    assert "".join(name for case in (1, 2, 3) for name in paper.blocks(case)) == "ABCDEFGHJK"


@pytest.mark.parametrize("slope", [18, 38])
def test_surfaces_have_the_slope_asked_for_and_stay_below_the_target(slope):
    for height in [paper.surface(2, slope), *(paper.random_surface(slope, s) for s in range(3))]:
        assert paper.steepest(height) == pytest.approx(slope)
        assert 0 <= height.min() < height.max() < paper.LEVEL - 1


def test_uniform_normal_layer_subtends_the_solid_angle_of_its_rim():
    north, east = np.ogrid[-15:16, -18:19]
    height = 3 * np.exp(-((north - 1) ** 2 + (east + 1) ** 2) / 36)
    field = WindowedLayer(height, "normal").field(np.ones(height.shape), 7.0)[15, 18]
    rectangle = 4 * np.arctan(15.5 * 18.5 / (7 * np.sqrt(15.5**2 + 18.5**2 + 7**2)))
    assert field == pytest.approx(rectangle, rel=5e-3)


@pytest.mark.parametrize("dipoles", DIPOLES)
def test_both_layers_tend_to_the_exact_field_as_the_cells_shrink(dipoles):
    def error(fine):
        north, east = np.ogrid[-10 * fine : 10 * fine + 1, -11 * fine : 11 * fine + 1]
        height = 2 * fine * np.exp(-((north - fine) ** 2 + east**2) / (3 * fine) ** 2)
        total, exact = (
            dipole_field((0, 0, fine), (1, 0.5, -1), north, east, h)[2]
            for h in (height, 3.5 * fine)
        )
        layer = WindowedLayer(height, dipoles, 28 * fine + 1)
        mu, changes = layer.iterate(total)
        assert changes[-1] < 1e-5 * changes[0]
        return np.abs(layer.field(mu, 3.5 * fine) - exact).max() / np.abs(exact).max()

    assert error(2) < 0.65 * error(1)  # both omit the own cell, so both are of the first order


@pytest.mark.parametrize("dipoles", DIPOLES)
def test_on_flat_ground_the_first_guess_is_the_answer(dipoles):
    total = np.random.default_rng(0).normal(size=(9, 12))
    mu, changes = WindowedLayer(np.zeros(total.shape), dipoles, 5).iterate(total, steps=2)
    np.testing.assert_allclose(mu, total / (2 * np.pi))
    assert not changes[1:].any()


def test_case_1_is_reduced_to_a_per_cent():
    height = paper.surface(1)
    found = paper.reduce_as_published(paper.anomaly(1, height), height, "vertical")
    assert paper.rms_error(found.field, paper.anomaly(1, paper.LEVEL)) < 1
    assert found.iterations(1e-2) < found.iterations() < 10


def test_divergence_is_an_error():
    height = paper.surface(2, 70)
    with pytest.raises(InputError, match="did not converge on slopes of 70"):
        paper.reduce_as_published(paper.anomaly(2, height), height, "vertical", window=11)


def test_bad_options_are_refused():
    height = np.zeros((5, 5))
    with pytest.raises(InputError, match="odd"):
        WindowedLayer(height, window=40)
    with pytest.raises(InputError, match="one of"):
        WindowedLayer(height, "tilted")
    with pytest.raises(InputError, match="Raise the target"):
        WindowedLayer(height).field(height, 0.5)
