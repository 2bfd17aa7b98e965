"""amr-dispatch world: writes Nav2 occupancy maps and Gazebo worlds for a map."""

from __future__ import annotations

import argparse
from pathlib import Path

from amr_dispatch.cli.common import FINE, positive_number
from amr_dispatch.formats import InputError, read_fleet, read_map
from amr_dispatch.formats.hospital import config_folder
from amr_dispatch.formats.text import printable


def register(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = commands.add_parser(
        "world",
        help="make Nav2 occupancy maps and a Gazebo world from a map",
        description="Writes an occupancy map a floor, and a world for Gazebo Harmonic and for "
        "Fortress. With no files given, it uses the bundled hospital and its robots.",
    )
    parser.add_argument("--map", metavar="FILE", help="the map, with x and y for every place")
    parser.add_argument("--fleet", metavar="FILE", help="the robots to put in the world")
    parser.add_argument(
        "--output", metavar="FOLDER", default="world", help="where to write (default: world)"
    )
    parser.add_argument("--lidar", action="store_true", help="give each robot a lidar")
    for option, default in (("--corridor-width", 2.4), ("--robot-radius", 0.25)):
        parser.add_argument(
            option, metavar="M", type=positive_number, default=default, help=f"(default: {default})"
        )
    parser.add_argument(
        "--lane-width",
        metavar="M",
        type=positive_number,
        help="of single lanes (default: as wide as two robots, so that they cannot pass)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from amr_dispatch.world import Dimensions, Layout, write_maps
    from amr_dispatch.world.gazebo import RELEASES
    from amr_dispatch.world.sdf import world_sdf

    bundled = config_folder() / "hospital"
    site = read_map(args.map or bundled / "map.yaml")
    fleet = None
    if args.fleet or not args.map:
        fleet = read_fleet(args.fleet or bundled / "fleet.yaml", site)
    dimensions = Dimensions(args.corridor_width, args.robot_radius, args.lane_width)
    layout = Layout(site, dimensions)
    folder = Path(args.output)
    worlds = {
        folder / f"{name}.sdf": world_sdf(layout, fleet, release, lidar=args.lidar)
        for name, release in RELEASES.items()
    }
    try:
        maps = write_maps(site, folder, dimensions)
        for path, text in worlds.items():
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        problem = f"it cannot be written ({error.strerror})"
        raise InputError.at(
            error.filename or folder, None, problem, "Give another --output"
        ) from None
    for floor, path in maps.items():
        print(printable(f"floor {floor}: {folder / path.name}"))
    for path in worlds:
        print(printable(f"Gazebo {path.stem.title()}: {path}"))
    return FINE
