"""Geosoft's binary grids, read by harmonica, which is loaded only then."""

import re
import struct
from pathlib import Path

import xarray as xr

from mag_study.errors import InputError
from mag_study.grids.axes import rotation_error
from mag_study.io.files import read_text
from mag_study.io.formats.common import check_header, damaged


def is_geosoft(head: bytes) -> bool:
    """Tell the format, which has no signature, by its cell size, number type and row order."""
    if len(head) < 20:
        return False
    size, kind, _, _, order = struct.unpack_from("<5i", head)
    return size in (1, 2, 4, 8, 1025, 1026, 1028, 1032) and 0 <= kind <= 3 and 1 <= abs(order) <= 4


def read_geosoft(file: Path) -> xr.DataArray:
    """Read the grid, with the coordinate system in the ``.xml`` file beside it, if there is one."""
    with file.open("rb") as stream:
        size, kind, points, vectors, order, *_, rotation = struct.unpack("<5i5d", stream.read(60))
    check_header(vectors, points, file.name)
    if rotation:
        raise rotation_error(file.name)
    if kind == 3 or abs(order) != 1:
        raise InputError(
            f"{file.name} is a Geosoft colour grid, or does not start at its south-west corner. "
            "Export its values as GXF or GeoTIFF."
        )
    if size < 1024 and file.stat().st_size < 512 + size * points * vectors:
        raise damaged(file.name, f"its header promises {points * vectors:,} cells")

    import harmonica

    grid = harmonica.load_oasis_montaj_grid(file).drop_attrs()
    if (notes := file.with_name(file.name + ".xml")).is_file():
        place = re.search(r"<georeference.*?</georeference>", read_text(notes), re.DOTALL)
        if place and (code := re.search(r'wellknown_epsg="(\d+)"', place[0])):
            grid.attrs["crs"] = f"EPSG:{code[1]}"
        if place and (unit := re.search(r'<units name="([^"]+)"', place[0])):
            grid.attrs["coordinate_units"] = unit[1]
    return grid
