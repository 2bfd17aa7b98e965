"""Reads maps drawn in other tools: Open-RMF, Nav2, LIF and openTCS."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from amr_dispatch.formats import limits
from amr_dispatch.formats.importers.draft import Draft, to_site
from amr_dispatch.formats.importers.lif import read_lif
from amr_dispatch.formats.importers.nav2_route import read_route_graph
from amr_dispatch.formats.importers.opentcs import read_plant_model
from amr_dispatch.formats.importers.rmf_building import read_building
from amr_dispatch.formats.importers.rmf_graph import read_nav_graph
from amr_dispatch.formats.importers.value import MOST_NAMED, Value, read_value, site_editor_error
from amr_dispatch.formats.source import FilePath
from amr_dispatch.formats.text import printable, quoted
from amr_dispatch.model.site import Site


class Imported(NamedTuple):
    site: Site
    notes: tuple[str, ...]  # what was assumed or dropped, a line each


def import_map(
    path: FilePath, graph: int | None = None, vehicle_type: str | None = None
) -> Imported:
    """The format is told from the contents.

    `graph` chooses among a building file's graphs, and `vehicle_type` among a LIF file's types.
    """
    root = read_value(path)
    stem = printable(Path(path).name.split(".")[0].strip())[: limits.NAME_CHARACTERS]
    draft = _read(root, graph, vehicle_type, stem or "imported")
    for point in draft.waypoints:
        if not (abs(point.x) <= limits.NUMBER and abs(point.y) <= limits.NUMBER):
            raise root.error(
                f"puts waypoint {quoted(point.name or point.fallback)} at "
                f"({point.x:g}, {point.y:g}) m",
                "Check the measurements and the fiducials",
            )
    if len(draft.floors) > MOST_NAMED:
        raise root.error(f"has more floors than the limit of {MOST_NAMED}", "Split the map")
    site = to_site(draft)
    return Imported(site, tuple(printable(note) for note in draft.notes))


def _read(root: Value, graph: int | None, vehicle_type: str | None, name: str) -> Draft:
    keys = root.node.value if isinstance(root.node.value, dict) else {}
    if "features" in keys:
        draft = read_route_graph(root, name)
    elif "layouts" in keys or "origins" in keys:
        draft, vehicle_type = read_lif(root, vehicle_type, name), None
    elif "model" in keys and "levels" not in keys:
        draft = read_plant_model(root.get("model").at(0), name)
    elif "levels" not in keys:
        raise root.error(
            "has neither the `levels` of an Open-RMF map, the `features` of a Nav2 route graph, "
            "the `layouts` of a LIF file nor the `model` of openTCS",
            "Give a .building.yaml file, an Open-RMF nav graph, a .geojson file, a LIF file or a "
            "plant model",
        )
    elif "format_version" in keys or "navigation" in keys:
        raise site_editor_error(root.file)
    elif _is_nav_graph(root):
        draft = read_nav_graph(root, name)
    else:
        draft, graph = read_building(root, graph, name), None
    if graph is not None:
        draft.note("ignored --graph: this file holds one graph only")
    if vehicle_type is not None:
        draft.note("ignored --vehicle-type: only a LIF file has them")
    return draft


def _is_nav_graph(root: Value) -> bool:
    """Its vertices are [x, y, {params}], and a building file's are [x, y, z, name, {params}]."""
    for level in root.get("levels").mapping().values():
        third = level.get("vertices").at(0).at(2)
        if not level.get("vertices").at(0).absent:
            return third.absent or isinstance(third.node.value, dict)
    return False
