"""The direction and moment of a body's magnetization, from its total-field anomaly alone."""

from mag_study.methods.magnetization.estimate import Magnetization, estimate_magnetization

__all__ = ["Magnetization", "estimate_magnetization"]
