"""The nav graphs that Open-RMF generates: in metres, with every lane one-way."""

from __future__ import annotations

from amr_dispatch.formats.importers.draft import Draft, order_by_name
from amr_dispatch.formats.importers.rmf_frames import point_of
from amr_dispatch.formats.importers.rmf_params import Params
from amr_dispatch.formats.importers.value import Value


def read_nav_graph(graph: Value, default_name: str) -> Draft:
    draft = Draft(graph.get("building_name").name() or default_name)
    levels = graph.require("levels").named()
    order_by_name(draft, levels)
    draft.cabins = {name: [] for name in graph.get("lifts").named()}
    params = Params(draft)
    for floor in draft.floors:
        waypoints = []
        for number, vertex in enumerate(levels[floor].get("vertices").list()):
            name, settings = vertex.at(2).get("name").name(), vertex.at(2).mapping()
            waypoints.append(params.waypoint(name, number, floor, point_of(vertex), settings))
            if lift := vertex.at(2).get("lift").name():
                params.put_in_lift(waypoints[-1], lift)
        for lane in levels[floor].get("lanes").list():
            start, end = (waypoints[lane.at(k).index(len(waypoints))] for k in (0, 1))
            draft.lanes.append(params.lane(start, end, lane.at(2).mapping()))
    if not draft.lanes:
        raise graph.error("has no lanes", "Give the nav graph of a fleet that has some")
    params.note_dropped(graph.get("doors").mapping())
    return draft
