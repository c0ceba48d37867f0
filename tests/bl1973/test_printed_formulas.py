"""The report's closed forms for a bottomless prism (eqs. 1-11, 1-24 to 1-41) against the prism."""

import numpy as np
import pytest

from mag_study.directions import unit_vector
from mag_study.methods.prism import Prism, prism_field

PRISM = Prism(-8, 8, -4, 4, 3, magnetization=(-35, 110), intensity=0.01)
X, Y = np.random.default_rng(0).uniform(-20, 20, (2, 50))
e = np.array([PRISM.south, PRISM.north])[:, None, None] - X
n = np.array([PRISM.west, PRISM.east])[:, None] - Y
h = PRISM.top
r = np.sqrt(e**2 + n**2 + h**2)
eh, nh, rh = e**2 + h**2, n**2 + h**2, r + h
log_e, log_n = np.log((r + e) / (r - e)) / 2, np.log((r + n) / (r - n)) / 2
en = e * n * (2 * r + h) / (r**3 * rh**2)
ee = (e**2 * (2 * r + h) - r**2 * rh) / (r**3 * rh**2)
nn = (n**2 * (2 * r + h) - r**2 * rh) / (r**3 * rh**2)
deep_e = e * n * h * (2 * r**2 + eh) / (r**3 * eh**2)
deep_n = e * n * h * (2 * r**2 + nh) / (r**3 * nh**2)
side_e = (n * h**2 * (e**2 - r**2) + n * e**2 * (e**2 + r**2)) / (r**3 * eh**2)
side_n = (e * n**2 * (2 * r**2 + nh) - r**2 * e * nh) / (r**3 * nh**2)

# (component, derivative): the terms in alpha, beta and gamma
TERMS = {
    ("x", ""): (-np.arctan(e * n / (eh + r * h)), -np.log(rh), -log_n),
    ("y", ""): (-np.log(rh), -np.arctan(e * n / (nh + r * h)), -log_e),
    ("z", ""): (-log_n, -log_e, np.arctan(e * n / (r * h))),
    ("x", "x"): (n * (r * h - e**2) / (r * eh * rh), e / (r * rh), -e * n / (r * eh)),
    ("y", "x"): (e / (r * rh), n / (r * rh), 1 / r),
    ("z", "x"): (-e * n / (r * eh), 1 / r, -n * h / (r * eh)),
    ("x", "y"): (e / (r * rh), n / (r * rh), 1 / r),
    ("y", "y"): (n / (r * rh), -e * (n**2 - r * h) / (r * rh * nh), -e * n / (r * nh)),
    ("z", "y"): (1 / r, -e * n / (r * nh), -e * h / (r * nh)),
    ("x", "xx"): (deep_e - en, ee, -side_e),
    ("y", "xx"): (ee, en, e / r**3),
    ("z", "xx"): (-side_e, e / r**3, -deep_e),  # the print lacks the square in side_e
    ("x", "yy"): (en, nn, n / r**3),
    ("y", "yy"): (nn, deep_n - en, -side_n),
    ("z", "yy"): (n / r**3, -side_n, -deep_n),
    ("z", "xy"): (e / r**3, n / r**3, h / r**3),
}


@pytest.mark.parametrize(("component", "derivative"), TERMS)
def test_the_reports_formula_equals_the_prism(component, derivative):
    corners = np.tensordot(unit_vector(PRISM.magnetization), TERMS[component, derivative], 1)
    printed = corners[1, 1] + corners[0, 0] - corners[0, 1] - corners[1, 0]
    ours = prism_field(PRISM, X, Y, derivative=derivative)["xyz".index(component)]
    np.testing.assert_allclose(ours, printed, atol=1e-12)
