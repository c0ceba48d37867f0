"""Reduction from an uneven surface, through a layer of dipoles upon it (Nakatsuka 1981)."""

from mag_study.methods.surface.reduction import reduce_to_surface

__all__ = ["reduce_to_surface"]
