"""netCDF grids: CF and COARDS, as GMT, GDAL and xarray write them, and GMT's old layout."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from mag_study.errors import InputError
from mag_study.grids.axes import role_of
from mag_study.grids.units import crs_of, nanotesla_per, split_label
from mag_study.io.formats.common import check_header, choose, from_text, is_ours, lattice, short_crs


def read_netcdf(file: Path, variable: str | int | None) -> xr.DataArray:
    """Read one grid. The file is read from memory, where a cut-off one fails to load."""
    with _open(file) as data:
        ours = is_ours(data.attrs, file.name)
        if {"x_range", "y_range", "dimension", "z"} <= set(data.variables):
            return _old_gmt(data, file.name)
        data = data.set_coords([key for key in data.data_vars if role_of(str(key)) and not ours])
        names = [str(key) for key, item in data.data_vars.items() if item.ndim > 1]
        if not names:
            raise InputError(f"{file.name} holds no grid, only {list(data.variables)}.")
        grid = data[names[choose(names, variable, file.name)]]
        check_header(grid.size / max(grid.shape[-1], 1), grid.shape[-1], file.name)
        grid = grid.load()
        crs = crs_of(grid) or _grid_mapping(grid, data) or crs_of(data)
    grid.attrs.pop("actual_range", None)
    if ours:
        grid.attrs = {key: _decode(value) for key, value in grid.attrs.items()}
    elif nanotesla_per(unit := split_label(str(grid.attrs.get("long_name")))[1]):
        grid.attrs.setdefault("units", unit if unit != "t" else "nT")
    if crs and "crs" not in grid.attrs:
        grid.attrs["crs"] = short_crs(crs)
    return grid


def _open(file: Path) -> xr.Dataset:
    content = file.read_bytes()
    options: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
    if content[:4] in (b"CDF\x01", b"CDF\x02"):
        return xr.open_dataset(io.BytesIO(content), engine="scipy", **options)

    import netCDF4

    handle = netCDF4.Dataset("grid", memory=content)
    for dimension in handle.dimensions.values():  # before xarray loads the axes
        check_header(max(dimension.size, 1), 1, file.name)
    return xr.open_dataset(xr.backends.NetCDF4DataStore(handle), **options)


def _decode(value: Any) -> Any:
    if isinstance(value, str):
        return from_text(value)
    return tuple(value.tolist()) if np.ndim(value) else value.item()


def _grid_mapping(grid: xr.DataArray, data: xr.Dataset) -> str | None:
    """Return the coordinate system in the variable that the grid points to."""
    label = str(grid.attrs.get("grid_mapping", "spatial_ref"))
    if label not in data.variables:
        return None
    import pyproj

    try:
        return crs_of(data[label]) or pyproj.CRS.from_cf(data[label].attrs).to_wkt()
    except pyproj.exceptions.CRSError:
        return None


def _old_gmt(data: xr.Dataset, name: str) -> xr.DataArray:
    """Read the layout of GMT 3: one long vector, from the north-west corner."""
    columns, rows = (int(count) for count in data["dimension"].values)
    check_header(rows, columns, name)
    check_header(data["z"].size, 1, name)
    (west, east), (south, north) = data["x_range"].values, data["y_range"].values
    offset = int(data["z"].attrs.get("node_offset", data.attrs.get("node_offset", 0)))
    down, across = (south - north) / (rows - 1 + offset), (east - west) / (columns - 1 + offset)
    first = north + down * offset / 2, west + across * offset / 2
    grid = lattice(data["z"].values.reshape(rows, columns), first, (down, across))
    for label in "xy":
        grid[label].attrs["long_name"] = data[f"{label}_range"].attrs.get("units", "")
    return grid
