"""Robots that set out together and must cross, on sites whose corridors are all single lanes."""

import yaml

# Each place's x and y, and which way its two bays lie.
_PLACES = {"west": (-4, 0, 0, 1.3), "east": (4, 0, 0, 1.3), "north": (0, 4, 1.3, 0)}
NORTHERN_LIMIT = 0.3  # metres a second
# The corridors, and each robot's depot and the place that it delivers to.
SCENES = {
    "head_on": ([("west", "east")], [("west", "east"), ("east", "west")]),
    "junction": (
        [(place, "junction") for place in _PLACES],
        [("west", "east"), ("east", "west"), ("north", "west")],
    ),
}


def write_scene(name, folder):
    """Gives the launch arguments `map`, `fleet` and `requests`."""
    corridors, trips = SCENES[name]
    places = {"junction": {"x": 0, "y": 0}} if name == "junction" else {}
    types, robots, rows = {}, [], ["id,place,weight,earliest,latest,type"]
    for number, (depot, ward) in enumerate(trips, 1):
        x, y, dx, dy = _PLACES[depot]
        spots = [{"x": x + side * dx, "y": y + side * dy} for side in (1, -1)]
        places[depot] = {"x": x, "y": y, "spots": spots}
        types[depot] = {"depot": depot, "capacity": 1, "speed": 0.4, "load_time": 5}
        robots.append({"name": f"amr{number}", "type": depot})
        rows.append(f"{number},{ward},1,00:00,23:50,{depot}")
    lanes = [{"from": origin, "to": destination} for origin, destination in corridors]
    for lane in lanes:
        if lane["from"] == "north":
            lane["speed_limit"] = NORTHERN_LIMIT
    shifts = [{"name": "day", "start": "00:00", "end": "23:59"}]
    texts = {
        "map.yaml": yaml.safe_dump({"single_lane": True, "places": places, "corridors": lanes}),
        "fleet.yaml": yaml.safe_dump({"shifts": shifts, "robot_types": types, "robots": robots}),
        "requests.csv": "\n".join(rows),
    }
    for file, text in texts.items():
        (folder / file).write_text(text)
    return {file.partition(".")[0]: folder / file for file in texts}
