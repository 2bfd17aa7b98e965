"""A robot's `vda5050` entry in the fleet file."""

from __future__ import annotations

import re
from typing import Any

from amr_dispatch.formats.errors import Faults, suggest
from amr_dispatch.formats.schema import Record
from amr_dispatch.formats.text import quoted
from amr_dispatch.model.fleet import Vda5050, VehicleAction
from amr_dispatch.model.site import Site

_VERSION = re.compile(r"2\.[01](\.[0-9]{1,3})?")


def read_vda5050(entry: Record, site: Site | None, faults: Faults) -> Vda5050:
    for key in ("interface", "manufacturer", "serial"):
        if re.search(r"[/+#\x00-\x1f\x7f-\x9f]|^\$", entry.get(key, "")):
            problem = f"the {key} {quoted(entry[key])} cannot be a level of an MQTT topic"
            faults.add(entry.lines[key], problem, "Leave out /, +, # and a leading $")
    version = entry.get("version", Vda5050.version)
    if not _VERSION.fullmatch(version):
        problem = f"VDA 5050 version {quoted(version)} is not supported"
        faults.add(entry.lines["version"], problem, "Give 2.0.0 or 2.1.0, as the vehicle reports")
    maps = entry.part("maps")
    for floor in maps:
        if site is not None and floor not in site.floors:
            problem = f"the floor {quoted(floor)} in maps is not on the map"
            faults.add(maps.lines[floor], problem, suggest(floor, site.floors))
    actions = {
        stop: tuple(
            VehicleAction(each.get("type", ""), dict(each.part("parameters"))) for each in listed
        )
        for stop, listed in entry.part("actions").items()
    }
    return Vda5050(
        entry.get("manufacturer", ""),
        entry.get("serial", ""),
        version if version.count(".") == 2 else f"{version}.0",
        entry.get("interface", Vda5050.interface),
        dict(maps),
        actions,
        entry.get("aliases"),
    )


def vda5050_data(vehicle: Vda5050) -> dict[str, Any]:
    actions = {
        stop: [{"type": each.type, "parameters": dict(each.parameters)} for each in listed]
        for stop, listed in vehicle.actions.items()
    }
    data = vars(vehicle) | {"maps": dict(vehicle.maps), "actions": actions}
    return {key: value for key, value in data.items() if value not in (None, {})}
