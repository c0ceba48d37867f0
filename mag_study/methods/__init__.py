"""Algorithms: plain functions on arrays and grids, with no plotting and no figure numbers."""
