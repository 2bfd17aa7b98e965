"""Occupancy maps as Nav2's map server reads them: a PGM image and a YAML file a floor."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
import shapely
import yaml
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from amr_dispatch.formats.text import quoted
from amr_dispatch.model.site import Site
from amr_dispatch.world.layout import USUAL, Dimensions, Floor, Layout, refusal

FREE, UNKNOWN, WALL = 254, 205, 0
RESOLUTIONS = (0.05, 0.1, 0.2)  # metres a cell; a floor takes the finest that keeps to MOST_CELLS
MOST_CELLS = 100_000_000
_BORDER = 1.0


def write_maps(site: Site, folder: Path, dimensions: Dimensions = USUAL) -> dict[str, Path]:
    """Returns the absolute path of each floor's YAML file."""
    floors = Layout(site, dimensions).floors.values()
    resolutions = {floor.name: _resolution(floor, dimensions) for floor in floors}
    folder = folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    return {floor.name: _write(floor, resolutions[floor.name], folder) for floor in floors}


def _resolution(floor: Floor, dimensions: Dimensions) -> float:
    west, south, east, north = floor.area.bounds
    area = (east - west + 2 * _BORDER) * (north - south + 2 * _BORDER)
    clearance = floor.narrowest / 2 - dimensions.robot_radius
    for resolution in RESOLUTIONS:
        if area / resolution**2 <= MOST_CELLS and 2 * resolution < clearance:
            return resolution
    raise refusal(
        f"floor {quoted(floor.name)} spans {east - west:,.0f} by {north - south:,.0f} m, "
        "too much for an occupancy map",
        "Check that its coordinates are in metres",
    )


def _write(floor: Floor, resolution: float, folder: Path) -> Path:
    west, south, east, north = floor.area.bounds
    origin = (math.floor(west - _BORDER), math.floor(south - _BORDER))
    columns = math.ceil((east + _BORDER - origin[0]) / resolution)
    rows = math.ceil((north + _BORDER - origin[1]) / resolution)
    cells = np.full((rows, columns), UNKNOWN, dtype=np.uint8)
    _paint(cells, floor.area.buffer(2 * resolution, join_style="mitre"), WALL, origin, resolution)
    _paint(cells, floor.area, FREE, origin, resolution)

    image = folder / f"floor_{floor.label}.pgm"
    with image.open("wb") as file:
        file.write(f"P5\n{columns} {rows}\n255\n".encode())
        file.writelines(row.tobytes() for row in cells[::-1])  # an image starts at the top
    description = {
        "image": image.name,
        "mode": "trinary",
        "resolution": resolution,
        "origin": [float(origin[0]), float(origin[1]), 0.0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,  # just under UNKNOWN's darkness
    }
    path = image.with_suffix(".yaml")
    path.write_text(yaml.safe_dump(description, sort_keys=False, default_flow_style=None))
    return path


def _paint(
    cells: NDArray[np.uint8],
    shape: BaseGeometry,
    value: int,
    origin: tuple[int, int],
    resolution: float,
) -> None:
    """Sets the cells whose centres the shape holds, a row at a time, between its crossings."""
    rings = [
        (shapely.get_coordinates(ring) - origin) / resolution - 0.5
        for ring in shapely.get_rings(shapely.get_parts(shape))
    ]
    x0, y0 = np.concatenate([ring[:-1] for ring in rings]).T
    x1, y1 = np.concatenate([ring[1:] for ring in rings]).T
    for row in range(len(cells)):
        cut = (y0 <= row) != (y1 <= row)
        crossings = x0[cut] + (row - y0[cut]) * (x1[cut] - x0[cut]) / (y1[cut] - y0[cut])
        for first, last in np.ceil(np.sort(crossings)).astype(int).clip(0).reshape(-1, 2):
            cells[row, first:last] = value
