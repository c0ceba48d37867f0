"""The settings of the chain."""

from dataclasses import dataclass

from mag_study.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Branch:
    """How one kind of data is treated: a column of Table 1 of Ravat (1993).

    A limit or a cut-off of None turns its test off.

    Attributes
    ----------
    kp, ae, variance
        The most that a quiet pass may have: Kp (1+ is 4/3), AE in nT, and the variance of its
        high-passed scalar residual in nT^2.
    main_field
        The name of its main-field model. It matters only if the chain is given several.
    wavelength
        The cut-off of the high-pass filter, in km.
    iterations
        How often to estimate the crust and then the ionosphere. The scalar branch has None, since
        it needs no estimate of the crust.
    pass_correlation
        The least correlation of a wavenumber between neighbouring passes.
    levelling
        Whether to shift passes by a constant, to close their crossovers.
    harmonic_correlation, amplitude_ratio
        The least correlation of a spherical harmonic between dawn and dusk, and the greatest ratio
        of its amplitudes. The polar branch's values serve its first estimate of the crust.
    damping
        Of the equivalent dipoles. More gives smoother and weaker maps.
    """

    kp: float | None = None
    ae: float | None = None
    variance: float | None = None
    main_field: str = ""
    wavelength: float
    iterations: int | None
    pass_correlation: float | None
    levelling: bool
    harmonic_correlation: float = 0.7
    amplitude_ratio: float | None = 2.0
    damping: float = 0.2

    def __post_init__(self) -> None:
        if not 700 <= self.wavelength <= 40000:
            raise InputError(f"wavelength is in km, from 700 to 40,000; got {self.wavelength}.")
        for name in ("pass_correlation", "harmonic_correlation"):
            if (value := getattr(self, name)) is not None and not -1 <= value < 1:
                raise InputError(f"{name} must be at least -1 and less than 1; got {value}.")
        if self.amplitude_ratio is not None and not self.amplitude_ratio > 1:
            raise InputError(f"amplitude_ratio must exceed 1; got {self.amplitude_ratio}.")
        if not 0.001 <= self.damping < float("inf"):
            raise InputError(f"damping must be 0.001 or more, such as 0.2; got {self.damping}.")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The three branches, and the settings that they share.

    Attributes
    ----------
    boundary
        The dipole latitude, in degrees, that divides the equatorial branches from the polar one.
    fewest_passes
        The quiet passes that each branch needs at dawn, and again at dusk.
    """

    vector: Branch
    scalar: Branch
    polar: Branch
    boundary: float = 55.0
    fewest_passes: int = 20

    def __post_init__(self) -> None:
        if not 35 <= self.boundary <= 60:
            raise InputError(f"boundary is a latitude from 35 to 60 degrees; got {self.boundary}.")

    @property
    def branches(self) -> dict[str, Branch]:
        """The branches by name."""
        return {"vector": self.vector, "scalar": self.scalar, "polar": self.polar}
