"""The Fourier methods beside harmonica, beside a bare pair of transforms, and beside themselves."""

from functools import partial

import numpy as np
from benchmarks.harness import Case, Side
from scipy import fft

from mag_study.grids import check_grid
from mag_study.methods.components import components
from mag_study.methods.fourier import Spectrum
from mag_study.methods.pole import pseudo_gravity, reduce_to_pole
from mag_study.papers.baranov1957 import reduce_by_stencil
from mag_study.papers.baranov1957_trials import THREE_BLOCKS, Model, harmonica_pole, rms_error

FIELD = (35, 20)


def survey(size):
    """Return a noisy map of three blocks, and a function that scores its reduction."""
    axis = np.linspace(-4000, 4000, size)
    model = Model(THREE_BLOCKS.prisms, axis, axis)
    return model.total(FIELD, noise=0.01), partial(rms_error, exact=model.pole())


def beside_harmonica(size):
    total, error = survey(size)
    return (
        Side("reduce_to_pole", partial(reduce_to_pole, total, FIELD), error),
        Side(
            "harmonica, padded by a third",
            partial(harmonica_pole, total, FIELD),
            error,
            warm_up=partial(harmonica_pole, total[:64, :64], FIELD),
        ),
    )


def beside_bare_transforms(size):
    total, error = survey(size)
    padded = np.ones(Spectrum(check_grid(total)).size)
    return (
        Side("reduce_to_pole", partial(reduce_to_pole, total, FIELD), error),
        Side(
            "a bare FFT pair, {} x {}".format(*padded.shape),
            lambda: fft.irfft2(fft.rfft2(padded, workers=-1), padded.shape, workers=-1),
        ),
    )


def scaling(method, sizes):
    return tuple(Side(f"{n} x {n}", partial(method, survey(n)[0], FIELD)) for n in sizes)


CASES = [
    Case("reduce_to_pole, 64 x 64", partial(beside_harmonica, 64), faster=10),
    Case("reduce_to_pole, 2048 x 2048", partial(beside_harmonica, 2048), faster=4),
    Case("reduce_to_pole, 2048 x 2048, overhead", partial(beside_bare_transforms, 2048)),
    *(
        Case(
            f"{method.__name__}, ten times the points", partial(scaling, method, sizes), at_most=15
        )
        for method, sizes in [
            (reduce_to_pole, (1012, 320)),
            (pseudo_gravity, (1012, 320)),
            (components, (1012, 320)),
            (reduce_by_stencil, (405, 128)),
        ]
    ),
]
