"""The one grid check: any user's grid in, ascending metres out, and the way back."""

from mag_study.grids.grid import Grid, check_grid, make_grid

__all__ = ["Grid", "check_grid", "make_grid"]
